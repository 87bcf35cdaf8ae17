"""Where slack goes, so that one delay moves at most `delta` events.

Rounding each event's slack since the root down to a multiple of alpha keeps a timetable robust and
makes no event later. So an activity gets either alpha or nothing. Those with alpha *cut* the tree,
and below any activity that is not cut, at most `delta` events may hang together.
"""

import numpy as np

from ...common.arrays import Array, offsets
from ...common.compiling import compiled
from ...common.messages import InputError
from ...network.tree import Tree

MOST_STATES = 100_000_000


def exact_cuts(tree: Tree, delta: int) -> Array:
    """Return a mask of the events that get slack before them, for the least weighted time."""
    size = below(tree.parent, np.ones(len(tree.parent)))
    most = np.minimum(size, delta).astype(np.int64)
    own, choices = offsets(most + 1), offsets(np.append(0, most[tree.parent[1:]] + 1))
    if own[-1] + choices[-1] > MOST_STATES:
        raise InputError(
            f"delta {delta:,} on this tree is past the limit of {MOST_STATES:,} states; "
            "use the linear method"
        )
    return _exact(tree.parent, below(tree.parent, tree.passengers), delta, own, choices)


def linear_cuts(tree: Tree, delta: int) -> Array:
    """Return a mask of the events that get slack before them, by a linear-time heuristic.

    Slack goes as late as it can. The `delta` events that may move go to the busiest branch first.
    """
    size = below(tree.parent, np.ones(len(tree.parent))).astype(np.int64)
    return _linear(tree.parent, below(tree.parent, tree.passengers), size, delta)


METHODS = {"exact": exact_cuts, "linear": linear_cuts}


@compiled
def below(parent: Array, values: Array) -> Array:
    """Return the sum of `values` (events) over each event's subtree.

    `parent` (events) gives each event's parent, which stands before it.
    """
    total = values.copy()
    for event in range(len(parent) - 1, 0, -1):
        total[parent[event]] += total[event]
    return total


@compiled
def times(parent: Array, durations: Array) -> Array:
    """Return each event's time since the root, in the unit of `durations`.

    `parent` (events) is as in `Tree`, and `durations` (events) is the time since the parent.
    """
    time = np.zeros(len(parent))
    for event in range(1, len(parent)):
        time[event] = time[parent[event]] + durations[event]
    return time


@compiled
def _exact(parent: Array, weight: Array, delta: int, own: Array, choices: Array) -> Array:
    """Return the optimal cuts as a mask of the events, by a knapsack over each one's children.

    `cost[own[v] + k]` is the least weight cut from v on, if at most k events hang together. With k
    = 0, the cut is before v.

    parent (events): each event's parent, which stands before it.
    weight (events): the passengers in each event's subtree.
    own (events + 1): where each event's costs start.
    choices (events + 1): where the record of its share of its parent's k starts.
    """
    count = len(parent)
    cost, share = np.zeros(own[-1]), np.zeros(choices[-1], np.int32)
    free, filled = np.zeros(count), np.ones(count, np.int64)
    for event in range(count - 1, 0, -1):
        up, at = parent[event], own[event]
        cost[at] = weight[event] + free[event]
        most = min(filled[event], delta)
        # Cutting here never beats cutting before each child, so the table falls with k.
        free[up] += cost[at + most]
        joined = min(filled[up] + most, delta)
        for k in range(joined, 0, -1):
            best, choice = np.inf, 0
            for given in range(max(k - filled[up], 0), min(most, k - 1) + 1):
                value = cost[own[up] + k - given] + cost[at + given]
                if value <= best:
                    best, choice = value, given
            cost[own[up] + k], share[choices[event] + k] = best, choice
        filled[up] = max(joined, 1)
    cut, left = np.zeros(count, np.bool_), np.zeros(count, np.int64)
    for event in range(1, count):
        up, at = parent[event], own[event]
        left[event] = min(filled[event], delta)
        if up > 0 and not cut[up]:
            left[event] = share[choices[event] + left[up]]
            left[up] -= left[event]
        cut[event] = left[event] == 0
    return cut


@compiled
def _linear(parent: Array, weight: Array, size: Array, delta: int) -> Array:
    """Return greedy cuts as a mask of the events.

    parent (events): each event's parent, which stands before it.
    weight (events): the passengers in each event's subtree.
    size (events): the number of events in that subtree.
    """
    count = len(parent)
    busiest = np.zeros(count, np.int64)
    for event in range(count - 1, 0, -1):
        if busiest[parent[event]] == 0 or weight[event] >= weight[busiest[parent[event]]]:
            busiest[parent[event]] = event
    cut, given, left = np.zeros(count, np.bool_), 0 * size, 0 * size
    for event in range(1, count):
        up = parent[event]
        if up == 0 or cut[up]:
            given[event] = min(delta, size[event])
        elif event != busiest[up]:
            given[event] = min(left[up], size[event])
            left[up] -= given[event]
        cut[event] = given[event] == 0
        if busiest[event] and not cut[event]:
            given[busiest[event]] = min(given[event] - 1, size[busiest[event]])
            left[event] = given[event] - 1 - given[busiest[event]]
    return cut
