"""Reading a day of which only the trips' starts and ends are given."""

from pathlib import Path

import numpy as np

from ...common.arrays import Array, offsets
from ...common.messages import notice
from ...network.day import Day, identified
from ...network.network import Line, Network, Rules
from .day import ReadDay
from .tables import CONCEPT, EVENTS, STOPS, TRIPS, seconds


def read_trips(
    folder: Path, network: Network, rules: Rules, lines: tuple[Line, ...]
) -> ReadDay | None:
    """Build a day from Trips.giv alone, or return None without that file.

    The stops between a trip's ends come from its line, and its slack is spread over the trip.
    """
    if (table := TRIPS.read_if_filled(folder)) is None:
        return None
    line = table.positions("line-id", [line.id for line in lines], f"the lines of {CONCEPT.name}")
    origin = table.positions("start-stop-id", network.station_ids, STOPS.name)
    terminus = table.positions("end-stop-id", network.station_ids, STOPS.name)
    start, end = seconds(table, "start-time"), seconds(table, "end-time")
    trips: list[tuple[Array, ...]] = []
    for row in range(len(table)):
        path = _stretch(lines[line[row]], origin[row], terminus[row], network.directed)
        if path is None:
            table.fail(row, "the line does not lead from the start stop to the end stop")
        stations, sections = path
        lower, upper = np.zeros((2, 2 * len(sections)), np.int64)
        lower[1::2], upper[1::2] = network.section_lower[sections], network.section_upper[sections]
        lower[2::2], upper[2::2] = rules.min_dwell, rules.max_dwell
        slack = end[row] - start[row] - lower.sum()
        room = np.cumsum(upper - lower)
        if not 0 <= slack <= room[-1]:
            table.fail(
                row,
                f"the timetable breaks its bounds: the trip lasts {end[row] - start[row]} s, "
                f"but its edges and waits allow {lower.sum()} to {upper.sum()} s",
            )
        time = start[row] + lower.cumsum() + slack * room // max(room[-1], 1)
        trips.append((sections, np.repeat(stations, 2)[1:-1], time, lower, upper))
    notice(
        f"{table.path} comes without {EVENTS.name}: stops between a trip's ends follow its line, "
        "with the slack spread evenly."
    )
    section, station, time, lower, upper = map(np.concatenate, zip(*trips, strict=True))
    day = Day(
        line_ids=tuple(line.id for line in lines),
        trip_line=line,
        trip_identity=line,
        first_drive=offsets([len(trip[0]) for trip in trips]),
        section=section,
        station=station,
        time=time,
        lower=lower,
        upper=upper,
        periodic_event=np.full(len(time), -1),
    )
    day, order = identified(day, network.station_ids)
    return ReadDay(day, table.ids("start-ID")[order], table.ids("end-ID")[order])


def _stretch(line: Line, origin: int, terminus: int, directed: bool) -> tuple[Array, Array] | None:
    for step in (1,) if directed else (1, -1):
        stations, sections = np.array(line.stations[::step]), np.array(line.sections[::step])
        starts, ends = np.flatnonzero(stations == origin), np.flatnonzero(stations == terminus)
        if len(starts) and len(ends) and starts[0] < ends[-1]:
            return stations[starts[0] : ends[-1] + 1], sections[starts[0] : ends[-1]]
    return None
