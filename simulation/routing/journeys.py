"""The passengers' planned journeys, and planning them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.arrays import Array, Frozen, offsets, owners, ranges, sums
from ...common.compiling import compiled, wide
from ...common.threads import chunks, in_threads
from ...network.demand import Groups
from .connections import Connections, Scan, new_scan
from .router import at_station, find_journey, least_cost, occupy, room_for


@dataclass(frozen=True, eq=False)
class Journeys(Frozen):
    """One journey for each group, or part of a group that had to split, in the groups' order.

    A leg rides from the drive `board` to the drive `alight` of one trip.
    """

    group: Array
    passengers: Array
    first_leg: Array
    board: Array
    alight: Array

    @staticmethod
    def of(rows: Array, legs: Array) -> "Journeys":
        """From rows of (group, passengers, legs) in any order, and rows of (board, alight)."""
        first = offsets(rows[:, 2])
        unordered = Journeys(rows[:, 0], rows[:, 1], first, legs[:, 0], legs[:, 1])
        return unordered.take(np.argsort(rows[:, 0], kind="stable"))

    def __len__(self) -> int:
        return len(self.group)

    def take(self, journeys: Array) -> "Journeys":
        begin, end = self.first_leg[journeys], self.first_leg[journeys + 1]
        legs = ranges(begin, end)
        group, passengers = self.group[journeys], self.passengers[journeys]
        return Journeys(
            group, passengers, offsets(end - begin), self.board[legs], self.alight[legs]
        )

    def as_rows(self) -> tuple[Array, Array]:
        rows = np.column_stack((self.group, self.passengers, np.diff(self.first_leg)))
        return rows, np.column_stack((self.board, self.alight))

    @cached_property
    def leg_journey(self) -> Array:
        return owners(self.first_leg)

    @cached_property
    def leg_passengers(self) -> Array:
        return self.passengers[self.leg_journey]

    @property
    def last_leg(self) -> Array:
        return self.first_leg[1:] - 1

    @property
    def transfer_count(self) -> Array:
        return np.diff(self.first_leg) - 1

    @cached_property
    def feeders(self) -> Array:
        """The legs that end in a transfer, which is to the leg after."""
        return np.delete(np.arange(len(self.board)), self.last_leg)

    def loads(self, drive_count: int) -> Array:
        on = sums(self.board, self.leg_passengers, drive_count + 1)
        off = sums(self.alight + 1, self.leg_passengers, drive_count + 1)
        return np.cumsum(on - off)[:-1].astype(np.int64)


def plan_journeys(
    day: Connections,
    groups: Groups,
    waiting: Array,
    room: Array,
    *,
    compete: bool,
    workers: int | None,
) -> tuple[Array, Array]:
    """Route `waiting[g]` passengers of each group g, as rows for `Journeys.of`.

    Groups that `compete` for room plan one after the other; otherwise on all cores.
    """
    demand = np.column_stack((groups.origin, groups.destination, groups.departure, waiting))
    if compete:
        scan = new_scan(day, room)
        spans = chunks(len(groups), 1 + len(groups) // 5000)
        found = [_plan(day, scan, demand, *span, True) for span in spans]
    else:
        found = in_threads(
            lambda scan, span: _plan(day, scan, demand, *span, False),
            chunks(len(groups), 8 + len(groups) // 5000),
            lambda: new_scan(day, room),
            workers,
        )
    rows, legs = (np.concatenate(parts) for parts in zip(*found, strict=True))
    return rows.reshape(-1, 3), legs.reshape(-1, 2)


@compiled
def _plan(
    day: Connections, scan: Scan, demand: Array, begin: int, end: int, compete: bool
) -> tuple[Array, Array]:
    rows, legs = [0][:0], [0][:0]
    usual_wait = 1800
    for group in range(begin, end):
        start = at_station(demand[group, 0], demand[group, 2], demand[group, 2])
        destination, waiting = demand[group, 1], demand[group, 3]
        least = least_cost(day, scan, start, destination)
        guess = least + usual_wait // 2
        while waiting > 0:
            cost, count = find_journey(day, scan, start, destination, guess)
            if count == 0:
                break
            usual_wait += (cost - least - usual_wait) // 16
            guess = cost + 300
            fit = room_for(scan, count, waiting) if compete else waiting
            waiting -= fit
            for value in (group, wide(fit), count):
                rows.append(value)
            for leg in range(count):
                legs.append(scan.legs[leg, 0])
                legs.append(scan.legs[leg, 1])
                if compete:
                    occupy(scan, scan.legs[leg, 0], scan.legs[leg, 1], fit)
    return np.array(rows, np.int64), np.array(legs, np.int64)
