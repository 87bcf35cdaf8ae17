"""Many scenarios passed along the vehicles side by side, each in a lane of one vector.

This is `propagation` without holds, for a search that asks about a whole day thousands of times.
Scenarios that seldom meet share a lane: all vehicles start late in one, and sections and stations
that lie far apart are slowed or blocked in one. Sizes vary about the tests' own.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, owners
from ..common.compiling import Flat, in_place, inlined
from ..network.day import Day
from .models import DelayModel
from .sources import source_samples

STARTS, SECTIONS, STATIONS, DAYS = 8, 40, 40, 32
"""The lanes of RT-1 to RT-4, which follow each other."""
FIRST_SECTION = STARTS
FIRST_STATION = FIRST_SECTION + SECTIONS
FIRST_DAY = FIRST_STATION + STATIONS
LANES = FIRST_DAY + DAYS

SIZE_SPREAD = 0.25
"""A test's size is varied by up to this share either way."""
BLOCK_EVERY = 2 * 3600


class Sources(NamedTuple):
    """The source delays of all lanes, in seconds.

    `late_start` is by lane of RT-1. By drive: its section's lane `slow_lane` and delay `slowed`,
    and its first station's `block_lane`, `block_phase` (when a block begins, within `BLOCK_EVERY`)
    and `block_seconds`. `random_start` (trips, days) and `random_drive` (drives, days) are RT-4's.
    """

    late_start: Flat
    slow_lane: Flat
    slowed: Flat
    block_lane: Flat
    block_phase: Flat
    block_seconds: Flat
    random_start: Flat
    random_drive: Flat


def draw_sources(
    day: Day, sizes: list[int], model: DelayModel, random: np.random.Generator
) -> Sources:
    """`sizes` are the seconds of a late start, a slow section and a block."""

    def varied(seconds: int, count: int) -> Array:
        evenly = (random.permutation(count) + random.random(count)) / count
        return (seconds * (1 + SIZE_SPREAD * (2 * evenly - 1))).astype(np.float32)

    def lanes(place: Array, count: int) -> Array:
        """Places get their lanes in turn along the trips, so that neighbours' differ."""
        _, first, index = np.unique(place, return_index=True, return_inverse=True)
        return (first.argsort().argsort() % count)[index].astype(np.int32)

    station = day.station[::2]
    days = source_samples(model, day, int(random.integers(2**32)), DAYS)
    seconds = np.minimum(days.delays, np.iinfo(np.int16).max)
    drawn = np.zeros((2, day.drive_count, DAYS), np.int16)
    drawn[days.events % 2, days.events // 2, owners(days.first)] = seconds
    return Sources(
        varied(sizes[0], STARTS),
        FIRST_SECTION + lanes(day.section, SECTIONS),
        varied(sizes[1], int(day.section.max()) + 1)[day.section],
        FIRST_STATION + lanes(station, STATIONS),
        random.integers(BLOCK_EVERY, size=int(station.max()) + 1, dtype=np.int32)[station],
        varied(sizes[2], int(station.max()) + 1)[station],
        drawn[0, day.first_drive[:-1]],
        drawn[1].copy(),
    )


class Tours(NamedTuple):
    """The vehicles' days: `first_trips`, and by trip `first_drive`, `next_trip` and `turnaround`.

    `lower` (events) and `turnaround` are least seconds.
    """

    first_trips: Flat
    first_drive: Flat
    next_trip: Flat
    turnaround: Flat
    lower: Flat


@in_place
def pass_along(
    tours: Tours,
    time: Flat,
    sources: Sources,
    weight: Flat,
    block_weight: Flat,
    row: Flat,
    kept: Flat,
    late: Flat,
    total: Flat,
) -> None:
    """Sum each lane's seconds of delay at arrivals into `total` (lanes), by `weight` (events).

    The lanes of RT-3 also count by `block_weight`, which goes by the hour. An event with a `row`
    of 0 or more leaves its delays in that row of `kept` (rows, lanes). `late` (2, lanes) is
    a buffer.
    """
    now, own = late[0], late[1]
    days, total[:] = now[FIRST_DAY:], 0
    for first in tours.first_trips:
        now[:], own[:], trip = 0, 0, first
        for lane in range(STARTS):
            now[lane] = sources.late_start[lane]
        while trip >= 0:
            drawn = sources.random_start[trip]
            for lane in range(DAYS):
                days[lane] = max(days[lane], np.float32(drawn[lane]))
            for drive in range(tours.first_drive[trip], tours.first_drive[trip + 1]):
                event = 2 * drive
                if drive > tours.first_drive[trip]:
                    _absorb(now, time[event] - time[event - 1] - tours.lower[event])
                lane = sources.block_lane[drive]
                since = (time[event] + int(now[lane]) - sources.block_phase[drive]) % BLOCK_EVERY
                now[lane] += max(sources.block_seconds[drive] - since, 0)
                _keep(now, kept, row[event])
                now[sources.slow_lane[drive]] += sources.slowed[drive]
                drawn = sources.random_drive[drive]
                for lane in range(DAYS):
                    days[lane] += np.float32(drawn[lane])
                _absorb(now, time[event + 1] - time[event] - tours.lower[event + 1])
                _keep(now, kept, row[event + 1])
                if weight[event + 1] > 0:
                    _count(now, own, weight[event + 1], block_weight[time[event] // 3600])
            arrival, onward = 2 * tours.first_drive[trip + 1] - 1, tours.next_trip[trip]
            if onward >= 0:
                standing = time[2 * tours.first_drive[onward]] - time[arrival]
                _absorb(now, standing - tours.turnaround[trip])
            trip = onward
        for lane in range(LANES):
            total[lane] += own[lane]


@inlined
def _absorb(late: Flat, slack: int) -> None:
    for lane in range(LANES if slack else 0):
        late[lane] = max(late[lane] - np.float32(slack), np.float32(0))


@inlined
def _keep(late: Flat, kept: Flat, row: int) -> None:
    for lane in range(LANES if row >= 0 else 0):
        kept[row, lane] = late[lane]


@inlined
def _count(late: Flat, total: Flat, weight: float, for_blocks: float) -> None:
    for lane in range(FIRST_STATION):
        total[lane] += weight * late[lane]
    for lane in range(FIRST_STATION, FIRST_DAY):
        total[lane] += weight * for_blocks * late[lane]
    for lane in range(FIRST_DAY, LANES):
        total[lane] += weight * late[lane]
