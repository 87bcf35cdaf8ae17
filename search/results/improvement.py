"""The result of a search. Every figure in it is simulated, unless its name says estimated."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...common.checked import checked
from ...oracle.oracle import Oracle
from ...simulation.instance import Instance
from ...simulation.simulate import settings_used
from ..feedback import Row, retrained
from ..state import Step
from .changes import Change


@dataclass(frozen=True)
class Figures:
    """One plan's simulated values, scores and costs."""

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
class FrontPlan:
    """No simulated plan beats it in all of score, slowdown and vehicles. One is `chosen`."""

    instance: Instance
    mean_score: float
    slowdown_percent: float
    chosen: bool

    def to_json(self) -> dict[str, Any]:
        figures = {name: value for name, value in vars(self).items() if name != "instance"}
        return figures | {"vehicles": self.instance.vehicles}


@dataclass(frozen=True, eq=False)
class Improvement:
    """A search's result. `fresh` is the gain to quote, under conditions that it never saw.

    All else is under the search's own conditions.
    """

    start: Instance
    improved: Instance
    searched: BeforeAfter
    fresh: BeforeAfter
    estimated_gain_percent: float
    changes: tuple[Change, ...]
    front: tuple[FrontPlan, ...]
    course: tuple[Step, ...]
    options: dict[str, Any]
    _oracle: Oracle = field(repr=False)
    _rows: list[Row] = field(repr=False)
    _choose: Callable[[int], "Improvement"] = field(repr=False)

    def choose(self, number: int) -> "Improvement":
        """The result with plan `number` of the front, from 1. Its changes get no gain each."""
        return self._choose(checked("number", number, 1, len(self.front), whole=True) - 1)

    def refitted_oracle(self) -> Oracle:
        """The oracle, having learnt from the plans that the search simulated."""
        return retrained(self._oracle, self._rows)

    def to_json(self) -> dict[str, Any]:
        return self.searched.to_json() | {
            "fresh": self.fresh.to_json(),
            "estimated_gain_percent": self.estimated_gain_percent,
            "changes": [vars(change) for change in self.changes],
            "front": [plan.to_json() for plan in self.front],
            "course": [vars(step) for step in self.course],
            "options": self.options,
            "settings": settings_used(self.start),
        }


def percent_change(before: float, after: float) -> float:
    """By how many percent `after` exceeds `before`; zero if that is zero."""
    return 100 * (after / before - 1) if before else 0.0
