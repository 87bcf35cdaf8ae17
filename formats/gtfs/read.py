"""A feed's service date as a day, with what GTFS lacks filled in."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.arrays import Array, means, nothing, offsets, ranges
from ...common.clock import LATEST_TIME
from ...common.messages import InputError, notice
from ...network.day import Day, identified
from ...network.network import Line, Network, Rules, with_sections
from ...network.plan import Feed, Source
from ..reading import MORE_DRIVE, MORE_DWELL, TURNAROUND_MINUTES, Reading
from .dates.renewed import last_change
from .files import FeedFiles
from .minimum_times import Minimums, minimums
from .routes import Routes, note_places, one_zone, read_routes
from .service import Service, read_service
from .stops import SAME_PLACE_METRES, Stops, read_stops
from .timepoints import UNSAID, stated_timepoints, with_timepoints
from .transfers import Stated, read_stated, rules_on_events, walks_between
from .vehicles.blocks import empty_runs, fleets, vehicles_of
from .vehicles.links import linked_runs

_HOURS_A_DAY = 18


def read_gtfs(
    files: FeedFiles, reading: Reading, since: int | None, wholly_fixed: bool = False
) -> Source:
    """Read one service date of a feed as a source, with bounds, walks and capacities filled in.

    Trips of the day before are kept from the first hour of service, or from `since` (seconds from
    midnight) if that is earlier. `wholly_fixed` is as in `read_calls`.
    """
    routes, stops = read_routes(files, reading), read_stops(files)
    service = read_service(files, routes, stops, reading, since, wholly_fixed)
    change = last_change(service.trips.cells["service_id"].texts)
    if change and service.date < change and reading.date is None:
        notice(f"The feed changes on {change}: for its new times, set --date to that or later.")
    calls, trip_ids = service.calls, service.ids
    rows = read_stated(files, stops, routes.ids, trip_ids)
    network, station_of = _stations(files, stops, service, rows, reading)
    # Calls at stations that the date does not serve get one number past the rest.
    station = np.where(station_of < 0, network.station_count, station_of)[calls.stop]
    least = minimums(
        files, calls, trip_ids, station, routes.operator[service.route], network, reading
    )
    day, last_call = _day(service, routes, station, least)
    linked, seated = linked_runs(files, rows, service)
    leaves, trip = day.section, service.trip[day.drive_trip].repeat(2)
    call = np.column_stack((leaves, leaves + 1)).ravel()
    stop = calls.stop[call]
    transfers = rules_on_events(rows, stops, np.column_stack((stop, service.route[trip], trip)))
    goes_on = np.where(seated, linked, -1) if seated.any() else nothing()
    day, network = replace(day, transfers=transfers, goes_on=goes_on), _placed(network, day)
    timepoint = np.where(
        least.timepoint == UNSAID, stated_timepoints(calls, service.route), least.timepoint
    )
    day = with_timepoints(day, timepoint[call], network, reading.timepoints or ())
    if day.time.max() > LATEST_TIME:
        raise InputError(f"{files.path}: a trip runs past the limit of {LATEST_TIME // 3600} hours")
    network, section = with_sections(network, day.station, day.lower[1::2], day.upper[1::2])
    day, order = identified(replace(day, section=section), network.station_ids)
    minutes = (
        TURNAROUND_MINUTES if reading.turnaround_minutes is None else reading.turnaround_minutes
    )
    timed = ~calls.blank
    rules = Rules(
        time_unit=1
        if (calls.arrival[timed] % 60).any() or (calls.departure[timed] % 60).any()
        else 60,
        min_dwell=0,
        min_turnaround=round(60 * minutes),
        capacity=int(day.line_places.max()),
    )
    block, position = _blocks(service), order.argsort()
    links = np.append(position, -1)[linked[order]]

    def stated(before: Array, after: Array) -> Array:
        last = last_call[order[before]]
        holds = (least.next_trip[last] < 0) | (least.next_trip[last] == service.trip[order[after]])
        return np.where(holds, least.turnaround[last], -1)

    vehicles = vehicles_of(day, network, block[order], links, stated, rules.min_turnaround)
    tour = vehicles.of_trips()[position]
    feed = Feed(
        digest=files.digest(),
        date=service.date.isoformat(),
        since=service.since,
        row=service.trip,
        start=service.start,
        overnight=service.overnight,
        # A trip that is linked to a block has that block's vehicle.
        unblocked=~np.isin(tour, tour[block >= 0]) & ~service.overnight,
        onward=np.append(order, -1)[vehicles.next_trip][position],
        linked=linked,
        dates=service.dates[service.trip],
        empty_runs=empty_runs(day, vehicles),
        zone=one_zone(files, routes, service.route[service.trip], service.date),
        has_least_times=bool(least.stated_drive[call].max() >= 0),
        shared=np.zeros(len(service.trip), bool),
    )
    return Source(
        name=str(files.path),
        network=network,
        rules=rules,
        change_time=np.full(network.station_count, rules.change_time),
        lines=_lines(day, network, rules),
        day=day,
        vehicles=vehicles if (block >= 0).any() or (linked >= 0).any() else None,
        paths=(Path(files.path),),
        format="gtfs",
        feed=feed,
    )


def _stations(
    files: FeedFiles, stops: Stops, service: Service, rows: Stated, reading: Reading
) -> tuple[Network, Array]:
    """The network without sections, and each stop's station or -1."""
    used = np.unique(service.calls.stop[ranges(service.begin, service.end)])
    served = np.array(sorted(set(stops.station[used].tolist()), key=stops.ids.__getitem__))
    number = np.full(len(stops.ids), -1)
    number[served] = np.arange(len(served))
    station_of = number[stops.station]
    if len(served) < len(used):
        notice(
            f"{len(used):,} stops make {len(served):,} stations, by their parent station or by one "
            f"name within {SAME_PLACE_METRES} m."
        )
    nowhere = np.isin(np.arange(len(number)), used) & np.isnan(stops.point).any(axis=1)
    stops.table.flawed(nowhere, "the stop has no coordinates", "get no walks")
    walks = walks_between(files, rows, stops, served, station_of, reading)
    notice(
        f"Where transfers.txt is silent, a change takes {Rules.change_time // 60} min or "
        "change_minutes."
    )
    notice(
        f"There are {len(walks.origin):,} walks, up to {reading.walk_metres:g} m "
        f"at {reading.walk_kmh:g} km/h (set with walk_metres)."
    )
    others = np.flatnonzero(number < 0).tolist()
    aliases = [(texts[s], int(station_of[s])) for texts in (stops.ids, stops.names) for s in others]
    columns = stops.ids, stops.table.cells["stop_code"], stops.names
    ids, codes, names = (tuple(column[stop] for stop in served) for column in columns)
    network = Network.of_stations(ids, codes, names, stops.on_a_plane(served))
    return replace(network, walks=walks, aliases=tuple(aliases)), station_of


def _placed(network: Network, day: Day) -> Network:
    """The network. A station without coordinates is drawn among its neighbours."""
    xy, (here, there) = network.station_xy.copy(), day.station.reshape(-1, 2).T
    here, there = np.append(here, there), np.append(there, here)
    while (known := np.isnan(xy[here]).any(axis=1) & ~np.isnan(xy[there]).any(axis=1)).any():
        for axis in range(2):
            xy[here[known], axis] = means(here[known], xy[there[known], axis], len(xy))[here[known]]
    return replace(network, station_xy=np.nan_to_num(xy))


def _day(service: Service, routes: Routes, station: Array, least: Minimums) -> tuple[Day, Array]:
    """Return the runs as a day that has no sections yet, and each run's last call."""
    calls, drives = service.calls, service.end - service.begin - 1
    leaves, later = ranges(service.begin, service.end - 1), service.later.repeat(drives)

    def by_event(at_departure: Array, at_arrival: Array) -> Array:
        return np.column_stack((at_departure[leaves], at_arrival[leaves + 1])).ravel()

    first_drive, time = offsets(drives), by_event(calls.departure, calls.arrival) + later.repeat(2)
    lower = by_event(least.dwell, least.drive)
    upper = np.diff(time, prepend=0) + np.tile((MORE_DWELL, MORE_DRIVE), len(leaves))
    lower[2 * first_drive[:-1]] = upper[2 * first_drive[:-1]] = 0
    running, line = np.unique(service.route[service.trip], return_inverse=True)
    note_places(routes, running)
    line_headway = np.zeros(len(running), np.int64)
    np.maximum.at(line_headway, line, least.headway[service.begin])
    closed = by_event(calls.is_closed("pickup_type"), calls.is_closed("drop_off_type"))
    day = Day(
        line_ids=tuple(routes.labels[route] for route in running),
        trip_line=line,
        trip_identity=line,
        first_drive=first_drive,
        section=leaves,
        station=by_event(station, station),
        time=time,
        lower=lower,
        upper=upper,
        periodic_event=np.full(len(time), -1),
        closed=np.flatnonzero(closed),
        line_places=routes.places[running],
        trip_key=np.arange(len(line)),
        line_modes=tuple(routes.modes[running].tolist()),
        line_headway=line_headway,
    )
    return replace(day, line_fleet=fleets(day, routes.depot[running])), service.end - 1


def _blocks(service: Service) -> Array:
    """Return each run's block number, or -1 for none.

    A trip that runs by frequency has none, as one vehicle cannot make all its runs.
    """
    named = service.trips.array("block_id", bool)[service.trip] & (service.start < 0)
    block = service.trips.cells["block_id"].codes[service.trip].astype(np.int64)
    return np.where(named, 2 * block + service.overnight, -1)


def _lines(day: Day, network: Network, rules: Rules) -> tuple[Line, ...]:
    """Return a line for each route, along its longest trip.

    Nothing here depends on the times, which a search changes.
    """
    lines, lengths = [], np.diff(day.first_drive)
    for number, name in enumerate(day.line_ids):
        trips = np.flatnonzero(day.trip_line == number)
        longest = day.first_drive[trips[lengths[trips] == lengths[trips].max()]]
        drives = longest[:, None] + np.arange(lengths[trips].max())
        paths = np.column_stack((day.station[2 * longest], day.station[2 * drives + 1]))
        chosen = np.lexsort(paths.T)[0]
        sections = tuple(day.section[drives[chosen]].tolist())
        frequency = min(max(1, round(len(trips) / 2 / _HOURS_A_DAY)), 1000)
        cost = rules.line_cost(network, sections)
        lines.append(Line(name, tuple(paths[chosen].tolist()), sections, frequency, cost))
    return tuple(lines)
