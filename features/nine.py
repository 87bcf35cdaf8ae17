"""The main paper's nine feature vectors."""

import numpy as np

from ..common.arrays import Array, means, sums
from ..simulation.instance import Instance

NINE = (
    "occupancy",
    "travel_time",
    "transfers",
    "wait_slack",
    "transfer_slack",
    "transfer_share",
    "line_frequency",
    "event_share",
    "turnaround_slack",
)
# How many bins the three histograms have. The last bin takes all that lies beyond it.
_TRAVEL_MINUTES, _TRANSFERS, _TURNAROUND_MINUTES = 240, 10, 30


def nine_features(instance: Instance) -> dict[str, Array]:
    """The vectors named in `NINE`, by section, station or bin. Times are in minutes."""
    plan, journeys = instance.plan, instance.journeys
    day, stations, capacity = plan.day, plan.network.station_count, plan.rules.capacity
    occupancy = instance.loads * (100 / day.places(capacity) if capacity else 1)
    # A group that had to split counts once, shared among its parts.
    part = journeys.passengers / instance.groups.passengers[journeys.group]
    dwells = day.within_trip[day.within_trip % 2 == 0]
    arrival, _, transfer_slack = instance.transfers
    changing = journeys.leg_passengers[journeys.feeders]
    frequency = np.zeros(stations)
    for line in plan.lines:
        frequency[list(line.stations)] += line.frequency
    turnaround_slack = plan.vehicles.turnarounds(day)[2]
    vectors = (
        means(day.section, occupancy, plan.network.section_count),
        _bins(instance.perceived // 60, part, _TRAVEL_MINUTES),
        _shares(_bins(journeys.transfer_count, journeys.passengers, _TRANSFERS)),
        means(day.station[dwells], day.slack[dwells] / 60, stations),
        means(day.station[arrival], transfer_slack / 60, stations, changing),
        _shares(sums(day.station[arrival], changing, stations)),
        frequency,
        _shares(np.bincount(day.station, minlength=stations)),
        _bins(turnaround_slack // 60, np.ones(len(turnaround_slack)), _TURNAROUND_MINUTES),
    )
    return dict(zip(NINE, vectors, strict=True))


def _bins(values: Array, weights: Array, count: int) -> Array:
    return sums(np.minimum(values, count - 1), weights, count)


def _shares(counts: Array) -> Array:
    return counts / max(counts.sum(), 1)
