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
