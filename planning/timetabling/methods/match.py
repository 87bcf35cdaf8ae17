"""MATCH: give each line its least running times, then join lines pairwise at their best offset."""

import heapq

import numpy as np
from scipy.sparse import coo_array

from ....common.arrays import Array
from ....common.pair_keys import major_of, minor_of, pair_key
from .tables import Tables


def match(tables: Tables, random: np.random.Generator) -> Array:
    """Return each node's time in steps, from joining the blocks pairwise and shifting them."""
    block, within, steps = tables.block, tables.within, tables.cost.shape[1]
    across = np.flatnonzero(block[tables.tail] != block[tables.head])
    tail, head = tables.tail[across], tables.head[across]
    sign = np.where(block[tail] < block[head], 1, -1)[:, None]
    apart = ((within[head] - within[tail])[:, None] + sign * np.arange(steps)) % steps
    cost = (
        tables.cost[across[:, None], apart] + tables.penalty * tables.broken[across[:, None], apart]
    )
    low, high = np.sort((block[tail], block[head]), axis=0)
    pairs, pair = np.unique(pair_key(low, high), return_inverse=True)
    adding = coo_array((np.ones(len(pair)), (pair, np.arange(len(pair)))), (len(pairs), len(pair)))
    links = major_of(pairs), minor_of(pairs), adding.tocsr() @ cost
    offset, clusters = _merge(int(block.max()) + 1, *links, random)
    _improve(offset, clusters, *links)
    return (within + offset[block]) % steps


def _merge(
    count: int, tail: Array, head: Array, costs: Array, random: np.random.Generator
) -> tuple[Array, list[list[int]]]:
    """Join the two clusters with most to gain, until none are linked. Returns all clusters met."""
    steps = costs.shape[1]
    turn = np.arange(steps)
    offset = random.integers(steps, size=count)
    clusters = [[block] for block in range(count)]
    links: dict[int, dict[int, Array]] = {block: {} for block in range(count)}
    queue: list[tuple[float, int, int]] = []

    def link(first: int, second: int, cost: Array) -> None:
        links[first][second], links[second][first] = cost, cost[-turn]
        heapq.heappush(queue, (cost.min() - cost.sum() / steps, first, second))

    for first, second, cost in zip(tail.tolist(), head.tolist(), costs, strict=True):
        link(first, second, cost[(turn + offset[second] - offset[first]) % steps])
    while queue:
        _, first, second = heapq.heappop(queue)
        if first not in links or second not in links:
            continue
        shift = int(links[first][second].argmin())
        offset[clusters[second]] += shift
        joined: dict[int, Array] = {}
        for part, by in ((first, 0), (second, shift)):
            for other, cost in links.pop(part).items():
                if other not in (first, second):
                    del links[other][part]
                    joined[other] = joined.get(other, 0) + cost[turn - by]
        links[len(clusters)] = {}
        for other, cost in joined.items():
            link(len(clusters), other, cost)
        clusters.append(clusters[first] + clusters[second])
    return offset, clusters


def _improve(
    offset: Array, clusters: list[list[int]], tail: Array, head: Array, costs: Array
) -> None:
    """Shift one cluster at a time against the rest, for as long as that helps."""
    steps = costs.shape[1]
    cuts = []
    for cluster in clusters:
        inside = np.zeros(len(offset), np.int64)
        inside[cluster] = 1
        sign = inside[head] - inside[tail]
        cuts.append((cluster, np.flatnonzero(sign), sign[sign != 0, None] * np.arange(steps)))
    improved = True
    while improved:
        improved = False
        for cluster, pairs, shifts in cuts:
            apart = offset[head[pairs]] - offset[tail[pairs]]
            cost = costs[pairs[:, None], (apart[:, None] + shifts) % steps].sum(axis=0)
            if cost.min() < cost[0] * (1 - 1e-9):
                offset[cluster] += cost.argmin()
                improved = True
