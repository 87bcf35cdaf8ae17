"""The trips of a feed that run on one date."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ...common.arrays import Array, ranges, sums
from ...common.clock import DAY, parse_clock, parse_date
from ...common.messages import InputError, notice, unheard
from ..reading import Reading
from ..text.table import Table
from .calls import DETAILS, STOP_TIMES, TIMEPOINT, Calls, read_calls
from .dates.calendar import Calendar
from .files import FeedFiles
from .frequencies import Frequencies, shifts
from .routes import Routes
from .stops import Stops

TRIPS = ["trip_id", "route_id", "service_id"]
TRIP_DETAILS = ["block_id", "direction_id"]


class NoService(InputError):
    """Nothing runs on the date."""


@dataclass(frozen=True, eq=False)
class Service:
    """The runs of a feed on one date. A trip that runs by frequency has several.

    `ids`, `route` and `dates` go by row of `trips`; trips with the same `dates` always run
    together. The other arrays go by run: `trip` is its row, and `start` its start by frequency or
    -1. It makes the calls `begin:end`, `later` seconds after their listed times. `overnight` runs
    belong to the day before, and are kept from `since` on.
    """

    date: date
    since: int
    trips: Table
    ids: list[str]
    route: Array
    dates: Array
    calls: Calls
    trip: Array
    start: Array
    later: Array
    begin: Array
    end: Array
    overnight: Array


def read_service(
    files: FeedFiles,
    routes: Routes,
    stops: Stops,
    reading: Reading,
    since: int | None,
    wholly_fixed: bool,
) -> Service:
    """Return the runs of the chosen routes on the reading's date, or on the busiest one.

    Trips of the day before count from the service's first hour, or from an earlier `since`.
    `wholly_fixed` is as in `read_calls`.
    """
    trips, ids, route = read_trips(files, routes)
    frequencies, services = Frequencies(files, ids), trips.cells["service_id"]
    calendar, chosen = Calendar(files, services.texts), np.append(routes.chosen, False)[route]
    unlisted = chosen & ~calendar.listed[services.codes]
    trips.flawed(
        unlisted, lambda row: f"service_id '{services[row]}' is in no calendar", "never run"
    )
    count = sums(services.codes, frequencies.count * chosen, len(services.texts))
    day = _date(files, calendar, count, reading.date)
    today, yesterday = (calendar.running(one)[services.codes] & chosen for one in (day, day - 1))
    table = files.table("stop_times.txt", STOP_TIMES, [*DETAILS, TIMEPOINT])
    calls = read_calls(table, ids, today | yesterday, stops, wholly_fixed)
    own, before = frequencies.runs(today, calls), frequencies.runs(yesterday, calls)
    trip, start = map(np.append, own, before)
    overnight = np.arange(len(trip)) >= len(own[0])
    later = shifts(calls, trip, start) - DAY * overnight
    begin, end = calls.first[trip], calls.first[trip + 1]
    leaves = calls.departure[begin] + later
    first, last = map(parse_clock, reading.hours) if reading.hours else (0, np.inf)
    kept = ~overnight & (first <= leaves) & (leaves < last)
    if not reading.hours and kept.any():
        first = int(leaves[kept].min()) // 3600 * 3600
    since = int(first if since is None else min(since, first))
    running_in = overnight & (calls.departure[end - 2] + later >= since) & (leaves < last)
    if running_in.any():
        notice(f"{running_in.sum():,} trips of the day before run into the date, and stay fixed.")
        some = ranges(begin[running_in], end[running_in])
        run = np.flatnonzero(running_in).repeat((end - begin)[running_in])
        begin = begin + np.bincount(
            run[calls.departure[some] + later[run] < since], minlength=len(trip)
        )
    if not (kept := kept | running_in).any():
        within = " within the hours" * bool(reading.hours)
        raise NoService(
            f"{files.path}: no trip with fixed stops runs on {date.fromordinal(day)}{within}"
        )
    runs = (values[kept] for values in (trip, start, later, begin, end, overnight))
    dates = calendar.same_dates()[services.codes]
    return Service(date.fromordinal(day), since, trips, ids, route, dates, calls, *runs)


def read_trips(files: FeedFiles, routes: Routes) -> tuple[Table, list[str], Array]:
    """Return trips.txt, and each row's id and route. A row that is left out has the route -1."""
    trips = files.table("trips.txt", TRIPS, TRIP_DETAILS)
    ids, route = (
        trips.keys("trip_id"),
        trips.references("route_id", routes.ids, "routes.txt", "are left out"),
    )
    return trips, ids, np.where(list(map(bool, ids)), route, -1)


def trip_ids(files: FeedFiles) -> list[str]:
    """Return the id in each row of trips.txt; blank if it repeats an earlier one."""
    with unheard():
        return files.table("trips.txt", TRIPS, TRIP_DETAILS).keys("trip_id")


def _date(files: FeedFiles, calendar: Calendar, trips: Array, wanted: str | None) -> int:
    days, count = calendar.trips_by_date(trips)
    if not count.any():
        raise InputError(f"{files.path}: no date has a trip of the chosen routes")
    busiest = int(days[count.argmax()])
    if wanted is None:
        notice(f"Using {date.fromordinal(busiest)}, the date with most trips (set with --date).")
        return busiest
    day = parse_date(wanted).toordinal()
    if not trips[calendar.running(day)].any():
        raise NoService(
            f"{files.path}: no trip runs on {wanted}; most run on {date.fromordinal(busiest)}"
        )
    return day
