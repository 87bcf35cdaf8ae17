"""Finding each trip of a timetable again in a changed one."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...network.schedule import Schedule
from .breaches import Breach, breach_at

TRIPS = "trips"
"""The rule that trips are neither lost nor added, and keep their route, stops and dates."""


def matched(
    before: Schedule, after: Schedule, *keys: tuple[Sequence[Hashable], Sequence[Hashable]]
) -> Array:
    """Each trip of `before` in `after`, or -1.

    Each pair of `keys` has a key for the trips of both. Trips that share one are matched in order
    of their starts, and those left over are tried with the next pair. Before the last pair, a key
    counts only if as many trips have it in both.
    """
    found = np.full(len(before.row), -1)
    taken = np.zeros(len(after.row), bool)
    for number, (own, other) in enumerate(keys, 1):
        waiting: dict[Hashable, list[int]] = defaultdict(list)
        for trip in _by_start(after, ~taken)[::-1]:
            waiting[other[trip]].append(trip)
        trips = _by_start(before, found < 0)
        counts = Counter(own[trip] for trip in trips)
        usable = {key for key in counts if number == len(keys) or counts[key] == len(waiting[key])}
        for trip in trips:
            if own[trip] in usable and waiting[own[trip]]:
                found[trip] = waiting[own[trip]].pop()
        taken[found[found >= 0]] = True
    return found


def by_id(before: Schedule, after: Schedule) -> Array:
    """Each trip of one feed in another, or -1. Runs by frequency may have other starts."""
    stems = [[name.partition("@")[0] for name in one.trip_ids] for one in (before, after)]
    return matched(before, after, (before.trip_ids, after.trip_ids), (stems[0], stems[1]))


def laid_over(before: Schedule, after: Schedule, found: Array) -> tuple[Schedule, list[Breach]]:
    """`before` with the times and blocks of its trips in `after`, and the trips that differ.

    A trip that is lost, or has another route or other stops, keeps its times and has no block.
    """
    stop = _positions(after.stop_ids, before.stop_ids)[after.stop]
    route = _positions(after.route_labels, before.route_labels)[after.route]
    drives = np.diff(before.first_drive), np.diff(after.first_drive)
    same = (found >= 0) & (drives[0] == drives[1][found])
    own, other = before.events(np.flatnonzero(same)), after.events(found[same])
    same[before.event_trip[own[before.stop[own] != stop[other]]]] = False
    faults = {
        "is lost": found < 0,
        "has other stops": (found >= 0) & ~same,
        "has another route": same & (before.route != route[found]),
    }
    listed = [
        breach_at(before, event, TRIPS, message)
        for message, trips in faults.items()
        for event in before.first_event[trips]
    ]
    listed += [
        breach_at(after, event, TRIPS, "is new")
        for event in np.delete(after.first_event, found[found >= 0])
    ]
    own, other = before.events(np.flatnonzero(same)), after.events(found[same])
    time, blank = before.time.copy(), before.blank.copy()
    time[own], blank[own] = after.time[other], after.blank[other]
    block = np.where(same, after.block[found], -1)
    return replace(before, time=time, blank=blank, block=block, block_ids=after.block_ids), listed


def _by_start(schedule: Schedule, among: Array) -> list[int]:
    order = np.lexsort((schedule.time[schedule.last_event], schedule.time[schedule.first_event]))
    return order[among[order]].tolist()


def _positions(names: tuple[str, ...], known: tuple[str, ...]) -> Array:
    position = {name: index for index, name in enumerate(known)}
    return np.array([position.get(name, -1) for name in names])
