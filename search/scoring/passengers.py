"""The passengers that a round of the search goes by, and the connections that it keeps for them."""

import numpy as np

from ...common.arrays import Array, numbered, sums
from ...features.context import context_of
from ...features.evaluator.losses import travel_of
from ...features.evaluator.pooled.legs import Legs, legs_of
from ...features.evaluator.prices import Prices
from ...features.evaluator.rides import NO_RIDE, find_neighbours, rides_of
from ...network.day_rules import UNBOUNDED
from ...network.plan import Plan
from ...oracle.built_in.shipped import shipped
from ...planning.table.draft import Draft
from ...planning.table.ties import Ties
from ...simulation.instance import Instance
from ..judging.conditions import round_conditions
from ..judging.figures import on_each_draw
from ..tuning import Tuning


class PooledPassengers:
    """Draws passengers anew in each round, and pools them with those of the rounds before."""

    def __init__(self, start: Instance, tuning: Tuning, seed: int, workers: int | None) -> None:
        self._start = start
        self._seed = seed
        self._workers = workers
        own = len(start.groups)
        affordable = tuning.groups_times_drives // start.plan.day.drive_count
        self._groups = max(min(affordable, tuning.times_own_groups * own), own)
        self._by_step: dict[int, list[Legs]] = {}

    def legs(self, plans: dict[int, Plan]) -> Legs:
        """The legs of the rounds that began at these steps, with these plans."""
        self._by_step = {
            step: self._by_step.get(step) or self._drawn(step, plan) for step, plan in plans.items()
        }
        return Legs.mean_of([legs for draws in self._by_step.values() for legs in draws])

    def _drawn(self, step: int, plan: Plan) -> list[Legs]:
        draws = round_conditions(self._start, self._seed, step, self._groups)
        return on_each_draw(
            self._start,
            plan,
            draws,
            lambda one, _: legs_of(one, learned_prices(one)),
            self._workers,
        )


def learned_prices(instance: Instance) -> Prices:
    """What the built-in oracle expects it to cost to miss each of an instance's legs."""
    return shipped().prices.evaluator(instance, context_of(instance)).now.prices


def keep_connections(draft: Draft, instance: Instance) -> None:
    """Let the draft's moves take the routed plan's transfers along, if they are told to.

    A journey with no later vehicles to fall back on is always kept, so that nobody loses it.
    """
    table, layout, journeys = draft.table, draft.layout, instance.journeys
    tail, head, slack = instance.transfers
    tail, head = table.nearest[tail], table.nearest[head]
    is_last = _has_no_fallback(instance)
    weight = np.zeros(len(tail))
    if len(tail):
        direction = layout.direction[layout.row[layout.event_trip]]
        kind = numbered(direction[tail], layout.place[tail], direction[head])
        passengers = sums(kind, journeys.leg_passengers[journeys.feeders], int(kind.max()) + 1)
        order = passengers.argsort(kind="stable")
        # The share of all who change where fewer do.
        passengers[order] = passengers[order].cumsum() / passengers.sum()
        weight = np.where(is_last[journeys.leg_journey[journeys.feeders]], np.inf, passengers[kind])
    least = draft.time[head] - draft.time[tail] - slack
    ties = Ties.of(len(draft.time), tail, head, least, np.full(len(tail), UNBOUNDED), weight)

    first = journeys.first_leg[:-1][is_last]
    boards = 2 * journeys.board[first]
    ready = instance.groups.departure[journeys.group[is_last]] + instance.lead_times[first]
    earliest = np.zeros(len(draft.time), np.int64)
    for side in table.around(boards):
        np.maximum.at(earliest, side, draft.time[side] - instance.plan.day.time[boards] + ready)
    draft.keep_for_passengers(ties, earliest)


def _has_no_fallback(instance: Instance) -> Array:
    """A mask of the journeys with a leg that no later vehicle serves."""
    travel = travel_of(instance)
    earlier, later = np.empty((2, len(travel.departs)), np.int32)
    find_neighbours(rides_of(instance.plan), travel.departs, travel.arrives, earlier, later)
    journeys = instance.journeys
    return sums(journeys.leg_journey, later == NO_RIDE, len(journeys)) > 0
