"""The source delays of all four tests, shared out among the lanes.

Sections and stations get their lanes in turn along the trips, so that a vehicle meets few bundles.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import NEVER, compiled
from ...common.vectors import WIDTH
from ...network.plan import Plan
from ..models import DelayModel
from .days import DayLanes

LATE_STARTS, SLOW_SECTIONS, BLOCKED_STATIONS, RANDOM_DAYS = range(4)
"""The tests' numbers."""

BLOCK_EVERY = 2 * 3600 + 450
"""Where lanes are shared, a block comes again after so many seconds: at another minute."""
# A block reaches more vehicles than the other tests, so its lanes cost more.
_SHARED_LANES, _SHARED_BLOCK_LANES = 4 * WIDTH, 2 * WIDTH
# Beyond so many drives, memory allows each test only one bundle.
_MANY_DRIVES = 200_000


class Sizes(NamedTuple):
    """The seconds of a late start, a slow section and a block."""

    late_start: int
    slow_section: int
    block: int


class Disruptions(NamedTuple):
    """RT-1 to RT-3, in whole seconds. Each test numbers its own bundles and lanes from 0.

    bundles (3): how many each test has. weights (3): what one of its lanes counts.
    By trip, if it is its vehicle's first: its `start_bundle`, and there its `late_start` (WIDTH).
    By section: its `slow_lane`, in which its drives are `slowed`.
    By station: its `block_lane`, in which it is blocked for `block_seconds`. Each of the
        `block_starts` has `block_bundles` bundles for these lanes. A block begins at its start plus
        the station's `block_phase`, and again every `block_every` seconds unless that is 0.
        All blocks lie between the times `blocks_begin` and `blocks_end`.
    By event, or empty: the `block_clock`, by which blocks go in place of the planned times.
    """

    bundles: Array
    weights: Array
    start_bundle: Array
    late_start: Array
    slow_lane: Array
    slowed: Array
    block_lane: Array
    block_seconds: Array
    block_phase: Array
    block_starts: Array
    block_bundles: int
    block_every: int
    blocks_begin: int
    blocks_end: int
    block_clock: Array


class Sources(NamedTuple):
    """The source delays of all lanes. The bundles of the random days come first.

    By bundle: its `test`, and each lane's `weight` (WIDTH) in that test's value. A test's bundles
        begin at `first_bundle[test]`, and the random days have `day_bundles`.
    By drive: its `section`, and the `trip_starting` with it or -1.
    `random_start` and `random_drive` are the tables of `DayLanes`, bundle after bundle.
    On those days, vehicles may be `early` (events), need at most `turnaround` between trips, and
    hold each other up on tracks only if `knock_on`.
    """

    disruptions: Disruptions
    test: Array
    weight: Array
    first_bundle: Array
    day_bundles: int
    section: Array
    trip_starting: Array
    random_start: Array
    random_drive: Array
    early: Array
    turnaround: int
    knock_on: bool


def sources_of(
    plan: Plan, disruptions: Disruptions, days: DayLanes, model: DelayModel, waits: Array
) -> Sources:
    """The disruptions and the model's random days together, for the plan's trips at any times.

    `waits` is the mask of the `waiting_events`.
    """
    day, day_bundles = plan.day, len(days.weight)
    if days.drives.shape[1] != day.drive_count or len(disruptions.late_start) != day.trip_count:
        raise ValueError("the delays are not those of this day's trips")
    counts = [day_bundles, *disruptions.bundles]
    test = np.repeat([RANDOM_DAYS, LATE_STARTS, SLOW_SECTIONS, BLOCKED_STATIONS], counts)
    weight = np.empty((len(test), WIDTH), np.float32)
    weight[:day_bundles] = days.weight
    weight[day_bundles:] = disruptions.weights[test[day_bundles:], None]
    trip_starting = np.full(day.drive_count, -1, np.int32)
    trip_starting[day.first_drive[:-1]] = np.arange(day.trip_count)
    return Sources(
        disruptions=disruptions,
        test=test,
        weight=weight,
        first_bundle=np.append(np.cumsum(counts[:-1]), 0),
        day_bundles=day_bundles,
        section=day.section.astype(np.int32),
        trip_starting=trip_starting,
        random_start=days.starts.reshape(-1, WIDTH),
        random_drive=days.drives.reshape(-1, WIDTH),
        early=~waits,
        turnaround=model._turnaround,
        knock_on=model._knock_on,
    )


def one_to_a_lane(plan: Plan, sizes: Sizes, block_starts: list[int]) -> Disruptions:
    """Just the scenarios of RT-1 to RT-3. Blocks begin at these seconds."""
    day, network, first_trips = plan.day, plan.network, plan.vehicles.first_trips
    sections, stations = network.section_count, network.station_count
    vehicle = np.zeros(day.trip_count, np.int32)
    vehicle[first_trips] = np.arange(len(first_trips))
    late_start = np.zeros((day.trip_count, WIDTH), np.float32)
    late_start[first_trips, vehicle[first_trips] % WIDTH] = sizes.late_start
    of_a_start = _bundles(stations)
    bundles = _bundles(len(first_trips)), _bundles(sections), len(block_starts) * of_a_start
    return Disruptions(
        bundles=np.array(bundles),
        weights=np.array([1, 1, 1 / max(len(block_starts), 1)]),
        start_bundle=vehicle // WIDTH,
        late_start=late_start,
        slow_lane=_along_the_trips(day.section.copy(), sections),
        slowed=np.full(sections, sizes.slow_section, np.int32),
        block_lane=_along_the_trips(day.station[::2].copy(), stations),
        block_seconds=np.full(stations, sizes.block, np.int32),
        block_phase=np.zeros(stations, np.int32),
        block_starts=np.array(block_starts, np.int64),
        block_bundles=of_a_start,
        block_every=0,
        blocks_begin=min(block_starts, default=0),
        blocks_end=max(block_starts, default=0) + sizes.block,
        block_clock=np.zeros(0, np.int32),
    )


def sharing_lanes(plan: Plan, sizes: Sizes, random: np.random.Generator) -> Disruptions:
    """RT-1 to RT-3 in few lanes, which places that lie far apart share.

    Blocks come at all hours, and move with the events, so that a search cannot dodge them.
    """
    day, stations = plan.day, plan.network.station_count
    sections = int(day.section.max()) + 1
    is_large = day.drive_count > _MANY_DRIVES
    lanes, block_lanes = (WIDTH, WIDTH) if is_large else (_SHARED_LANES, _SHARED_BLOCK_LANES)
    vehicle = plan.vehicles.of_trips() % lanes
    late_start = np.zeros((day.trip_count, WIDTH), np.float32)
    late_start[np.arange(day.trip_count), vehicle % WIDTH] = sizes.late_start
    slow_lane = _along_the_trips(day.section.copy(), sections) % lanes
    block_lane = _along_the_trips(day.station[::2].copy(), stations) % block_lanes
    bundles = [_bundles(int(lane.max()) + 1) for lane in (vehicle, slow_lane, block_lane)]
    return Disruptions(
        bundles=np.array(bundles),
        weights=np.ones(3),
        start_bundle=(vehicle // WIDTH).astype(np.int32),
        late_start=late_start,
        slow_lane=slow_lane,
        slowed=np.full(sections, sizes.slow_section, np.int32),
        block_lane=block_lane,
        block_seconds=np.full(stations, sizes.block, np.int32),
        block_phase=random.integers(BLOCK_EVERY, size=stations, dtype=np.int32),
        block_starts=np.zeros(1, np.int64),
        block_bundles=bundles[BLOCKED_STATIONS],
        block_every=BLOCK_EVERY,
        blocks_begin=0,
        blocks_end=NEVER,
        block_clock=day.time.astype(np.int32),
    )


def _bundles(lanes: int) -> int:
    return -(-lanes // WIDTH)


@compiled
def _along_the_trips(place: Array, count: int) -> Array:
    """Number so many places in the order in which the drives first come to their `place`."""
    number, used = np.full(count, -1, np.int32), 0
    for index in range(len(place) + count):
        at = place[index] if index < len(place) else index - len(place)
        if number[at] < 0:
            number[at] = used
            used += 1
    return number
