"""The hypergraph program: a hypernode for each trip's configuration, and hyperarcs between them.

Vehicles reach and leave a hypernode through its *ports*: all together, or one of a type at a time.
An arc for every pair of ports would be millions on a small railway. So only short turns and the
bundles of regular ones are arcs of their own. All other turns go through a *siding*: a chain of
the departures at a terminus along which vehicles wait, at the same cost as the arc would have.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from ...common.arrays import Array, grouped, nothing, ranges
from ...common.clock import DAY, WEEK
from ...common.pair_keys import pair_key
from .problem import RotationProblem, check_size

_NOTHING = 1e-6


class Offer(NamedTuple):
    """The connections with arcs of their own, the bundles, and which turns may use a siding."""

    tail: Array
    head: Array
    bundles: Array
    sidings: Literal["all", "overnight", "none"]


class Flow(NamedTuple):
    """A solution's arcs: `amount` units of a configuration go from trip `tail` to `head`."""

    tail: Array
    head: Array
    configuration: Array
    amount: Array


@dataclass(frozen=True, eq=False)
class _Ports:
    """Each port's hypernode, trip, configuration (`unit`) and shunts, sorted by trip."""

    node: Array
    trip: Array
    unit: Array
    shunts: Array


class Program:
    """The program for the offered arcs: minimise `cost @ x` with `matrix @ x == sums`, x >= 0.

    The columns are the arcs, then the hypernodes, then the number of vehicles of each type.
    """

    def __init__(self, problem: RotationProblem, offer: Offer) -> None:
        self.problem = problem
        fleet = problem.fleet
        self.trip, self.configuration = np.nonzero(fleet.allowed)
        self._ports = ports = self._all_ports()
        # Columns are first written in these rows: three for each port, and one for each unit.
        self._out, self._in, self._siding, self._weeks = np.arange(4) * len(ports.node)
        self._costs: list[Array] = []
        self._entries: list[tuple[Array, ...]] = []
        self._km_cost = fleet.counts @ fleet.km_cost
        self._arcs = [self._own_arcs(offer.tail, offer.head), self._bundles(offer.bundles)]
        self._sidings = None if offer.sidings == "none" else self._add_sidings(offer.sidings)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        self.arcs = sum(map(len, self._costs))
        nodes = len(self.trip)
        types = len(fleet.types)
        raw = sparse.csr_array(
            (values, (rows, columns)), (self._weeks + len(fleet.size), self.arcs)
        )
        of_node = _ones(ports.node, nodes)
        vehicles = sparse.vstack(
            [of_node * fleet.counts[ports.unit, t] for t in range(types)]
        ).tocsr()
        needed = sparse.vstack(
            [sparse.diags_array(-1.0 * fleet.counts[self.configuration, t]) for t in range(types)]
        )
        blocks: Any = [
            [None, _ones(self.trip, len(problem.week)), None],
            [vehicles @ raw[self._out : self._in], needed, None],
            [vehicles @ raw[self._in : self._siding], needed, None],
            [raw[self._siding : self._weeks], None, None],
            # Whole numbers of vehicles, as columns of their own, give the solver most to branch on.
            [sparse.csr_array(fleet.counts.T) @ raw[self._weeks :], None, -sparse.eye_array(types)],
        ]
        self.matrix: Any = sparse.block_array(blocks, format="csr")
        self.matrix.eliminate_zeros()
        self.sums = 1.0 * (np.arange(self.matrix.shape[0]) < len(problem.week))
        running = problem.week.km[self.trip] * self._km_cost[self.configuration]
        self.cost = np.concatenate((*self._costs, running, fleet.cost))

    def chosen(self, values: Array) -> Array:
        """Return each trip's configuration, from the column values of an integer solution."""
        return self.configuration[values[self.arcs : self.arcs + len(self.trip)] > 0.5]

    def flow(self, values: Array) -> Flow:
        """Return the flow between trips, from the column values of a solution.

        Vehicles leave a siding first in, first out, which spreads the slack evenly.
        """
        parts = [(tail, head, values[column]) for tail, head, column in self._arcs]
        if self._sidings:
            port, target, ready, entry, siding, order, leave, stay = self._sidings
            for one in np.unique(siding[target[values[entry] > _NOTHING]]):
                chain = order[siding[order] == one]
                # Nothing waits where the least does, or a vehicle would never run.
                chain = np.roll(chain, -1 - values[stay[chain]].argmin())
                rank = np.zeros(len(siding), np.int64)
                rank[chain] = np.arange(len(chain))
                come = np.flatnonzero((siding[target] == one) & (values[entry] > _NOTHING))
                come = come[np.lexsort((ready[come], rank[target[come]]))]
                came, went = values[entry[come]].cumsum(), values[leave[chain]].cumsum()
                marks = np.union1d(came, went)
                amount = np.diff(marks, prepend=0)
                middle, amount = (marks - amount / 2)[amount > 1e-4], amount[amount > 1e-4]
                tail, head = come[came[:-1].searchsorted(middle)], went[:-1].searchsorted(middle)
                parts.append((port[tail], chain[head], amount))
        tail, head, amount = map(np.concatenate, zip(*parts, strict=True))
        tail, head, amount = (part[amount > _NOTHING] for part in (tail, head, amount))
        return Flow(self._ports.trip[tail], self._ports.trip[head], self._ports.unit[tail], amount)

    def _all_ports(self) -> _Ports:
        fleet, nodes = self.problem.fleet, np.arange(len(self.trip))
        coupled = fleet.size[self.configuration, None] > 1
        apart, kind = np.nonzero(fleet.counts[self.configuration] * coupled)
        node, unit = np.append(nodes, apart), np.append(self.configuration, kind)
        order = node.argsort(kind="stable")
        return _Ports(node[order], self.trip[node[order]], unit[order], 1 * (order >= len(nodes)))

    def _columns(self, cost: Array) -> Array:
        first = sum(map(len, self._costs))
        self._costs.append(cost)
        return first + np.arange(len(cost))

    def _put(self, rows: Array, columns: Array, values: Array | int = 1) -> None:
        self._entries.append((rows, columns, np.broadcast_to(values, len(rows)) * 1.0))

    def _port_pairs(self, tail: Array, head: Array, whole: bool) -> tuple[Array, Array, Array]:
        """The ports of one unit at both trips of each connection, and that connection."""
        ports, units = self._ports, len(self.problem.fleet.size)
        usable = np.flatnonzero(ports.shunts <= (not whole))
        first = ports.trip[usable].searchsorted(np.arange(len(self.problem.week) + 1))
        check_size(int(np.diff(first)[tail].sum()))
        connection = np.arange(len(tail)).repeat(np.diff(first)[tail])
        out = usable[ranges(first[tail], first[tail + 1])]
        keys = (ports.trip * units + ports.unit)[usable]
        first, order = grouped(keys, len(self.problem.week) * units)
        wanted = head[connection] * units + ports.unit[out]
        count = np.diff(first)[wanted]
        check_size(int(count.sum()))
        into = usable[order[ranges(first[wanted], first[wanted + 1])]]
        return out.repeat(count), into, connection.repeat(count)

    def _join(self, out: Array, into: Array, column: Array, reward: float) -> tuple[Array, ...]:
        """Add arcs from ports `out` to `into`; pairs with one `column` number form a hyperarc."""
        problem, ports, unit = self.problem, self._ports, self._ports.unit[out]
        shunts = ports.shunts[out] + ports.shunts[into]
        turns = problem.turns(ports.trip[out], ports.trip[into], shunts)
        short = problem.buffers.short_minute * problem.buffers.short_minutes(turns.slack)
        cost = turns.km * self._km_cost[unit] + short * problem.fleet.size[unit] - reward
        column = self._columns(np.bincount(column, cost + shunts * problem.shunt_cost))[column]
        self._put(self._out + out, column)
        self._put(self._in + into, column)
        self._put(self._weeks + unit, column, turns.weeks)
        return out, into, column

    def _own_arcs(self, tail: Array, head: Array) -> tuple[Array, ...]:
        out, into, _ = self._port_pairs(tail, head, whole=False)
        return self._join(out, into, np.arange(len(out)), 0)

    def _bundles(self, offered: Array) -> tuple[Array, ...]:
        """A hyperarc for each configuration that may make a bundle's connections on all days."""
        tail, head, bundle = (
            part[offered[self.problem.recurring.bundle]] for part in self.problem.recurring
        )
        out, into, connection = self._port_pairs(tail, head, whole=True)
        keys = pair_key(bundle[connection], self._ports.unit[out])
        _, column, days = np.unique(keys, return_inverse=True, return_counts=True)
        kept = days[column] == np.bincount(bundle)[bundle[connection]]
        column = np.unique(column[kept], return_inverse=True)[1] if kept.any() else nothing()
        return self._join(out[kept], into[kept], column, self.problem.regularity)

    def _add_sidings(self, which: str) -> tuple[Array, ...]:
        """There is a siding for each terminus and unit, with a place for each port that leaves."""
        problem, ports, week = self.problem, self._ports, self.problem.week
        units, shunting = len(problem.fleet.size), ports.shunts * problem.shunt_seconds
        siding = problem.origin[ports.trip] * units + ports.unit
        before, due = np.divmod(week.departure[ports.trip] - shunting, WEEK)
        order = np.lexsort((due, siding))
        keys = pair_key(siding, due)[order]
        first = keys.searchsorted(pair_key(np.arange(len(problem.termini) * units + 1), 0))

        def next_place(where: Array, at: Array) -> tuple[Array, Array]:
            """Return the port at place `at` of a siding, and whether it wrapped to next week."""
            over = at >= first[where + 1]
            return order[np.where(over, first[where], at)], over

        leave = self._columns(ports.shunts * problem.shunt_cost)
        every = np.arange(len(order))
        self._put(self._siding + every, leave, -1)
        self._put(self._in + every, leave)
        self._put(self._weeks + ports.unit, leave, -before)

        stay, (onward, over) = self._columns(0.0 * due), next_place(siding, order.argsort() + 1)
        self._put(self._siding + every, stay, -1)
        self._put(self._siding + onward, stay)
        self._put(self._weeks + ports.unit, stay, over)

        reached = problem.reachable
        check_size(int(reached.sum(axis=1)[problem.destination[ports.trip]].sum()))
        served = np.diff(first).reshape(-1, units).T > 0
        port, terminus = np.nonzero(reached[problem.destination[ports.trip]] & served[ports.unit])
        trip, unit = ports.trip[port], ports.unit[port]
        way = problem.destination[trip], terminus
        ready = problem.free[trip] + shunting[port] + problem.empty_seconds[way] + ample(problem)
        if which == "overnight":
            ready = np.maximum(ready, (week.departure[trip] // DAY + 1) * DAY)
        where, (weeks, ready) = terminus * units + unit, np.divmod(ready, WEEK)
        target, over = next_place(where, keys.searchsorted(pair_key(where, ready)))
        cost = problem.empty_km[way] * self._km_cost[unit] + ports.shunts[port] * problem.shunt_cost
        entry = self._columns(cost)
        self._put(self._out + port, entry)
        self._put(self._siding + target, entry)
        self._put(self._weeks + unit, entry, weeks + over)
        return port, target, ready - WEEK * over, entry, siding, order, leave, stay


def ample(problem: RotationProblem) -> int:
    """Return the seconds of slack from which a turn has no penalty, and can use a siding."""
    return 60 * problem.buffers.ample_minutes * bool(problem.buffers.short_minute)


def _ones(rows: Array, count: int) -> Any:
    """A matrix with a one in each column."""
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows)))
