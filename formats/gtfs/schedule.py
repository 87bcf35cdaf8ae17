"""All trips of a feed, whatever their date or route."""

from dataclasses import replace
from datetime import date

import numpy as np
from scipy.spatial import KDTree

from ...common.arrays import Array, nothing, offsets, ranges, sums
from ...common.clock import DAY, full_clock
from ...common.messages import InputError, unheard
from ...network.network import Network, Walks
from ...network.schedule import Schedule, ServiceDate, Transfer
from ..reading import Reading
from .calendar import Calendar
from .calls import DETAILS, STOP_TIMES, read_calls
from .files import FeedFiles
from .frequencies import Frequencies, shifts
from .routes import read_routes
from .service import TRIP_DETAILS, TRIPS, read_trips
from .stops import Stops, read_stops
from .transfers import IMPOSSIBLE, LINKING, STOP, TIMED, Stated, read_stated


def read_schedule(files: FeedFiles, walk_metres: float) -> Schedule:
    """Read every trip with fixed stops. Stations within `walk_metres` are joined by a walk.

    Runs by frequency after the first get ids like `T1@08:20:00`.
    """
    # Flaws are reported where a date is read.
    with unheard():
        routes, stops = read_routes(files, Reading()), read_stops(files)
        trips, ids, route = read_trips(files, routes)
        frequencies, every = Frequencies(files, ids), route >= 0
        calls = read_calls(files.table("stop_times.txt", STOP_TIMES, DETAILS), ids, every, stops)
        stated = read_stated(files, stops, routes.ids, ids)
    row, start = frequencies.runs(every, calls)
    if not len(row):
        raise InputError(f"{files.path}: has no trip with fixed stops")
    drives = np.diff(calls.first)[row] - 1
    leaves, first_drive = ranges(calls.first[row], calls.first[row + 1] - 1), offsets(drives)

    def by_event(at_departure: Array, at_arrival: Array) -> Array:
        return np.column_stack((at_departure[leaves], at_arrival[leaves + 1])).ravel()

    later = shifts(calls, row, start).repeat(2 * drives)
    network, station = _stations(stops, calls.stop, stated, walk_metres)
    ends = station[calls.stop[calls.first[row]]], station[calls.stop[calls.first[row + 1] - 1]]
    # Without a direction_id, trips between the same two termini make one direction.
    direction = np.where(
        trips.array("direction_id", bool)[row],
        -1 - trips.cells["direction_id"].codes[row].astype(np.int64),
        ends[0] << 32 | ends[1],
    )
    services, blocks = trips.cells["service_id"], trips.cells["block_id"]
    service = services.codes[row].astype(np.int64)
    in_block = trips.array("block_id", bool, bool)[row] & (start < 0)
    again = np.diff(row, prepend=-1) == 0
    return Schedule(
        network=network,
        trip_ids=tuple(
            f"{ids[one]}@{full_clock(begins)}" if repeated else ids[one]
            for one, begins, repeated in zip(row.tolist(), start.tolist(), again, strict=True)
        ),
        row=row,
        start=start,
        route=route[row],
        direction=np.unique(direction, return_inverse=True)[1],
        service=service,
        block=np.where(in_block, blocks.codes[row].astype(np.int64), -1),
        first_drive=first_drive,
        stop=by_event(calls.stop, calls.stop),
        time=(time := by_event(calls.departure, calls.arrival) + later),
        blank=by_event(calls.blank, calls.blank),
        stop_ids=tuple(stops.ids),
        stop_station=station,
        route_labels=tuple(routes.labels),
        modes=routes.modes,
        dates=_dates(files, services.texts, service, time[2 * first_drive[1:] - 1]),
        block_ids=tuple(blocks.texts),
        timed=_transfers(stated, (TIMED,), stops),
        linked=_transfers(stated, LINKING, stops),
    )


def other_dates(old: FeedFiles, new: FeedFiles, old_rows: Array, new_rows: Array) -> list[str]:
    """For pairs of rows of two feeds' trips.txt, a date on which only one runs, or else ""."""
    services = [
        files.table("trips.txt", TRIPS, TRIP_DETAILS).cells["service_id"] for files in (old, new)
    ]
    before, after = Calendar(old, services[0].texts), Calendar(new, services[1].texts)
    keys = services[0].codes[old_rows].astype(np.int64) << 32 | services[1].codes[new_rows]
    keys, pair = np.unique(keys, return_inverse=True)
    days = np.union1d(
        before.trips_by_date(np.ones(len(services[0].texts)))[0],
        after.trips_by_date(np.ones(len(services[1].texts)))[0],
    )
    found = np.full(len(keys), "", object)
    for day in days[::-1].tolist():
        differs = before.running(day)[keys >> 32] != after.running(day)[keys & 0xFFFFFFFF]
        found[differs] = date.fromordinal(day).isoformat()
    return found[pair].tolist()


def _stations(
    stops: Stops, called: Array, stated: Stated, walk_metres: float
) -> tuple[Network, Array]:
    """The stations that trips call at, with their walks, and each stop's station or -1."""
    served = np.unique(stops.station[called])
    number = np.full(len(stops.ids), -1)
    number[served] = np.arange(len(served))
    station = number[stops.station]
    located = np.flatnonzero(~np.isnan(stops.point[served]).any(axis=1))
    pairs = located[
        KDTree(stops.point[served[located]]).query_pairs(walk_metres, output_type="ndarray")
    ]
    ends = np.append(station, -1)[stated.ends[:, :, STOP]]
    pairs = np.vstack((pairs, ends[(ends >= 0).all(axis=1) & (stated.kind < IMPOSSIBLE)]))
    origin, destination = np.vstack((pairs, pairs[:, ::-1])).T
    others = np.flatnonzero(number < 0).tolist()
    aliases = [(texts[s], int(station[s])) for texts in (stops.ids, stops.names) for s in others]
    columns = stops.ids, stops.table.cells["stop_code"], stops.names
    ids, codes, names = (tuple(column[stop] for stop in served) for column in columns)
    network = Network.of_stations(ids, codes, names, np.nan_to_num(stops.on_a_plane(served)))
    walks = Walks.of(origin, destination, 0 * origin)
    return replace(network, walks=walks, aliases=tuple(aliases)), station


def _dates(
    files: FeedFiles, services: list[str], service: Array, end: Array
) -> tuple[ServiceDate, ...]:
    """An example of each set of services that run together, given each trip's service and end."""
    calendar, count = Calendar(files, services), np.bincount(service, minlength=len(services))
    # Only a service that runs into the evening can meet the next day's.
    late = sums(service, end >= DAY - 3600, len(services)) > 0
    days, trips = calendar.trips_by_date(count)
    found: dict[bytes, ServiceDate] = {}
    for day in days[np.argsort(-trips, kind="stable")][: np.count_nonzero(trips)].tolist():
        today, before = calendar.running(day) & (count > 0), calendar.running(day - 1) & late
        example = ServiceDate(date.fromordinal(day).isoformat(), today, before)
        found.setdefault(today.tobytes() + before.tobytes(), example)
    return tuple(found.values())


def _transfers(stated: Stated, kinds: tuple[int, ...], stops: Stops) -> tuple[Transfer, ...]:
    """The rules of these transfer_types."""
    rows = np.isin(stated.kind, kinds)
    ends = stated.ends[rows].transpose(0, 2, 1).reshape(-1, 6)
    within = {
        stop: np.append(stop, np.flatnonzero(stops.parent == stop)) if stop >= 0 else nothing()
        for stop in np.unique(ends[:, :2]).tolist()
    }
    return tuple(
        Transfer(within[row[0]], within[row[1]], row[2], row[3], row[4], row[5], max(least, 0))
        for row, least in zip(ends.tolist(), stated.seconds[rows].tolist(), strict=True)
    )
