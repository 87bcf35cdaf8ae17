"""What an oracle expects of a plan."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Estimate:
    """What an oracle expects a simulation to give: passenger-minutes, and points.

    Nine in ten simulated values lie in their `intervals`, for plans that are `in_distribution`.
    """

    values: dict[str, float]
    scores: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    in_distribution: bool

    def to_json(self) -> dict[str, Any]:
        """The estimate as `predict --json` prints it."""
        return {"estimated": True, **vars(self)}
