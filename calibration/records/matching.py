"""Which call is this? First each row's trip, then its call in that trip."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, means, numbered
from ...common.clock import DAY
from ...common.pair_keys import major_of, minor_of, pair_key
from ...formats.records.calls import UNKNOWN, RecordedCalls, Status, known, last_known
from ...formats.records.causes import MOST_RETIMED, USED, Cause
from .lookup import nearest, only, within_a_day
from .timetable import BLANK, ELSEWHERE, NOT_CHOSEN, NOT_KNOWN, OUTSIDE_HOURS, ScheduledCalls
from .visits import calls_in

SAME_TIME = 30
"""A scheduled time so many seconds from the timetable's is the same, but rounded."""
# Without a scheduled time, a call is its route's nearest within so many seconds.
_NEAREST = 1800


class Matches(NamedTuple):
    """By row: its `trip`, `call` and `station`, each negative if none, and its `cause` or USED.

    A position's call is the one that it names. A row is `guessed` if only its nearness in time
    speaks for its trip.
    """

    trip: Array
    call: Array
    station: Array
    cause: Array
    guessed: Array


def match(records: RecordedCalls, timetable: ScheduledCalls) -> Matches:
    """Find each row's trip by its id, else its route and start, else its stops and times."""
    rows = _Rows(records, timetable)
    trip = rows.by_id()
    trip = np.where(trip >= 0, trip, rows.by_start())
    by_time, guessed, outrun = rows.by_times(trip)
    trip = np.where(trip >= 0, trip, by_time).astype(np.int32)
    call = calls_in(records, trip, rows.station, rows.moment, timetable)
    cause = rows.causes(trip, call)
    cause[outrun] = Cause.SECOND_RUN
    return Matches(trip, call, rows.station, cause, guessed)


class _Rows:
    """Rows with what they name, as in `ScheduledCalls`.

    Their `moment` is the scheduled time where that is `exact`, and else the actual one.
    """

    def __init__(self, records: RecordedCalls, timetable: ScheduledCalls) -> None:
        self.records = records
        self.timetable = timetable
        self.named = timetable.rows_of(records.trip)
        self.line = timetable.lines_of(records.route)
        stop, station = map(timetable.stations_of, (records.stop, records.station))
        self.station = np.where((stop < 0) & (station >= 0) | (stop == BLANK), station, stop)
        self.is_scheduled = records.status < Status.OTHER_EVENT
        implied = ~known(records.scheduled) & known(records.actual) & known(records.delay)
        scheduled = last_known(np.where(implied, records.actual - records.delay, records.scheduled))
        self.exact = known(scheduled)
        self.moment = np.where(self.exact, scheduled, last_known(records.actual))

    def by_id(self) -> Array:
        """The trip that each row's id names. Of one that runs by frequency, its start decides."""
        timetable, named, start = self.timetable, self.named, self.records.start
        own = np.flatnonzero(timetable.own)
        row = timetable.row[own]
        # The last entry is for the rows without a trip.
        single, runs = np.full(row.max(initial=0) + 2, -1, np.int32), np.bincount(row)
        single[row] = np.where(runs[row] == 1, own, -1)
        trip = single[named.clip(-1)]
        rows = np.flatnonzero((named >= 0) & (trip < 0))
        if len(rows):
            first, last = np.full(len(runs), -UNKNOWN), np.full(len(runs), UNKNOWN)
            np.minimum.at(first, row, timetable.start[own])
            np.maximum.at(last, row, timetable.start[own])
            headway = (last - first) / np.maximum(runs - 1, 1)
            found, gap = nearest(row, timetable.start[own], named[rows], start[rows])
            trip[rows] = np.where(gap <= headway[named[rows]] / 2, own[found], -1)
            rows = rows[~known(start[rows]) & known(self.moment[rows])]
            trip[rows] = self._nearest_trip(timetable.row, named, rows)[0]
        return trip

    def by_start(self) -> Array:
        """The one trip of each row's route that starts at its time, in its direction."""
        timetable, records = self.timetable, self.records
        trip = np.full(len(records), -1, np.int32)
        rows = np.flatnonzero(self._lack_a_trip() & (self.line >= 0) & known(records.start))
        own = np.flatnonzero(timetable.own[timetable.trip])
        lines = np.append(timetable.day.trip_line, self.line[rows])
        starts = np.append(timetable.start, records.start[rows]) % DAY
        of_trip, of_row = np.split(numbered(lines, starts), [timetable.day.trip_count])
        trips, direction = timetable.trip[own], records.direction[rows]
        found = np.full(len(rows), -1)
        # Trips that start together differ in their direction, or else in their stops.
        for of_call, wanted, applies in (
            (0 * own, 0 * rows, np.ones(len(rows), bool)),
            (timetable.direction[trips] + 1, direction + 1, direction >= 0),
            (timetable.station[own], self.station[rows], self.station[rows] >= 0),
        ):
            one = only(pair_key(of_trip[trips], of_call), trips, pair_key(of_row, wanted.clip(0)))
            theirs = timetable.direction[one]
            applies = (
                applies & (one >= 0) & ((direction < 0) | (theirs < 0) | (theirs == direction))
            )
            found = np.where((found < 0) & applies, one, found)
        trip[rows] = found
        return trip

    def by_times(self, taken: Array) -> tuple[Array, Array, Array]:
        """The trip of each row that no trip is `taken` for, by its route, stop and time.

        The rows of one run all go to the trip that most of them fit. Also returns masks of the
        guessed rows, and of those whose trip is another run's.
        """
        timetable, records, line = self.timetable, self.records, self.line
        trip, gap = np.full((2, len(records)), -1, np.int32)
        guessed, outrun = np.zeros((2, len(records)), bool)
        rest = self._lack_a_trip() & (taken < 0)
        # Where the timetable knows most ids, an unknown one is no reason to take the nearest trip.
        if (self.named >= 0).sum() > (self.named == NOT_KNOWN).sum():
            rest &= self.exact | (self.named == BLANK)
        if not (timed := rest & known(self.moment) & (self.station >= 0)).any():
            return trip, guessed, outrun
        on_line, on_any = (np.flatnonzero(timed & one) for one in (line >= 0, line == BLANK))
        on_any = on_any[self.exact[on_any]]
        trip[on_line], gap[on_line] = self._nearest_trip(timetable.day.trip_line, line, on_line)
        trip[on_any], gap[on_any] = self._nearest_trip(0 * timetable.row, 0 * line, on_any)
        trip[gap > np.where(self.exact, SAME_TIME, _NEAREST)] = -1
        has_run = records.run.mapped(bool, bool) | records.trip.mapped(bool, bool)
        rows = np.flatnonzero(rest & (has_run | known(records.start)))
        run = numbered(
            *(records.date[rows], records.run.codes[rows], records.trip.codes[rows]),
            *(records.start[rows], records.direction[rows], line[rows]),
        )
        trip[rows] = _most_voted(run, trip[rows], timed[rows])[run]
        guessed = (trip >= 0) & ~self.exact
        claims = pair_key(records.date, trip)
        sure = np.append(pair_key(records.date, taken)[taken >= 0], claims[(trip >= 0) & ~guessed])
        outrun = guessed & known(self.moment) & np.isin(claims, sure)
        outrun[rows] |= guessed[rows] & _is_worse(run, claims[rows], gap[rows].clip(0))
        return np.where(outrun, -1, trip), guessed & ~outrun, outrun

    def _lack_a_trip(self) -> Array:
        return self.is_scheduled & ((self.named == BLANK) | (self.named == NOT_KNOWN))

    def _nearest_trip(self, of_trip: Array, of_row: Array, rows: Array) -> tuple[Array, Array]:
        """The trip with each row's number that calls nearest to it at its station, and the gap."""
        timetable = self.timetable
        own = np.flatnonzero(timetable.own[timetable.trip])
        keys = pair_key(of_trip[timetable.trip[own]], timetable.station[own])
        wanted = pair_key(of_row[rows], self.station[rows])
        found, gap = nearest(keys, timetable.time[own], wanted, self.moment[rows])
        return np.where(found >= 0, timetable.trip[own[found]], -1), gap

    def causes(self, trip: Array, call: Array) -> Array:
        """Why each row has no place in the timetable, or USED."""
        records, named, line, station = self.records, self.named, self.line, self.station
        status, is_position, lost = records.status, records.is_position, trip < 0
        names_call = (station != BLANK) | known(records.sequence)
        needs_call = ~is_position & (names_call | (status != Status.CANCELLED))
        first, last = self.timetable.hours
        begins = np.where(known(records.start), records.start, self.moment)
        outside = known(begins) & ((begins < first) | (begins >= last)) & (last < 3 * DAY)
        by_frequency = (named >= 0) & known(records.start)
        rows = np.flatnonzero(self.exact & (call >= 0))
        retimed = np.zeros(len(records), bool)
        apart = within_a_day(self.moment[rows] - self.timetable.time[call[rows]])
        # A long stay has its arrival far from the call's time.
        arrives = self.timetable.day.time[self.timetable.events[call[rows], 0]]
        apart = np.minimum(np.abs(apart), np.abs(within_a_day(self.moment[rows] - arrives)))
        retimed[rows] = apart > MOST_RETIMED
        reasons = {
            Cause.NO_DATE: records.date <= 0,
            Cause.ADDED: status == Status.ADDED,
            Cause.EMPTY_RUN: status == Status.EMPTY_RUN,
            Cause.OTHER_EVENT: status == Status.OTHER_EVENT,
            Cause.ROUTE_NOT_CHOSEN: lost & ((named == NOT_CHOSEN) | (line == NOT_CHOSEN)),
            Cause.TRIP_NOT_RUNNING: named == ELSEWHERE,
            Cause.OUTSIDE_HOURS: lost & ((named == OUTSIDE_HOURS) | outside),
            Cause.UNKNOWN_ROUTE: lost & (line == NOT_KNOWN),
            Cause.ROUTE_NOT_RUNNING: lost & (line == ELSEWHERE),
            Cause.UNKNOWN_STOP: needs_call & (station == NOT_KNOWN),
            Cause.NO_TRIP: lost & is_position & (named != NOT_KNOWN) & ~by_frequency,
            Cause.NO_TIME: lost & ~is_position & (named == BLANK) & ~known(self.moment),
            Cause.NOT_OF_TRIP: ~lost & needs_call & (call < 0),
            Cause.UNKNOWN_TRIP: lost,
            Cause.RETIMED: retimed,
        }
        return np.select(list(reasons.values()), np.array(list(reasons), np.int8), np.int8(USED))


def _most_voted(run: Array, trip: Array, votes: Array) -> Array:
    """For each run, the trip of at least half of its rows that have `votes`, or -1."""
    size = np.bincount(run, votes)
    pairs, count = np.unique(pair_key(run, trip)[trip >= 0], return_counts=True)
    order = count.argsort(kind="stable")
    pairs = pairs[order][(2 * count >= size[major_of(pairs)])[order]]
    chosen = np.full(len(size), -1)
    chosen[major_of(pairs)] = minor_of(pairs)
    return chosen


def _is_worse(run: Array, claim: Array, gap: Array) -> Array:
    """A mask of the rows whose run has a larger mean `gap` than another with the same `claim`."""
    order = np.lexsort((run, means(run, gap, len(run))[run], claim))
    best = np.empty(len(run), np.int64)
    best[order] = run[order][claim[order].searchsorted(claim[order])]
    return best != run
