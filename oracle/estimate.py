"""What an oracle expects of a plan."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..common.arrays import Array
from ..common.checked import checked
from ..common.messages import InputError
from ..simulation.instance import Instance
from ..simulation.weak_points import WeakPoint
from .built_in.weak_places import weak_places

_MOST_PLACES = 10**9


class _OfAPlan:
    """Keeps the way back to the plan out of an estimate's fields, which are plain numbers."""

    __slots__ = ("_instance",)
    _instance: Callable[[], Instance]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True)
class Estimate(_OfAPlan):
    """What an oracle expects a simulation to give: passenger-minutes, and points.

    Nine in ten simulated values lie in their `intervals`, for plans that are `in_distribution`.
    `perceived_minutes` is the planned travel time, and None for an estimate from bare vectors.
    """

    values: dict[str, float]
    scores: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    in_distribution: bool
    perceived_minutes: float | None = field(default=None, compare=False)

    def weak_points(self, worst: int | None = None) -> list[WeakPoint]:
        """Each test's estimate split by cause, transfer and line, or the `worst` few of each."""
        if worst is not None:
            checked("worst", worst, 0, _MOST_PLACES, True)
        if not hasattr(self, "_instance"):
            raise InputError("an estimate from vectors, or a copy of one, knows no places")
        return weak_places(self._instance(), self.values, worst)

    def to_json(self) -> dict[str, Any]:
        """The estimate as `predict --json` prints it, with each split's worst three places."""
        points = self.weak_points(3) if hasattr(self, "_instance") else []
        return {"estimated": True, **vars(self), "weak_points": [one._asdict() for one in points]}

    @staticmethod
    def _many(
        tests: list[str],
        values: Array,
        scores: Array,
        ends: Array,
        familiar: Array,
        planned: Array | None,
    ) -> "list[Estimate]":
        """An estimate for each row of these arrays. `ends` is (plans, tests, 2)."""

        def by_test(numbers: Any) -> dict[str, Any]:
            return dict(zip(tests, numbers, strict=True))

        minutes = [None] * len(values) if planned is None else planned.tolist()
        columns = values.tolist(), scores.tolist(), ends.tolist(), familiar.tolist(), minutes
        return [
            Estimate(by_test(values), by_test(scores), by_test(map(tuple, ends)), known, travel)
            for values, scores, ends, known, travel in zip(*columns, strict=True)
        ]

    def _of(self, instance: Callable[[], Instance]) -> "Estimate":
        """The estimate, now knowing how to get its instance."""
        object.__setattr__(self, "_instance", instance)
        return self
