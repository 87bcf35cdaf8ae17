"""The paper's neighbourhood: a minute more for the tightest activities of each kind."""

from dataclasses import dataclass

import numpy as np

from ..features.extract import extract_features
from ..network.arrays import Array
from ..oracle.oracle import Oracle
from ..planning.shift import KINDS, Activities
from ..simulation.instance import Instance, retimed
from ..simulation.threads import in_threads
from .options import Limits, Objective

_PER_KIND = 20
_MOST_TRIED = 200


@dataclass(frozen=True, eq=False)
class Neighbour:
    """`move` names the activity that got slack. `estimate` is the oracle's, and not a result."""

    move: int
    instance: Instance
    estimate: float


class Neighbourhood:
    def __init__(
        self,
        oracle: Oracle,
        objective: Objective,
        limits: Limits,
        start: Instance,
        workers: int | None,
    ) -> None:
        self.oracle, self.objective, self.workers = oracle, objective, workers
        self.single = limits.moves == "single"
        self.most_vehicles = start.vehicles + limits.extra_vehicles

    def estimate(self, instance: Instance) -> float:
        return self._estimates([extract_features(instance, self.oracle.features)])[0]

    def around(self, instance: Instance, barred: set[int]) -> tuple[list[int], list[Neighbour]]:
        """The moves that were tried, and the neighbours that they gave."""
        activities = Activities(instance, self.single)
        tried, pushes = _pushes(activities, barred)

        def build(
            _: None, push: tuple[int, Array]
        ) -> tuple[int, Instance, dict[str, Array]] | None:
            if (plan := activities.shifted(push[1], self.most_vehicles)) is None:
                return None
            moved = retimed(instance, plan)
            return push[0], moved, extract_features(moved, self.oracle.features)

        built = list(filter(None, in_threads(build, pushes, lambda: None, self.workers)))
        estimates = self._estimates([features for _, _, features in built]) if built else []
        return tried, [Neighbour(b[0], b[1], e) for b, e in zip(built, estimates, strict=True)]

    def _estimates(self, features: list[dict[str, Array]]) -> list[float]:
        batch = {name: np.array([one[name] for one in features]) for name in features[0]}
        return self.objective.of_scores(self.oracle._fitted.scores(batch)).tolist()


def _pushes(activities: Activities, barred: set[int]) -> tuple[list[int], list[tuple[int, Array]]]:
    tried: list[int] = []
    pushes: dict[bytes, tuple[int, Array]] = {}
    for kind in KINDS:
        ranked = activities.most_promising(kind)
        enough = len(pushes) + _PER_KIND
        for activity in ranked[~np.isin(activities.keys[ranked], list(barred))][:_MOST_TRIED]:
            tried.append(int(activities.keys[activity]))
            if (moved := activities.push(activity)) is not None:
                pushes.setdefault(np.packbits(moved).tobytes(), (tried[-1], moved))
            if len(pushes) == enough:
                break
    return tried, list(pushes.values())
