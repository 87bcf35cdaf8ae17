"""A changed plan held to the start's own bounds, headways, turnarounds and period."""

from collections.abc import Hashable, Iterator

import numpy as np

from ...common.arrays import Array
from ...network.day import Vehicles
from ...network.day_rules import Rule
from ...network.periodic import Timetable
from ...network.plan import Plan
from ...network.schedule import Schedule
from ..rules.breaches import Breach, breach_at, duration
from ..rules.matching import matched
from .constraints import Constraints

BOUNDS, PERIOD = "bounds", "period"


def same_trips(before: Plan, after: Plan) -> Array:
    """Each trip of one plan in another, or -1. Plans have no trip ids, and sort trips by time."""
    keys = zip(_keys(before), _keys(after), strict=True)
    return matched(Schedule.of_plan(before), Schedule.of_plan(after), *keys)


def own_breaches(
    constraints: Constraints, after: Schedule, found: Array, vehicles: Vehicles | None
) -> Iterator[Breach]:
    """What the start's trips break with the times of `after`.

    `vehicles` are those of the changed plan, if it has any, and `found` is each trip in that plan.
    """
    plan, single = constraints.start.plan, constraints.limits.single_events
    day, time, lasts = plan.day, after.time, np.diff(after.time, prepend=0)
    outside = (lasts < day.lower) | (lasts > day.upper) & (not single)
    for event in day.within_trip[outside[day.within_trip]].tolist():
        bounds = f"{duration(day.lower[event])} to {duration(day.upper[event])}"
        does = "drives" if event % 2 else "dwells"
        yield breach_at(after, event, BOUNDS, f"{does} {duration(lasts[event])}, not {bounds}")
    headways = day.headways
    gap = time[headways.head] - time[headways.tail]
    for at in np.flatnonzero(gap < headways.lower):
        ahead = after.trip_ids[after.event_trip[headways.tail[at]]]
        message = f"follows {ahead} by {duration(gap[at])}; at least {duration(headways.lower[at])}"
        yield breach_at(after, headways.head[at], Rule.HEADWAY, message)
    if vehicles is not None:
        yield from _of_turnarounds(constraints, after, found, vehicles)
    if plan.timetable and not single:
        yield from _of_period(plan.timetable, day.periodic_event, after)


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


def _of_turnarounds(
    constraints: Constraints, after: Schedule, found: Array, vehicles: Vehicles
) -> Iterator[Breach]:
    start, back = constraints.start.plan.vehicles, np.full(len(vehicles.next_trip) + 1, -1)
    back[found[found >= 0]] = np.flatnonzero(found >= 0)
    onward = np.where(found >= 0, back[vehicles.next_trip[found]], -1)
    trips = np.flatnonzero(onward >= 0)
    needed = constraints.least_turnaround(trips, onward[trips])
    needed = np.where(onward[trips] == start.next_trip[trips], start.min_turnaround[trips], needed)
    leaves = after.first_event[onward[trips]]
    gap = after.time[leaves] - after.time[after.last_event[trips]]
    for at in np.flatnonzero(gap < needed):
        message = (
            f"starts {duration(gap[at])} after its vehicle's trip on {after.trip_ids[trips[at]]} "
            f"ends; at least {duration(needed[at])}"
        )
        yield breach_at(after, leaves[at], Rule.BLOCK, message)


def _of_period(timetable: Timetable, periodic_event: Array, after: Schedule) -> Iterator[Breach]:
    net = timetable.network
    # Each periodic event is taken to be at the time that most of its repetitions have.
    pairs, first, count = np.unique(
        periodic_event << 32 | after.time % net.period, return_index=True, return_counts=True
    )
    usual = first[np.lexsort((-count, pairs >> 32))]
    usual = usual[np.unique(periodic_event[usual], return_index=True)[1]]
    time, example = timetable.time.copy(), np.zeros(net.event_count, np.int64)
    time[periodic_event[usual]] = after.time[usual] % net.period
    example[periodic_event[usual]] = usual
    off = np.flatnonzero(after.time % net.period != time[periodic_event])
    for event in off[np.unique(after.event_trip[off], return_index=True)[1]]:
        message = f"does not repeat its other runs every {duration(net.period)}"
        yield breach_at(after, event, PERIOD, message)
    changed = Timetable(net, time)
    for at in changed.broken_activities().tolist():
        bounds = f"{duration(net.lower[at])} to {duration(net.upper[at])}"
        message = f"periodic activity {net.activity_ids[at]} does not last {bounds}"
        yield breach_at(after, int(example[net.head[at]]), PERIOD, message)
