"""What a search may cost passengers: a limit on travel time and, by default, no net loss."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..network.plan import Plan
from ..planning.editing.limits import Limits
from ..simulation.instance import Instance, route
from .conditions import control_conditions
from .figures import Scores, balance_of, scores_of, seconds_by_group, unserved_minutes
from .objective import Objective


class Costs(NamedTuple):
    """The most that a plan is likely to cost any passengers, in percent of the start's travel time.

    `net` is zero unless the limits ask for no net loss. `score` is the control groups' mean score.
    """

    slowdown: float
    net: float
    score: float | None


class Budget:
    """Measures plans against the limits, in percent of the start's perceived travel time.

    A search fits itself to its passengers, so control groups must agree too. They are simulated
    with the `objective`'s tests, and without one only routed. `late_percent` is the start's RT-4.
    """

    def __init__(
        self,
        start: Instance,
        limits: Limits,
        objective: Objective | None,
        seed: int,
        workers: int | None,
    ) -> None:
        self.start, self.limits, self.workers, self._objective = start, limits, workers, objective
        self._controls = control_conditions(start, seed)
        self._at_start, self._figures = self._controlled(start.plan)
        self._under_way = _under_way(start)
        self.late_percent = float(
            self.in_percent(60 * self._figures.late_minutes if self._figures else 0)
        )

    def in_percent(self, passenger_seconds: Array | float) -> Array:
        return np.asarray(100 * passenger_seconds / max(60 * self.start.perceived_minutes, 1))

    def measured(self, instance: Instance) -> float:
        """The slowdown for the instance's own passengers."""
        return float(
            self.in_percent(60 * (instance.perceived_minutes - self.start.perceived_minutes))
        )

    def under_way(self, instance: Instance) -> float:
        """The slowdown but for the wait at the origin, which is steadier from move to move.

        A later departure is caught by as many as it holds up, but it is luck by whom.
        """
        return float(self.in_percent(_under_way(instance) - self._under_way))

    def costs(self, instance: Instance) -> Costs:
        """The control groups' figures with a margin; the slowdown is at least the instance's own.

        The margin is two standard errors of two samples' difference, but at most a quarter of the
        limit, or of what the late minutes saved are worth.
        """
        now, figures = self._controlled(instance.plan)
        change = np.where((now > 0) & (self._at_start > 0), now - self._at_start, 0)
        scale, limits = 100 / max(self._at_start.sum(), 1), self.limits
        margin = float(2 * scale * change.std() * (2 * len(change)) ** 0.5)
        slowdown = float(scale * change.sum() + min(margin, (limits.max_slowdown or 0) / 4))
        net = 0.0
        if limits.no_net_loss and figures and self._figures:
            worth = limits.lateness_factor, unserved_minutes(self.start)
            balance = balance_of(self._figures, figures, *worth)
            saved = self.in_percent(60 * limits.lateness_factor * abs(balance.late_minutes))
            net = float(self.in_percent(60 * balance.net_minutes) + min(margin, saved / 4))
        return Costs(max(self.measured(instance), slowdown), net, figures and figures.mean_score)

    def _controlled(self, plan: Plan) -> tuple[Array, Scores | None]:
        routed = [route(self.start.source, plan, *both, self.workers) for both in self._controls]
        figures = self._objective and scores_of(routed, self._objective, self.workers)
        return np.concatenate(list(map(seconds_by_group, routed))), figures


def _under_way(instance: Instance) -> float:
    journeys = instance.journeys
    boards = instance.plan.day.time[2 * journeys.board[journeys.first_leg[:-1]]]
    waits = boards - instance.groups.departure[journeys.group]
    return float(np.dot(instance.perceived - waits, journeys.passengers))
