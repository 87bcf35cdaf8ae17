"""Shortest paths along the sections, as empty vehicles and line planning need them."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from .arrays import Array
from .network import Network

NO_PATH = 10**9


def shortest_paths(network: Network, origins: Array, cost: Array) -> tuple[Array, Array]:
    """For each origin and station: the least sum of section costs, and the station before."""
    pairs = np.array(list(network.section_between), np.int32)
    sections = np.array(list(network.section_between.values()))
    size = (network.station_count, network.station_count)
    # A sparse matrix cannot tell a free section from a missing one.
    graph = csr_array((cost[sections] + 1e-7, (pairs[:, 0], pairs[:, 1])), shape=size)
    total, before = dijkstra(graph, indices=origins, return_predecessors=True)
    return total, before


def running_times(network: Network, origin: Array, destination: Array) -> Array:
    """The least seconds without stopping between stations (broadcast), or NO_PATH."""
    origins = np.unique(origin)
    total, _ = shortest_paths(network, origins, network.section_lower)
    seconds = total[np.searchsorted(origins, origin), destination]
    return np.minimum(seconds, NO_PATH).round().astype(np.int64)


def path_sections(network: Network, origin: Array, destination: Array, cost: Array) -> Array:
    """Rows of (pair, section, is it driven backwards) for each pair's shortest path, if it has one.

    A pair's rows run from its destination back to its origin.
    """
    origins, row = np.unique(origin, return_inverse=True)
    _, before = shortest_paths(network, origins, cost)
    ends = np.array(list(network.section_between))
    keys = ends[:, 0] << 32 | ends[:, 1]
    order = keys.argsort()
    sections = np.array(list(network.section_between.values()))[order]
    pair, here, steps = np.arange(len(origin)), destination, [np.zeros((0, 3), np.int64)]
    while len(pair):
        previous = before[row[pair], here].astype(np.int64)
        pair, previous, here = (values[previous >= 0] for values in (pair, previous, here))
        section = sections[keys[order].searchsorted(previous << 32 | here)]
        steps.append(np.column_stack((pair, section, network.section_ends[section, 0] != previous)))
        here = previous
    return np.concatenate(steps)
