"""A periodic network made ready for the solvers: whole time steps, and tied events as one node."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from ...common.arrays import Array
from ...network.paths import connected
from ...network.periodic import Activity, PeriodicNetwork, Timetable
from .spacing import NO_SPACING, Spacing


@dataclass(frozen=True, eq=False)
class Weights:
    """The objective's weights: the passengers on each activity, and those who wait at origins.

    With `choose`, changing passengers take a line's next run, whichever that is.
    """

    passengers: Array
    choose: bool = False
    spacing: Spacing = NO_SPACING


@dataclass(frozen=True, eq=False)
class Problem:
    """A periodic event scheduling problem, in a period of `steps` steps of `unit` seconds.

    Events a fixed time apart share a node: event e happens `offset[e]` steps after `node[e]`. The
    other arrays go by activity, and `tail` and `head` are nodes. An activity's slack is
    `(time[head] - time[tail] - lower) % steps`, and may be at most `span`.
    """

    net: PeriodicNetwork
    unit: int
    steps: int
    node: Array
    offset: Array
    tail: Array
    head: Array
    lower: Array
    span: Array

    @staticmethod
    def of(net: PeriodicNetwork, unit: int, least_slack: Array, runs_alike: bool) -> "Problem":
        """Build the problem, with each activity's lower bound raised by `least_slack` seconds.

        With `runs_alike`, runs that depart a fixed time apart also arrive that far apart.
        """
        unit = int(np.gcd.reduce(np.append(net.lower + least_slack, (unit, net.period))))
        steps, lower = net.period // unit, (net.lower + least_slack) // unit
        span = np.where(net.binding(unit), (net.upper - net.lower - least_slack) // unit, steps - 1)
        ties = np.column_stack((net.tail, net.head, lower))[span == 0]
        if runs_alike:
            ties = np.concatenate((ties, _arrivals_in_step(net, lower, span)))
        node, offset = tied(net.event_count, *ties.T)
        lower = (lower + offset[net.tail] - offset[net.head]) % steps
        return Problem(net, unit, steps, node, offset, node[net.tail], node[net.head], lower, span)

    @property
    def count(self) -> int:
        """The number of nodes."""
        return int(self.node.max()) + 1

    @property
    def binding(self) -> Array:
        """A mask of the activities whose span rules out some times."""
        return self.span < self.steps - 1

    def slack(self, time: Array) -> Array:
        """Return each activity's slack under the nodes' times, in steps."""
        return (time[self.head] - time[self.tail] - self.lower) % self.steps

    def allows(self, time: Array) -> bool:
        """Return whether the nodes' times keep every activity within its bounds."""
        return bool((self.slack(time) <= self.span).all())

    def timetable(self, time: Array) -> Timetable:
        """Convert the nodes' times in steps to a timetable in seconds."""
        return Timetable(self.net, (time[self.node] + self.offset) % self.steps * self.unit)

    def times(self, timetable: Timetable) -> Array:
        """Convert a timetable to the nodes' times in steps."""
        time = np.zeros(self.count, np.int64)
        time[self.node] = (timetable.time // self.unit - self.offset) % self.steps
        return time


def tied(count: int, tail: Array, head: Array, duration: Array) -> tuple[Array, Array]:
    """Return each node's component under fixed durations, and its time from that one's root."""
    member_of = connected(count, tail, head)
    roots = np.unique(member_of, return_index=True)[1]
    ends = np.append(tail, np.full(len(roots), count)), np.append(head, roots)
    rooted = coo_array((np.ones(len(ends[0])), ends), (count + 1, count + 1))
    order, parent = breadth_first_order(rooted.tocsr(), count, directed=False)
    step: dict[tuple[int, int], int] = {}
    for first, second, steps in zip(tail.tolist(), head.tolist(), duration.tolist(), strict=True):
        step[first, second], step[second, first] = steps, -steps
    within = [0] * (count + 1)
    for member, before in zip(order[1:].tolist(), parent[order[1:]].tolist(), strict=True):
        within[member] = within[before] + step.get((before, member), 0)
    return member_of, np.array(within[:count], np.int64)


def spanning_forest(count: int, tail: Array, head: Array, order: Array) -> Array:
    """Return the edges that close no cycle when taken in this `order` (Kruskal's method)."""
    leader, taken = list(range(count)), []

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for link, first, second in zip(
        order.tolist(), tail[order].tolist(), head[order].tolist(), strict=True
    ):
        if (first := find(first)) != (second := find(second)):
            leader[first] = second
            taken.append(link)
    return np.array(taken, np.int64)


def _arrivals_in_step(net: PeriodicNetwork, lower: Array, span: Array) -> Array:
    """Return (event, event, steps) ties between the arrivals of synchronised runs.

    They make each line a plain chain, which the heuristics can optimise whole.
    """
    drives = np.flatnonzero(net.kind == Activity.DRIVE)
    drive = np.full(net.event_count, -1)
    drive[net.tail[drives]] = drives
    sync = np.flatnonzero((net.kind == Activity.SYNC) & (span == 0))
    first, second = drive[net.tail[sync]], drive[net.head[sync]]
    alike = (
        (first >= 0)
        & (second >= 0)
        & (lower[first] == lower[second])
        & (span[first] == span[second])
    )
    return np.column_stack((net.head[first], net.head[second], lower[sync]))[alike]
