"""Synthetic demand for an input that has none, and is no feed."""

import numpy as np

from ...common.arrays import Array
from ...common.messages import InputError
from ...network.demand import ODMatrix
from ...network.network import Network
from ...network.paths import NO_PATH, running_times

PASSENGERS_PER_STATION = 50
# So few that a group is small beside a bus.
MOST_PASSENGERS = 10_000
# The router keeps a table for each destination.
MOST_ENDS = 400


def gravity_matrix(network: Network, passed_only: Array) -> ODMatrix:
    """Return a gravity model's OD matrix, leaving out the stations in `passed_only`.

    A station's weight is its number of sections. Demand between two stations is the product of
    their weights, and falls to half at the median running time.
    """
    random, count = np.random.RandomState(0), network.station_count
    served = np.setdiff1d(network.section_ends, passed_only)
    origins, destinations = (np.sort(random.permutation(served)[:MOST_ENDS]) for _ in range(2))
    origin, destination = np.repeat(origins, len(destinations)), np.tile(destinations, len(origins))
    ride = running_times(network, origin, destination)
    joined = (ride < NO_PATH) & (origin != destination)
    joined &= network.walks.find(origin, destination) < 0
    if not joined.any():
        raise InputError("no section joins two stations more than a walk apart; pass --demand")
    origin, destination, ride = origin[joined], destination[joined], ride[joined]
    weight = np.bincount(network.section_ends.ravel(), minlength=count)
    pull = weight[origin] * weight[destination] / (1 + ride / max(float(np.median(ride)), 1))
    total = min(PASSENGERS_PER_STATION * count, MOST_PASSENGERS)
    return ODMatrix.of(origin, destination, pull * total / pull.sum())
