"""A week with its fleet and rules: which trip can follow which, and at what cost."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, ranges
from ...common.clock import DAY, WEEK
from ...common.messages import InputError
from ...common.pair_keys import pair_key
from ...network.fleet import Fleet
from ...network.paths import NO_PATH, running_times
from ...network.week import Week
from ..vehicles.costs import VehicleCosts, empty_km

MOST_ARCS = 3_000_000
_NEXT_DEPARTURES = 30


class TurnFacts(NamedTuple):
    """For each turn between trips: week ends passed, slack in seconds, and empty km."""

    weeks: Array
    slack: Array
    km: Array


class Recurring(NamedTuple):
    """Connections between two trains that can be made on several days share a `bundle`."""

    tail: Array
    head: Array
    bundle: Array


@dataclass(frozen=True, eq=False)
class RotationProblem:
    """A rotation problem: the week, the fleet, and the rules and costs of turning.

    Durations are in seconds. A shunt is one vehicle being split off or coupled on. `regularity` is
    the reward for each regular connection, and `buffers` prices short turns.
    """

    week: Week
    fleet: Fleet
    turnaround: int
    longest_empty_run: int
    shunt_seconds: int
    shunt_cost: float
    regularity: float
    buffers: VehicleCosts

    @cached_property
    def termini(self) -> Array:
        return np.union1d(self.week.origin, self.week.destination)

    @cached_property
    def origin(self) -> Array:
        """Each trip's first station, as a position in `termini`."""
        return self.termini.searchsorted(self.week.origin)

    @cached_property
    def destination(self) -> Array:
        """Each trip's last station, as a position in `termini`."""
        return self.termini.searchsorted(self.week.destination)

    @cached_property
    def empty_seconds(self) -> Array:
        """The empty running time as (termini, termini); NO_PATH beyond the longest allowed."""
        seconds = running_times(self.week.network, self.termini[:, None], self.termini)
        return np.where(seconds <= self.longest_empty_run, seconds, NO_PATH)

    @cached_property
    def reachable(self) -> Array:
        return self.empty_seconds < NO_PATH

    @cached_property
    def empty_km(self) -> Array:
        return empty_km(self.week.network, self.termini[:, None], self.termini)

    @cached_property
    def free(self) -> Array:
        """The second of the week from which each trip's vehicles can go on.

        It is after the departure, or a trip that took no time could follow itself.
        """
        return np.maximum(self.week.arrival + self.turnaround, self.week.departure + 1)

    def turns(self, tail: Array, head: Array, shunts: Array) -> TurnFacts:
        """Return the turns from trips `tail` to trips `head`, with so many shunts in each."""
        way = self.destination[tail], self.origin[head]
        ready = self.free[tail] + self.empty_seconds[way] + shunts * self.shunt_seconds
        weeks, slack = np.divmod(self.week.departure[head] - ready, WEEK)
        return TurnFacts(-weeks, slack, self.empty_km[way])

    def connections(
        self, seconds: int, empty_runs: bool = True, most: int = MOST_ARCS
    ) -> tuple[Array, Array]:
        """Return the (tail, head) trips of the turns with less slack than `seconds`.

        Each trip gets at most the `most` next departures at each terminus.
        """
        tails, heads, count = [], [], 0
        for terminus in range(len(self.termini)):
            empty = self.empty_seconds[self.destination, terminus]
            coming = np.flatnonzero(empty < NO_PATH if empty_runs else self.destination == terminus)
            leaving = np.flatnonzero(self.origin == terminus)
            leaving = leaving[self.week.departure[leaving].argsort(kind="stable")]
            times = np.add.outer((0, WEEK), self.week.departure[leaving]).ravel()
            ready = (self.free + empty)[coming] % WEEK
            begin, end = times.searchsorted(ready), times.searchsorted(ready + seconds)
            end = np.minimum(end, begin + most)
            check_size(count := count + int((end - begin).sum()))
            tails.append(coming.repeat(end - begin))
            heads.append(np.tile(leaving, 2)[ranges(begin, end)])
        return np.concatenate(tails), np.concatenate(heads)

    @cached_property
    def recurring(self) -> Recurring:
        """The connections that can earn the regularity reward, sorted by tail and head.

        They lead to one of the same terminus's next departures, within a day.
        """
        tail, head = self.connections(
            DAY if self.regularity else 0, empty_runs=False, most=_NEXT_DEPARTURES
        )
        order = np.lexsort((head, tail))
        tail, head, train = tail[order], head[order], self.week.train
        keys = pair_key(train[tail], train[head])
        _, bundle, days = np.unique(keys, return_inverse=True, return_counts=True)
        kept = days[bundle] > 1
        return Recurring(tail[kept], head[kept], np.unique(keys[kept], return_inverse=True)[1])


def check_size(arcs: int) -> None:
    """Raise InputError if there are more than MOST_ARCS arcs."""
    if arcs > MOST_ARCS:
        raise InputError(
            f"the week is past the limit of {MOST_ARCS:,} connections; choose some routes, shorter "
            "empty runs, or no reward for regularity"
        )
