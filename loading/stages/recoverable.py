"""A recoverable timetable for a tree or a corridor, and its price."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.checked import checked
from ...common.messages import InputError, Progress, naming, no_progress, suggestion_or_all
from ...formats.files import write_csv
from ...formats.inputs import is_table
from ...formats.tables.tree import read_tree
from ...network import defaults
from ...network.tree import MOST_EVENTS, Tree
from ...planning.recoverable.corridor import Corridor
from ...planning.recoverable.corridor import corridor as corridor_of
from ...planning.recoverable.slack import METHODS, below, times
from ...settings.settings import Settings
from ..load import load
from ..save import save_plan

ALPHAS, DELTAS = (1, 5, 9, 13, 17), range(1, 12)


class Price(NamedTuple):
    """One point of a sweep: the weighted time, and its ratio to that with no slack."""

    alpha: float
    delta: int
    method: str
    objective: float
    price: float | None


@dataclass(frozen=True, eq=False)
class Recoverable:
    """Any one delay of up to `alpha` minutes moves at most `delta` events of these `times`.

    `objective` is their sum, weighted by passengers. `price` is that over the sum with no slack.
    """

    alpha: float
    delta: int
    method: str
    objective: float
    price: float | None
    times: dict[str, float] = field(repr=False)
    _name: str = field(repr=False)
    _tree: Tree = field(repr=False)
    _cut: Array = field(repr=False)
    _corridor: Corridor | None = field(repr=False)

    def sweep(self) -> list[Price]:
        """Both methods' prices, for alpha 1, 5, 9, 13 and 17 and delta from 1 to 11."""
        return [
            price
            for method, cuts in METHODS.items()
            for delta in DELTAS
            for price in _prices(self._tree, cuts(self._tree, delta), ALPHAS, delta, method)
        ]

    def to_json(self) -> dict[str, Any]:
        """The figures and times, as the command's `--json` prints them."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def save_times(self, path: str | Path) -> None:
        """Write a CSV of each event's time and the slack before it, in minutes."""
        slack = (self.alpha * int(cut) for cut in self._cut)
        rows = zip(self.times, self.times.values(), slack, strict=True)
        write_csv(Path(path), ("event", "time", "slack"), rows)

    def save(self, folder: str | Path) -> None:
        """Write the whole day with the corridor's new times, for `load` to read."""
        if self._corridor is None:
            raise InputError(
                f"{self._name}: a tree has no stations, so only its times can be saved"
            )
        save_plan(self._corridor.retimed(np.array(list(self.times.values()))), folder)


def plan_recoverable(
    input: str | Path,
    settings: Settings | None = None,
    *,
    alpha: float,
    delta: int,
    method: str = defaults.RECOVERABLE_METHOD,
    corridor: tuple[str, str] | None = None,
    demand: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Recoverable:
    """A timetable in which any one delay of up to `alpha` minutes moves at most `delta` events.

    The input is a table of events, or any plan, whose `corridor` between two stations is used.
    """
    alpha, delta = checked("alpha", alpha, 0, 10**6), checked("delta", delta, 0, MOST_EVENTS, True)
    if method not in METHODS:
        raise InputError(f"'{method}' is not a method{suggestion_or_all(method, METHODS)}")
    if is_table(input):
        if corridor or demand:
            raise InputError(f"{input}: a tree takes neither a corridor nor demand")
        tree, along = read_tree(Path(input)), None
    else:
        instance = load(input, settings, demand=demand, workers=workers, progress=progress)
        with naming(input):
            along = corridor_of(instance, corridor)
        tree = along.tree
    cut = METHODS[method](tree, delta)
    (price,) = _prices(tree, cut, (alpha,), delta, method)
    minutes = map(_plain, times(tree.parent, tree.duration + alpha * cut).tolist())
    by_event = dict(zip(tree.events, minutes, strict=True))
    return Recoverable(*price, by_event, str(input), tree, cut, along)


def _prices(
    tree: Tree, cut: Array, alphas: tuple[float, ...], delta: int, method: str
) -> list[Price]:
    """The price of robustness for each alpha, with slack before the events in `cut`.

    Where the slack goes does not depend on alpha. The price is None if it would divide by zero.
    """
    weight = below(tree.parent, tree.passengers)
    least, prices = float(weight @ tree.duration), []
    for alpha in alphas:
        objective = least + alpha * float(weight @ cut)
        price = objective / least if least else None if objective else 1.0
        prices.append(Price(alpha, delta, method, _plain(objective), price))
    return prices


def _plain(value: float) -> float:
    return int(value) if value.is_integer() else round(value, 9)
