"""The result of a search. Every figure in it is simulated, unless its name says estimated."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ...common.checked import checked
from ...network.plan import Plan
from ...oracle.oracle import Oracle
from ...planning.editing.constraints import Constraints
from ...planning.editing.limits import Limits
from ...simulation.instance import Instance
from ...simulation.simulate import settings_used
from ..feedback import Row, retrained
from ..judging.figures import BeforeAfter
from ..judging.holdout import Holdout
from ..state import Step
from .packages import Package
from .proposal import Proposal
from .telling.changes import Change, Telling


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
    """A search's result. `fresh` has the gain and the balance to quote, on conditions it never saw.

    It had no part in choosing the plan, and its main figures have their `standard_errors`.
    All else is under the search's own conditions. `rules` says which operating rules were kept, and
    `held_back` which of them is estimated to hold back most of a further gain. A feed changes
    from the date `effective` on, or else on all dates of its trips.
    """

    start: Instance
    improved: Instance
    searched: BeforeAfter
    fresh: BeforeAfter
    standard_errors: dict[str, float]
    estimated_gain_percent: float
    changes: tuple[Change, ...]
    packages: tuple[Package, ...]
    front: tuple[FrontPlan, ...]
    course: tuple[Step, ...]
    options: dict[str, Any]
    rules: tuple[str, ...]
    held_back: str | None
    effective: str | None
    _telling: Telling = field(repr=False)
    _holdout: Holdout = field(repr=False)
    # Whether it is the search's own choice from the front.
    _recommended: bool = field(repr=False)
    _proposal: Proposal = field(repr=False)
    _constraints: Constraints = field(repr=False)
    _oracle: Oracle = field(repr=False)
    _rows: list[Row] = field(repr=False)
    _choose: Callable[[int], "Improvement"] = field(repr=False)

    @property
    def _retimed(self) -> Plan:
        """The improved plan, with its trips in the start's order."""
        return self._telling.plan

    @property
    def _limits(self) -> Limits:
        return self._constraints.limits

    def choose(self, number: int) -> "Improvement":
        """The result with plan `number` of the front, from 1. Its changes get no gain each."""
        return self._choose(checked("number", number, 1, len(self.front), whole=True) - 1)

    def take(self, packages: Iterable[int]) -> Instance:
        """The plan with only the packages of these numbers, from 1. A search can begin there.

        It keeps the earlier changes at which this search began.
        """
        limits = replace(self._limits, keep_lines=(), keep_stations=())
        return self._proposal.taken(
            Constraints(self.start, limits, self._constraints.rules, self._constraints.begin),
            packages,
        )

    def refitted_oracle(self) -> Oracle:
        """The oracle, having learnt from the plans that the search simulated."""
        return retrained(self._oracle, self._rows)

    def to_json(self) -> dict[str, Any]:
        return self.searched.to_json() | {
            "balance": vars(self.fresh.balance),
            "fresh": self.fresh.to_json(),
            "standard_errors": self.standard_errors,
            "rules": list(self.rules),
            "effective": self.effective,
            "held_back": self.held_back,
            "estimated_gain_percent": self.estimated_gain_percent,
            "changes": [vars(change) for change in self.changes],
            "packages": list(map(asdict, self.packages)),
            "front": [plan.to_json() for plan in self.front],
            "course": [vars(step) for step in self.course],
            "options": self.options,
            "settings": settings_used(self.start),
        }
