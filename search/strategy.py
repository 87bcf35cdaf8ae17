"""Search options: the method, its step limit, and the kinds of move it may use."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from ..common.checked import checked
from ..common.messages import InputError, suggestion_or_all
from ..network.defaults import SEARCH_METHOD, SEARCH_STEPS
from ..planning.editing.retiming import Retiming
from ..simulation.instance import Instance
from .state import Step

OwnMove = Callable[[Instance, Generator], Iterable[Retiming]]
ADD_SLACK, CUT_SLACK, MOVE_SLACK, SHIFT_LINE, SWAP_VEHICLES = MOVES = (
    "add-slack",
    "cut-slack",
    "move-slack",
    "shift-line",
    "swap-vehicles",
)


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """`method` is `anneal`, `local`, `genetic` or `algorithm1`; `auto` anneals.

    A step tries a `neighbourhood` of so many moves. Every `reroute_every` steps, the passengers are
    routed anew and the plan is simulated; with `feedback`, the oracle then learns from that.
    `moves` names the kinds to use. A function among them is a move of your own: it gets the plan as
    last routed and a random generator, and gives a list of `Retiming`s to try together.
    `accept(worsening, progress)` lets the search make a move that makes its cost so many points
    worse, when a share `progress` of it is done. `stop(course)` ends it early.
    """

    method: str = SEARCH_METHOD
    steps: int | None = None
    moves: Sequence[str | OwnMove] | None = None
    accept: Callable[[float, float], bool] | None = None
    stop: Callable[[Sequence[Step]], bool] | None = None
    feedback: bool = True
    use_oracle: bool = True
    neighbourhood: int | None = None
    reroute_every: int | None = None

    def __post_init__(self) -> None:
        if self.method not in ("auto", *SEARCH_STEPS):
            hint = suggestion_or_all(str(self.method), ("auto", *SEARCH_STEPS))
            raise InputError(f"'{self.method}' is not a search method{hint}")
        if self.method == "algorithm1" and self.moves is not None:
            raise InputError("algorithm1 has the paper's own move, and takes no others")
        ranges = {"steps": (0, 10**6), "neighbourhood": (1, 10**4), "reroute_every": (1, 10**6)}
        for name, (least, most) in ranges.items():
            if (value := getattr(self, name)) is not None:
                vars(self)[name] = checked(name, value, least, most, whole=True)
        if self.moves is not None:
            vars(self)["moves"] = _checked_moves(self.moves)


def _checked_moves(given: Any) -> tuple[str | OwnMove, ...]:
    """Kinds of move and functions, from a list, one function, or a text with commas."""
    listed = given.split(",") if isinstance(given, str) else [given] if callable(given) else given
    moves: list[Any] = [
        move if callable(move) else str(move).strip().casefold().replace("_", "-")
        for move in listed
    ]
    for move in moves or [""]:
        if isinstance(move, str) and move not in MOVES:
            raise InputError(f"'{move}' is not a move{suggestion_or_all(move, MOVES)}")
    return tuple(moves)


def strategy_to_json(strategy: Strategy) -> dict[str, Any]:
    """The options as plain values, with a move of the user's own by its name."""
    plain = {
        name: value for name, value in vars(strategy).items() if name not in ("accept", "stop")
    }
    names = [
        move if isinstance(move, str) else getattr(move, "__name__", type(move).__name__)
        for move in strategy.moves or ()
    ]
    return plain | {"moves": names or None}
