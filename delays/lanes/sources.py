"""The source delays of all four tests, shared out among the lanes of one vector.

Scenarios that seldom meet share a lane: vehicles, sections and stations that lie far apart are
late, slowed or blocked in one. Sizes vary about the tests' own.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, owners
from ...common.compiling import Flat
from ...network.plan import Plan
from ..holding import Hold, waiting_events
from ..models import DelayModel
from ..sources import source_samples

STARTS, SECTIONS, STATIONS, DAYS = 16, 40, 40, 32
"""The lanes of RT-1 to RT-4, which follow each other."""
FIRST_SECTION = STARTS
FIRST_STATION = FIRST_SECTION + SECTIONS
FIRST_DAY = FIRST_STATION + STATIONS
LANES = FIRST_DAY + DAYS

SIZE_SPREAD = 0.25
"""A test's size is varied by up to this share either way."""
BLOCK_EVERY = 2 * 3600


class Sources(NamedTuple):
    """The source delays of all lanes, in whole seconds.

    `late_start` (trips, STARTS) is for a trip that is its vehicle's first. Where vehicles never
    wait for each other, all are late in every lane of RT-1, and each stands `alone`.
    By drive: the `trip_starting` with it, or -1; its section's lane `slow_lane` and delay `slowed`;
        its first station's `block_lane`, `block_phase` (when a block begins, within `BLOCK_EVERY`)
        and `block_seconds`.
    `random_start` (trips, days) and `random_drive` (drives, days) are RT-4's. On its days, vehicles
    may be `early` (events), and need at most `turnaround` between trips. Trains hold each other up
    in the first `knock_on_lanes`.
    """

    late_start: Flat
    alone: bool
    trip_starting: Flat
    slow_lane: Flat
    slowed: Flat
    block_lane: Flat
    block_phase: Flat
    block_seconds: Flat
    random_start: Flat
    random_drive: Flat
    early: Flat
    turnaround: int
    knock_on_lanes: int


def draw_sources(
    plan: Plan,
    sizes: list[int],
    model: DelayModel,
    hold: Hold | None,
    alone: bool,
    random: np.random.Generator,
) -> Sources:
    """Sources for the plan's trips, at any times and with any vehicles.

    `sizes` are the seconds of a late start, a slow section and a block. `alone` is as in `Sources`.
    """

    def varied(seconds: int, count: int) -> Array:
        evenly = (random.permutation(count) + random.random(count)) / count
        return np.rint(seconds * (1 + SIZE_SPREAD * (2 * evenly - 1))).astype(np.float32)

    def lanes(place: Array, count: int) -> Array:
        """Places get their lanes in turn along the trips, so that neighbours' differ."""
        _, first, index = np.unique(place, return_index=True, return_inverse=True)
        return (first.argsort().argsort() % count)[index].astype(np.int32)

    day = plan.day
    station, vehicle = day.station[::2], plan.vehicles.of_trips()
    stations = int(station.max()) + 1
    days = source_samples(model, day, int(random.integers(2**32)), DAYS)
    seconds = np.minimum(days.delays, np.iinfo(np.int16).max)
    drawn = np.zeros((2, day.drive_count, DAYS), np.int16)
    drawn[days.events % 2, days.events // 2, owners(days.first)] = seconds
    trip_starting = np.full(day.drive_count, -1, np.int32)
    trip_starting[day.first_drive[:-1]] = np.arange(day.trip_count)
    late_start = np.zeros((day.trip_count, STARTS), np.float32)
    if alone:
        late_start[:] = varied(sizes[0], STARTS)
    else:
        by_vehicle = varied(sizes[0], plan.vehicles.count)
        late_start[np.arange(day.trip_count), vehicle % STARTS] = by_vehicle[vehicle]
    return Sources(
        late_start=late_start,
        alone=alone,
        trip_starting=trip_starting,
        slow_lane=FIRST_SECTION + lanes(day.section, SECTIONS),
        slowed=varied(sizes[1], int(day.section.max()) + 1)[day.section],
        block_lane=FIRST_STATION + lanes(station, STATIONS),
        block_phase=random.integers(BLOCK_EVERY, size=stations, dtype=np.int32)[station],
        block_seconds=varied(sizes[2], stations)[station],
        random_start=drawn[0, day.first_drive[:-1]],
        random_drive=drawn[1].copy(),
        early=~waiting_events(model, day, hold),
        turnaround=model._turnaround,
        knock_on_lanes=LANES if model._knock_on else FIRST_DAY,
    )
