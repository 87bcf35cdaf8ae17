"""The runs of a feed's trips, with new times, as rows of stop_times.txt."""

import numpy as np
import polars as pl

from ....common.arrays import Array, offsets, owners, ranges
from ....common.clock import full_clock
from ....network.day import Day
from ...text.clocks import full_clocks
from ..calls import STOP_TIMES, TIMEPOINT, Calls
from ..frequencies import shifts
from ..timepoints import UNSAID
from .tables import frame_of, replaced, unused


class Runs:
    """Every run of the plan's trips, even those outside its hours, with a time for each call.

    By run: `trip` is its row in trips.txt, `start` its start by frequency or -1, `ids` its trip id
    when written, and `begins` and `ends` its published times. It has the calls `first[r]:first[r +
    1]`. By call: `call` is its position in `calls`, and `run` its run.
    """

    def __init__(self, calls: Calls, trip: Array, start: Array, trip_ids: list[str]) -> None:
        self.calls = calls
        self.trip = trip
        self.start = start
        self.call = ranges(calls.first[trip], calls.first[trip + 1])
        self.first = offsets(np.diff(calls.first)[trip])
        self.run = owners(self.first)
        later = shifts(calls, trip, start)[self.run]
        self._published = np.array([calls.arrival, calls.departure])[:, self.call] + later
        self._times = self._published.copy()
        self._timepoint = np.full(len(self.call), UNSAID, np.int8)
        self.begins = self._published[1, self.first[:-1]]
        self.ends = self._published[0, self.first[1:] - 1]
        self.ids: list[str] = []
        taken = set(trip_ids)
        for number, begins, again in zip(trip, start, np.diff(trip, prepend=-1) == 0, strict=True):
            name = trip_ids[number]
            self.ids.append(unused(f"{name}@{full_clock(begins)}", taken) if again else name)

    @property
    def retimed(self) -> Array:
        """A mask of the runs that have other times than those published."""
        return np.logical_or.reduceat((self._times != self._published).any(axis=0), self.first[:-1])

    def retime(self, run: Array, day: Day, trips: Array) -> None:
        """Copy the times of the day's `trips` to their runs."""
        leaves = ranges(self.first[run], self.first[run + 1] - 1)
        drives = ranges(day.first_drive[trips], day.first_drive[trips + 1])
        arrival, departure = self._times
        departure[leaves], arrival[leaves + 1] = day.time[2 * drives], day.time[2 * drives + 1]
        first, last = self.first[:-1], self.first[1:] - 1
        arrival[first] = self._published[0, first] + departure[first] - self.begins
        departure[last] = self._published[1, last] + arrival[last] - self.ends

    def mark_timepoints(self, run: Array, day: Day, trips: Array) -> None:
        """Copy the timepoints of the day's `trips` to their runs, on retimed bus routes."""
        line = day.trip_line[trips]
        marked = np.isin(line, line[self.retimed[run]]) & day.trips_by(("bus",))[trips]
        run, trips = run[marked], trips[marked]
        drives = ranges(day.first_drive[trips], day.first_drive[trips + 1])
        self._timepoint[ranges(self.first[run], self.first[run + 1] - 1)] = day.at_timepoint[
            2 * drives
        ]
        self._timepoint[self.first[run + 1] - 1] = 1

    def stop_times(self) -> pl.DataFrame | None:
        """Return stop_times.txt with the changed or marked runs and those by frequency, if any."""
        moved, written = self._times - self._published, self.start >= 0
        written[self.run[moved.any(axis=0) | (self._timepoint != UNSAID)]] = True
        if not (some := written[self.run]).any():
            return None
        table, row = self.calls.table, self.calls.row[self.call[some]]
        guessed = self.calls.blank[self.call[some]]
        blank = _still_blank(~guessed, moved[:, some])
        retimed = self.retimed | (self.start >= 0)
        cells = {"trip_id": pl.Series(self.ids).gather(self.run[some])}
        frame, kept = frame_of(table), np.flatnonzero(~retimed[self.run[some]])
        for name, seconds in zip(STOP_TIMES[3:], self._times[:, some].clip(0), strict=True):
            clocks = full_clocks(np.where(blank, -1, seconds))
            cells[name] = clocks.scatter(kept, frame[name].gather(row[kept]))
        # A time that was only guessed is no timepoint's, and a trip with one needs all its marks.
        mark = self._timepoint[some]
        filled = np.isin(self.run[some], self.run[some][guessed & ~blank]) & (mark == UNSAID)
        mark = np.where(filled & (TIMEPOINT not in frame.columns), 1, mark)
        mark = np.where(guessed & (filled | (mark != UNSAID)), 0, mark)
        if (mark == 0).any() and TIMEPOINT not in frame.columns:
            frame = frame.with_columns(pl.lit("").alias(TIMEPOINT))
        if TIMEPOINT in frame.columns:
            said = np.flatnonzero(mark != UNSAID)
            texts = pl.Series(mark[said]).cast(pl.String)
            cells[TIMEPOINT] = frame[TIMEPOINT].gather(row).scatter(said, texts)
        return replaced(frame, row, cells)

    def names_of_calls(self, run: Array) -> tuple[pl.Series, pl.Series]:
        """Return the trip id and the stop sequence of each call of these runs."""
        calls = ranges(self.first[run], self.first[run + 1])
        sequence = self.calls.table.cells["stop_sequence"].take(self.calls.row[self.call[calls]])
        return pl.Series(self.ids).gather(self.run[calls]), sequence.series()


def _still_blank(timed: Array, moved: Array) -> Array:
    """Return a mask of the calls whose new times follow from the timed calls around them.

    `moved` is (arrival and departure, calls), in seconds. All from one timed call to the next must
    have moved alike, or a reader would guess other times.
    """
    stretch = timed.cumsum()
    unlike = (moved[1] != np.roll(moved[0], -1)) | ~timed & (moved[0] != moved[1])
    return ~timed & ~np.isin(stretch, stretch[unlike])
