"""What passengers gain when the runs that they can choose from leave evenly spaced.

Of two runs d apart in a period T, one waits (d² + (T - d)²) / 2T on average. For k runs, the mean
of that over their pairs, times 3(k - 1)/(k + 1), changes from bunched to even as the wait does.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, owners
from ...network.periodic import PeriodicNetwork
from ...simulation.instance import Instance


class Spacing(NamedTuple):
    """Pairs of departures from one station, and the passengers whose wait they decide."""

    first: Array
    second: Array
    passengers: Array


NO_SPACING = Spacing(*np.zeros((3, 0), np.int64))


def spacing(instance: Instance, net: PeriodicNetwork) -> Spacing:
    """Return the pairs of periodic departures that passengers choose between, with weights.

    A passenger chooses among the runs that serve the first leg of their journey.
    """
    journeys, day, runs = instance.journeys, instance.plan.day, net.runs
    leg = journeys.first_leg[:-1]
    origin, end = day.station[2 * journeys.board[leg]], day.station[2 * journeys.alight[leg] + 1]
    station, run = net.station[runs.events], owners(runs.first)
    last_arrival = np.full((instance.plan.network.station_count, len(runs.first) - 1), -1, np.int32)
    np.maximum.at(last_arrival, (station[1::2], run[1::2]), np.arange(1, len(run), 2))
    found = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    for start in np.unique(origin):
        leaving, here = 2 * np.flatnonzero(station[::2] == start), origin == start
        serves = last_arrival[end[here]][:, run[leaving]] > leaving
        count = serves.sum(axis=1)
        weight = journeys.passengers[here] * 6 / np.maximum(count * (count + 1), 1)
        shared = np.triu(np.einsum("j,ja,jb->ab", weight, serves, serves), 1)
        first, second = np.nonzero(shared)
        found.append(
            (runs.events[leaving[first]], runs.events[leaving[second]], shared[first, second])
        )
    return Spacing(*map(np.concatenate, zip(*found, strict=True)))
