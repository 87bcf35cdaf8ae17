"""Why a network has no timetable: a few activities that cannot all keep their bounds."""

from typing import Any

import numpy as np

from ...common.arrays import Array
from .effort import Effort
from .problem import Problem

_MOST_SOLVES = 300


def conflicting_activities(problem: Problem, seed: int) -> Array:
    """Return a small set of an infeasible problem's activities that is itself infeasible.

    It drops ever smaller parts of the network, as long as the rest is proven infeasible.
    """
    net, effort = problem.net, Effort(seed, 60)
    kept = _on_cycles(problem, np.flatnonzero(problem.binding))
    size, solves = len(kept), 0
    while size > 1 and solves < _MOST_SOLVES:
        size, begin = (min(size, len(kept)) + 1) // 2, 0
        # The loosest are least likely to be to blame, and so go first.
        kept = kept[np.lexsort((net.tail[kept], -problem.span[kept]))]
        while begin < len(kept) and solves < _MOST_SOLVES and effort.go_on():
            rest = _on_cycles(problem, np.delete(kept, slice(begin, begin + size)))
            solves += len(rest) > 0
            if len(rest) and _is_infeasible(problem, rest, effort):
                kept, begin = rest, int(np.isin(kept[:begin], rest).sum())
            else:
                begin += size
    return np.sort(kept)


def _on_cycles(problem: Problem, activities: Array) -> Array:
    """Return the activities without the dead ends, which can always be satisfied."""
    while True:
        ends = np.array((problem.net.tail[activities], problem.net.head[activities]))
        inner = (np.bincount(ends.ravel())[ends] > 1).all(axis=0)
        if inner.all():
            return activities
        activities = activities[inner]


def _is_infeasible(problem: Problem, activities: Array, effort: Effort) -> bool:
    from ortools.sat.python import cp_model

    net, steps, model = problem.net, problem.steps, cp_model.CpModel()
    tail, head = net.tail[activities], net.head[activities]
    lower = (problem.lower[activities] - problem.offset[tail] + problem.offset[head]) % steps
    time: dict[int, Any] = {
        event: model.new_int_var(0, steps - 1, "") for event in np.union1d(tail, head)
    }
    for first, second, least, span in zip(
        tail, head, lower.tolist(), problem.span[activities].tolist(), strict=True
    ):
        lasts = time[second] - time[first] + steps * model.new_int_var(0, 2, "")
        model.add_linear_constraint(lasts, least, least + span)
    return effort.solve(model, 2, share=0.1)[1] == cp_model.INFEASIBLE
