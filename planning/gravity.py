"""Synthetic demand for an input that has none."""

import numpy as np

from ..network.demand import ODMatrix
from ..network.messages import InputError
from ..network.network import Network
from ..network.paths import NO_PATH, running_times

PASSENGERS_PER_STATION = 50
_MOST_ENDS = 1000


def gravity_matrix(network: Network) -> ODMatrix:
    """A station pulls by its number of sections, and the pull halves at the median running time."""
    random, count = np.random.RandomState(0), network.station_count
    origins, destinations = (np.sort(random.permutation(count)[:_MOST_ENDS]) for _ in range(2))
    origin, destination = np.repeat(origins, len(destinations)), np.tile(destinations, len(origins))
    ride = running_times(network, origin, destination)
    joined = (ride < NO_PATH) & (origin != destination)
    if not joined.any():
        raise InputError("no section joins two stations, so nobody can travel")
    origin, destination, ride = origin[joined], destination[joined], ride[joined]
    weight = np.bincount(network.section_ends.ravel(), minlength=count)
    pull = weight[origin] * weight[destination] / (1 + ride / max(float(np.median(ride)), 1))
    return ODMatrix.of(origin, destination, pull * PASSENGERS_PER_STATION * count / pull.sum())
