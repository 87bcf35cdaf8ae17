"""What a search changed, in words, and what the changes to each line and direction gain."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...common.arrays import Array, means
from ...common.clock import clock
from ...network.plan import Plan
from ...planning.editing.directions import Direction, directions
from ...planning.editing.edits import made_to_fit
from ...planning.table.table import Table
from ...simulation.instance import Instance
from .adjustments import Adjustment, adjustments, at_timepoints
from .wording import counted, in_words, listed

MOST_SIMULATED = 12
SEE_WORKBOOK = "see the workbook"
# The adjustments that are spelt out for each of the largest changes, and for each of the others.
_MOST_NAMED, _MOST_NAMED_OF_SMALL = 6, 2

Loss = Callable[[Plan], tuple[float, tuple[float, float, float]]]


@dataclass(frozen=True)
class Change:
    """The changes to one line in one direction, or to the vehicles, with a detail for each period.

    `gain_points` is the simulated rise of the mean score when they alone are undone, and None for
    all but the largest. The minutes are the passenger-minutes that they add a day, simulated in the
    same way; negative is better. Unless they are `separable`, the rest cannot be operated without
    them.
    """

    subject: str
    details: tuple[str, ...]
    gain_points: float | None
    separable: bool
    planned_minutes: float | None = None
    late_minutes: float | None = None
    net_minutes: float | None = None


def changes(start: Instance, improved: Plan, loss: Loss | None) -> list[Change]:
    """The changes from the start to a plan with its trips in the same order, by gain.

    `loss` simulates a plan with one change undone. It gives the rise of the mean score, and the
    planned, late and net minutes of the improved plan against that one.
    """
    found = []
    for index, (subject, details, separable, undo) in enumerate(_undoable(start, improved)):
        gain, minutes = None, ()
        if loss and index < MOST_SIMULATED:
            gain, minutes = loss(made_to_fit(undo())[0])
        found.append(Change(subject, tuple(details), gain, separable, *minutes))
    return sorted(found, key=lambda c: np.inf if c.gain_points is None else -c.gain_points)


def _undoable(
    start: Instance, improved: Plan
) -> Iterator[tuple[str, list[str], bool, Callable[[], Plan]]]:
    """Each change's subject, details, whether it is separable, and what makes the plan without it.

    Those felt most come first.
    """
    before, day = start.plan, improved.day
    if traded := int((before.vehicles.next_trip != improved.vehicles.next_trip).sum()):
        details = [f"at the end of {counted(traded, 'trip')}, the vehicle goes on differently"]
        undo = partial(replace, improved, vehicles=before.vehicles)
        yield "Vehicles", details, made_to_fit(undo())[1], undo
    table, shift = Table(before), day.time - before.day.time
    plans = at_timepoints(table, improved)
    loads = means(table.stops.stretch[::2], start.loads, table.day.drive_count)
    felt = np.abs(shift) * (start.loads.repeat(2) + 1)
    moved = {one: total for one in directions(before) if (total := felt[one.events(day)].sum())}
    for rank, direction in enumerate(sorted(moved, key=lambda one: -moved[one])):
        most = _MOST_NAMED if rank < MOST_SIMULATED else _MOST_NAMED_OF_SMALL
        details = _details(*plans, loads, direction, most)
        undo = partial(_without, before, improved, direction)
        yield direction.name, details, _is_separable(improved, shift, direction), undo


def _without(before: Plan, improved: Plan, direction: Direction) -> Plan:
    """The improved plan with a direction's trips as they were before."""
    day = improved.day
    time, lower, events = day.time.copy(), day.lower.copy(), direction.events(day)
    time[events], lower[events] = before.day.time[events], before.day.lower[events]
    return replace(improved, day=replace(day, time=time, lower=lower))


def _is_separable(improved: Plan, shift: Array, direction: Direction) -> bool:
    """Whether all turnarounds and headways hold with the `shift` of a direction's events undone."""
    day, headways = improved.day, improved.day.headways
    is_own = np.bincount(direction.trips, minlength=day.trip_count) > 0

    def holds(tail: Array, head: Array, slack: Array) -> bool:
        undone = [shift[events] * is_own[day.drive_trip[events // 2]] for events in (tail, head)]
        return bool((slack + undone[0] - undone[1] >= 0).all())

    spare = day.time[headways.head] - day.time[headways.tail] - headways.lower
    return holds(*improved.vehicles.turnarounds(day)) and holds(headways.tail, headways.head, spare)


def _details(before: Plan, after: Plan, loads: Array, direction: Direction, most: int) -> list[str]:
    """A line for each period, with the `most` adjustments felt most, and a count of the rest.

    `loads` has the passengers on each drive.
    """
    day, names = before.day, before.network.station_names
    regular, singles = adjustments(before, after, direction)
    if not regular and sum(map(len, singles.values())) <= most:
        starts = {trip: int(day.time[day.first_event[trip]]) for trip in singles}
        return [
            f"the {clock(starts[trip])} trip: {in_words(singles[trip], names, direction.origin)}"
            for trip in sorted(singles, key=starts.__getitem__)
        ]

    def felt(one: Adjustment) -> float:
        return abs(one.seconds) * float((loads[one.events // 2] + 1).sum())

    largest = sorted(range(len(regular)), key=lambda at: -felt(regular[at]))[:most]
    named = [regular[at] for at in sorted(largest)]
    details = [
        f"{period.words}: "
        + in_words([one for one in named if one.period == period], names, direction.origin)
        for period in sorted({one.period for one in named})
    ]
    counts = {"further change": len(regular) - len(named), "single trip": len(singles)}
    if rest := [counted(number, noun) for noun, number in counts.items() if number]:
        details.append(f"{'and ' * bool(details)}{listed(rest)}, {SEE_WORKBOOK}")
    return details
