"""A new feed, for a plan that did not come from one."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ....common.arrays import Array, ranges
from ....common.clock import WEEKDAYS, full_clock
from ....common.messages import notice
from ....network.day import Day
from ....network.network import NO_CHANGE, Rules
from ....network.plan import Source
from ...files import csv_text
from .. import minimum_times
from ..calls import DETAILS, STOP_TIMES
from ..stops import METRES_A_DEGREE
from .tables import as_csv

# The open Atlantic, where nobody takes the stops for real. At 0, 0, validators take them for slips.
_LATITUDE, _LONGITUDE, _MOST_DEGREES = 30, -40, 25


def exported(source: Source, day: Day) -> dict[str, bytes]:
    """Return a new GTFS feed for the day, as file contents by name."""
    notice(
        "The new feed has a placeholder agency, runs daily as buses, and lies in the Atlantic, "
        "with the coordinates taken for metres. GTFS cannot hold the demand, places, headways or "
        "the transfer penalty."
    )
    network, vehicles, trips = source.network, source.vehicles, np.arange(day.trip_count)
    blocks = [""] * day.trip_count if vehicles is None else vehicles.of_trips() + 1
    tables = {
        "agency.txt": (
            "agency_id agency_name agency_url agency_timezone",
            [(1, "Planned service", "https://example.com", "UTC")],
        ),
        "calendar.txt": (
            f"service_id {' '.join(WEEKDAYS)} start_date end_date",
            [(1, *[1] * 7, 20200101, 20391231)],
        ),
        "stops.txt": (
            "stop_id stop_name stop_lat stop_lon",
            zip(
                network.station_ids,
                network.station_names,
                *_degrees(network.station_xy),
                strict=True,
            ),
        ),
        "routes.txt": (
            "route_id agency_id route_short_name route_type",
            [(line, 1, line, 3) for line in day.line_ids],
        ),
        "trips.txt": (
            "route_id service_id trip_id block_id",
            ((day.line_ids[day.trip_line[trip]], 1, trip + 1, blocks[trip]) for trip in trips),
        ),
        "stop_times.txt": (" ".join(STOP_TIMES + DETAILS[:2]), _calls(day, network.station_ids)),
        "transfers.txt": (
            "from_stop_id to_stop_id transfer_type min_transfer_time",
            _transfers(source),
        ),
    }
    files = {
        name: csv_text(header.split(), rows).encode() for name, (header, rows) in tables.items()
    }
    count = np.diff(day.first_drive) + 1
    calls = pl.Series(trips.repeat(count) + 1), pl.Series(ranges(0 * count, count) + 1)
    least = minimum_times.as_frame(*calls, day, trips, vehicles)
    return files | {minimum_times.FILE: as_csv(least)}


def _degrees(xy: Array) -> tuple[Array, Array]:
    """Return latitudes and longitudes for coordinates in metres.

    If all stations have the same coordinates, they are set on a grid, too far apart to walk.
    """
    if len(np.unique(xy, axis=0)) == 1:
        xy = np.column_stack(np.divmod(np.arange(len(xy)), 100)) * 2000.0
    east, north = ((xy - (xy.min(axis=0) + xy.max(axis=0)) / 2) / METRES_A_DEGREE).T
    east = east / np.cos(np.radians(_LATITUDE))
    shrink = max(1, np.abs(north).max() / _MOST_DEGREES, np.abs(east).max() / _MOST_DEGREES)
    return (_LATITUDE + north / shrink).round(7), (_LONGITUDE + east / shrink).round(7)


def _calls(day: Day, stations: tuple[str, ...]) -> Iterator[tuple[object, ...]]:
    closed, time, station = set(day.closed.tolist()), day.time.tolist(), day.station.tolist()
    for trip, (first, last) in enumerate(zip(day.first_event, day.last_event, strict=True), 1):
        for sequence, event in enumerate(range(first, last + 2, 2), 1):
            arrives, leaves = max(event - 1, first), min(event, last)
            times = full_clock(time[arrives]), full_clock(time[leaves])
            rules = int(event <= last and event in closed), int(event > first and arrives in closed)
            yield trip, stations[station[leaves]], sequence, *times, *rules


def _transfers(source: Source) -> Iterator[tuple[object, ...]]:
    ids, walks = source.network.station_ids, source.network.walks
    for station in np.flatnonzero(source.change_time != Rules.change_time):
        seconds = source.change_time[station]
        yield ids[station], ids[station], *((3, "") if seconds >= NO_CHANGE else (2, seconds))
    for origin, destination, seconds in zip(*vars(walks).values(), strict=True):
        yield ids[origin], ids[destination], 2, seconds
