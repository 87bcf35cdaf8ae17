"""What all methods share: the task, and the best timetable found for it so far."""

import math
from collections.abc import Callable
from functools import cached_property

from ...common.arrays import Array
from ...network.periodic import PeriodicNetwork, Timetable
from .methods.tables import Tables, cost_tables
from .problem import Problem, Weights

Reroute = Callable[[Timetable], tuple[float, Weights]]
"""Gives the passengers' total time under a timetable, and where they ride."""


class Incumbent:
    """Without `reroute` the weights are fixed, and `value` is the weighted slack in seconds.

    No timetable has a value below `bound`, which is infinite if there is none at all.
    """

    def __init__(
        self,
        net: PeriodicNetwork,
        unit: int,
        least_slack: Array,
        weights: Weights,
        reroute: Reroute | None = None,
    ) -> None:
        self.net, self.unit, self.least_slack, self.reroute = net, unit, least_slack, reroute
        self.first_weights = self.weights = weights
        self.timetable: Timetable | None = None
        self.value, self.bound = math.inf, -math.inf
        self.chains = Problem.of(net, unit, least_slack, runs_alike=True)

    @cached_property
    def whole(self) -> Problem:
        """Unlike `chains`, it rules out no timetable."""
        return Problem.of(self.net, self.unit, self.least_slack, runs_alike=False)

    @cached_property
    def tables(self) -> Tables:
        return cost_tables(self.chains, self.first_weights)

    @property
    def is_optimal(self) -> bool:
        return self.value <= self.bound + 1e-9 * abs(self.bound) + 1e-6

    def rate(self, timetable: Timetable) -> tuple[float, Weights]:
        if not self.whole.allows(self.whole.times(timetable)) or len(timetable.broken_activities()):
            return math.inf, self.weights
        if self.reroute:
            return self.reroute(timetable)
        slack = (timetable.slack - self.least_slack) % self.net.period
        return float(slack @ self.weights.passengers), self.weights

    def offer(self, timetable: Timetable, rating: tuple[float, Weights] | None = None) -> None:
        value, weights = rating or self.rate(timetable)
        if value < self.value:
            self.timetable, self.value, self.weights = timetable, value, weights
