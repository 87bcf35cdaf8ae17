"""Constraint propagation: fix one node after another, and strike out the times that no longer fit.

It looks for any feasible timetable, and ignores the passengers.
"""

from collections.abc import Callable

import numpy as np

from ....common.arrays import Array, grouped
from ....common.compiling import compiled
from ..problem import Problem

# The columns of `links`.
_OTHER, _EARLIEST, _SPAN, _IS_HEAD = range(4)
_RESTARTS = 60


def propagate_constraints(
    problem: Problem, mode: str, random: np.random.Generator, go_on: Callable[[], bool]
) -> Array | None:
    """Return a feasible time in steps for each node, or None if none was found.

    The mode `up` tries the least slack after a fixed node first, `down` the most, `random` any.
    """
    steps, count = problem.steps, problem.count
    some = np.flatnonzero(problem.binding & (problem.tail != problem.head))
    some = some[problem.span[some].argsort(kind="stable")]
    tail, head, lower, span = (
        v[some] for v in (problem.tail, problem.head, problem.lower, problem.span)
    )
    # From each end: the other end, its earliest time after this one, the span, is it the head?
    links = np.column_stack(
        (head, lower, span, 0 * span + 1, tail, -(lower + span) % steps, span, 0 * span)
    )
    first, order = grouped(np.column_stack((tail, head)).ravel(), count)
    links = links.reshape(-1, 4)[order]
    failures = random.random(count)
    for attempt in range(_RESTARTS):
        time, patience = np.full(count, -1), int(200 * 1.1**attempt)
        direction = {"up": 1, "down": -1, "random": 0}[mode]
        noise = random.integers(steps, size=count)
        if _search(first, links, steps, direction, noise, failures, patience, time):
            return time
        if not go_on():
            break
    return None


@compiled
def _search(
    first: Array,
    links: Array,
    steps: int,
    direction: int,
    noise: Array,
    failures: Array,
    patience: int,
    time: Array,
) -> bool:
    """Look for feasible times by backtracking, and return whether it found them.

    The next node is the one with the fewest times left for each failure that it has met. It gives
    up after `patience` failures. `direction` is 1 for up, -1 for down and 0 for random.

    first (nodes + 1): node n has the rows `first[n]:first[n + 1]` of `links`.
    links (2 * activities, 4): the other node, its earliest time after this one and the span (both
        in steps), and 1 if the other is the head.
    noise (nodes): a random step for each node.
    failures (nodes): counts of dead ends, updated in place.
    time (nodes): all -1 on entry; receives the times in steps.
    """
    count = len(time)
    domains, left = np.ones((count, steps), np.bool_), np.full(count, steps)
    trail, chosen = [0][:0], [(0, 0)][:0]
    while True:
        node, least = -1, np.inf
        for other in range(count):
            if time[other] < 0 and left[other] / (1 + failures[other]) < least:
                node, least = other, left[other] / (1 + failures[other])
        if node < 0:
            return True
        step, way = noise[node], 1
        for row in range(first[node], first[node + 1] if direction else 0):
            if time[links[row, _OTHER]] >= 0:
                way = direction if links[row, _IS_HEAD] == 0 else -direction
                step = (
                    time[links[row, _OTHER]] - links[row, _EARLIEST] - links[row, _SPAN] * (way > 0)
                )
                break
        if direction == 0:
            step = np.flatnonzero(domains[node])[noise[node] % left[node]]
        while not domains[node, step % steps]:
            step += way
        time[node] = step % steps
        chosen.append((node, len(trail)))
        for other_time in range(steps):
            if other_time != time[node]:
                _prune(domains, left, trail, node, other_time)
        while not _propagate(first, links, domains, left, trail, failures, node):
            patience -= 1
            if patience < 0 or not chosen:
                return False
            node, mark = chosen.pop()
            while len(trail) > mark:
                other, other_time = divmod(trail.pop(), steps)
                domains[other, other_time] = True
                left[other] += 1
            _prune(domains, left, trail, node, time[node])
            time[node] = -1


@compiled
def _prune(domains: Array, left: Array, trail: list[int], node: int, step: int) -> None:
    """Rule out one time of a node, and record it so that backtracking can undo it.

    domains (nodes, steps): the times still possible.
    left (nodes): how many of those each node has.
    trail: the times ruled out so far, as `node * steps + step`.
    """
    if domains[node, step]:
        domains[node, step] = False
        left[node] -= 1
        trail.append(node * domains.shape[1] + step)


@compiled
def _propagate(
    first: Array,
    links: Array,
    domains: Array,
    left: Array,
    trail: list[int],
    failures: Array,
    start: int,
) -> bool:
    """Propagate the node `start`'s open times; return False if some node has none left.

    The arrays are those of `_search` and `_prune`.
    """
    steps, changed = domains.shape[1], [start]
    while changed and left[start]:
        node = changed.pop()
        for row in range(first[node], first[node + 1]):
            other, earliest, span = links[row, _OTHER], links[row, _EARLIEST], links[row, _SPAN]
            if left[node] + span >= steps:
                continue
            before, since = left[other], steps
            for step in range(-span, steps):
                since = 0 if domains[node, step] else since + 1
                if step >= 0 and since > span:
                    _prune(domains, left, trail, other, (step + earliest) % steps)
            if left[other] == 0:
                failures[node] += 1
                failures[other] += 1
                return False
            if left[other] < before:
                changed.append(other)
    return left[start] > 0
