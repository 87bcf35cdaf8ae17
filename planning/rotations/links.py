"""A rotation plan as links from trip to trip, its cost, and its check."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Array, find_keys
from ...common.pair_keys import major_of, pair_key
from .problem import RotationProblem, TurnFacts


@dataclass(frozen=True, eq=False)
class Links:
    """A rotation plan: each trip's `configuration`, and a link for each of its vehicles.

    A link takes one vehicle of a `type` from trip `tail` to trip `head`. Links are sorted by tail
    and type, so a swap alters only `head`.
    """

    problem: RotationProblem
    configuration: Array
    tail: Array
    type: Array
    head: Array

    @cached_property
    def whole(self) -> Array:
        """A mask of the links whose two trips have just the same vehicles, so none is shunted."""
        size, keys = self.problem.fleet.size[self.configuration], pair_key(self.tail, self.head)
        _, connection, count = np.unique(keys, return_inverse=True, return_counts=True)
        return (count[connection] == size[self.tail]) & (count[connection] == size[self.head])

    @cached_property
    def shunts(self) -> Array:
        """How often each link's vehicle is split off or coupled on: 0, 1 or 2 times."""
        coupled = (self.problem.fleet.size[self.configuration] > 1).astype(np.int64)
        return ~self.whole * (coupled[self.tail] + coupled[self.head])

    @cached_property
    def turns(self) -> TurnFacts:
        return self.problem.turns(self.tail, self.head, self.shunts)

    @cached_property
    def distinct(self) -> Array:
        """One link for each pair of trips that any joins."""
        return np.unique(pair_key(self.tail, self.head), return_index=True)[1]

    @property
    def vehicles(self) -> Array:
        """The vehicles needed of each type, counted as they pass the week's end."""
        types = len(self.problem.fleet.types)
        return np.bincount(self.type, self.turns.weeks, types).astype(np.int64)

    @cached_property
    def regular(self) -> int:
        """The number of connections that one configuration makes on every day that they can."""
        recurring, whole = self.problem.recurring, self.distinct[self.whole[self.distinct]]
        keys = pair_key(recurring.tail, recurring.head)
        at = find_keys(keys, pair_key(self.tail[whole], self.head[whole]))
        bundles = recurring.bundle[at[at >= 0]]
        kinds = self.configuration[self.tail[whole[at >= 0]]]
        used, days = np.unique(pair_key(bundles, kinds), return_counts=True)
        return int(days[days == np.bincount(recurring.bundle)[major_of(used)]].sum())

    @cached_property
    def cost(self) -> float:
        """The cost of vehicles, km and shunts, less the reward for regularity."""
        problem, fleet = self.problem, self.problem.fleet
        running = fleet.km_cost[self.type] @ (problem.week.km[self.tail] + self.turns.km)
        handling = problem.shunt_cost * self.shunts.sum() - problem.regularity * self.regular
        return float(fleet.cost @ self.vehicles + running + handling)

    @property
    def short_minutes(self) -> int:
        """The minutes by which the links' slack falls short of ample, in all."""
        return int(self.problem.buffers.short_minutes(self.turns.slack).sum())

    @property
    def objective(self) -> float:
        """The cost plus the penalty for short turns."""
        return self.cost + self.problem.buffers.short_minute * self.short_minutes

    def rotations(self) -> list[list[int]]:
        """Return the cycles of links that vehicles go round, each from the start of a week."""
        onward = np.lexsort((self.type, self.head)).argsort().tolist()
        left = dict.fromkeys(np.lexsort((self.problem.week.departure[self.tail], self.type)))
        cycles = []
        for link in list(left):
            cycle = []
            while link in left:
                del left[link]
                cycle.append(int(link))
                link = onward[link]
            cycles += [cycle] * bool(cycle)
        return cycles

    def check(self) -> "Links":
        """Return the plan, or raise RuntimeError if it cannot be operated.

        Every trip needs an allowed configuration, whose vehicles all come from and go to trips in
        reach.
        """
        problem, fleet = self.problem, self.problem.fleet
        faults: dict[str, Any] = {
            "cover": ~fleet.allowed[np.arange(len(problem.week)), self.configuration]
        }
        for name, trips in (("inflow", self.head), ("outflow", self.tail)):
            vehicles = -fleet.counts[self.configuration]
            np.add.at(vehicles, (trips, self.type), 1)
            faults[name] = vehicles.any(axis=1)
        reached = problem.reachable[problem.destination[self.tail], problem.origin[self.head]]
        faults["empty run"] = np.bincount(self.tail, ~reached) > 0
        for name, trips in faults.items():
            if trips.any():
                raise RuntimeError(
                    f"wrong {name} at trip {problem.week.trip_name(int(trips.argmax()))}"
                )
        return self
