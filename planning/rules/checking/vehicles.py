"""What a changed schedule's blocks break: turnarounds, layovers, the blocks' ids and the fleet."""

from collections.abc import Iterator

import numpy as np

from ....common.arrays import Array
from ....common.pair_keys import pair_key
from ....network.day_rules import Rule
from ....network.paths import NO_PATH
from ....network.schedule import Schedule, ServiceDate
from ..breaches import FLEET, Breach, breach_at, duration, station_at
from ..spans.blocks import Blocks, block_links
from .matching import GONE, positions

Fault = tuple[int, int, Rule, str]
"""A trip, the one after it, and the rule that their link breaks, with a message."""


def vehicle_breaches(blocks: Blocks, after: Schedule, extra_vehicles: int) -> Iterator[Breach]:
    """The breaches on every date. With `extra_vehicles`, trips may change their block."""
    seen = set()
    for date in after.service_days:
        for trip, onward, rule, message in _of_links(blocks, after, date):
            if (trip, onward, rule) not in seen:
                seen.add((trip, onward, rule))
                yield breach_at(after, int(after.first_event[onward]), rule, message, date.date)
    if not extra_vehicles:
        yield from _of_ids(blocks, after)
    yield from _of_fleet(blocks.schedule, after, extra_vehicles)


def layover_overlaps(before: Schedule, after: Schedule) -> Iterator[Breach]:
    """Trips that newly come to their first stop before their vehicle has gone from its last.

    That concerns written feeds alone, as a plan has no such times: the writer cuts them to fit.
    """
    seen = set[tuple[int, int]]()
    for date in after.service_days:
        seen |= _overlapping(before, date).keys()
        for (trip, onward), seconds in _overlapping(after, date).items():
            if (trip, onward) not in seen:
                seen.add((trip, onward))
                message = (
                    f"arrives at its first stop {duration(seconds)} before {after.trip_ids[trip]} "
                    f"of its block {after.block_ids[after.block[trip]]} has left its last"
                )
                event = int(after.first_event[onward])
                yield breach_at(after, event, Rule.BLOCK, message, date.date)


def _overlapping(schedule: Schedule, date: ServiceDate) -> dict[tuple[int, int], int]:
    """The seconds by which the stays at the termini overlap, for links in which only they do."""
    trip, onward = block_links(schedule, date)
    ends = schedule.time[schedule.last_event[trip]]
    leaves = schedule.time[schedule.first_event[onward]]
    goes, comes = ends + schedule.last_dwell[trip], leaves - schedule.first_dwell[onward]
    # A feed may repeat the call at which the vehicle goes on as another trip.
    is_handover = (comes == ends) & (goes == leaves)
    found = np.flatnonzero((comes < goes) & (ends <= leaves) & ~is_handover)
    return {(int(trip[at]), int(onward[at])): int(goes[at] - comes[at]) for at in found}


def _of_links(blocks: Blocks, after: Schedule, date: ServiceDate) -> Iterator[Fault]:
    """Overlaps, short turnarounds, new empty runs, short layovers and parted linked trips."""
    before = blocks.schedule
    was, (trip, onward) = block_links(before, date), block_links(after, date)
    old, new = pair_key(was[0], was[1]), pair_key(trip, onward)
    linked = pair_key(blocks.linked[0], blocks.linked[1])
    gap = after.time[after.first_event[onward]] - after.time[after.last_event[trip]]
    old_gap = np.full(len(before.row), NO_PATH)
    old_gap[was[0]] = blocks.gap(*was)

    same = np.isin(new, old)
    needed = blocks.needed(trip, onward, same & ~before.assumed[trip])
    needed = np.where(same, np.minimum(needed, old_gap[trip]), needed)
    short = blocks.holds[trip] & ~np.isin(new, linked) & (gap < needed)
    for at in np.flatnonzero(short):
        message = _link_fault(after, trip[at], onward[at], gap[at], needed[at])
        yield trip[at], onward[at], Rule.BLOCK, message

    # Of a trip whose vehicle is unknown, nobody can say what layover it had.
    resting = (before.block[trip] >= 0) & (blocks.layover[trip] > 0)
    layover = np.minimum(blocks.layover, old_gap)[trip]
    for at in np.flatnonzero(resting & ~short & (gap < layover)):
        message = _link_fault(after, trip[at], onward[at], gap[at], layover[at])
        yield trip[at], onward[at], Rule.LAYOVER, message

    first, second = blocks.linked
    was_one, is_one = (
        np.isin(linked, keys) | (one.block[first] < 0) & (one.block[second] < 0)
        for one, keys in ((before, old), (after, new))
    )
    runs = date.today[before.service[first]] & date.today[before.service[second]]
    for at in np.flatnonzero(runs & was_one & ~is_one):
        message = f"no longer has the vehicle of {after.trip_ids[first[at]]}"
        yield first[at], second[at], Rule.BLOCK, message


def _link_fault(after: Schedule, trip: int, onward: int, gap: int, needed: int) -> str:
    other = f"{after.trip_ids[trip]} of its block {after.block_ids[after.block[onward]]}"
    if gap < 0:
        return f"starts {duration(-gap)} before {other} ends"
    if needed >= NO_PATH:
        end = station_at(after, after.last_event[trip])
        return f"follows {other} by an empty run from {end}, which no block made before"
    return f"starts {duration(gap)} after {other} ends; at least {duration(needed)}"


def _of_ids(blocks: Blocks, after: Schedule) -> Iterator[Breach]:
    """A breach at the first of the trips that went from one of the feed's blocks to another."""
    before = blocks.schedule
    own = blocks.kept & (before.block >= 0) & ~before.assumed & (after.block != GONE)
    now = np.append(positions(before.block_ids, after.block_ids), -1)[before.block]
    trips = _by_start(after, np.flatnonzero(own & ((now != after.block) | (after.block < 0))))
    moves = pair_key(before.block[trips], after.block[trips] + 1)
    for trip in trips[np.unique(moves, return_index=True)[1]].tolist():
        new = after.block_ids[after.block[trip]] if after.block[trip] >= 0 else "none"
        message = f"has left its block {before.block_ids[before.block[trip]]} for {new}"
        yield breach_at(after, int(after.first_event[trip]), Rule.KEPT_BLOCKS, message)


def _of_fleet(before: Schedule, after: Schedule, extra_vehicles: int) -> Iterator[Breach]:
    """A breach on the date that gains most vehicles, among the trips whose vehicle was known."""
    known, worst = (before.block >= 0) & (after.block != GONE), extra_vehicles
    found = None
    for date in before.service_days:
        trips = np.flatnonzero(known & date.today[before.service])
        old, new = _first_trips(before, trips), _first_trips(after, trips)
        if len(new) - len(old) > worst:
            worst, trip = len(new) - len(old), np.setdiff1d(new, old)[0]
            most = len(old) + extra_vehicles
            message = f"needs a vehicle of its own, which makes {len(new):,}; at most {most:,}"
            found = breach_at(after, int(after.first_event[trip]), FLEET, message, date.date)
    if found:
        yield found


def _first_trips(schedule: Schedule, trips: Array) -> Array:
    """The first of the `trips` in each block, and those that have none."""
    trips = _by_start(schedule, trips)
    vehicle = np.where(schedule.block[trips] >= 0, schedule.block[trips], -1 - trips)
    return trips[np.unique(vehicle, return_index=True)[1]]


def _by_start(schedule: Schedule, trips: Array) -> Array:
    return trips[schedule.time[schedule.first_event[trips]].argsort(kind="stable")]
