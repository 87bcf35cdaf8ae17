"""Moves that change which trip a vehicle takes next."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array, sums
from ...common.compiling import NEVER
from ...planning.editing.change import ARRIVAL, DEPARTURE, Change, relinked
from ...planning.editing.patterns import Patterns
from ...planning.editing.termini import Termini
from ...planning.table.draft import Draft
from ...planning.table.following import FROM_THERE, WHOLE_TRIPS
from .cells import from_there_on

# The chance that a turnaround passes delay on falls e-fold with so many seconds of slack.
_USUAL_DELAY = 180
# So many trades may lack up to so many seconds, which other times must then make up.
_WITH_OTHER_TIMES, _MOST_LACKING = 0.5, 600
_WITH_THEIR_PATTERNS, _USUAL_RANK = 0.8, 2


class VehicleMoves:
    """Proposes other turnarounds for a draft. An operator's blocks change only for more vehicles.

    Buses whose blocks were assumed trade trips only if `of_buses`: their operator has blocks of
    its own, so a gain from mending ours would not be real. A trade moves no time unless `retiming`.
    """

    def __init__(self, draft: Draft, of_buses: bool, retiming: bool) -> None:
        self._retiming = retiming
        self._draft = draft
        self._constraints = draft.constraints
        self._day = draft.table.day
        feed, day = self._constraints.start.source.feed, self._day
        unblocked = feed.unblocked[day.trip_key] if feed else True
        self._free = unblocked & ~self._constraints.fixed & (of_buses | ~day.trips_by(("bus",)))

    @cached_property
    def _patterns(self) -> Patterns:
        plan = self._draft.table.plan
        return Patterns(plan.day, plan.timetable if self._draft.periodic else None)

    @cached_property
    def _termini(self) -> Termini:
        return Termini(self._constraints)

    def trades(self, carried: Array, count: int, random: Generator) -> list[Change]:
        """Up to so many changes in which two vehicles trade their onward trips.

        They run no longer empty for it. If one then comes a little too late, trips move to make up
        for that. `carried` has each trip's passengers.
        """
        risk = self._risk(carried) * self._free
        if not risk.any():
            return []
        trips = random.choice(len(risk), count, p=risk / risk.sum()).tolist()
        reach = _MOST_LACKING * (random.random(count) < _WITH_OTHER_TIMES) * self._retiming
        trades = filter(None, map(self._trade, trips, reach.tolist(), [random] * count))
        return [change for trade in trades for change in self._made_to_fit(trade, random)]

    def _made_to_fit(self, trade: Change, random: Generator) -> list[Change]:
        """The trade itself, or with its late arrivals earlier, or their departures later."""
        draft, day = self._draft, self._day
        tail, head = trade.links[trade.links[:, DEPARTURE] >= 0][:, [ARRIVAL, DEPARTURE]].T
        needed = draft.least_gaps(relinked(day, draft.vehicles, trade.links))[
            day.drive_trip[tail >> 1]
        ]
        lacking = needed - draft.time[head] + draft.time[tail]
        if not (short := lacking > 0).any():
            return [trade]
        step = draft.constraints.sizes[0]
        seconds = np.full(short.sum(), step * (-(-lacking.max() // step) + random.integers(2)))
        first = day.first_event[day.drive_trip[tail[short] >> 1]]
        moves = from_there_on(draft, [(head[short], seconds), (first, -seconds)] * 2)
        alone = np.full(len(moves.since), NEVER)
        ways = np.array([FROM_THERE, FROM_THERE, WHOLE_TRIPS, WHOLE_TRIPS])
        return draft.made_with(
            trade.links, moves._replace(giving_way=ways, since=alone, until=-alone)
        )

    def first_in_first_out(self) -> list[Change]:
        """For each terminus, the change by which the vehicle that has waited longest goes next."""
        draft, termini, day = self._draft, self._termini, self._day
        if not self._free.any():
            return []
        stock, order = termini.stock(draft.vehicles), np.arange(termini.count)
        chained = termini.chained(draft.table.times(draft.time), stock, draft.vehicles.count, order)
        if chained is None:
            return []
        onward = chained[0].next_trip
        trips = np.flatnonzero((onward != draft.vehicles.next_trip) & self._free & ~termini.kept)
        end = day.station[day.last_event[trips]]
        return [
            draft.relinking(trips[end == at], onward[trips[end == at]]) for at in np.unique(end)
        ]

    def with_one_more(self, carried: Array, count: int) -> list[Change]:
        """At the end of a pattern, each vehicle lets one onward trip go, and takes the next.

        That is proposed for so many patterns: those where most passengers follow tight turnarounds.
        """
        draft, pattern, next_trip = (
            self._draft,
            self._patterns.of_trip,
            self._draft.vehicles.next_trip,
        )
        risk = sums(pattern, self._risk(carried), int(pattern.max()) + 1)
        changes = []
        for one in np.argsort(-risk, kind="stable")[: min(count, np.count_nonzero(risk))]:
            trips = np.flatnonzero((pattern == one) & (next_trip >= 0) & ~self._constraints.fixed)
            trips = trips[draft.time[self._day.last_event[trips]].argsort(kind="stable")]
            onward = next_trip[trips]
            onward = onward[draft.time[self._day.first_event[onward]].argsort(kind="stable")]
            changes.append(draft.relinking(trips, np.append(onward[1:], -1)))
        return changes

    def _risk(self, carried: Array) -> Array:
        """For each trip, about how many passengers a delay after its end would reach."""
        vehicles, time, day = self._draft.vehicles, self._draft.time, self._day
        onward = vehicles.next_trip
        slack = time[day.first_event[onward]] - time[day.last_event] - vehicles.min_turnaround
        return (onward >= 0) * (carried[onward] + 1) * np.exp(-slack.clip(0) / _USUAL_DELAY)

    def _trade(self, trip: int, lacking: int, random: Generator) -> Change | None:
        ends, others = self._draft.time[self._day.last_event], np.flatnonzero(self._free)
        others = others[self._can_trade(np.array([trip]), others, lacking)]
        if not len(others):
            return None
        soonest = np.abs(ends[others] - ends[trip]).argsort(kind="stable")
        other = int(others[soonest[int(random.exponential(_USUAL_RANK)) % len(others)]])
        pair = np.array([[trip], [other]])
        mine, theirs = self._patterns.trips_like(trip), self._patterns.trips_like(other)
        if trip not in theirs and random.random() < _WITH_THEIR_PATTERNS:
            lead = np.flatnonzero(mine == trip)[0] - np.flatnonzero(theirs == other)[0]
            mine, theirs = mine[max(lead, 0) :], theirs[max(-lead, 0) :]
            pair = np.array([mine[: len(theirs)], theirs[: len(mine)]])
            pair = pair[:, self._can_trade(pair[0], pair[1], lacking)]
        next_trip = self._draft.vehicles.next_trip
        return self._draft.relinking(pair.ravel(), next_trip[pair[::-1].ravel()])

    def _can_trade(self, mine: Array, theirs: Array, lacking: int) -> Array:
        constraints, day, time = self._constraints, self._day, self._draft.time
        next_trip, more_empty = self._draft.vehicles.next_trip, 0
        works = (next_trip[mine] != next_trip[theirs]) & self._free[mine] & self._free[theirs]
        works &= day.trip_fleet[mine] == day.trip_fleet[theirs]
        for trips, onward in ((mine, next_trip[theirs]), (theirs, next_trip[mine])):
            gap = time[day.first_event[onward]] - time[day.last_event[trips]]
            needed = constraints.least_turnaround(trips, onward)
            works = works & np.where(
                onward < 0, needed == 0, gap + lacking >= np.maximum(needed, 1)
            )
            more_empty = more_empty + constraints.empty_seconds(trips, onward)
            more_empty = more_empty - constraints.empty_seconds(trips, next_trip[trips])
        return works & (more_empty <= 0)
