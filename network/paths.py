"""Shortest paths along the sections, as empty vehicles and line planning need them."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ..common.arrays import Array
from ..common.pair_keys import pair_key
from .network import Network

NO_PATH = 10**9
# A vehicle covers a walk, as across the street at a terminus, so many times as fast.
_FASTER_THAN_WALKING = 4


def shortest_paths(
    network: Network, origins: Array, cost: Array, across_walks: bool = False
) -> tuple[Array, Array]:
    """Return the least total cost and the preceding station, each as (origins, stations).

    `cost` has an entry for each section. With `across_walks`, a vehicle may also cover the walks.
    """
    pairs = np.array(list(network.section_between), np.int32)
    cost, walks = cost[list(network.section_between.values())], network.walks
    if across_walks:
        apart = np.ones(len(walks.origin) + 1, bool)
        apart[walks.find(*pairs.T.astype(np.int64))] = False
        ways = np.column_stack((walks.origin, walks.destination))[apart[:-1]].astype(np.int32)
        pairs = np.vstack((pairs, ways))
        cost = np.append(cost, walks.seconds[apart[:-1]] // _FASTER_THAN_WALKING)
    size = (network.station_count, network.station_count)
    # A sparse matrix cannot tell a free section from a missing one.
    graph = csr_array((cost + 1e-7, (pairs[:, 0], pairs[:, 1])), shape=size)
    total, before = dijkstra(graph, indices=origins, return_predecessors=True)
    return total, before


def connected(count: int, left: Array, right: Array) -> Array:
    """Return the connected component of each of `count` nodes, given edges `left` to `right`."""
    graph = csr_array((np.ones(len(left)), (left, right)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def running_times(network: Network, origin: Array, destination: Array) -> Array:
    """Return the least non-stop seconds between stations (broadcast), or NO_PATH."""
    origins = np.unique(origin)
    total, _ = shortest_paths(network, origins, network.section_lower, across_walks=True)
    seconds = total[np.searchsorted(origins, origin), destination]
    return np.minimum(seconds, NO_PATH).round().astype(np.int64)


def path_sections(network: Network, origin: Array, destination: Array, cost: Array) -> Array:
    """Return each pair's shortest path as rows of (pair, section, whether driven backwards).

    A pair's rows run from its destination back to its origin. A pair without a path has none.
    """
    origins, row = np.unique(origin, return_inverse=True)
    _, before = shortest_paths(network, origins, cost)
    ends = np.array(list(network.section_between))
    keys = pair_key(ends[:, 0], ends[:, 1])
    order = keys.argsort()
    sections = np.array(list(network.section_between.values()))[order]
    pair, here, steps = np.arange(len(origin)), destination, [np.zeros((0, 3), np.int64)]
    while len(pair):
        previous = before[row[pair], here].astype(np.int64)
        pair, previous, here = (values[previous >= 0] for values in (pair, previous, here))
        section = sections[keys[order].searchsorted(pair_key(previous, here))]
        steps.append(np.column_stack((pair, section, network.section_ends[section, 0] != previous)))
        here = previous
    return np.concatenate(steps)
