"""Strategies that hand out slack to drives and dwells before timetabling."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..network.arrays import Array, owners, sums
from ..network.periodic import Activity, PeriodicNetwork

Strategy = Callable[[PeriodicNetwork, float, np.random.Generator], Array]
"""The wished slack of each activity in seconds, given the share to add to all running times."""


def _none(net: PeriodicNetwork, share: float, random: np.random.Generator) -> Array:
    return np.zeros(len(net.kind))


def _even(net: PeriodicNetwork, share: float, random: np.random.Generator) -> Array:
    return share * net.lower


def _exponential(net: PeriodicNetwork, share: float, random: np.random.Generator) -> Array:
    mean = share * net.lower[net.kind <= Activity.DWELL].mean()
    return random.exponential(mean, len(net.kind))


def _busiest_dwells(net: PeriodicNetwork, share: float, random: np.random.Generator) -> Array:
    """The busiest fifth of the stations shares all the slack, by its passengers."""
    drives, dwells = net.kind == Activity.DRIVE, net.kind == Activity.DWELL
    use = sums(net.station[net.head[drives]], net.passengers[drives] + 1e-9, 0)
    use[use < np.quantile(use, 0.8)] = 0
    weight = np.zeros(len(net.kind))
    weight[dwells] = use[net.station[net.tail[dwells]]]
    return weight * share * net.lower[drives | dwells].sum() / max(weight.sum(), 1e-30)


STRATEGIES: dict[str, Strategy] = {
    "none": _none,
    "even": _even,
    "exponential": _exponential,
    "busiest-dwells": _busiest_dwells,
}


def planned_slack(
    net: PeriodicNetwork, unit: int, strategy: str, share: float, random: np.random.Generator
) -> Array:
    """A strategy's slack in whole time units, within the bounds, alike for synchronised runs."""
    runs = net.runs
    wished = STRATEGIES[strategy](net, share, random)[runs.activities] * (runs.activities >= 0)
    # Rounding the running sum keeps a run's total, even if no single wish comes to a unit.
    total = np.cumsum(wished) / unit
    run = owners(runs.first)
    total += (random.random(len(runs.first) - 1) - total[runs.first[:-1]])[run]
    rounded = np.diff(np.floor(total), prepend=0).astype(np.int64) * unit
    slack = np.zeros(len(net.kind), np.int64)
    slack[runs.activities[runs.activities >= 0]] = rounded[runs.activities >= 0]
    slack = np.clip(slack, 0, np.minimum(net.upper - net.lower, net.period - unit) // unit * unit)
    return slack[_first_alike(net)]


def _first_alike(net: PeriodicNetwork) -> Array:
    """For each activity, the first that has the same place in a synchronised run."""
    sync = net.kind == Activity.SYNC
    drives = net.kind == Activity.DRIVE
    other_end = np.arange(net.event_count)
    other_end[net.tail[drives]], other_end[net.head[drives]] = net.head[drives], net.tail[drives]
    tail, head = net.tail[sync], net.head[sync]
    ends = np.append(tail, other_end[tail]), np.append(head, other_end[head])
    ties = coo_array((np.ones(len(ends[0])), ends), (net.event_count, net.event_count))
    place = connected_components(ties, directed=False)[1].astype(np.int64)
    keys = (place[net.tail] * net.event_count + place[net.head]) * len(Activity) + net.kind
    _, first, alike = np.unique(keys, return_index=True, return_inverse=True)
    return first[alike]
