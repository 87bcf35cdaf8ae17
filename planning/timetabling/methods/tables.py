"""The objective for the heuristics: for pairs of nodes, the cost of each time between them."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from ....common.arrays import Array, grouped
from ....common.pair_keys import major_of, minor_of, pair_key
from ....network.periodic import Activity
from ..problem import Problem, Weights, spanning_forest, tied


class Tables(NamedTuple):
    """Pair p costs `cost[p, (time[head] - time[tail]) % steps]`, plus `penalty` where `broken`.

    The pairs with tight bounds form trees (`in_tree`), which are mostly lines. Each is a `block`,
    and `within` is the cheapest timing of its nodes when it is alone.
    """

    tail: Array
    head: Array
    cost: Array
    broken: Array
    penalty: float
    in_tree: Array
    block: Array
    within: Array

    def total(self, time: Array) -> Array:
        """Return the cost with penalties of the nodes' times, or of each row of such times."""
        apart = (time[..., self.head] - time[..., self.tail]) % self.cost.shape[1]
        pairs = np.arange(len(self.tail))
        return (self.cost[pairs, apart] + self.penalty * self.broken[pairs, apart]).sum(axis=-1)


def cost_tables(problem: Problem, weights: Weights) -> Tables:
    """Tabulate the weighted slack and waiting of each pair of nodes, in passenger-steps."""
    steps, turn = problem.steps, np.arange(problem.steps)
    apart = problem.tail != problem.head
    bound = np.flatnonzero(apart & problem.binding)
    rows, cost = _riding(problem, weights, apart)
    first, second, choosing = weights.spacing
    differ = problem.node[first] != problem.node[second]
    first, second, choosing = first[differ], second[differ], choosing[differ]
    tail = np.concatenate((problem.tail[rows], problem.node[first], problem.tail[bound]))
    head = np.concatenate((problem.head[rows], problem.node[second], problem.head[bound]))
    gap = (turn + (problem.offset[second] - problem.offset[first])[:, None]) % steps
    waiting = choosing[:, None] * (gap**2 + (steps - gap) ** 2) / (2 * steps)
    beyond = (turn - problem.lower[bound, None]) % steps > problem.span[bound, None]
    values = np.concatenate((cost, waiting, beyond))
    values[tail > head] = values[tail > head][:, -turn]
    keys, pair = np.unique(
        pair_key(np.minimum(tail, head), np.maximum(tail, head)), return_inverse=True
    )
    kind = (np.arange(len(pair)) >= len(pair) - len(bound)) * len(keys)
    adding = coo_array(
        (np.ones(len(pair)), (pair + kind, np.arange(len(pair)))), (2 * len(keys), len(pair))
    )
    cost, broken = np.split(adding.tocsr() @ values, 2)
    broken = broken > 0
    tail, head, allowed = major_of(keys), minor_of(keys), steps - broken.sum(axis=1)
    tight = np.flatnonzero((allowed > 0) & (2 * allowed <= steps))
    tree = spanning_forest(problem.count, tail, head, tight[allowed[tight].argsort(kind="stable")])
    in_tree = np.zeros(len(keys), np.bool_)
    in_tree[tree] = True
    # Among equal costs, the time just after the forbidden ones: the least slack.
    just_after = ~broken[tree] & np.roll(broken[tree], 1, axis=1)
    cheapest = np.where(broken[tree], np.inf, cost[tree] - 1e-6 * just_after).argmin(axis=1)
    block, within = tied(problem.count, tail[tree], head[tree], cheapest)
    penalty = 1 + float(np.ptp(cost, axis=1).sum())
    return Tables(tail, head, cost, broken, penalty, in_tree, block, within % steps)


def _riding(problem: Problem, weights: Weights, apart: Array) -> tuple[Array, Array]:
    """An activity for each set that passengers choose among, and what the set costs."""
    net, steps = problem.net, problem.steps
    alone = -1 - np.arange(len(apart))
    chooses = (net.kind == Activity.TRANSFER) & weights.choose
    _, choice = np.unique(
        np.where(chooses, pair_key(net.tail, problem.head), alone), return_inverse=True
    )
    # Routes may change, so a drive or dwell that nobody uses now is still not free.
    floor = 0.01 * (net.kind <= Activity.DWELL) * weights.choose
    passengers = np.bincount(choice, weights.passengers + floor)
    used = np.flatnonzero(apart & (passengers[choice] > 0))
    if not len(used):
        return used, np.zeros((0, steps))
    sets, member_of = np.unique(choice[used], return_inverse=True)
    first, order = grouped(member_of, len(sets))
    slack = (np.arange(steps) - problem.lower[used[order], None]) % steps
    return used[order[first[:-1]]], passengers[sets, None] * np.minimum.reduceat(slack, first[:-1])
