"""MATCH: give each line fixed running times, then join lines pairwise at their best offset."""

import heapq

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..network.arrays import Array
from ..network.periodic import Activity, PeriodicNetwork, Timetable
from .spacing import Spacing


class Match:
    """Timetables in which each drive and dwell has the given slack, in seconds.

    What drives, dwells and exact activities tie together is a block, and moves as one. Other
    bounds are only penalised, so check the result where there are headways.
    """

    def __init__(self, net: PeriodicNetwork, unit: int, slack: Array) -> None:
        self.net, self.unit, self.steps = net, unit, net.period // unit
        rigid = np.flatnonzero((net.kind <= Activity.DWELL) | (net.lower == net.upper))
        self.block, self.within = _blocks(net, rigid, (net.lower + slack)[rigid])
        self.count = int(self.block.max()) + 1

    def at_random(self, random: np.random.Generator) -> Timetable:
        return self._timetable(random.integers(self.steps, size=self.count))

    def solve(
        self, passengers: Array, spacing: Spacing, buffer: int, random: np.random.Generator
    ) -> Timetable:
        """Least passenger-weighted time. A transfer without `buffer` to spare counts as missed."""
        net, period = self.net, self.net.period
        binding = net.binding(self.unit)
        some = np.flatnonzero(self._apart(net.tail, net.head) & ((passengers > 0) | binding))
        slack = self._gaps(net.tail[some], net.head[some], net.lower[some])
        spare = buffer * (net.kind[some, None] == Activity.TRANSFER)
        riding = passengers[some, None] * ((slack - spare) % period)
        broken = binding[some, None] & (slack > (net.upper - net.lower)[some, None])
        riding = riding + broken * (1 + passengers.sum()) * period
        first, second, choosing = (part[self._apart(*spacing[:2])] for part in spacing)
        gap = self._gaps(first, second, 0 * first)
        waiting = choosing[:, None] * (gap**2 + (period - gap) ** 2) / (2 * period)
        ends = np.append(net.tail[some], first), np.append(net.head[some], second)
        tail, head, costs = self._by_pair(*ends, np.concatenate((riding, waiting)))
        offset, clusters = _merge(self.count, tail, head, costs, random)
        _improve(offset, clusters, tail, head, costs)
        return self._timetable(offset)

    def _timetable(self, offset: Array) -> Timetable:
        return Timetable(self.net, (self.within + offset[self.block] * self.unit) % self.net.period)

    def _apart(self, tail: Array, head: Array) -> Array:
        return self.block[tail] != self.block[head]

    def _gaps(self, tail: Array, head: Array, lower: Array) -> Array:
        """The slack between events, for each offset of the higher block against the lower."""
        sign = np.where(self.block[tail] < self.block[head], 1, -1)[:, None]
        now = (self.within[head] - self.within[tail] - lower)[:, None]
        return (now + sign * np.arange(self.steps) * self.unit) % self.net.period

    def _by_pair(self, tail: Array, head: Array, costs: Array) -> tuple[Array, Array, Array]:
        low, high = np.sort((self.block[tail], self.block[head]), axis=0)
        pairs, pair = np.unique(low << 32 | high, return_inverse=True)
        rows = np.arange(len(pair))
        adding = coo_array((np.ones(len(pair)), (pair, rows)), (len(pairs), len(pair)))
        return pairs >> 32, pairs & 0xFFFFFFFF, adding.tocsr() @ costs


def _blocks(net: PeriodicNetwork, rigid: Array, duration: Array) -> tuple[Array, Array]:
    """Each event's block, and its time within it."""
    count, tail, head = net.event_count, net.tail[rigid], net.head[rigid]
    ties = coo_array((np.ones(len(rigid)), (tail, head)), (count, count))
    block = connected_components(ties, directed=False)[1].astype(np.int64)
    roots = np.unique(block, return_index=True)[1]
    ends = np.append(tail, np.full(len(roots), count)), np.append(head, roots)
    rooted = coo_array((np.ones(len(ends[0])), ends), (count + 1, count + 1))
    order, parent = breadth_first_order(rooted.tocsr(), count, directed=False)
    step = dict(
        zip(zip(head.tolist(), tail.tolist(), strict=True), (-duration).tolist(), strict=True)
    )
    step |= zip(zip(tail.tolist(), head.tolist(), strict=True), duration.tolist(), strict=True)
    within = [0] * (count + 1)
    for event, before in zip(order[1:].tolist(), parent[order[1:]].tolist(), strict=True):
        within[event] = within[before] + step.get((before, event), 0)
    return block, np.array(within[:count])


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
