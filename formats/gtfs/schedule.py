"""All trips of a feed, whatever their date or route."""

from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from ...common.arrays import Array, nothing, offsets, ranges, sums
from ...common.clock import DAY, full_clock
from ...common.messages import InputError, unheard
from ...common.pair_keys import pair_key
from ...network.network import Network, Walks
from ...network.schedule import Marks, Schedule, ServiceDate, Transfer
from ..reading import Reading
from ..text.rows import Column
from .calls import DETAILS, STOP_TIMES, TIMEPOINT, read_calls
from .dates.calendar import Calendar
from .dates.kinds import FeedDates
from .files import FeedFiles
from .frequencies import Frequencies, shifts
from .minimum_times import kept_timepoints
from .routes import read_routes
from .service import TRIP_DETAILS, TRIPS, read_trips
from .stops import Stops, read_stops
from .timepoints import UNSAID, Stopping, stated_timepoints, timepoints_of, with_named
from .transfers import IMPOSSIBLE, LINKING, STOP, TIMED, Stated, read_stated


def read_schedule(files: FeedFiles, reading: Reading, inferring: bool = True) -> Schedule:
    """Read every trip with fixed stops. The `reading` gives the walks and named timepoints.

    Runs by frequency after the first get ids like `T1@08:20:00`. Without `inferring`, a trip for
    which nothing names timepoints has only its termini.
    """
    # Flaws are reported where a date is read.
    with unheard():
        routes, stops = read_routes(files, Reading()), read_stops(files)
        trips, ids, route = read_trips(files, routes)
        frequencies, every = Frequencies(files, ids), route >= 0
        table = files.table("stop_times.txt", STOP_TIMES, [*DETAILS, TIMEPOINT])
        calls = read_calls(table, ids, every, stops)
        published = stated_timepoints(calls, route).astype(np.int8)
        kept = kept_timepoints(files, calls, ids).astype(np.int8)
        stated = read_stated(files, stops, routes.ids, ids)
    row, start = frequencies.runs(every, calls)
    if not len(row):
        raise InputError(f"{files.path}: has no trip with fixed stops")
    drives = np.diff(calls.first)[row] - 1
    leaves, first_drive = ranges(calls.first[row], calls.first[row + 1] - 1), offsets(drives)

    def by_event(at_departure: Array, at_arrival: Array) -> Array:
        return np.column_stack((at_departure[leaves], at_arrival[leaves + 1])).ravel()

    later = shifts(calls, row, start).repeat(2 * drives)
    network, station = _stations(stops, calls.stop, stated, reading.walk_metres)
    ends = station[calls.stop[calls.first[row]]], station[calls.stop[calls.first[row + 1] - 1]]
    # Without a direction_id, trips between the same two termini make one direction.
    direction = np.where(
        trips.array("direction_id", bool)[row],
        -1 - trips.cells["direction_id"].codes[row].astype(np.int64),
        pair_key(ends[0], ends[1]),
    )
    services, blocks = trips.cells["service_id"], trips.cells["block_id"]
    service = services.codes[row].astype(np.int64)
    in_block = trips.array("block_id", bool, bool)[row] & (start < 0)
    again = np.diff(row, prepend=-1) == 0
    schedule = Schedule(
        network=network,
        trip_ids=tuple(
            f"{ids[one]}@{full_clock(begins)}" if repeated else ids[one]
            for one, begins, repeated in zip(row.tolist(), start.tolist(), again, strict=True)
        ),
        row=row,
        start=start,
        route=route[row],
        direction_id=trips.cells["direction_id"].codes[row].astype(np.int64),
        direction=np.unique(direction, return_inverse=True)[1],
        service=service,
        block=np.where(in_block, blocks.codes[row].astype(np.int64), -1),
        assumed=np.zeros(len(row), bool),
        first_dwell=(calls.departure - calls.arrival)[calls.first[row]],
        last_dwell=(calls.departure - calls.arrival)[calls.first[row + 1] - 1],
        marks=np.full(len(row), Marks.PUBLISHED),
        first_drive=first_drive,
        stop=by_event(calls.stop, calls.stop),
        time=(time := by_event(calls.departure, calls.arrival) + later),
        blank=by_event(calls.blank, calls.blank),
        at_timepoint=np.ones(len(time), bool),
        stop_ids=tuple(stops.ids),
        stop_station=station,
        stop_centre=_centres(stops),
        route_ids=tuple(routes.ids),
        route_labels=tuple(routes.labels),
        modes=routes.modes,
        dates=_dates(files, services.texts, service, time[2 * first_drive[1:] - 1]),
        direction_ids=tuple(trips.cells["direction_id"].texts),
        block_ids=tuple(blocks.texts),
        timed=_transfers(stated, (TIMED,), stops),
        linked=_transfers(stated, LINKING, stops),
    )
    with unheard():
        marks = by_event(published, published), by_event(kept, kept)
        return _with_timepoints(schedule, *marks, reading.timepoints or (), inferring)


def other_dates(
    old: FeedFiles, new: FeedFiles, old_rows: Array, new_rows: Array, since: Array, until: Array
) -> list[str]:
    """For pairs of rows of two feeds' trips.txt, a date on which only one runs, or else "".

    The new one stands for the old from the ordinal date `since` and before `until`.
    """
    services = [_services(files) for files in (old, new)]
    before, after = Calendar(old, services[0].texts), Calendar(new, services[1].texts)
    columns = services[0].codes[old_rows], services[1].codes[new_rows], since, until
    kinds, pair = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    was, now, since, until = kinds.T
    changes = np.unique(since[since > 0])[:, None] + np.arange(-7, 7)
    days = np.union1d(np.union1d(before.telling_dates(), after.telling_dates()), changes)
    found = np.full(len(kinds), "", object)
    for day in days[::-1].tolist():
        due = before.running(day)[was] & (since <= day) & (day < until)
        found[due != after.running(day)[now]] = date.fromordinal(day).isoformat()
    return found[pair].tolist()


def service_date(files: FeedFiles, day: int) -> ServiceDate:
    """The services of a feed's schedule that run on an ordinal date, and on the day before."""
    calendar = Calendar(files, _services(files).texts)
    today, before = calendar.running(day), calendar.running(day - 1)
    return ServiceDate(date.fromordinal(day).isoformat(), today, before)


def _services(files: FeedFiles) -> Column:
    return files.table("trips.txt", TRIPS, TRIP_DETAILS).cells["service_id"]


def _with_timepoints(
    schedule: Schedule,
    published: Array,
    kept: Array,
    named: tuple[tuple[str, str], ...],
    inferring: bool,
) -> Schedule:
    """The schedule with the timepoints that the reader of a date takes.

    `published` and `kept` are what stop_times.txt and minimum_times.txt state, by event. Those of
    a trip that has none are inferred on the busiest of its dates.
    """
    first, length = schedule.first_event, 2 * np.diff(schedule.first_drive)
    is_bus = (schedule.modes == "bus")[schedule.route]
    line, bus = schedule.route.repeat(length), is_bus.repeat(length)
    every = Stopping(schedule.first_drive, line, bus, schedule.station, schedule.time)
    stated = np.where(kept == UNSAID, published, kept)
    stated = with_named(every, stated, schedule.route_labels, schedule.network, named)
    timed = timepoints_of(every, stated.clip(0), nothing())
    overruled = (published == UNSAID) | (
        timed != timepoints_of(every, published.clip(0), nothing())
    )
    marks = np.where(is_bus & np.logical_or.reduceat(overruled, first), Marks.GIVEN, schedule.marks)
    marks[is_bus & np.logical_or.reduceat(stated == UNSAID, first)] = Marks.INFERRED
    waiting = (marks == Marks.INFERRED) & inferring
    stops = [side for rule in schedule.timed for side in (rule.from_stops, rule.to_stops)]
    transfers = schedule.stop_station[np.concatenate([nothing(), *stops])]
    for day in schedule.service_days:
        if waiting[trips := schedule.running(day)].any():
            events = schedule.events(trips)
            running = Stopping(offsets(length[trips] // 2), *(one[events] for one in every[1:]))
            found = timepoints_of(running, stated[events], transfers[transfers >= 0])
            taken = waiting[trips].repeat(length[trips])
            timed[events[taken]] = found[taken]
            waiting[trips] = False
    return schedule.changed(at_timepoint=timed, marks=marks)


def _centres(stops: Stops) -> Array:
    """A number for each stop, shared by those with one parent station, or else with one name."""
    cells = stops.table.cells
    names = [
        parent or name for parent, name in zip(cells["parent_station"], stops.names, strict=True)
    ]
    return np.unique(names, return_inverse=True)[1]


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
    found, dates = dict[bytes, ServiceDate](), FeedDates(calendar, count)
    for day in days[np.argsort(-trips, kind="stable")][: np.count_nonzero(trips)].tolist():
        today, before = calendar.running(day) & (count > 0), calendar.running(day - 1) & late
        day_type = partial(dates.day_type, day)
        example = ServiceDate(date.fromordinal(day).isoformat(), today, before, day_type)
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
