"""What a plan gains and costs, simulated on the control conditions by which plans are chosen."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...network.plan import Plan
from ...planning.editing.limits import Limits
from ...simulation.instance import Instance
from ...simulation.punctuality import Punctuality
from .conditions import control_conditions
from .figures import (
    Figures,
    balance_of,
    figures_of,
    mean_of,
    on_each_draw,
    seconds_by_group,
)
from .objective import Objective

SCORE, SLOWDOWN, NET, OFF_TIME_SHARE = range(4)
OUTCOMES = 4
"""A plan's mean SCORE in points; its SLOWDOWN and its NET, in percent of the start's perceived
travel time; and by how many points its on-time share has fallen. Lower is better in all."""

# The late minutes saved differ by about this share from one draw of the days to another.
_NOISE_OF_SAVINGS = 0.03


class Measured(NamedTuple):
    """A plan's `OUTCOMES`, its RT-4, and what each of the operators' measures adds to its score."""

    outcomes: Array
    late_minutes: float
    measure_points: list[float]


class Budget:
    """Measures plans against the start, on groups and days that their moves were not scored on.

    The start's own figures are `at_start`. Its late minutes count as `late_percent`.
    """

    def __init__(
        self, start: Instance, limits: Limits, objective: Objective, seed: int, workers: int | None
    ) -> None:
        self.start = start
        self.limits = limits
        self.workers = workers
        self._objective = objective
        self._controls = control_conditions(start, seed)
        self._seconds, self._figures = self._controlled(start.plan)
        self._under_way = _under_way(start)
        self.at_start = self._measured(start, self._seconds, self._figures)
        self.late_percent = self.in_percent(
            60 * limits.lateness_factor * self._figures.late_minutes
        )

    def in_percent(self, passenger_seconds: float) -> float:
        """As a percentage of the start's perceived travel time."""
        return float(100 * passenger_seconds / max(60 * self.start.perceived_minutes, 1))

    def slowdown(self, instance: Instance) -> float:
        """The slowdown for the instance's own passengers."""
        return self.in_percent(60 * (instance.perceived_minutes - self.start.perceived_minutes))

    def under_way(self, instance: Instance) -> float:
        """The slowdown but for the wait at the origin, which is steadier from move to move.

        A later departure is caught by as many as it holds up, but chance decides by whom.
        """
        return self.in_percent(_under_way(instance) - self._under_way)

    def of(self, instance: Instance) -> Measured:
        """Simulate a plan. Its costs have a margin, so that they hold for other passengers too.

        That is two standard errors of two samples' difference, but at most a quarter of the limit,
        or of what the late minutes saved are worth. The slowdown is at least the instance's own.
        """
        if instance.plan is self.start.plan:
            return self.at_start
        return self._measured(instance, *self._controlled(instance.plan))

    def _measured(self, instance: Instance, seconds: Array, figures: Figures) -> Measured:
        """From a plan's `seconds` for each control group, and its `figures` on the controls."""
        change = np.where((seconds > 0) & (self._seconds > 0), seconds - self._seconds, 0)
        scale, limits = 100 / max(self._seconds.sum(), 1), self.limits
        error = scale * change.std() * len(change) ** 0.5
        slowdown = scale * change.sum() + min(_margin(error), (limits.max_slowdown or 0) / 4)
        balance = balance_of(self._figures, figures, limits.lateness_factor)
        saved = self.in_percent(60 * limits.lateness_factor * abs(balance.late_minutes))
        margin = _margin(float(np.hypot(error, _NOISE_OF_SAVINGS * saved)))
        net = self.in_percent(60 * balance.net_minutes) + min(margin, saved / 4)
        off_time = _off_time(figures.punctuality) - _off_time(self._figures.punctuality)
        outcomes = figures.mean_score, max(self.slowdown(instance), slowdown), net, off_time
        points = self._objective.points_of(figures.punctuality)
        return Measured(np.array(outcomes), figures.late_minutes, points)

    def _controlled(self, plan: Plan) -> tuple[Array, Figures]:
        def measure(instance: Instance, cores: int | None) -> tuple[Array, Figures]:
            figures = figures_of(instance, self.start, self._objective, cores)
            return seconds_by_group(instance), figures

        found = on_each_draw(self.start, plan, self._controls, measure, self.workers)
        return np.concatenate([seconds for seconds, _ in found]), mean_of([one for _, one in found])


def _margin(standard_error: float) -> float:
    return 2 * 2**0.5 * standard_error


def _off_time(punctuality: Punctuality) -> float:
    return 100 * (1 - punctuality.on_time_share)


def _under_way(instance: Instance) -> float:
    journeys = instance.journeys
    boards = instance.plan.day.time[2 * journeys.board[journeys.first_leg[:-1]]]
    waits = boards - instance.groups.departure[journeys.group]
    return float(np.dot(instance.perceived - waits, journeys.passengers))
