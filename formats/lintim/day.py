"""Reading a day from its expanded events and activities."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...common.arrays import Array, ranges
from ...common.messages import notice
from ...network.day import Day, Headways, identified
from ...network.network import Line, Network, sections_driven
from ...network.periodic import Activity, PeriodicNetwork, PeriodicRuns
from .activities import EventsAndActivities, read_activities
from .tables import ACTIVITIES, EVENTS, TRIPS, VEHICLES, seconds


@dataclass(frozen=True)
class ReadDay:
    """A day with the ids that other files use for it.

    `start_ids` and `end_ids` are those of each trip's first and last event. `expanded` and
    `event_ids` (by event) are None if only the trips were given.
    """

    day: Day
    start_ids: Array
    end_ids: Array
    expanded: EventsAndActivities | None = None
    event_ids: Array | None = None


def read_day(
    folder: Path, network: Network, lines: tuple[Line, ...], periodic: PeriodicNetwork | None
) -> ReadDay | None:
    """Read and check the expanded events and activities, or return None if there are none."""
    found = [file.read_if_filled(folder) for file in (EVENTS, ACTIVITIES)]
    if not any(found):
        return None
    events, activities = found[0] or EVENTS.read(folder), found[1] or ACTIVITIES.read(folder)
    events.need_rows()
    read = read_activities(events, activities, network, 1)
    time = seconds(events, "time")
    _check_bounds(read, time)
    trips = PeriodicRuns.of(read.is_arrival, read.kind, read.tail, read.head)
    rows, leading, first_event = trips.events, trips.activities, trips.first
    if unused := len(events) - len(rows):
        notice(f"{events.path}: left out {unused} events that have no drive.")
    periodic_event = np.full(len(events), -1)
    if periodic is not None:
        position = {known: index for index, known in enumerate(periodic.event_ids.tolist())}
        periodic_ids = events.integers("periodic-id", -1).tolist()
        periodic_event = np.array([position.get(known, -1) for known in periodic_ids])
    starts, ends = rows[first_event[:-1]], rows[first_event[1:] - 1]
    names = _line_names(folder, read, starts, ends, periodic, periodic_event)
    line_ids, trip_line = np.unique(names, return_inverse=True)
    drive_lines = np.repeat(names, np.diff(first_event) // 2)
    day = Day(
        line_ids=tuple(map(str, line_ids)),
        trip_line=trip_line,
        trip_identity=trip_line,
        first_drive=first_event // 2,
        section=sections_driven(network, lines, list(map(str, drive_lines)), read.station[rows]),
        station=read.station[rows],
        time=time[rows],
        lower=np.where(leading >= 0, read.lower[leading], 0),
        upper=np.where(leading >= 0, read.upper[leading], 0),
        periodic_event=periodic_event[rows],
        headways=_headways(read, time, rows),
    )
    day, order = identified(day, network.station_ids)
    ids = read.event_ids[rows[ranges(first_event[order], first_event[order + 1])]]
    return ReadDay(day, ids[day.first_event], ids[day.last_event], read, ids)


def _check_bounds(read: EventsAndActivities, time: Array) -> None:
    lasts = time[read.head] - time[read.tail]
    too_long = (read.kind <= Activity.DWELL) & (lasts > read.upper)
    # LinTim lists a headway both ways round; the one against the planned order does not apply.
    applies = (read.kind == Activity.HEADWAY) & (lasts >= 0)
    applies |= (read.kind <= Activity.DWELL) | (read.kind == Activity.TURNAROUND)
    read.activities.refuse(
        too_long | (applies & (lasts < read.lower)),
        lambda row: (
            f"the timetable breaks its bounds: this {read.activities.cells['type'][row]} must last "
            f"{read.lower[row]} to {read.upper[row]} s, but in {EVENTS.name}, events "
            f"{read.event_ids[read.tail[row]]} and {read.event_ids[read.head[row]]} are "
            f"{lasts[row]} s apart"
        ),
    )


def _headways(read: EventsAndActivities, time: Array, rows: Array) -> Headways:
    event = np.full(len(time), -1)
    event[rows] = np.arange(len(rows))
    tail, head = event[read.tail], event[read.head]
    keep = (read.kind == Activity.HEADWAY) & (time[read.head] >= time[read.tail])
    keep &= (tail >= 0) & (head >= 0)
    return Headways(tail[keep], head[keep], read.lower[keep])


def _line_names(
    folder: Path,
    read: EventsAndActivities,
    starts: Array,
    ends: Array,
    periodic: PeriodicNetwork | None,
    periodic_event: Array,
) -> Array:
    """Each trip's line id, from whichever file gives it."""
    names = np.full(len(read.events), -1)
    if periodic is not None:
        known = periodic_event >= 0
        names[known] = np.array(periodic.line_ids, np.int64)[periodic.line[periodic_event[known]]]
    if table := TRIPS.read_if_filled(folder) or VEHICLES.read_if_filled(folder):
        if "type" in table.cells:
            table = table.where(table.choices("type", {"trip": 1, "empty": 0}))
        start = table.positions("start-ID", read.event_ids, EVENTS.name)
        end = table.positions("end-ID", read.event_ids, EVENTS.name)
        trip_end = np.full(len(read.events), -1)
        trip_end[starts] = ends
        table.refuse(
            trip_end[start] != end,
            f"no trip in {ACTIVITIES.name} runs from this start-ID to this end-ID",
        )
        names[start] = table.integers("line-id")
    names = names[starts]
    if (unnamed := names < 0).any():
        notice(f"No file names the line of {unnamed.sum()} trips: their end stations define it.")
        termini = np.sort(np.column_stack((read.station[starts], read.station[ends])))[unnamed]
        numbers = np.unique(termini, axis=0, return_inverse=True)[1].ravel()
        names[unnamed] = max(names.max(), 0) + 1 + numbers
    return names
