"""Boardings and alightings by stop, trip or route."""

import numpy as np

from ...common.arrays import Array, find_keys, nothing, numbered
from ...common.messages import InputError, notice
from ...common.pair_keys import major_of, pair_key
from ...network.demand import MOST_PASSENGERS, Counts
from ...network.plan import Source
from ..gtfs.files import FeedFiles
from ..gtfs.service import trip_ids
from ..stations import find_line, plain_id
from ..text.table import Table, report_flaw
from .places import TOTAL, Stations

_PLACES = ("stop", "trip", "route")
# Rows that name a trip or a route are the finer level unless they have under this of the boardings.
_LEAST_SHARE = 1 / 3
# Loops may repeat up to this share of the rows of trips.
_LOOPS_SHARE = 0.25


def read_counts(
    table: Table, day: Array, spans: Array, hour: Array | None, source: Source, stations: Stations
) -> Counts:
    """Return a mean day's counts, given each row's day or period, its `spans` in days, and hour."""
    on, off = (_counted(table, name) / spans for name in ("boardings", "alightings"))
    boarded = np.nan_to_num(on)
    named, usable = _finest_level(table, boarded)
    keys: dict[str, Array] = dict.fromkeys(_PLACES, nothing())
    if "stop" in named:
        keys["stop"] = stop = table.array("stop", stations.number)
        stations.check_known(table, {"stop": stop}, boarded * usable * (stop != TOTAL))
        usable &= stop >= 0
    if "trip" in named and (source.feed or "stop" not in named):
        keys["trip"] = _trips(table, source)
    elif "route" in named and (source.feed or "stop" not in named):
        keys["route"] = _routes(table, source)
    if "run" in table.cells and "stop" in named and not (keys["trip"] >= 0).any():
        notice(f"{table.path}: its runs are no trips of the timetable, so only the stops count.")
        keys["trip"] = nothing()
    for name in ("trip", "route"):
        if len(keys[name]) and (lost := boarded[usable & (keys[name] < 0)].sum()):
            notice(
                f"{table.path}: left out {lost:,.0f} boardings of {name}s that do not run that day."
            )
        usable &= keys[name] >= 0 if len(keys[name]) else True
    if not (named and boarded[usable].any()):
        raise InputError(f"{table.path}: has no boardings at a stop or on a trip of the timetable")
    keys["hour"] = nothing() if hour is None else hour
    stop, trip, route, hour = (one[usable] if len(one) else one for one in keys.values())
    place, day = numbered(*filter(len, (stop, trip, route, hour))), day[usable]
    _note_blanks_and_repeats(table.where(usable), on[usable], place, day, bool(len(trip)))
    on, off = (_of_a_mean_day(counts[usable], place, day, trip) for counts in (on, off))
    return Counts(stop, trip, route, hour, on, off if "alightings" in table.cells else nothing())


def _counted(table: Table, name: str) -> Array:
    """A count over both doors, and NaN where there is none."""
    total = np.full(len(table), np.nan)
    for column in (one for one in (name, f"{name}_2") if one in table.cells):
        filled = table.array(column, bool, bool)
        own = table.where(filled).numbers(column, most=MOST_PASSENGERS)
        total[filled] = np.nan_to_num(total[filled]) + own
    if "record_use" in table.cells:
        # GTFS-ride's mark for a row that only says what became of a trip.
        total[table.array("record_use", lambda text: "1" in (text, plain_id(text)), bool)] = np.nan
    return total


def _finest_level(table: Table, boarded: Array) -> tuple[list[str], Array]:
    """Which of stop, trip and route the counts go by, and a mask of the rows of that level.

    A table may have the same passengers by stop and again by route.
    """
    named, rows = [], np.ones(len(table), bool)
    for name in (one for one in _PLACES if one in table.cells):
        filled = rows & table.array(name, bool, bool)
        least = _LEAST_SHARE * boarded[rows].sum() * bool(named)
        if filled.any() and boarded[filled].sum() >= least:
            named.append(name)
            rows = rows if name == "route" and "trip" in named else filled
        elif "trip" not in named:
            rows &= ~filled
    if boarded[~rows].any():
        notice(
            f"{table.path}: read the counts by {' and '.join(named)}. Left out "
            f"{(~rows).sum():,} rows of another level, such as line {table.line_numbers[~rows][0]}."
        )
    return named, rows


def _of_a_mean_day(counts: Array, place: Array, day: Array, trip: Array) -> Array:
    """Each row's count, divided by the days on which its `place` was counted."""
    known = ~np.isnan(counts)

    def days_with(group: Array, rows: Array) -> Array:
        found = major_of(np.unique(pair_key(group[rows], day[rows])))
        return np.bincount(found, minlength=group.max() + 1)[group]

    # Counters are fitted to only some vehicles, so a trip is counted on only some days.
    whole = trip.astype(np.int64) if len(trip) else 0 * day
    keys = pair_key(whole, day)
    is_counted = np.isin(keys, keys[known])
    blank = days_with(place, is_counted) - days_with(place, known)
    return np.nan_to_num(counts) / np.maximum(days_with(whole, known) - blank, 1)


def _note_blanks_and_repeats(
    table: Table, on: Array, place: Array, day: Array, by_trip: bool
) -> None:
    if (blank := np.isnan(on)).any() and day.any():
        remedy = "are left out of the mean, as a blank is no 0"
        report_flaw(
            table.path, table.line_numbers[blank][0], "no boardings", int(blank.sum()), remedy
        )
    # A trip may call twice at a station, and a station may have several stops.
    stop = table.with_blank(["stop"]).cells["stop"].codes
    again = table.repeats(numbered(place, day, stop))
    if again.mean() > _LOOPS_SHARE * by_trip:
        notice(
            f"{table.path}: {again.sum():,} rows are for the same place and day as another, such "
            f"as line {table.line_numbers[again][0]}, and are added to it. If a column tells "
            "seasons or years apart, say --demand-columns season=NAME."
        )


def _trips(table: Table, source: Source) -> Array:
    if not (source.feed and source.day):
        raise InputError(f"{table.path}: counts by trip need a GTFS feed")
    position = {name: at for at, name in enumerate(trip_ids(FeedFiles(source.paths[0]))) if name}
    row = table.array("trip", lambda text: position.get(text, position.get(plain_id(text), -2)))
    return find_keys(np.where(source.feed.overnight, -1, source.feed.row)[source.day.trip_key], row)


def _routes(table: Table, source: Source) -> Array:
    if not (source.feed and (day := source.day)):
        raise InputError(f"{table.path}: counts by route need a GTFS feed")

    def line(text: str) -> int:
        try:
            return find_line(text, day.line_ids)
        except ValueError:
            return -1

    return table.array("route", line)
