"""Search options: the method, its step limit, and the kinds of move it may use."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..common.checked import checked
from ..common.messages import InputError, suggestion_or_all
from ..network.defaults import SEARCH_METHOD, SEARCH_STEPS
from .moves.kinds import chosen_moves
from .state import Step


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """`method` is `anneal`, `local`, `genetic` or `algorithm1`; `moves` names the kinds to use.

    `auto` anneals a GTFS feed, and searches locally on all else, or if single trips may move.
    `accept(worsening, progress)` lets the local search take a step that makes its cost so many
    points worse, when a share `progress` of it is done. `stop(course)` ends any search early.
    """

    method: str = SEARCH_METHOD
    steps: int | None = None
    moves: Sequence[str] | None = None
    accept: Callable[[float, float], bool] | None = None
    stop: Callable[[Sequence[Step]], bool] | None = None
    feedback: bool = True
    use_oracle: bool = True

    def __post_init__(self) -> None:
        if self.method not in ("auto", *SEARCH_STEPS):
            hint = suggestion_or_all(str(self.method), ("auto", *SEARCH_STEPS))
            raise InputError(f"'{self.method}' is not a search method{hint}")
        if self.method == "algorithm1" and self.moves is not None:
            raise InputError("algorithm1 has the paper's own move, and takes no others")
        if self.method == "anneal" and (self.accept or not self.use_oracle):
            raise InputError("anneal accepts by its own rule, and always uses the oracle")
        if self.steps is not None:
            vars(self)["steps"] = checked("steps", self.steps, 0, 10**6, whole=True)
        if self.moves is not None:
            vars(self)["moves"] = tuple(chosen_moves(self.moves))


def most_steps(strategy: Strategy) -> int:
    """The given step limit, or the method's default."""
    return SEARCH_STEPS[strategy.method] if strategy.steps is None else strategy.steps


def strategy_to_json(strategy: Strategy) -> dict[str, Any]:
    plain = {
        name: value for name, value in vars(strategy).items() if name not in ("accept", "stop")
    }
    return plain | {"steps": most_steps(strategy), "moves": strategy.moves and list(strategy.moves)}
