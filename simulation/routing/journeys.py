"""The passengers' planned journeys, and planning them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.arrays import Array, Frozen, offsets, owners, ranges, sums
from ...common.compiling import compiled, wide
from ...common.threads import chunks, in_threads
from ...network.demand import Groups
from .connections import ALIGHT, BOARD, Connections, Scan, new_scan
from .router import GUESS_STEP, at_station, find_journey, least_cost, occupy, room_for

_GROUPS_PER_TASK = 5000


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
        group, passengers, leg_count = rows.T
        unordered = Journeys(group, passengers, offsets(leg_count), *legs.T)
        return unordered.take(np.argsort(group, kind="stable"))

    def __len__(self) -> int:
        return len(self.group)

    def take(self, journeys: Array) -> "Journeys":
        """The journeys at these positions, in that order."""
        begin, end = self.first_leg[journeys], self.first_leg[journeys + 1]
        legs = ranges(begin, end)
        group, passengers = self.group[journeys], self.passengers[journeys]
        return Journeys(
            group, passengers, offsets(end - begin), self.board[legs], self.alight[legs]
        )

    def as_rows(self) -> tuple[Array, Array]:
        """The two tables that `of` takes."""
        rows = np.column_stack((self.group, self.passengers, np.diff(self.first_leg)))
        return rows, np.column_stack((self.board, self.alight))

    @cached_property
    def leg_journey(self) -> Array:
        """The journey of each leg."""
        return owners(self.first_leg)

    @cached_property
    def leg_passengers(self) -> Array:
        """The passengers on each leg."""
        return self.passengers[self.leg_journey]

    @property
    def last_leg(self) -> Array:
        """Each journey's last leg."""
        return self.first_leg[1:] - 1

    @property
    def transfer_count(self) -> Array:
        """Each journey's number of transfers."""
        return np.diff(self.first_leg) - 1

    @cached_property
    def feeders(self) -> Array:
        """The legs that end in a transfer, which is to the leg after."""
        return np.delete(np.arange(len(self.board)), self.last_leg)

    def loads(self, drive_count: int) -> Array:
        """The passengers on each drive."""
        on = sums(self.board, self.leg_passengers, drive_count + 1)
        off = sums(self.alight + 1, self.leg_passengers, drive_count + 1)
        return np.cumsum(on - off)[:-1].astype(np.int64)


def plan_journeys(
    day: Connections,
    groups: Groups,
    waiting: Array,
    room: Array,
    compete: bool,
    workers: int | None,
) -> tuple[Array, Array]:
    """Route `waiting[g]` passengers of each group g, as rows for `Journeys.of`.

    Groups that `compete` for room plan one after the other; otherwise on all cores.
    """
    demand = np.column_stack((groups.origin, groups.destination, groups.departure, waiting))
    if compete:
        scan = new_scan(day, room)
        spans = chunks(len(groups), 1 + len(groups) // _GROUPS_PER_TASK)
        found = [_plan(day, scan, demand, *span, True) for span in spans]
    else:
        found = in_threads(
            lambda scan, span: _plan(day, scan, demand, *span, False),
            chunks(len(groups), 8 + len(groups) // _GROUPS_PER_TASK),
            lambda: new_scan(day, room),
            workers,
        )
    rows, legs = (np.concatenate(parts) for parts in zip(*found, strict=True))
    return rows.reshape(-1, 3), legs.reshape(-1, 2)


@compiled
def _plan(
    day: Connections, scan: Scan, demand: Array, begin: int, end: int, compete: bool
) -> tuple[Array, Array]:
    """Route the groups from `begin` to `end`. Returns the tables of `Journeys.of`, flattened.

    demand (groups, 4): the origin, the destination, the departure in seconds, and the passengers.
    """
    rows, legs = [0][:0], [0][:0]
    usual_wait = 1800
    for group in range(begin, end):
        origin, destination, departure, waiting = demand[group]
        start = at_station(origin, departure, departure)
        least = least_cost(day, scan, start, destination)
        guess = least + usual_wait // 2
        while waiting > 0:
            cost, count = find_journey(day, scan, start, destination, guess)
            if count == 0:
                break
            usual_wait += (cost - least - usual_wait) // 16
            guess = cost + GUESS_STEP
            fit = room_for(scan, count, waiting) if compete else waiting
            waiting -= fit
            for value in (group, wide(fit), count):
                rows.append(value)
            for leg in range(count):
                legs.append(scan.legs[leg, BOARD])
                legs.append(scan.legs[leg, ALIGHT])
                if compete:
                    occupy(scan, scan.legs[leg, BOARD], scan.legs[leg, ALIGHT], fit)
    return np.array(rows, np.int64), np.array(legs, np.int64)
