"""Chaining the trips that have no block, first in, first out at each terminus."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array, grouped, owners
from ...common.compiling import in_place
from ...common.pair_keys import minor_of, pair_key
from ...network.day import Vehicles
from .constraints import Constraints


class Termini:
    """A terminus is a station within a pool of vehicles. Its `stock` of them starts the day there.

    Its first departures take the stock, and each later one takes the vehicle that has waited
    longest. `kept` marks the trips that keep their next trip: in a block, linked, or running empty.
    """

    def __init__(self, constraints: Constraints) -> None:
        self._constraints = constraints
        plan = constraints.start.plan
        rules = constraints.rules
        assert rules
        day, onward, least = plan.day, plan.vehicles.next_trip, plan.vehicles.min_turnaround
        end, start = day.station[day.last_event], day.station[day.first_event]
        usual = (end == start[onward]) & (least == constraints.turnaround[end])
        usual &= rules.pool == rules.pool[onward]
        barred = (rules.pool < 0) | constraints.fixed
        self.kept = barred | (onward >= 0) & (rules.linked | ~usual | barred[onward])
        arriving = np.flatnonzero(~self.kept)
        leaving = np.setdiff1d(np.flatnonzero(~barred), onward[self.kept])
        pools = np.append(rules.pool[arriving], rules.pool[leaving])
        keys, terminus = np.unique(
            pair_key(pools, np.append(end[arriving], start[leaving])), return_inverse=True
        )
        self.count = len(keys)
        self._turnaround = constraints.turnaround[minor_of(keys)]
        self._first_in, order = grouped(terminus[: len(arriving)], self.count)
        self._arriving = arriving[order]
        self._first_out, order = grouped(terminus[len(arriving) :], self.count)
        self._leaving = leaving[order]
        self._terminus = terminus[len(arriving) :][order]
        self._elsewhere = plan.vehicles.count - int(self.stock(plan.vehicles).sum())

    def stock(self, vehicles: Vehicles) -> Array:
        """How many of these vehicles start at each terminus."""
        starting = np.isin(self._leaving, vehicles.first_trips)
        return np.bincount(self._terminus[starting], minlength=self.count)

    def chained(
        self, time: Array, wanted: Array, most_vehicles: int, giving_way: Array
    ) -> tuple[Vehicles, Array] | None:
        """The vehicles and the stocks for these times, or None if there are too few vehicles.

        Stocks are as `wanted`, or larger where they must be. Spare ones then go from the termini
        in the order `giving_way`.
        """
        day, start = self._constraints.start.plan.day, self._constraints.start.plan.vehicles
        sides = []
        for trips, first, event in (
            (self._arriving, self._first_in, day.last_event),
            (self._leaving, self._first_out, day.first_event),
        ):
            keys = pair_key(owners(first), time[event[trips]])
            order = keys.argsort(kind="stable")
            sides.append((first, trips[order], minor_of(keys[order])))
        (first_in, arriving, arrival), (first_out, leaving, departure) = sides
        least = np.empty(self.count, np.int64)
        _least_stocks(
            first_in, arrival, first_out, departure, np.maximum(self._turnaround, 1), least
        )
        stock = np.clip(wanted, least, np.diff(first_out))
        excess = int(stock.sum()) + self._elsewhere - most_vehicles
        spare = (stock - least)[giving_way]
        if excess > spare.sum():
            return None
        stock[giving_way] -= np.clip(excess - (spare.cumsum() - spare), 0, spare)
        place = np.arange(len(leaving)) - (first_out[:-1] + stock)[self._terminus]
        terminus = self._terminus[place >= 0]
        before = arriving[first_in[terminus] + place[place >= 0]]
        next_trip, needed = (
            np.where(self.kept, start.next_trip, -1),
            start.min_turnaround * self.kept,
        )
        next_trip[before], needed[before] = leaving[place >= 0], self._turnaround[terminus]
        return Vehicles(next_trip, needed), stock


def vehicles_for(constraints: Constraints, time: Array, *preferred: Vehicles) -> Vehicles | None:
    """The first vehicles that can run these times: those given, the start's, or new ones."""
    start = constraints.start.plan
    for vehicles in (*preferred, start.vehicles):
        if (vehicles.turnarounds(replace(start.day, time=time))[2] >= 0).all():
            return vehicles
    termini = Termini(constraints)
    stock, order = termini.stock(start.vehicles), np.arange(termini.count)
    chained = termini.chained(time, stock, constraints.most_vehicles, order)
    return chained and chained[0]


@in_place
def _least_stocks(
    first_in: Array,
    arrival: Array,
    first_out: Array,
    departure: Array,
    turnaround: Array,
    least: Array,
) -> None:
    """Fill `least` (termini) with the most by which departures ever outnumber ready vehicles.

    Terminus t has the ascending seconds `arrival[first_in[t]:first_in[t + 1]]`, likewise
    `departure` by `first_out`, and a least `turnaround` in seconds.
    """
    for terminus in range(len(least)):
        ready, least[terminus] = first_in[terminus], 0
        for leaving in range(first_out[terminus], first_out[terminus + 1]):
            latest = departure[leaving] - turnaround[terminus]
            while ready < first_in[terminus + 1] and arrival[ready] <= latest:
                ready += 1
            short = leaving + 1 - first_out[terminus] - (ready - first_in[terminus])
            least[terminus] = max(least[terminus], short)
