"""Finding each trip of a timetable again in a changed one."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from ....common.arrays import Array
from ....formats.gtfs.vehicles.block_ids import NEW_ID
from ....network.plan import Plan
from ....network.schedule import Marks, Schedule
from ..breaches import TRIPS, Breach, breach_at

GONE = -2
"""The block of a trip that is lost or has other stops, which is a breach already."""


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


def same_trips(before: Plan, after: Plan) -> Array:
    """Each trip of one plan in another, or -1. Plans have no trip ids, and sort trips by time."""
    keys = zip(_keys(before), _keys(after), strict=True)
    return matched(Schedule.of_plan(before), Schedule.of_plan(after), *keys)


def completed(before: Schedule, after: Schedule, found: Array, assumed: Array) -> Schedule:
    """`before`, with the timepoints and vehicles that it leaves open and `after` tells.

    `assumed` has, for each trip of `after`, the vehicle assumed for it before any change, or -1.
    """
    same = _same_stops(before, after, found)
    told = np.flatnonzero(
        same & (before.marks == Marks.INFERRED) & (after.marks[found] != Marks.INFERRED)
    )
    before = before.with_timepoints(told, after.at_timepoint[after.events(found[told])])
    made_up = np.array([*(name.startswith(NEW_ID) for name in before.block_ids), True])
    is_assumed = same & (assumed[found] >= 0) & made_up[before.block]
    vehicles, vehicle = np.unique(assumed[found[is_assumed]], return_inverse=True)
    block = before.block.copy()
    block[is_assumed] = len(before.block_ids) + vehicle
    ids = (*before.block_ids, *(f"{NEW_ID}{number}" for number in vehicles))
    return before.changed(block=block, block_ids=ids, assumed=is_assumed)


def laid_over(
    before: Schedule, after: Schedule, found: Array, in_force: Array | bool = True
) -> tuple[Schedule, list[Breach]]:
    """`before` with the times and blocks of its trips in `after`, and the trips that differ.

    A trip that is lost, or has another route or other stops, keeps its times. Only the trips of
    `after` in the mask `in_force` count.
    """
    route = positions(after.route_labels, before.route_labels)[after.route]
    same = _same_stops(before, after, found)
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
    is_new = ~np.isin(np.arange(len(after.row)), found) & in_force
    listed += [breach_at(after, event, TRIPS, "is new") for event in after.first_event[is_new]]
    own, other = before.events(np.flatnonzero(same)), after.events(found[same])
    time, blank = before.time.copy(), before.blank.copy()
    time[own], blank[own] = after.time[other], after.blank[other]
    block = np.where(same, after.block[found], GONE)
    first_dwell = np.where(same, after.first_dwell[found], before.first_dwell)
    last_dwell = np.where(same, after.last_dwell[found], before.last_dwell)
    changed = before.changed(time=time, blank=blank, block=block, block_ids=after.block_ids)
    return changed.changed(first_dwell=first_dwell, last_dwell=last_dwell), listed


def _same_stops(before: Schedule, after: Schedule, found: Array) -> Array:
    """A mask of the trips of `before` that are `found` in `after` with the same stops."""
    drives = np.diff(before.first_drive), np.diff(after.first_drive)
    same = (found >= 0) & (drives[0] == drives[1][found])
    own, other = before.events(np.flatnonzero(same)), after.events(found[same])
    stop = positions(after.stop_ids, before.stop_ids)[after.stop[other]]
    same[before.event_trip[own[before.stop[own] != stop]]] = False
    return same


def _keys(plan: Plan) -> tuple[list[Hashable], list[Hashable], list[Hashable]]:
    """What tells trips apart, best first: their periodic event, their bounds, and their stops."""
    day, ids = plan.day, plan.network.station_ids
    events = list(map(slice, day.first_event, day.last_event + 1))
    ways: list[Hashable] = [
        (day.line_ids[line], *(ids[station] for station in day.station[own]))
        for line, own in zip(day.trip_line, events, strict=True)
    ]
    periodic = day.periodic_event[day.first_event]
    if plan.timetable:
        periodic = plan.timetable.network.event_ids[periodic]
    bounds = [day.lower[own].astype(np.int64).tobytes() for own in events]
    return (
        list(zip(ways, bounds, periodic.tolist(), strict=True)),
        list(zip(ways, bounds, strict=True)),
        ways,
    )


def _by_start(schedule: Schedule, among: Array) -> list[int]:
    order = np.lexsort((schedule.time[schedule.last_event], schedule.time[schedule.first_event]))
    return order[among[order]].tolist()


def positions(names: tuple[str, ...], known: tuple[str, ...]) -> Array:
    """Each of the `names` among the `known` ones, or -1."""
    position = {name: index for index, name in enumerate(known)}
    return np.array([position.get(name, -1) for name in names], np.int64)
