"""Passengers on shortest paths through the period, as LinTim and TimPassLib evaluate a timetable.

Unlike on a day, nobody waits at the origin, and only the listed transfers can be made.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...common.arrays import Array
from ...network.demand import ODMatrix
from ...network.periodic import Activity, PeriodicNetwork

_ORIGINS_AT_ONCE = 200


class PeriodRouting:
    """Routes an OD matrix through a periodic network, with `penalty` seconds a transfer."""

    def __init__(self, net: PeriodicNetwork, matrix: ODMatrix, stations: int, penalty: int) -> None:
        self.net = net
        self.matrix = matrix
        events = np.arange(net.event_count)
        self._start = net.event_count
        self._end = net.event_count + stations
        self._size = self._end + stations
        self._usable = np.flatnonzero(net.kind <= Activity.TRANSFER)
        self._least = net.lower + penalty * (net.kind == Activity.TRANSFER)
        # Each station gets a node that leads to its departures, and one that its arrivals lead to.
        tail = np.where(net.is_arrival, events, self._start + net.station)
        head = np.where(net.is_arrival, self._end + net.station, events)
        self._keys = np.append(net.tail[self._usable], tail) * self._size + np.append(
            net.head[self._usable], head
        )

    def route(self, slack: Array) -> tuple[float, Array, float]:
        """Route everyone, given each activity's slack in seconds.

        Returns the perceived passenger-seconds, each activity's passengers, and the number of
        passengers without a path.
        """
        matrix, count = self.matrix, len(self._usable)
        cost = np.append((self._least + slack)[self._usable], np.zeros(self.net.event_count))
        order = np.lexsort((cost, self._keys))
        order = order[np.append(True, np.diff(self._keys[order]) > 0)]
        keys = self._keys[order]
        # A sparse matrix cannot tell a free arc from a missing one.
        graph = csr_array(
            (cost[order] + 1e-6, np.divmod(keys, self._size)), (self._size, self._size)
        )
        origins, riding, unserved = np.unique(matrix.origin), np.zeros(len(cost)), 0.0
        for some in np.array_split(origins, 1 + len(origins) // _ORIGINS_AT_ONCE):
            before = dijkstra(graph, indices=self._start + some, return_predecessors=True)[1]
            pairs = np.isin(matrix.origin, some)
            row, here = (
                some.searchsorted(matrix.origin[pairs]),
                self._end + matrix.destination[pairs],
            )
            size = matrix.passengers[pairs]
            unserved += size[before[row, here] < 0].sum()
            while len(here):
                previous = before[row, here].astype(np.int64)
                row, here, size, previous = (v[previous >= 0] for v in (row, here, size, previous))
                riding += np.bincount(
                    order[keys.searchsorted(previous * self._size + here)], size, len(cost)
                )
                here = previous
        passengers = np.zeros(len(slack))
        passengers[self._usable] = riding[:count]
        return float(riding @ cost), passengers, float(unserved)
