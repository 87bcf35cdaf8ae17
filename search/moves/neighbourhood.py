"""A routed plan, and the moves that lead from it to its neighbours."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...common.arrays import Array, grouped, nothing, ranges
from ...delays.precedence import within_tours
from ...features.evaluator.change import NO_LINKS, Change
from ...features.evaluator.evaluation import lost_by_leg
from ...features.evaluator.evaluator import Evaluator
from ...features.exposure import routed_evaluator
from ...network.day import Vehicles
from ...network.plan import Plan
from ...planning.editing.constraints import Constraints
from ...planning.editing.shift import Activities
from ...simulation.instance import Instance
from ...simulation.replay.tally import LOST
from ...simulation.robustness_tests import TESTS


@dataclass(frozen=True, eq=False)
class Move:
    """Each of `nodes` (events of the period or the day) moves by its `seconds`, and each of `trips`
    hands its vehicle on to its `onward` trip.
    """

    nodes: Array = field(default_factory=nothing)
    seconds: Array = field(default_factory=nothing)
    trips: Array = field(default_factory=nothing)
    onward: Array = field(default_factory=nothing)

    def __add__(self, other: "Move") -> "Move":
        nodes, place = np.unique(np.append(self.nodes, other.nodes), return_inverse=True)
        seconds = np.bincount(place, np.append(self.seconds, other.seconds)).astype(np.int64)
        trips, onward = np.append(self.trips, other.trips), np.append(self.onward, other.onward)
        return Move(nodes[seconds != 0], seconds[seconds != 0], trips, onward)


class Neighbourhood:
    """What proposing, testing and scoring moves on one instance needs, each computed once.

    `worth` is what a passenger-minute of each test adds to the mean score.
    """

    def __init__(
        self, constraints: Constraints, instance: Instance, worth: Mapping[str, float]
    ) -> None:
        self.constraints, self.instance, self.day = constraints, instance, instance.plan.day
        # Tests of the user's own have no exposure, so all four then show the weak points.
        self._worth = np.array([worth.get(test, 0) for test in TESTS])

    @cached_property
    def evaluator(self) -> Evaluator:
        return routed_evaluator(self.instance)

    @cached_property
    def before(self) -> Array:
        """Each event's vehicle's event before it, or -1."""
        return within_tours(self.day, self.instance.plan.vehicles).before

    @cached_property
    def activities(self) -> Activities:
        return Activities(self.constraints, self.instance)

    @cached_property
    def weak_legs(self) -> Array:
        """The running sum of what the passengers lose at the end of each leg."""
        worth = self._worth if self._worth.any() else np.ones(len(TESTS))
        losses = lost_by_leg(self.evaluator.now)[..., LOST] @ worth
        return np.cumsum((losses + 1e-12) * self.instance.journeys.leg_passengers)

    @cached_property
    def spare_activities(self) -> tuple[Array, Array]:
        """The running sum of the slack that passengers sit through, and an event that ends each."""
        activities, ends = self.activities, np.zeros(self.activities.count, np.int64)
        ends[activities.node] = np.arange(len(activities.node))
        return np.cumsum(activities.passengers * np.clip(activities.slack, 0, 300) + 1e-9), ends

    @cached_property
    def _events_by_node(self) -> tuple[Array, Array]:
        return grouped(self.activities.node, self.activities.count)

    def change(self, move: Move) -> Change:
        """The move as changed events and turnarounds of the day, for the `evaluator`."""
        first, events = self._events_by_node
        begin, end = first[move.nodes], first[move.nodes + 1]
        links = NO_LINKS
        if len(move.trips):
            departure = np.where(move.onward >= 0, self.day.first_event[move.onward], -1)
            links = np.column_stack(
                (self.day.last_event[move.trips], departure, self._needed(move))
            )
        return Change(events[ranges(begin, end)], move.seconds.repeat(end - begin), links)

    def _needed(self, move: Move) -> Array:
        return self.constraints.least_turnaround(move.trips, move.onward)

    def _shift(self, move: Move) -> Array:
        shift = np.zeros(self.activities.count, np.int64)
        shift[move.nodes] = move.seconds
        return shift

    def touched(self, move: Move) -> Array:
        """Which activities' slack it changes."""
        shift = self._shift(move)
        return shift[self.activities.tail] != shift[self.activities.head]

    def allows(self, move: Move) -> bool:
        """Whether the move keeps the constraints."""
        shift, node = self._shift(move), self.activities.node
        if len(move.trips):
            links = self.change(Move(trips=move.trips, onward=move.onward)).links
            tail, head, needed = links[move.onward >= 0].T
            gap = self.day.time[head] + shift[node[head]] - self.day.time[tail] - shift[node[tail]]
            if (gap < np.maximum(needed, 1)).any() or len(set(move.trips)) < len(move.trips):
                return False
        return self.activities.allows(shift)

    def plan(self, move: Move) -> Plan:
        """The plan after the move."""
        vehicles = self.instance.plan.vehicles
        next_trip, needed = vehicles.next_trip.copy(), vehicles.min_turnaround.copy()
        next_trip[move.trips], needed[move.trips] = move.onward, self._needed(move)
        time = self.day.time + self._shift(move)[self.activities.node]
        return self.constraints.plan(time, Vehicles(next_trip, needed))
