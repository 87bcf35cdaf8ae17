"""Each route's new timetable as it would be printed: trips down, and timepoints across."""

from collections.abc import Sequence

import numpy as np

from ...planning.editing.directions import Direction
from ...planning.editing.patterns import calls_of, merged_stations
from .ids import ChangedDay
from .running_times import patterns
from .xlsx import Cell, Grid


def timetables(days: Sequence[ChangedDay]) -> dict[str, list[Grid]]:
    """By the name of each route, a grid for each of its days and directions."""
    found: dict[str, list[Grid]] = {}
    for day in days:
        for way in day.telling.directions:
            if len(day.trips_of(way)):
                found.setdefault(way.line, []).append(_grid(day, way))
    # Route 2 comes before route 10.
    return {
        line: found[line]
        for line in sorted(found, key=lambda name: (len(name.split(" [")[0]), name))
    }


def _grid(day: ChangedDay, way: Direction) -> Grid:
    table, (old, new) = day.day, day.times
    kinds = patterns(day, way)
    calls = calls_of(table, np.array([trips[0] for trips in kinds]))
    stations, places = merged_stations([table.station[own].tolist() for own in calls])
    rows: dict[int, list[Cell]] = {}
    marked: dict[int, list[bool]] = {}
    at_station: dict[int, list[int]] = {}
    for trips, own, columns in zip(kinds, calls, places, strict=True):
        for column, event in zip(columns, own.tolist(), strict=True):
            at_station.setdefault(column, []).append(event)
        for trip in trips.tolist():
            events, cells = own + table.first_event[trip] - own[0], np.full(len(stations), None)
            changed = np.zeros(len(stations), bool)
            cells[columns], changed[columns] = new[events].tolist(), new[events] != old[events]
            rows[trip] = [day.new_id(trip), day.blocks(trip)[1], *cells.tolist()]
            marked[trip] = [False, False, *changed.tolist()]
    used = [0, 1, *(at + 2 for at in sorted(at_station))]
    ids, names = zip(
        *(day.place(np.array(at_station[at])) for at in sorted(at_station)), strict=True
    )
    days, *_ = day.way(way)
    order = day.trips_of(way).tolist()
    return Grid(
        title=", ".join(filter(None, (way.name, str(days)))),
        headers=[["Trip", "Block", *map(str, names)], ["trip_id", "block_id", *map(str, ids)]],
        rows=[[rows[trip][at] for at in used] for trip in order],
        marked=[[marked[trip][at] for at in used] for trip in order],
    )
