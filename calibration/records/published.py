"""What a feed says beyond one day's plan: all its trips, and which dates are alike."""

from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.clock import DAY_TYPES, parse_date
from ...common.messages import unheard
from ...formats.gtfs.calls import DETAILS, STOP_TIMES, TIMEPOINT, Calls, read_calls
from ...formats.gtfs.dates.kinds import FeedDates
from ...formats.gtfs.files import FeedFiles
from ...formats.gtfs.routes import read_routes
from ...formats.gtfs.service import read_trips
from ...formats.gtfs.stops import Stops, read_stops
from ...settings.settings import Settings

# Dates of one type run one timetable if so much of each one's trips is also the other's.
_LEAST_SHARED = 0.5


class DatesAlike(NamedTuple):
    """Ordinal `dates` of records that are held against the timetable of the feed's `example`."""

    name: str
    day_type: str
    example: str
    dates: Array


class Published:
    """A feed as a whole. `ids`, `route` and `chosen` go by row of `trips`."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self.files = FeedFiles(path)
        # Its flaws are reported where a day is read.
        with unheard():
            self.routes = read_routes(self.files, settings)
            self.trips, self.ids, self.route = read_trips(self.files, self.routes)
        self.chosen = np.append(self.routes.chosen, False)[self.route]
        self.dates = FeedDates.of(self.files, settings)

    @cached_property
    def stops(self) -> Stops:
        with unheard():
            return read_stops(self.files)

    def running(self, day: int) -> Array:
        """A mask of the rows of `trips` that run on an ordinal date, on any route."""
        return self.dates.calendar.running(day)[self.trips.cells["service_id"].codes]

    def calls(self, rows: Array) -> Calls:
        """The stop times of these rows of `trips`."""
        wanted = np.bincount(rows, minlength=len(self.ids)) > 0
        with unheard():
            table = self.files.table("stop_times.txt", STOP_TIMES, [*DETAILS, TIMEPOINT])
            return read_calls(table, self.ids, wanted, self.stops)

    def alike(self, dates: Array, rows: Array, first: int | None) -> list[DatesAlike]:
        """Group ordinal `dates` with so many `rows` by their timetable, those with most rows first.

        The group of the date `first` leads, and has it as its example. A date past the calendar is
        like the nearest one on its day of the week. Dates without service are in no group.
        """
        groups: list[tuple[int, list[int]]] = [(first, [])] if first else []
        for at in np.argsort(-rows, kind="stable").tolist():
            if (day := self.dates.stand_in(int(dates[at]))) is None:
                continue
            group = next((one for one in groups if self._are_alike(one[0], day)), None)
            if group is None:
                groups.append(group := (day, []))
            group[1].append(at)
        groups.sort(key=lambda one: (one[0] != first, -rows[one[1]].sum()))
        if first and groups[1:] and not groups[0][1]:
            # The user has chosen a timetable that ran on none of the dates.
            wanted = self.dates.day_type(first)
            other = min(groups[1:], key=lambda one: self.dates.day_type(one[0]) != wanted)
            groups = [(first, other[1]), *(one for one in groups[1:] if one is not other)]
        return [
            DatesAlike(
                self.dates.name(example, dates[members]),
                self.dates.day_type(example),
                date.fromordinal(example).isoformat(),
                np.sort(dates[members]),
            )
            for example, members in groups
        ]

    def day_types(self, example: str) -> tuple[str, ...]:
        """The types of the days within a week of a date on which its very trips run."""
        day, dates = parse_date(example).toordinal(), self.dates
        near = range(max(day - 6, 1), day + 7)
        same = (one for one in near if np.array_equal(dates.trips_on(one), dates.trips_on(day)))
        found = set(map(dates.day_type, same))
        return tuple(one for one in dict.fromkeys(DAY_TYPES) if one in found)

    def _are_alike(self, one: int, other: int) -> bool:
        trips, theirs = self.dates.trips_on(one), self.dates.trips_on(other)
        if np.array_equal(trips, theirs):
            return True
        shared = np.minimum(trips, theirs).sum() / max(trips.sum(), theirs.sum())
        return shared >= _LEAST_SHARED and self.dates.day_type(one) == self.dates.day_type(other)
