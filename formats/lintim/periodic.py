"""Reading the periodic network and its timetable."""

from pathlib import Path

import numpy as np

from ...common.arrays import Array
from ...common.messages import InputError
from ...network.network import Network, Rules
from ...network.periodic import Activity, PeriodicNetwork, Timetable
from ..text.table import Table
from .activities import read_activities
from .tables import PERIODIC_ACTIVITIES, PERIODIC_EVENTS, TIMETABLE, seconds


def read_periodic(
    folder: Path, network: Network, rules: Rules
) -> tuple[PeriodicNetwork, Timetable | None, Array] | None:
    """Return `periodic_from` of the folder's periodic files, or None if it has none."""
    files = (PERIODIC_EVENTS, PERIODIC_ACTIVITIES, TIMETABLE)
    found = [file.read_if_filled(folder) for file in files]
    if not any(found):
        return None
    events = found[0] or PERIODIC_EVENTS.read(folder)
    activities = found[1] or PERIODIC_ACTIVITIES.read(folder)
    events.need_rows()
    return periodic_from(events, activities, found[2], network, rules)


def periodic_from(
    events: Table, activities: Table, times: Table | None, network: Network, rules: Rules
) -> tuple[PeriodicNetwork, Timetable | None, Array]:
    """Return the tables' periodic network, checked timetable (or None) and change times.

    Change times are in seconds by station, and infinite where there is no change activity.
    """
    read = read_activities(events, activities, network, rules.time_unit)
    drives = read.kind == Activity.DRIVE
    events.refuse(
        ~np.isin(np.arange(len(events)), (read.tail[drives], read.head[drives])),
        f"the event has no drive in {activities.path.name}",
    )
    line_ids, line = np.unique(events.integers("line-id"), return_inverse=True)
    periodic = PeriodicNetwork(
        period=rules.period,
        line_ids=tuple(map(str, line_ids)),
        event_ids=read.event_ids,
        is_arrival=read.is_arrival,
        station=read.station,
        line=line,
        is_return=events.choices("line-direction", {">": 0, "<": 1}).astype(bool),
        repetition=events.integers("line-freq-repetition"),
        activity_ids=activities.ids("activity-id"),
        kind=read.kind,
        tail=read.tail,
        head=read.head,
        lower=read.lower,
        upper=read.upper,
        passengers=activities.numbers("passengers"),
    )
    change_times = read.change_times(network.station_count)
    if times is None:
        return periodic, None, change_times
    times.ids("event-id")
    event = times.positions("event-id", read.event_ids, events.path.name)
    time = np.full(len(events), -1)
    time[event] = seconds(times, "time", rules.time_unit, least=-(10**6)) % rules.period
    if (time < 0).any():
        raise InputError(f"{times.path}: event {read.event_ids[time.argmin()]} has no time")
    timetable = Timetable(periodic, time)
    for row in timetable.broken_activities():
        lower, upper, slack = (
            values[row] / rules.time_unit for values in (read.lower, read.upper, timetable.slack)
        )
        times.fail(
            int(np.flatnonzero(event == read.head[row])[0]),
            f"the timetable breaks its bounds: {activities.cells['type'][row]} activity "
            f"{periodic.activity_ids[row]} from event {read.event_ids[read.tail[row]]} to event "
            f"{read.event_ids[read.head[row]]} lasts {lower + slack:g}, but "
            f"{activities.path.name}, line {activities.line_numbers[row]} "
            f"allows {lower:g} to {upper:g}",
        )
    return periodic, timetable, change_times
