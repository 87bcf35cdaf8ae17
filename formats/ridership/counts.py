"""Boardings and alightings by stop, trip or route."""

import numpy as np

from ...common.arrays import Array, find_keys, nothing
from ...common.messages import InputError, notice
from ...network.demand import MOST_PASSENGERS, Counts
from ...network.plan import Source
from ..gtfs.files import FeedFiles
from ..gtfs.service import trip_ids
from ..stations import find_line, plain_id
from ..text.table import Table
from .places import TOTAL, Stations


def read_counts(
    table: Table, day: Array, hour: Array | None, source: Source, stations: Stations
) -> Counts:
    """Return a mean day's counts, given each row's day and hour."""

    def column(name: str) -> Array:
        filled, values = table.array(name, bool, bool), np.zeros(len(table))
        values[filled] = table.where(filled).numbers(name, most=MOST_PASSENGERS)
        return values

    on, off = column("boardings"), column("alightings") if "alightings" in table.cells else None
    named = [
        name
        for name in ("stop", "trip", "route")
        if name in table.cells and table.array(name, bool).any()
    ]
    keys = dict.fromkeys(("stop", "trip", "route"), nothing())
    usable, days = np.ones(len(table), bool), np.full(len(table), day.max() + 1)
    if "stop" in named:
        keys["stop"] = table.array("stop", stations.number)
        stations.check_known(table, {"stop": keys["stop"]}, on * (keys["stop"] != TOTAL))
        usable &= keys["stop"] >= 0
    if "trip" in named and (source.feed or "stop" not in named):
        keys["trip"] = trip = _trips(table, source)
        # Counters are fitted to only some vehicles, so a trip is counted on only some days.
        days = np.bincount(np.unique((trip + 1) << 32 | day) >> 32)[trip + 1]
    elif "route" in named and (source.feed or "stop" not in named):
        keys["route"] = _routes(table, source)
    for name in ("trip", "route"):
        if len(keys[name]) and (lost := on[usable & (keys[name] < 0)].sum()):
            notice(
                f"{table.path}: left out {lost:,.0f} boardings of {name}s that do not run that day."
            )
        usable &= keys[name] >= 0 if len(keys[name]) else True
    if not on[usable].any():
        raise InputError(f"{table.path}: has no boardings at a stop or on a trip of the timetable")
    columns = (
        *keys.values(),
        nothing() if hour is None else hour,
        on / days,
        nothing() if off is None else off / days,
    )
    return Counts(*(values[usable] if len(values) else values for values in columns))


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
