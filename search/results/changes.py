"""What a search changed, in words, and what each line's changes gain."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Array, sums
from ...common.clock import clock
from ...network.day import Headways, Vehicles
from ...network.plan import Plan
from ...planning.editing.patterns import route_patterns
from ...simulation.instance import Instance

MOST_SIMULATED = 20


@dataclass(frozen=True)
class Change:
    """The changes to one line, or to the vehicles. A time holds until the next that is named.

    `gain_points` is the simulated rise of the mean score when they alone are undone, and None for
    all but the largest. Unless they are `separable`, the rest cannot be operated without them.
    """

    subject: str
    details: tuple[str, ...]
    gain_points: float | None
    separable: bool


def changes(start: Instance, improved: Plan, loss: Callable[[Plan], float] | None) -> list[Change]:
    """The changes from the start to a plan with its trips in the same order, by gain.

    `loss` simulates a plan with one change undone, and gives the rise of the mean score.
    """
    before, day = start.plan, improved.day
    shift = day.time - before.day.time
    line = day.trip_line[day.drive_trip].repeat(2)
    felt = sums(line, np.abs(shift) * (start.loads.repeat(2) + 1), len(day.line_ids))
    pattern = route_patterns(day, shift)
    undone = []
    if traded := int((before.vehicles.next_trip != improved.vehicles.next_trip).sum()):
        details = [f"{traded:,} trips hand their vehicle on to another trip than before"]
        undone.append(("Vehicles", details, replace(improved, vehicles=before.vehicles)))
    for number in np.argsort(-felt, kind="stable")[: np.count_nonzero(felt)]:
        time = np.where(line == number, before.day.time, day.time)
        details = list(_in_words(before, shift, pattern, day.trip_line == number))
        without = replace(improved, day=replace(day, time=time))
        undone.append((f"Line {day.line_ids[number]}", details, without))
    found = []
    for index, (subject, details, plan) in enumerate(undone):
        plan, separable = _made_to_fit(plan)
        gain = loss(plan) if loss and index < MOST_SIMULATED else None
        found.append(Change(subject, tuple(details), gain, separable))
    return sorted(found, key=lambda c: np.inf if c.gain_points is None else -c.gain_points)


def _made_to_fit(plan: Plan) -> tuple[Plan, bool]:
    """Turnarounds that have become too short count as having no slack; such headways as gone."""
    day, vehicles, headways = plan.day, plan.vehicles, plan.day.headways
    short = np.minimum(vehicles.turnarounds(day)[2], 0)
    needed = vehicles.min_turnaround.copy()
    needed[vehicles.next_trip >= 0] += short
    holds = day.time[headways.head] - day.time[headways.tail] >= headways.lower
    # Time could run backwards through such a turnaround, and headways then close a circle.
    usable = holds & (needed >= 0).all()
    day = replace(day, headways=Headways(*(column[usable] for column in vars(headways).values())))
    fitted = replace(plan, day=day, vehicles=Vehicles(vehicles.next_trip, needed))
    return fitted, bool(holds.all() and not short.any())


def _in_words(plan: Plan, shift: Array, pattern: Array, on_line: Array) -> Iterator[str]:
    day, names = plan.day, plan.network.station_names
    starts, first_events, last_events = day.time[day.first_event], day.first_event, day.last_event
    for number in dict.fromkeys(pattern[on_line].tolist()):
        trips = np.flatnonzero(pattern == number)
        first, last = first_events[trips[0]], last_events[trips[0]]
        own = shift[first : last + 1]
        if not own.any():
            continue
        steps = [
            f"{('leaves', 'reaches')[event % 2]} {names[day.station[event]]} {_by(shift[event])}"
            for event in (first + np.flatnonzero(np.diff(own, prepend=0))).tolist()
        ]
        earliest, latest = clock(starts[trips].min()), clock(starts[trips].max())
        which = (
            f"{len(trips)} trips, {earliest} to {latest}" if trips[1:].size else f"at {earliest}"
        )
        yield f"to {names[day.station[last]]} ({which}): {', '.join(steps)}"


def _by(seconds: Any) -> str:
    if not seconds:
        return "as before"
    minutes, rest = divmod(abs(int(seconds)), 60)
    length = f"{minutes} min " * bool(minutes) + f"{rest} s " * bool(rest)
    return length + ("later" if seconds > 0 else "earlier")
