"""Simulated annealing with two large moves, each of which tries every time of the period at once.

One times a whole line anew against all the rest, by dynamic programming along it. The other shifts
a cluster of well-connected lines together, which is a cut shift.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, grouped, offsets
from ....common.compiling import compiled, wide
from ....delays.draws import mixed, uniform
from .tables import Tables

# The columns of a tree of nodes.
_NODE, _PARENT, _LINK = range(3)
_COLDEST = 0.01
_WORK_PER_CALL = 100_000_000


class _Graph(NamedTuple):
    """The cost tables as adjacency lists, with a row for each end of each pair of nodes.

    first_row (nodes + 1): node n has the rows `first_row[n]:first_row[n + 1]`.
    other (rows): the node at the pair's other end.
    in_tree (rows): whether the pair belongs to a block's tree.
    cost (rows, steps): passenger-steps plus penalty, by this node's time less the other's.
    mean (rows): the mean cost over the period, without penalty.
    first_gap (rows + 1), gaps: the time differences in steps that each tree row allows.
    block (nodes): each node's block, which is usually one direction of a line.
    first_member (blocks + 1), members (nodes): each block's nodes.
    """

    first_row: Array
    other: Array
    in_tree: Array
    cost: Array
    mean: Array
    first_gap: Array
    gaps: Array
    block: Array
    first_member: Array
    members: Array


def anneal(
    tables: Tables,
    start: Array,
    sweeps: int,
    heat: float,
    random: np.random.Generator,
    go_on: Callable[[], bool],
    *,
    keep_start: bool,
) -> Array:
    """Return each node's time in steps, after annealing from the times `start`.

    It cools from `heat` (at 1, the start is forgotten) over `sweeps` passes through all blocks.
    `go_on` can end it early. With `keep_start`, the result is no worse than the start.
    """
    graph, time = _graph(tables), start.astype(np.int64)
    across = tables.block[tables.tail] != tables.block[tables.head]
    hottest = (2 * tables.cost[across].var(axis=1).sum() / (len(graph.first_member) - 1)) ** 0.5
    temperatures = hottest * np.append(np.geomspace(max(heat, _COLDEST), _COLDEST, sweeps), [0] * 4)
    at_once = 1 + _WORK_PER_CALL // (graph.cost.size + 1)
    for begin in range(0, len(temperatures), at_once):
        last = not go_on()
        some = temperatures[-4:] if last else temperatures[begin : begin + at_once]
        _sweep(graph, time, some, np.uint64(random.integers(2**63)))
        if last:
            break
    return start if keep_start and tables.total(start) < tables.total(time) else time


def _graph(tables: Tables) -> _Graph:
    count, turn = len(tables.block), np.arange(tables.cost.shape[1])
    first_row, order = grouped(np.append(tables.head, tables.tail), count)
    cost = (tables.cost + tables.penalty * tables.broken).astype(np.float32)
    cost = np.concatenate((cost, cost[:, -turn]))[order]
    in_tree = np.tile(tables.in_tree, 2)[order]
    allowed = ~np.concatenate((tables.broken, tables.broken[:, -turn]))[order] & in_tree[:, None]
    return _Graph(
        first_row,
        np.append(tables.tail, tables.head)[order],
        in_tree,
        np.ascontiguousarray(cost),
        np.tile(tables.cost.mean(axis=1), 2)[order],
        offsets(allowed.sum(axis=1)),
        np.nonzero(allowed)[1].copy(),
        tables.block,
        *grouped(tables.block, int(tables.block.max()) + 1),
    )


@compiled
def _sweep(graph: _Graph, time: Array, temperatures: Array, key: np.uint64) -> None:
    """Retime, and at times shift, every block once at each temperature.

    time (nodes): times in steps, changed in place.
    temperatures (sweeps): in units of cost.
    key: the seed of the random choices.
    """
    blocks, steps = len(graph.first_member) - 1, graph.cost.shape[1]
    largest = np.diff(graph.first_member).max()
    tree, position = np.empty((largest, 3), np.int64), np.full(len(time), -1, np.int64)
    below, message = np.empty((largest, steps), np.float32), np.empty(steps, np.float32)
    pull, cluster = np.zeros(blocks), np.empty(blocks, np.int64)
    for temperature in temperatures:
        for block in range(blocks):
            key = mixed(key, block)
            begin: int = graph.first_member[block]
            size = graph.first_member[block + 1] - begin
            root = graph.members[begin + wide(uniform(mixed(key, 0)) * size)]
            taken = _grow_tree(graph, root, tree, position)
            _retime(graph, time, tree, taken, position, below, message, temperature, mixed(key, 1))
            # A line that closes a circle cannot be retimed whole, but can still be shifted.
            if taken < size or uniform(mixed(key, 2)) < 0.25:
                wanted = wide((1 + blocks / 2) ** (uniform(mixed(key, 3)) ** 1.5) + (taken == size))
                _shift(
                    graph, time, block, wanted, pull, cluster, message, temperature, mixed(key, 4)
                )


@compiled
def _grow_tree(graph: _Graph, root: int, tree: Array, position: Array) -> int:
    """Collect nodes from `root` that no pairs but a tree's join, and return their number.

    tree (largest block, 3): receives rows of (node, parent's row in `tree`, graph row from the
        parent).
    position (nodes): all -1 on entry; receives each collected node's row in `tree`.
    """
    tree[0, _NODE], position[root] = root, 0
    done, size = 0, 1
    while done < size:
        node = tree[done, _NODE]
        for row in range(graph.first_row[node], graph.first_row[node + 1]):
            child = graph.other[row]
            if graph.in_tree[row] and position[child] < 0:
                links = 0
                for back in range(graph.first_row[child], graph.first_row[child + 1]):
                    links += position[graph.other[back]] >= 0
                if links == 1:
                    tree[size, _NODE], tree[size, _PARENT], tree[size, _LINK] = child, done, row
                    position[child] = size
                    size += 1
        done += 1
    return size


@compiled
def _retime(
    graph: _Graph,
    time: Array,
    tree: Array,
    size: int,
    position: Array,
    below: Array,
    message: Array,
    temperature: float,
    key: np.uint64,
) -> None:
    """Give a tree's nodes new times against all others, by dynamic programming.

    The root's time is drawn at the `temperature`, and the rest are the cheapest for it.

    time (nodes): times in steps, changed in place.
    tree, size, position: from `_grow_tree`; `position` is reset to -1.
    below (largest block, steps): scratch for each subtree's least cost by its root's time.
    message (steps): scratch for a subtree's least cost by its parent's time.
    """
    steps = len(message)
    below[:size] = 0
    for index in range(size - 1, -1, -1):
        node, parent = tree[index, _NODE], tree[index, _PARENT]
        link: int = tree[index, _LINK]
        for row in range(graph.first_row[node], graph.first_row[node + 1]):
            other: int = graph.other[row]
            if position[other] < 0:
                _add_rotated(below, index, graph.cost, row, time[other])
        if index:
            message[:] = np.inf
            for at in range(graph.first_gap[link], graph.first_gap[link + 1]):
                gap: int = graph.gaps[at]
                _min_rotated(message, below, index, gap, graph.cost[link, gap])
            for step in range(steps):
                below[parent, step] += message[step]
    time[tree[0, _NODE]] = _pick(below[0], temperature, key)
    for index in range(1, size):
        above, link, least = time[tree[tree[index, _PARENT], _NODE]], tree[index, _LINK], np.inf
        for at in range(graph.first_gap[link], graph.first_gap[link + 1]):
            own = above - graph.gaps[at] + steps * (above < graph.gaps[at])
            cost = below[index, own] + graph.cost[link, graph.gaps[at]]
            if cost < least:
                least, time[tree[index, _NODE]] = cost, own
    for index in range(size):
        position[tree[index, _NODE]] = -1


@compiled
def _shift(
    graph: _Graph,
    time: Array,
    block: int,
    wanted: int,
    pull: Array,
    cluster: Array,
    costs: Array,
    temperature: float,
    key: np.uint64,
) -> None:
    """Shift a cluster of up to `wanted` blocks, grown from `block`, by one drawn offset.

    The cluster takes in the blocks that gain most from their present timing against it.

    time (nodes): times in steps, changed in place.
    pull (blocks): scratch for that gain; minus infinity within the cluster.
    cluster (blocks): scratch for the cluster's blocks.
    costs (steps): scratch for the cost of each offset.
    """
    steps, size = len(costs), 0
    pull[:] = 0
    while block >= 0:
        cluster[size], pull[block] = block, -np.inf
        size += 1
        if size >= wanted:
            break
        for node in graph.members[graph.first_member[block] : graph.first_member[block + 1]]:
            for row in range(graph.first_row[node], graph.first_row[node + 1]):
                apart = time[node] - time[graph.other[row]]
                gain = graph.mean[row] - graph.cost[row, apart + steps * (apart < 0)]
                pull[graph.block[graph.other[row]]] += max(gain, 0)
        block, strongest = -1, 0.0
        for other in range(len(pull)):
            if pull[other] > strongest:
                strength = pull[other] * (0.3 + 0.7 * uniform(mixed(key, size * len(pull) + other)))
                if strength > strongest:
                    block, strongest = other, strength
    costs[:] = 0
    total = costs.reshape(1, steps)
    for member in cluster[:size]:
        for node in graph.members[graph.first_member[member] : graph.first_member[member + 1]]:
            for row in range(graph.first_row[node], graph.first_row[node + 1]):
                if pull[graph.block[graph.other[row]]] >= 0:
                    apart = wide(time[graph.other[row]] - time[node])
                    _add_rotated(total, 0, graph.cost, row, apart + steps * (apart < 0))
    shift = _pick(costs, temperature, key)
    if shift:
        for member in cluster[:size]:
            for node in graph.members[graph.first_member[member] : graph.first_member[member + 1]]:
                time[node] = (time[node] + shift) % steps


@compiled
def _add_rotated(total: Array, index: int, cost: Array, row: int, by: int) -> None:
    """Add `cost[row, t - by]` to `total[index, t]` for every step t, round the period.

    Both arrays are (any, steps). The indices are unsigned, so that the loops vectorise.
    """
    shift, rest = np.uint64(by), np.uint64(total.shape[1] - by)
    for step in range(rest):
        total[index, step + shift] += cost[row, step]
    for step in range(shift):
        total[index, step] += cost[row, step + rest]


@compiled
def _min_rotated(least: Array, below: Array, index: int, by: int, cost: float) -> None:
    """Lower `least[t]` to `below[index, t - by] + cost` where that is less, round the period.

    `least` is (steps) and `below` is (any, steps), both in units of cost.
    """
    shift, rest = np.uint64(by), np.uint64(len(least) - by)
    for step in range(rest):
        value = below[index, step] + cost
        least[step + shift] = value if value < least[step + shift] else least[step + shift]
    for step in range(shift):
        value = below[index, step + rest] + cost
        least[step] = value if value < least[step] else least[step]


@compiled
def _pick(costs: Array, temperature: float, key: np.uint64) -> int:
    """Draw a step with the Boltzmann weights of `costs` (steps), by the Gumbel-max trick."""
    best, least, limit = 0, np.inf, costs.min() + 12 * temperature
    for step in range(len(costs)):
        if costs[step] <= limit:
            noisy = costs[step] + temperature * np.log(
                1e-300 - np.log(1 - uniform(mixed(key, step)))
            )
            if noisy < least:
                best, least = step, noisy
    return best
