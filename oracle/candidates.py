"""Many changes to one instance, each scored by its evaluator."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.checked import checked_list
from ..common.messages import naming
from ..features.evaluator.evaluator import Evaluator
from ..planning.editing.change import Change
from ..planning.editing.retiming import Retimer, Retiming
from ..simulation.instance import Instance, checked_changes
from .estimate import Estimate

# So many changes are held at a time, as each can list all events of a day.
_BATCH = 512


def checked_candidates(candidates: Iterable[Iterable[Retiming]]) -> list[list[Any]]:
    """The candidates as lists of changes, or an InputError that names the first that is none."""
    found = []
    for number, changes in enumerate(checked_list("candidates", candidates, "lists of changes"), 1):
        with naming(f"candidate {number}"):
            found.append(checked_changes(changes))
    return found


def scored(
    evaluator: Evaluator, candidates: list[list[Retiming]], workers: int
) -> tuple[Array, Array]:
    """Each candidate's totals (candidates, tests, quantities) and planned perceived minutes."""
    retimer, parts = Retimer(evaluator.instance), []
    evaluator.offer_other_routes()
    for begin in range(0, len(candidates), _BATCH):
        changes = list(_changes(retimer, candidates[begin : begin + _BATCH], begin))
        parts.append(evaluator.scores(changes, workers))
    totals, added = map(np.concatenate, zip(*parts, strict=True))
    return totals, evaluator.instance.perceived_minutes + added / 60


def _changes(retimer: Retimer, candidates: list[list[Retiming]], before: int) -> Iterator[Change]:
    for number, changes in enumerate(candidates, before + 1):
        with naming(f"candidate {number}"):
            change = retimer.change(changes)
        yield change


def of_candidates(
    estimates: list[Estimate], instance: Instance, candidates: list[list[Retiming]]
) -> list[Estimate]:
    """The estimates, each knowing its changed instance in case its weak points are asked for."""
    return [
        estimate._of(partial(instance.changed, changes))
        for estimate, changes in zip(estimates, candidates, strict=True)
    ]
