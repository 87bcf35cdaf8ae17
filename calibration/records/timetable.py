"""One day's calls, indexed by all the ways in which records name them."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...common.arrays import Array, find_keys, offsets, owners, ranges
from ...common.clock import DAY, parse_clock, parse_date
from ...common.pair_keys import pair_key
from ...formats.gtfs.calls import Calls
from ...formats.gtfs.dates.renewed import former_id
from ...formats.records.calls import ARRIVAL, DEPARTURE, UNKNOWN
from ...formats.stations import find_line, plain_id, station_finder
from ...formats.text.numbers import integer
from ...formats.text.rows import Column
from ...network.plan import Plan, Source
from ...settings.settings import Settings
from .published import Published

# In place of a station, a line or a trip. One ELSEWHERE is in the feed, but not in this day.
BLANK, NOT_KNOWN, ELSEWHERE, NOT_CHOSEN, OUTSIDE_HOURS = range(-1, -6, -1)


class ScheduledCalls:
    """The calls of a plan's day. Trip t has the calls `first[t]:first[t + 1]`.

    By call: its `trip`, `station` and planned `time`, which is the departure but at a trip's end,
    and its two `events` or -1. By trip: its `start`, its `row` in trips.txt, and whether it is the
    day's `own` and not of the day before. `hours` are the seconds within which trips start.
    """

    def __init__(
        self, source: Source, plan: Plan, settings: Settings, published: Published | None
    ) -> None:
        self.source = source
        self.plan = plan
        self.published = published
        self.day = day = plan.day
        self.first = offsets(np.diff(day.first_drive) + 1)
        self.events = np.full((self.first[-1], 2), -1, np.int32)
        leaves = ranges(self.first[:-1], self.first[1:] - 1)
        self.events[leaves, DEPARTURE] = 2 * np.arange(day.drive_count)
        self.events[leaves + 1, ARRIVAL] = 2 * np.arange(day.drive_count) + 1
        self.trip = owners(self.first)
        self.station = day.station[self.events.max(axis=1)]
        self.time = day.time[self.events.max(axis=1)]
        self.start = day.time[day.first_event]
        self.row = source.feed.row[day.trip_key] if source.feed else np.arange(day.trip_count)
        self.own = ~source.feed.overnight[day.trip_key] if source.feed else self.row >= 0
        self.hours = tuple(map(parse_clock, settings.hours)) if settings.hours else (0, 3 * DAY)

    @cached_property
    def _stop_times(self) -> tuple[Calls, Array] | None:
        """The feed's stop times, and the place of each call among them."""
        if not self.published:
            return None
        calls = self.published.calls(self.row)
        # A trip of the day before may lack its first calls.
        end = calls.first[self.row + 1]
        return calls, ranges(end - np.diff(self.first), end)

    @cached_property
    def sequence(self) -> Array:
        """Each call's stop_sequence, or UNKNOWN without a feed."""
        if not self._stop_times:
            return np.full(len(self.trip), UNKNOWN)
        calls, at = self._stop_times
        return calls.table.take(calls.row[at]).array("stop_sequence", integer)

    @cached_property
    def stop(self) -> Array:
        """Each call's row in stops.txt, or -1 without a feed."""
        if not self._stop_times:
            return np.full(len(self.trip), -1)
        calls, at = self._stop_times
        return calls.stop[at]

    @cached_property
    def direction(self) -> Array:
        """Each trip's direction_id, or -1."""
        if not self.published:
            return np.full(self.day.trip_count, -1)
        column = self.published.trips.cells["direction_id"]
        return column.mapped(lambda text: {"0": 0, "1": 1}.get(text, -1))[self.row]

    def by_sequence(self, trip: Array, sequence: Array) -> Array:
        """The call with each stop_sequence in each trip, or -1."""
        keys = pair_key(self.trip, self.sequence.clip(-1, (1 << 31) - 1) + 1)
        named = np.where((trip >= 0) & (sequence >= 0), trip, -1)
        return find_keys(keys, pair_key(named, sequence.clip(0) + 1))

    def rows_of(self, trips: Column) -> Array:
        """The row in trips.txt of each trip id that runs in this day, or why there is none."""
        if not (self.published and self.source.feed):
            return trips.mapped(lambda text: NOT_KNOWN if text else BLANK)
        ids = self.published.ids
        runs = self.published.running(parse_date(self.source.feed.date).toordinal())
        why = np.select([~self.published.chosen, runs], [NOT_CHOSEN, OUTSIDE_HOURS], ELSEWHERE)
        if self.hours == (0, 3 * DAY):
            why[why == OUTSIDE_HOURS] = NOT_KNOWN
        own = {ids[at]: at for at in self.row[self.own].tolist()}
        # After a change from a date, the operator's own systems may go on using the former ids.
        renewed = {former[0]: at for id, at in own.items() if (former := former_id(id))}
        found = dict(zip(ids, why.tolist(), strict=True)) | renewed | own
        found.pop("", None)
        return trips.mapped(
            lambda text: found.get(text, found.get(plain_id(text), NOT_KNOWN)) if text else BLANK
        )

    def stations_of(self, stops: Column) -> Array:
        """The station of each stop's id or name, or why there is none."""
        find = station_finder(self.plan.network, unserved=True)

        def station(text: str) -> int:
            found = _or_not_known(find, text)
            return ELSEWHERE if text and found == -1 else found

        return stops.mapped(station)

    def lines_of(self, routes: Column) -> Array:
        """The line of each route's id or name, or why there is none."""

        def line(text: str) -> int:
            found = _line(text, self.day.line_ids)
            if found != NOT_KNOWN or not self.published:
                return found
            listed = _line(text, tuple(self.published.routes.labels))
            if listed < 0:
                return NOT_KNOWN
            return ELSEWHERE if self.published.routes.chosen[listed] else NOT_CHOSEN

        return routes.mapped(line)


def _or_not_known(find: Callable[[str], int], text: str) -> int:
    with suppress(ValueError):
        return find(text) if text else BLANK
    return NOT_KNOWN


def _line(text: str, lines: tuple[str, ...]) -> int:
    """A spreadsheet may have taken the zero off a route such as 01."""
    names = text, *(text.zfill(width) for width in (2, 3, 4) if text.isdecimal())
    found = (_or_not_known(lambda name: find_line(name, lines), name) for name in names)
    return next((line for line in found if line != NOT_KNOWN), NOT_KNOWN)
