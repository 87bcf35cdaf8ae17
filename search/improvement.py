"""The result of a search. Every figure in it is simulated, unless its name says estimated."""

from dataclasses import dataclass
from typing import Any

from ..simulation.instance import Instance
from ..simulation.simulate import settings_used
from .state import Step


@dataclass(frozen=True)
class Figures:
    values: dict[str, float]
    scores: dict[str, float]
    mean_score: float
    perceived_minutes: float
    unserved: float
    vehicles: int


@dataclass(frozen=True)
class BeforeAfter:
    """Both plans under the same passengers and delays."""

    start: Figures
    improved: Figures

    @property
    def gain_percent(self) -> float:
        """By how much the mean score fell."""
        return 0.0 - percent_change(self.start.mean_score, self.improved.mean_score)

    @property
    def slowdown_percent(self) -> float:
        return percent_change(self.start.perceived_minutes, self.improved.perceived_minutes)

    def to_json(self) -> dict[str, Any]:
        return {
            "start": vars(self.start),
            "improved": vars(self.improved),
            "gain_percent": self.gain_percent,
            "slowdown_percent": self.slowdown_percent,
        }


@dataclass(frozen=True, eq=False)
class Improvement:
    """`fresh` is the gain to quote. `searched` is under the conditions the search saw."""

    start: Instance
    improved: Instance
    searched: BeforeAfter
    fresh: BeforeAfter
    course: tuple[Step, ...]
    options: dict[str, Any]

    def to_json(self) -> dict[str, Any]:
        return self.searched.to_json() | {
            "fresh": self.fresh.to_json(),
            "course": [vars(step) for step in self.course],
            "options": self.options,
            "settings": settings_used(self.start),
        }


def percent_change(before: float, after: float) -> float:
    return 100 * (after / before - 1) if before else 0.0
