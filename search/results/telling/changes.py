"""What a search changed, in words and with reasons, and what each line and direction gains."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ....network.plan import Plan
from ....planning.editing.directions import Direction, directions
from ....planning.editing.edits import made_to_fit
from ....planning.rules.for_a_day import DayRules
from ....planning.table.table import Table
from ....simulation.instance import Instance
from .adjustments import Adjustment, Retimed, adjustments
from .reasons import Reasons
from .wording import counted, in_words

VEHICLES = "Vehicles"

Loss = Callable[[Plan], tuple[float, tuple[float, float, float]]]


@dataclass(frozen=True)
class Change:
    """The changes to one line in one direction, or to the vehicles.

    Each of the `details` has one of the `reasons`; those that passengers feel most come first.
    `gain_points` is the simulated rise of the mean score when they alone are undone, and None for
    all but the largest. The minutes are the passenger-minutes that they add a day, simulated in the
    same way; negative is better. Unless they are `separable`, the rest cannot be operated without
    them.
    """

    subject: str
    details: tuple[str, ...]
    reasons: tuple[str, ...]
    gain_points: float | None
    separable: bool
    planned_minutes: float | None = None
    late_minutes: float | None = None
    net_minutes: float | None = None


class Told(NamedTuple):
    """An adjustment with its words and its reason."""

    adjustment: Adjustment
    words: str
    reason: str


class Telling:
    """The change from the start to a `plan` with its trips in the same order, at its timepoints.

    `told` has the adjustments to each changed direction of the `lines` (default: all). The figures
    of the `reasons` are from the random days of a `seed`.
    """

    def __init__(
        self,
        start: Instance,
        plan: Plan,
        rules: DayRules,
        seed: int,
        workers: int | None = None,
        lines: Collection[str] | None = None,
    ) -> None:
        self.start = start
        self.plan = plan
        self.table = table = Table(start.plan)
        day, placing = table.day, rules.placing
        ids = [str(trip + 1) for trip in range(day.trip_count)]
        if start.source.feed:
            for trip, there in zip(placing.own.tolist(), placing.trips.tolist(), strict=True):
                ids[trip] = placing.schedule.trip_ids[there]
        self.retimed = retimed = Retimed(
            day=day,
            time=plan.day.time[table.events],
            period=plan.timetable.network.period if plan.timetable else 0,
            trip_ids=ids,
            counts=np.isin(np.arange(day.trip_count), placing.own),
            names=plan.network.station_names,
        )
        self.reasons = reasons = Reasons(start, plan, table, retimed, rules.spans, seed, workers)
        self.directions = [
            one for one in directions(start.plan) if lines is None or one.line in lines
        ]
        moved = retimed.time != day.time
        self.told = {
            way: [
                Told(one, in_words(one, retimed), reasons.of(one))
                for one in adjustments(retimed, way)
            ]
            for way in self.directions
            if moved[way.events(day)].any()
        }

    def changes(self, loss: Loss, most_simulated: int) -> list[Change]:
        """The changes by their gain. For the largest, `loss` simulates the plan without one.

        It gives the rise of the mean score, and the planned, late and net minutes of the changed
        plan against that one.
        """
        found = []
        for index, (change, undo) in enumerate(self._undoable()):
            if index < most_simulated:
                gain, (planned, late, net) = loss(made_to_fit(undo())[0])
                minutes = {"planned_minutes": planned, "late_minutes": late, "net_minutes": net}
                change = replace(change, gain_points=gain, **minutes)
            found.append(change)
        return sorted(found, key=lambda c: np.inf if c.gain_points is None else -c.gain_points)

    def place_of(self, change: Change) -> tuple[Direction, int]:
        """A change's direction, and the last station that its first detail names."""
        way = next(one for one in self.told if one.name == change.subject)
        foremost = min(self.told[way], key=self._less_felt).adjustment
        return way, int(self.table.day.station[foremost.events[0]])

    def _undoable(self) -> Iterator[tuple[Change, Callable[[], Plan]]]:
        """Each change, and what makes the plan without it. Those felt most come first."""
        before, plan, day = self.start.plan, self.plan, self.plan.day
        relinked = before.vehicles.next_trip != plan.vehicles.next_trip
        if any(relinked[way.trips].any() for way in self.directions):
            trips = counted(int(relinked.sum()), "trip")
            detail = f"at the end of {trips}, the vehicle goes on differently"
            undo = partial(replace, plan, vehicles=before.vehicles)
            reason = self.reasons.of_vehicles()
            yield Change(VEHICLES, (detail,), (reason,), None, made_to_fit(undo())[1]), undo
        shift = day.time - before.day.time
        felt = np.abs(shift) * (self.start.loads.repeat(2) + 1)
        for way in sorted(self.told, key=lambda one: -felt[one.events(day)].sum()):
            _, details, reasons = zip(*sorted(self.told[way], key=self._less_felt), strict=True)
            change = Change(way.name, details, reasons, None, _is_separable(plan, shift, way))
            yield change, partial(_without, before, plan, way)

    def _less_felt(self, told: Told) -> float:
        one = told.adjustment
        return -abs(one.seconds) * float((self.reasons.loads[one.events // 2] + 1).sum())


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
