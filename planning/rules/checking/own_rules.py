"""A changed plan held to the start's own bounds, headways, turnarounds and period."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....common.arrays import Array
from ....common.pair_keys import major_of, pair_key
from ....network.day import Vehicles
from ....network.day_rules import Rule
from ....network.periodic import Timetable
from ....network.plan import Plan
from ....network.schedule import Schedule
from ..breaches import BOUNDS, FLEET, PERIOD, Breach, breach_at, duration
from ..stretches import with_shared_bounds


def time_breaches(start: Plan, after: Schedule, single_events: bool) -> Iterator[Breach]:
    """What the start's trips break with the times of `after`: bounds, headways and the period."""
    time, lasts = after.time, np.diff(after.time, prepend=0)
    day = with_shared_bounds(replace(start.day, time=time))
    outside = (lasts < day.lower) | (lasts > day.upper) & (not single_events)
    outside[day.first_event] = False
    for event in np.flatnonzero(outside).tolist():
        bounds = f"{duration(day.lower[event])} to {duration(day.upper[event])}"
        does = "drives" if event % 2 else "dwells"
        yield breach_at(after, event, BOUNDS, f"{does} {duration(lasts[event])}, not {bounds}")
    headways = day.headways
    gap = time[headways.head] - time[headways.tail]
    for at in np.flatnonzero(gap < headways.lower):
        ahead = after.trip_ids[after.event_trip[headways.tail[at]]]
        message = f"follows {ahead} by {duration(gap[at])}; at least {duration(headways.lower[at])}"
        yield breach_at(after, headways.head[at], Rule.HEADWAY, message)
    if start.timetable and not single_events:
        yield from _of_period(start.timetable, day.periodic_event, after)


def link_breaches(
    after: Schedule, vehicles: Vehicles, turnaround: Array, layover: Array
) -> Iterator[Breach]:
    """The links that are shorter than the seconds of `turnaround` or `layover` after each trip."""
    trips = np.flatnonzero(vehicles.next_trip >= 0)
    leaves = after.first_event[vehicles.next_trip[trips]]
    gap = after.time[leaves] - after.time[after.last_event[trips]]
    turns = gap >= turnaround[trips]
    needed = np.where(turns, layover[trips], turnaround[trips])
    for at in np.flatnonzero(~turns | (needed > 0) & (gap < needed)):
        message = (
            f"starts {duration(gap[at])} after its vehicle's trip on {after.trip_ids[trips[at]]} "
            f"ends; at least {duration(needed[at])}"
        )
        yield breach_at(after, leaves[at], Rule.LAYOVER if turns[at] else Rule.BLOCK, message)


def fleet_breaches(start: Plan, after: Schedule, vehicles: Vehicles, most: int) -> Iterator[Breach]:
    """A breach at the first trip that newly needs a vehicle, if there are more than `most`."""
    if vehicles.count > most:
        trip = np.setdiff1d(vehicles.first_trips, start.vehicles.first_trips)[0]
        message = f"needs a vehicle of its own, which makes {vehicles.count:,}; at most {most:,}"
        yield breach_at(after, int(after.first_event[trip]), FLEET, message)


def _of_period(timetable: Timetable, periodic_event: Array, after: Schedule) -> Iterator[Breach]:
    net = timetable.network
    # Each periodic event is taken to be at the time that most of its repetitions have.
    pairs, first, count = np.unique(
        pair_key(periodic_event, after.time % net.period), return_index=True, return_counts=True
    )
    usual = first[np.lexsort((-count, major_of(pairs)))]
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
