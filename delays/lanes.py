"""Many scenarios passed along the vehicles side by side, each in a lane of one vector.

This is `propagation` without holds, for a search that asks about a whole day thousands of times.
Scenarios that seldom meet share a lane: all vehicles start late in one, and sections and stations
that lie far apart are slowed or blocked in one. Sizes vary about the tests' own.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, owners
from ..common.compiling import NEVER, Flat, in_place, inlined, summing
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
    On its days, vehicles may be `early` at some events, and need at most `turnaround` between
    trips.
    """

    late_start: Flat
    slow_lane: Flat
    slowed: Flat
    block_lane: Flat
    block_phase: Flat
    block_seconds: Flat
    random_start: Flat
    random_drive: Flat
    early: Flat
    turnaround: int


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
        (days.running.earliest if days.running else day.time) < day.time,
        days.running.turnaround if days.running else NEVER,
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


class Weights(NamedTuple):
    """What a second of delay costs, in passengers.

    By event: those `alighting` for good, and those `boarding` at their first stop, who lose by an
    early departure. `blocks` is the factor for the lanes of RT-3, by the hour. If there are weights
    by departure for `irregular` gaps, the vehicles' own punctuality is measured too, within the
    seconds `on_time` (2).
    """

    alighting: Flat
    boarding: Flat
    blocks: Flat
    irregular: Flat
    on_time: Flat


# Positions in the measures of the vehicles' punctuality.
LATENESS, OFF_TIME, IRREGULARITY = range(3)


@in_place
def pass_along(
    tours: Tours,
    time: Flat,
    sources: Sources,
    weights: Weights,
    row: Flat,
    kept: Flat,
    late: Flat,
    total: Flat,
    measures: Flat,
) -> None:
    """Sum each lane's passenger-seconds of delay into `total` (lanes), and fill `measures` (3).

    An event with a `row` of 0 or more leaves its delays in that row of `kept` (rows, lanes).
    `late` (2, lanes) is a buffer.
    """
    now, own = late[0], late[1]
    days, total[:], measures[:] = now[FIRST_DAY:], 0, 0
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
                    slack = time[event] - time[event - 1] - tours.lower[event]
                    if slack or sources.early[event - 1]:
                        _absorb(now, slack, slack, sources.early[event])
                    if sources.early[event]:
                        _count_early(days, own[FIRST_DAY:], weights.boarding[event])
                lane = sources.block_lane[drive]
                since = (time[event] + int(now[lane]) - sources.block_phase[drive]) % BLOCK_EVERY
                now[lane] += max(sources.block_seconds[drive] - since, 0)
                _keep(now, kept, row[event])
                if len(weights.irregular):
                    measures[IRREGULARITY] += weights.irregular[drive] * _variance(days)
                now[sources.slow_lane[drive]] += sources.slowed[drive]
                drawn = sources.random_drive[drive]
                for lane in range(DAYS):
                    days[lane] += np.float32(drawn[lane])
                slack = time[event + 1] - time[event] - tours.lower[event + 1]
                if slack or sources.early[event]:
                    _absorb(now, slack, slack, sources.early[event + 1])
                _keep(now, kept, row[event + 1])
                if weights.alighting[event + 1] > 0:
                    for_blocks = weights.blocks[time[event] // 3600]
                    _count(now, own, weights.alighting[event + 1], for_blocks)
                if len(weights.irregular):
                    _measure(days, weights.on_time, measures)
            arrival, onward = 2 * tours.first_drive[trip + 1] - 1, tours.next_trip[trip]
            if onward >= 0:
                standing, needed = (
                    time[2 * tours.first_drive[onward]] - time[arrival],
                    tours.turnaround[trip],
                )
                _absorb(now, standing - needed, standing - min(needed, sources.turnaround), False)
            trip = onward
        for lane in range(LANES):
            total[lane] += own[lane]


@inlined
def _absorb(late: Flat, slack: int, on_random_days: int, early: bool) -> None:
    floor = np.float32(-NEVER if early else 0)
    for lane in range(FIRST_DAY):
        late[lane] = max(late[lane] - np.float32(slack), np.float32(0))
    for lane in range(FIRST_DAY, LANES):
        late[lane] = max(late[lane] - np.float32(on_random_days), floor)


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
        total[lane] += weight * max(late[lane], np.float32(0))


@inlined
def _count_early(days: Flat, total: Flat, boarding: float) -> None:
    """The share who come too late for an early vehicle, times the gap, is the seconds early."""
    for lane in range(DAYS):
        total[lane] -= boarding * min(days[lane], np.float32(0))


@summing
def _variance(days: Flat) -> float:
    total = squares = np.float32(0)
    for lane in range(DAYS):
        total += days[lane]
        squares += days[lane] * days[lane]
    return float(squares / DAYS - (total / DAYS) ** 2)


@summing
def _measure(days: Flat, on_time: Flat, measures: Flat) -> None:
    late = off = np.float32(0)
    for lane in range(DAYS):
        late += max(days[lane], np.float32(0))
        off += np.float32((days[lane] < -on_time[0]) | (days[lane] > on_time[1]))
    measures[LATENESS] += late
    measures[OFF_TIME] += off
