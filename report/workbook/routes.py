"""The sheet with a row for each route: how much of it changes, at what cost and to what end."""

from collections.abc import Sequence

import numpy as np

from .ids import ChangedDay
from .xlsx import Cell, Kind, Sheet

# By title: the key in a line's punctuality, its factor, and the digits shown.
_MEASURES = {
    "On time (%)": ("on_time_share", 100, 1),
    "Too early (%)": ("early_share", 100, 1),
    "Too late (%)": ("late_share", 100, 1),
    "Mean lateness (min)": ("mean_minutes_late", 1, 2),
}


def routes_sheet(days: Sequence[ChangedDay]) -> Sheet:
    """Each route's retimed trips, hours in service and simulated punctuality, on each day."""
    rows = []
    for day in days:
        ways = {way.line: way for way in day.telling.directions if len(day.trips_of(way))}
        for line, way in ways.items():
            kinds, route_id, name, *_ = day.way(way)
            rows.append([kinds, route_id, name, *_extent(day, line), *_punctuality(day, line)])
    columns: dict[str, Kind] = dict.fromkeys(("Days", "route_id", "Route"), "text")
    columns |= {"Trips": "number", "Trips retimed": "number"}
    titles = "Hours in service", *(f"Simulated: {title.lower()}" for title in _MEASURES)
    columns |= {f"{title}, {when}": "number" for title in titles for when in ("before", "after")}
    return Sheet("Routes", columns, rows)


def _extent(day: ChangedDay, line: str) -> list[Cell]:
    table = day.day
    own = day.counts & (table.trip_line == table.line_ids.index(line))
    moved = np.logical_or.reduceat(day.times[0] != day.times[1], table.first_event)
    seconds = ((time[table.last_event] - time[table.first_event])[own].sum() for time in day.times)
    return [int(own.sum()), int(moved[own].sum()), *(round(int(one) / 3600, 1) for one in seconds)]


def _punctuality(day: ChangedDay, line: str) -> list[Cell]:
    fresh = day.result.fresh
    both = [
        next(one for one in plan.punctuality.lines if one["line"] == line)
        for plan in (fresh.start, fresh.improved)
    ]
    return [
        round(factor * one[key], digits)
        for key, factor, digits in _MEASURES.values()
        for one in both
    ]
