"""A scheduler's edit to the table: the starts of some trips, or their running time on a stretch."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, ranges
from ...common.messages import InputError
from ...settings.settings import seconds
from ..editing.directions import Direction, line_name
from ..editing.edits import checked_times, period_in_seconds
from .table import Table


@dataclass(frozen=True)
class TableEdit:
    """A line's trips start so many `minutes` later or, given a `stretch`, take that much longer.

    A stretch is the ids of two timepoints in a row. With `in_all`, it then takes just the minutes.
    Without a `heading`, all directions change, on the stretch in either order. `since` and `until`
    bound, inclusively, each trip's own published start, which may have to be at the `origin`.
    """

    line: str
    minutes: float
    heading: str | None = None
    since: str | None = None
    until: str | None = None
    origin: str | None = None
    stretch: tuple[str, str] | None = None
    in_all: bool = False

    def applied(
        self, time: Array, table: Table, directions: list[Direction], fixed: Array
    ) -> Array:
        """The times of the plan's events after the edit. The `fixed` trips stay.

        Ordinary stops get their share of a stretch's change, as they do in a search.
        """
        day, before = table.day, time[table.events]
        chosen = self._trips(table, directions) & ~fixed
        begin = self._arrivals(table, chosen) if self.stretch else day.first_event[chosen]
        if not len(begin):
            raise InputError(f"no trip of {line_name(self.line)} runs there at that time")
        step = np.full(len(begin), seconds(self.minutes))
        if self.stretch and self.in_all:
            step -= before[begin] - before[begin - 1]
        end, after = day.last_event[day.drive_trip[begin // 2]] + 1, before.copy()
        np.add.at(after, ranges(begin, end), step.repeat(end - begin))
        return checked_times(time + table.times(after) - table.times(before))

    def _trips(self, table: Table, directions: list[Direction]) -> Array:
        """A mask of the trips that the line, the heading, the period and the origin name."""
        day, chosen = table.day, np.zeros(table.day.trip_count, np.bool_)
        for one in directions:
            chosen[one.trips] = one.line == self.line and self.heading in (None, one.heading)
        since, until = period_in_seconds(self.since, self.until)
        starts = day.time[day.first_event]
        chosen &= (since <= starts) & (starts <= until)
        if self.origin is not None:
            ids = np.array(table.plan.network.station_ids)
            chosen &= ids[day.station[day.first_event]] == self.origin
        return chosen

    def _arrivals(self, table: Table, trips: Array) -> Array:
        """The table's events that end the stretch, on the trips in this mask."""
        ends = np.array(table.plan.network.station_ids)[table.day.station].reshape(-1, 2)
        is_named = (ends == self.stretch).all(axis=1)
        if self.heading is None:
            is_named |= (ends[:, ::-1] == self.stretch).all(axis=1)
        return 2 * np.flatnonzero(is_named & trips[table.day.drive_trip]) + 1
