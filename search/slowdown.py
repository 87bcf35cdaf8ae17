"""The limit on perceived travel time."""

import numpy as np

from ..network.arrays import Array, sums
from ..simulation.instance import Instance


class SlowdownLimit:
    def __init__(self, start: Instance, percent: float) -> None:
        self.start, self.percent = start, percent

    def measured(self, instance: Instance) -> float:
        return 100 * (instance.perceived_minutes / max(self.start.perceived_minutes, 1e-9) - 1)

    def allowed(self, instance: Instance) -> float:
        """The limit, less a margin so that it also holds for passengers who set out at other times.

        That is two standard errors of the difference between two samples, and at most a quarter.
        """
        change = _by_group(instance) - _by_group(self.start)
        error = 100 * change.std() * (2 * len(change)) ** 0.5 / max(_by_group(self.start).sum(), 1)
        return self.percent - min(2 * error, self.percent / 4)

    def added(self, before: Instance, after: Instance) -> float:
        """An estimate of the points of slowdown between two plans, when few have planned again.

        The wait at the origin is left out: a later departure is missed by as few as it delays.
        """
        total = max(60 * self.start.perceived_minutes, 1)
        return 100 * (_under_way(after) - _under_way(before)) / total


def _by_group(instance: Instance) -> Array:
    journeys = instance.journeys
    return sums(journeys.group, instance.perceived * journeys.passengers, len(instance.groups))


def _under_way(instance: Instance) -> float:
    journeys = instance.journeys
    boards = instance.plan.day.time[2 * journeys.board[journeys.first_leg[:-1]]]
    waits = boards - instance.groups.departure[journeys.group]
    return float(np.dot(instance.perceived - waits, journeys.passengers))
