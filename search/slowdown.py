"""The limit on perceived travel time."""

import numpy as np

from ..common.arrays import Array, sums
from ..simulation.instance import Instance, route
from .conditions import HOLDOUT_DRAWS, control_groups


class SlowdownLimit:
    """Measures how much a plan lengthens perceived travel time, in percent of the start's.

    A search fits itself to its passengers' departure times, so control groups must agree too.
    """

    def __init__(self, start: Instance, percent: float, seed: int, workers: int | None) -> None:
        self.start, self.percent, self.workers = start, percent, workers
        self._controls = [control_groups(start, seed, number) for number in range(HOLDOUT_DRAWS)]
        self._at_start = self._by_group(start)
        self._under_way = _under_way(start)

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

    def at_most(self, instance: Instance) -> float:
        """The slowdown for the search's passengers or, if more, for others with a margin.

        That is two standard errors of two samples' difference, and at most a quarter of the limit.
        """
        now = self._by_group(instance)
        change = np.where((now > 0) & (self._at_start > 0), now - self._at_start, 0)
        scale = 100 / max(self._at_start.sum(), 1)
        margin = min(2 * scale * change.std() * (2 * len(change)) ** 0.5, self.percent / 4)
        return max(self.measured(instance), float(scale * change.sum() + margin))

    def _by_group(self, instance: Instance) -> Array:
        parts = []
        for groups in self._controls:
            other = route(instance.source, instance.plan, groups, instance.settings, self.workers)
            minutes = other.perceived * other.journeys.passengers
            parts.append(sums(other.journeys.group, minutes, len(groups)))
        return np.concatenate(parts)


def _under_way(instance: Instance) -> float:
    journeys = instance.journeys
    boards = instance.plan.day.time[2 * journeys.board[journeys.first_leg[:-1]]]
    waits = boards - instance.groups.departure[journeys.group]
    return float(np.dot(instance.perceived - waits, journeys.passengers))
