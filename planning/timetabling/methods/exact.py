"""The exact model, on CP-SAT: slacks such that every cycle of a basis lasts whole periods."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....common.arrays import Array
from ..effort import Effort
from ..problem import Problem, spanning_forest, tied


@dataclass(frozen=True)
class ExactResult:
    """The exact model's result: each node's time in steps (or None), and a lower bound.

    `bound` is on the weighted slack, in passenger-steps. It is infinite if there is no timetable.
    """

    time: Array | None
    bound: float


def distinct_activities(problem: Problem, passengers: Array) -> tuple[Array, Array]:
    """Return the distinct (tail, head, lower, span) rows that bind or cost, and their weights."""
    some = (problem.tail != problem.head) & (problem.binding | (passengers > 0))
    rows = np.column_stack((problem.tail, problem.head, problem.lower, problem.span))[some]
    rows, row = np.unique(rows, axis=0, return_inverse=True)
    return rows, np.bincount(row.ravel(), passengers[some], len(rows))


def solve_exactly(
    problem: Problem,
    passengers: Array,
    hint: Array | None,
    effort: Effort,
    work: float,
    share: float,
) -> ExactResult:
    """Minimise the slack weighted by each activity's `passengers`, with CP-SAT.

    `hint` is a time for each node to start from. `work` and `share` are as in `Effort.solve`.
    """
    from ortools.sat.python import cp_model

    steps, fixed = problem.steps, problem.tail == problem.head
    fixed_slack = (-problem.lower % steps)[fixed]
    if (fixed_slack > problem.span[fixed]).any():
        return ExactResult(None, math.inf)
    rows, weight = distinct_activities(problem, passengers)
    tail, head, lower, span = rows.T
    tree = spanning_forest(problem.count, tail, head, np.lexsort((-weight, span)))
    model: Any = cp_model.CpModel()
    slack = [model.new_int_var(0, most, "") for most in span.tolist()]
    hinted = None if hint is None else (hint[head] - hint[tail] - lower) % steps
    for members, signs in _cycles(problem.count, tail.tolist(), head.tolist(), tree.tolist()):
        sign, base = np.array(signs), int(lower[members] @ signs)
        least, most = base - span[members] @ (sign < 0), base + span[members] @ (sign > 0)
        if -(-least // steps) > most // steps:
            return ExactResult(None, math.inf)
        periods = model.new_int_var(int(-(-least // steps)), int(most // steps), "")
        model.add(
            cp_model.LinearExpr.weighted_sum([slack[a] for a in members], signs) + base
            == steps * periods
        )
        if hinted is not None:
            model.add_hint(periods, int(base + hinted[members] @ sign) // steps)
    for variable, value in zip(slack, [] if hinted is None else hinted.tolist(), strict=False):
        model.add_hint(variable, value)
    # Rounding the weights down keeps the bound a true one.
    scale = next(
        (s for s in (1, 10, 100, 1000) if np.allclose(weight * s, np.rint(weight * s), 0, 1e-6)),
        10_000,
    )
    model.minimize(cp_model.LinearExpr.weighted_sum(slack, [int(w * scale + 1e-6) for w in weight]))
    solver, status = effort.solve(model, work, share)
    if status == cp_model.INFEASIBLE:
        return ExactResult(None, math.inf)
    bound = max(solver.best_objective_bound, 0) / scale + float(passengers[fixed] @ fixed_slack)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return ExactResult(None, bound)
    duration = lower[tree] + np.array([solver.value(slack[a]) for a in tree], np.int64)
    return ExactResult(tied(problem.count, tail[tree], head[tree], duration)[1] % steps, bound)


def _cycles(
    count: int, tail: list[int], head: list[int], tree: list[int]
) -> list[tuple[list[int], list[int]]]:
    """For each activity outside the tree, the cycle it closes: activities, and their directions."""
    neighbours = defaultdict(list)
    for activity in tree:
        neighbours[tail[activity]].append((head[activity], activity, 1))
        neighbours[head[activity]].append((tail[activity], activity, -1))
    depth, above = {}, {}
    for root in range(count):
        stack = [] if root in depth else [root]
        depth.setdefault(root, 0)
        while stack:
            node = stack.pop()
            for child, activity, sign in neighbours[node]:
                if child not in depth:
                    depth[child], above[child] = depth[node] + 1, (node, activity, sign)
                    stack.append(child)
    cycles = []
    for closing in sorted(set(range(len(tail))) - set(tree)):
        members, signs, ends = [closing], [1], [tail[closing], head[closing]]
        while ends[0] != ends[1]:
            side = int(depth[ends[1]] > depth[ends[0]])
            ends[side], activity, sign = above[ends[side]]
            members.append(activity)
            signs.append(-sign if side else sign)
        cycles.append((members, signs))
    return cycles
