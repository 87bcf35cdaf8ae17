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
    """A timetabling task and the best timetable found for it so far.

    `least_slack` is the slack required of each activity, and `unit` the time step, both in seconds.
    `value` is what `reroute` gives or, without it, the slack weighted by passengers. No timetable
    has a value below `bound`, which is infinite if there is no timetable. `chains` is the problem
    with each line's runs tied together, as the heuristics need it.
    """

    def __init__(
        self,
        net: PeriodicNetwork,
        unit: int,
        least_slack: Array,
        weights: Weights,
        reroute: Reroute | None = None,
    ) -> None:
        self.net = net
        self.unit = unit
        self.least_slack = least_slack
        self.reroute = reroute
        self.first_weights = self.weights = weights
        self.timetable: Timetable | None = None
        self.value = math.inf
        self.bound = -math.inf
        self.chains = Problem.of(net, unit, least_slack, runs_alike=True)

    @cached_property
    def whole(self) -> Problem:
        """The problem without the extra ties of `chains`, so that it rules out no timetable."""
        return Problem.of(self.net, self.unit, self.least_slack, runs_alike=False)

    @cached_property
    def tables(self) -> Tables:
        """The cost tables of `chains` under the first weights."""
        return cost_tables(self.chains, self.first_weights)

    @property
    def is_optimal(self) -> bool:
        return self.value <= self.bound + 1e-9 * abs(self.bound) + 1e-6

    def rate(self, timetable: Timetable) -> tuple[float, Weights]:
        """Return a timetable's value (infinite if infeasible) and its passengers' weights."""
        if not self.whole.allows(self.whole.times(timetable)) or len(timetable.broken_activities()):
            return math.inf, self.weights
        if self.reroute:
            return self.reroute(timetable)
        slack = (timetable.slack - self.least_slack) % self.net.period
        return float(slack @ self.weights.passengers), self.weights

    def offer(self, timetable: Timetable, rating: tuple[float, Weights] | None = None) -> None:
        """Keep the timetable if it is the best so far. `rating` saves a call of `rate`."""
        value, weights = rating or self.rate(timetable)
        if value < self.value:
            self.timetable = timetable
            self.value = value
            self.weights = weights
