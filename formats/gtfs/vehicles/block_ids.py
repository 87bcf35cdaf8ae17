"""The block ids that a day's vehicles have in the written feed."""

from functools import cached_property
from itertools import count, islice

import numpy as np

from ....common.arrays import Array, grouped
from ....network.day import Day, Vehicles
from ....network.plan import Feed

NEW_ID = "vehicle-"
"""How the block id of an assumed or added vehicle begins."""


class BlockIds:
    """The blocks of a `day` among those of its whole feed.

    `trips` is each of the day's trips in the feed. There, by trip, `block` is one of `known` ids or
    -1, and `service` is a column of `runs`, which marks the services of each kind of date.
    The attribute `block` goes by the day's trips, and is -1 for those that are not its own.
    """

    def __init__(
        self,
        feed: Feed,
        day: Day,
        trips: Array,
        block: Array,
        known: int,
        service: Array,
        runs: Array,
    ) -> None:
        self._feed = feed
        self._day = day
        self._known = known
        self._own = feed.own[day.trip_key]
        self._published = published_vehicles(feed, day)
        self.block = np.where(self._own, block[trips], -1)
        self._dates = runs.T[service[trips]]
        hidden = np.setdiff1d(np.flatnonzero(block >= 0), trips[self._own])
        # By block: the kinds of date on which it has a trip that is not in the day.
        self._elsewhere = np.zeros((known + 1, len(runs)), bool)
        np.logical_or.at(self._elsewhere, block[hidden], runs.T[service[hidden]])

    @cached_property
    def relinkable(self) -> Array:
        """A mask of the day's trips whose block may be taken apart without harm on any date.

        Such a block is one vehicle, all its trips run on the same dates, and all are in the day.
        """
        block, tour = self.block, self._published.of_trips()
        dates = self._feed.dates[self._day.trip_key]
        leader = self._published.first_trips[tour]
        some_tour = np.zeros(self._known + 1, np.int64)
        some_tour[block] = tour
        unsafe = (self._elsewhere[block] & self._dates).any(axis=1)
        unsafe |= (block != block[leader]) | (dates != dates[leader]) | (tour != some_tour[block])
        spoilt = np.isin(block, block[unsafe]) | np.isin(tour, tour[unsafe])
        return (block >= 0) & ~spoilt

    def written(self, vehicles: Vehicles) -> Array:
        """Return each trip's block with these vehicles. New ones are numbered after the known.

        Where links have changed, a vehicle keeps the id of its first trip's block, or takes one
        that has become free. Only an assumed or added vehicle gets a new id.
        """
        before, tour = self._published.next_trip, vehicles.of_trips()
        changed = np.flatnonzero(self._own & (before != vehicles.next_trip))
        ends = np.concatenate((changed, before[changed], vehicles.next_trip[changed]))
        open_trips = np.isin(tour, tour[ends[ends >= 0]])
        if self._feed.assumed or len(changed):
            open_trips |= self._feed.unblocked[self._day.trip_key]
        open_trips &= self._own
        of_tour = self._inherited(tour, open_trips)
        lacking = np.unique(tour[open_trips & (of_tour[tour] < 0)])
        of_tour[lacking] = self._known + np.arange(len(lacking))
        return np.where(open_trips, of_tour[tour], self.block)

    def _inherited(self, tour: Array, open_trips: Array) -> Array:
        """For each vehicle of the `open_trips`, the known block that it goes on as, or -1."""
        block, start = self.block, self._day.time[self._day.first_event]
        of_tour = np.full(tour.max() + 1, -1)
        named = np.flatnonzero(block >= 0)
        named = named[start[named].argsort(kind="stable")]
        if not open_trips[named].any():
            return of_tour
        first, members = grouped(tour, len(of_tour))

        def leaders(trips: Array, vehicle: Array) -> Array:
            return trips[np.unique(vehicle[trips], return_index=True)[1]]

        def fits(trip: int, one: int) -> bool:
            """Whether the trip's vehicle can be that block, beside the block's other trips."""
            own = members[first[tour[trip]] : first[tour[trip] + 1]]
            return not (self._dates[own[block[own] != one]] & self._elsewhere[one]).any()

        leading = leaders(named[open_trips[named]], tour)
        led_before = np.isin(leading, leaders(named, self._published.of_trips()))
        for trip in leading[led_before].tolist():
            if fits(trip, int(block[trip])):
                of_tour[tour[trip]] = block[trip]
        taken = np.append(of_tour, block[~open_trips])
        free = np.setdiff1d(block[open_trips & (block >= 0)], taken).tolist()
        for own_id in (True, False):
            for trip in leading[of_tour[tour[leading]] < 0].tolist():
                choices = (one for one in free if one == block[trip] or not own_id)
                if (one := next((one for one in choices if fits(trip, one)), None)) is not None:
                    of_tour[tour[trip]] = one
                    free.remove(one)
        return of_tour


def published_vehicles(feed: Feed, day: Day) -> Vehicles:
    """Return the day's links as they were before any change, without their turnarounds."""
    next_trip = np.append(day.trip_key.argsort(), -1)[feed.onward[day.trip_key]]
    return Vehicles(next_trip, 0 * next_trip)


def assumed_vehicles(feed: Feed, day: Day) -> Array:
    """Return for each trip without a block the vehicle first assumed for it, from 1; else -1."""
    unblocked, found = feed.unblocked[day.trip_key], np.full(day.trip_count, -1)
    tour = published_vehicles(feed, day).of_trips()[unblocked]
    found[unblocked] = np.unique(tour, return_inverse=True)[1] + 1
    return found


def new_block_ids(known: tuple[str, ...], block: Array, kind: int = 0) -> tuple[str, ...]:
    """Return the `known` ids, followed by an unused one for each higher number in `block`.

    Those of each further `kind` of day differ: `vehicle-7`, then `vehicle-2-7`.
    """
    taken, stem = set(known), f"{NEW_ID}{kind + 1}-" if kind else NEW_ID
    unused = (name for number in count(1) if (name := f"{stem}{number}") not in taken)
    return (*known, *islice(unused, max(block.max(initial=-1) + 1 - len(known), 0)))
