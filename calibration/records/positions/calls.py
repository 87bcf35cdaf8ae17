"""From one date's vehicle positions to the times of its calls."""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, offsets
from ....common.pair_keys import pair_key
from ....formats.records.calls import (
    ARRIVAL,
    DEPARTURE,
    UNKNOWN,
    UNREADABLE,
    RecordedCalls,
    Word,
    known,
)
from ....formats.records.causes import MOST_EARLY, MOST_LATE, USED, Cause
from ..matching import Matches
from ..timetable import ScheduledCalls
from .tracing import Fixes, trace
from .ways import ways_of

# A vehicle may wait at its first stop so many seconds before its time.
_LONGEST_LAYOVER = 7200
SHORTEST_STAY = 120
"""Positions cannot tell a stay of fewer seconds from creeping up to the stop."""


class Traced(NamedTuple):
    """By event: its `time` or UNKNOWN, and the `gap` between the positions around it.

    `cause` goes by row.
    """

    time: Array
    gap: Array
    cause: Array


class Tracer:
    """Follows positions through a timetable. So much of it is `shaped`, by trips."""

    def __init__(self, timetable: ScheduledCalls) -> None:
        self._timetable = timetable
        self._ways, self._plane, self.shaped = ways_of(timetable)

    def traced(self, records: RecordedCalls, found: Matches, rows: Array, said: Array) -> Traced:
        """The times that these `rows` give. They are `said` on the timetable's clock."""
        timetable, trip = self._timetable, found.trip[rows]
        ends = timetable.time[timetable.first[1:] - 1]
        is_near = said >= timetable.start[trip] - _LONGEST_LAYOVER
        is_near &= said <= ends[trip] + MOST_LATE
        cause = np.where(known(said), Cause.IMPOSSIBLE, Cause.NO_TIME).astype(np.int8)
        cause[records.said[rows] == UNREADABLE] = Cause.UNREADABLE
        cause[is_near] = Cause.REPEATED
        near = np.flatnonzero(is_near)
        keys = pair_key(trip[near], 0) + said[near]
        order = near[np.unique(keys, return_index=True)[1]]
        own = rows[order]
        fixes = Fixes(
            first=offsets(np.bincount(trip[order], minlength=timetable.day.trip_count)),
            time=said[order].astype(np.int64),
            place=self._plane.of(records.place[own].astype(np.float64)),
            call=found.call[own].astype(np.int64),
            station=found.station[own].astype(np.int64).clip(-1),
            at=records.word[own] == Word.AT_STOP,
        )
        time, gap = np.full((2, len(timetable.trip), 2), UNKNOWN)
        progress = np.empty(len(order))
        trace(self._ways, fixes, timetable.time.copy(), time, gap, progress)
        self._drop_short_stays(time)
        time, gap = time[timetable.events >= 0], gap[timetable.events >= 0]
        late = time - timetable.day.time
        time[(late < -MOST_EARLY) | (late > MOST_LATE)] = UNKNOWN
        is_timed = np.logical_or.reduceat(known(time), timetable.day.first_event)[trip[order]]
        cause[order] = np.select(
            [progress < 0, ~is_timed], [Cause.OFF_THE_WAY, Cause.PASSES_NO_STOP], USED
        )
        return Traced(time, gap, cause)

    def _drop_short_stays(self, time: Array) -> None:
        """Give a call one `time` (calls, 2), its departure, where the timetable gives it one.

        Such a timetable counts the stay as running time. A long stay is a wait, and is kept.
        """
        events, planned = self._timetable.events, self._timetable.day.time
        has_one = (events >= 0).all(axis=1) & (np.diff(planned[events])[:, 0] == 0)
        is_short = known(time).all(axis=1) & (np.diff(time)[:, 0] < SHORTEST_STAY)
        time[has_one & is_short, ARRIVAL] = time[has_one & is_short, DEPARTURE]
