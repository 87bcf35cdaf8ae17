"""Which word counts? One date's rows to its times, its cancelled trips and its skipped stops.

A measurement beats a position, and that a forecast. Among equals, the later poll counts.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...formats.records.calls import UNKNOWN, UNREADABLE, Status, known
from ...formats.records.causes import MOST_EARLY, MOST_LATE, USED, Cause
from .order import forwards
from .timetable import ScheduledCalls

FARTHEST_FORECAST = 3600
"""No forecast counts that was made more seconds ahead."""
# A forecast counts only up to so many seconds ahead if several later polls did not renew it.
_FARTHEST_DROPPED, _POLLS_MISSED = 900, 3
# A forecast so near shows that the vehicle is coming, even after it was cancelled.
_IMMINENT_SECONDS = 180
# The rows of one poll may be stamped so many seconds apart.
_ONE_POLL_SECONDS = 5
# How an event's time is known, the weakest first.
NONE, FROM_DEPARTURE, CARRIED, POLLED, FROM_POSITIONS, MEASURED = range(6)
_FOR_GOOD = -UNKNOWN


class Words(NamedTuple):
    """One date's rows, by row: `trip`, `call` or -1, and `status`; `late` (rows, 2) in seconds.

    `said` is the time of the poll on the timetable's clock. Each is `measured` or polled, and its
    delay `carries` on to later stops or not.
    """

    trip: Array
    call: Array
    status: Array
    late: Array
    said: Array
    measured: Array
    carries: Array


class OneDay(NamedTuple):
    """By event: its `time` or UNKNOWN, its `basis` such as MEASURED, and whether it was `skipped`.

    `ahead` has the seconds by which each forecast that counts was made before its time.
    `cancelled` goes by trip, and `cause` by row.
    """

    time: Array
    basis: Array
    skipped: Array
    cancelled: Array
    ahead: Array
    cause: Array


class _Timed(NamedTuple):
    """The times in the rows: each one's `row`, `event`, `time`, when it was `said`, its `basis`."""

    row: Array
    event: Array
    time: Array
    said: Array
    basis: Array

    def where(self, keep: Array) -> "_Timed":
        return _Timed(*(values[keep] for values in self))


def one_day(words: Words, from_positions: Array, timetable: ScheduledCalls) -> OneDay:
    """Settle a date, given also the time or UNKNOWN that positions give each event."""
    day, polls = timetable.day, np.unique(words.said[known(words.said)])
    timed, cause = _timed(words, timetable)
    distant = (timed.basis == POLLED) & _is_distant(timed.time, timed.said, polls)
    is_renewed = np.isin(timed.event, timed.event[~distant])
    cause[timed.row] = np.where(is_renewed, Cause.OUTDATED, Cause.DISTANT_FORECAST)
    timed = timed.where(~distant)
    trip_off, call_off = _called_off(words, timed, timetable)
    called_off = np.maximum(trip_off[words.trip], call_off[words.call])[timed.row]
    cause[timed.row] = Cause.CANCELLED
    has_passed = known(timed.said) & (timed.said >= timed.time)
    has_passed &= call_off[words.call[timed.row]] == UNKNOWN
    timed = timed.where((called_off == UNKNOWN) | (timed.basis == MEASURED) | has_passed)
    cause[timed.row] = np.where(timed.basis == MEASURED, Cause.REPEATED, Cause.OUTDATED)

    best = np.full(len(day.time), -1)
    order = np.lexsort((timed.said, timed.basis))
    best[timed.event[order]] = order
    row, time, said, basis = (
        np.append(values, blank)[best]
        for values, blank in zip(
            (timed.row, timed.time, timed.said, timed.basis),
            (-1, UNKNOWN, UNKNOWN, NONE),
            strict=True,
        )
    )
    derived = known(from_positions) & (basis < FROM_POSITIONS)
    time[derived], basis[derived], row[derived] = from_positions[derived], FROM_POSITIONS, -1
    _arrivals_from_departures(time, basis, said, timetable)
    if words.carries.any():
        carries = np.append(words.carries, False)[row] & (trip_off == UNKNOWN)[_trips(timetable)]
        _carry(time, basis, said, carries, _without_data(words, timetable), polls, timetable)
    skipped = _at_events(call_off != UNKNOWN, timetable)
    skipped &= ~_at_events(_at_calls(basis == MEASURED, timetable), timetable)
    time[skipped] = UNKNOWN
    cause[row[(row >= 0) & (basis >= POLLED)]] = Cause.BACKWARDS
    forwards(time, basis >= POLLED, day)
    basis[~known(time)] = NONE
    cause[row[(row >= 0) & (basis >= POLLED)]] = USED

    cancelled, skipped = _not_served(time, skipped, trip_off != UNKNOWN, timetable)
    is_gone = words.status == Status.CANCELLED
    stands = np.where(words.call >= 0, call_off[words.call], trip_off[words.trip]) != UNKNOWN
    told = is_gone | (words.status == Status.SKIPPED)
    cause[told] = np.where(stands[told], USED, Cause.OUTDATED)
    ahead = (time - said)[(basis > NONE) & (basis <= POLLED) & known(said)]
    return OneDay(time, basis, skipped, cancelled, ahead[ahead > 0], cause)


def _timed(words: Words, timetable: ScheduledCalls) -> tuple[_Timed, Array]:
    """The rows' possible times, and the cause that each row has if it gives none."""
    events = np.where(words.call[:, None] >= 0, timetable.events[words.call], -1)
    late = np.where((words.status == Status.RAN)[:, None], words.late, UNKNOWN)
    given = known(late) & (events >= 0)
    cause = np.select(
        [given.any(axis=1), known(late).any(axis=1), (late == UNREADABLE).any(axis=1)],
        [Cause.IMPOSSIBLE, Cause.BEYOND_THE_ENDS, Cause.UNREADABLE],
        Cause.NO_TIME,
    )
    row, end = np.nonzero(given & (late >= -MOST_EARLY) & (late <= MOST_LATE))
    event = events[row, end]
    basis = np.where(words.measured[row], MEASURED, POLLED)
    time = timetable.day.time[event] + late[row, end]
    return _Timed(row, event, time, words.said[row], basis), cause.astype(np.int8)


def _is_distant(time: Array, said: Array, polls: Array) -> Array:
    """Whether forecasts were `said` too long before their `time`, given the times of all polls."""
    missed = polls.searchsorted(time) - polls.searchsorted(said, side="right")
    farthest = np.where(missed >= _POLLS_MISSED, _FARTHEST_DROPPED, FARTHEST_FORECAST)
    return known(said) & (time - said > farthest)


def _called_off(words: Words, timed: _Timed, timetable: ScheduledCalls) -> tuple[Array, Array]:
    """When each trip and each call was last called off, or UNKNOWN if that does not stand.

    Only a later word that the vehicle is there, or about to be, undoes it. The calls have one more
    entry, for the rows without one.
    """
    said = np.where(known(words.said), words.said, _FOR_GOOD)
    is_gone = words.status == Status.CANCELLED
    there = timed.where(known(timed.said) & (timed.time - timed.said <= _IMMINENT_SECONDS))
    found = []
    for of_row, rows, count in (
        (words.trip, is_gone & (words.call < 0), timetable.day.trip_count),
        (words.call, is_gone & (words.call >= 0) | (words.status == Status.SKIPPED), 0),
    ):
        off, on = np.full((2, count or len(timetable.trip) + 1), UNKNOWN)
        np.maximum.at(off, of_row[rows], said[rows])
        np.maximum.at(on, of_row[there.row], there.said)
        found.append(np.where(on > off, UNKNOWN, off))
    return found[0], found[1]


def _trips(timetable: ScheduledCalls) -> Array:
    return timetable.day.drive_trip.repeat(2)


def _at_events(by_call: Array, timetable: ScheduledCalls) -> Array:
    """Each event's value, from that of its call."""
    return by_call[np.nonzero(timetable.events >= 0)[0]]


def _at_calls(by_event: Array, timetable: ScheduledCalls) -> Array:
    """A mask of the calls with an event in the mask."""
    return np.logical_or(*np.append(by_event, False)[timetable.events].T)


def _arrivals_from_departures(
    time: Array, basis: Array, said: Array, timetable: ScheduledCalls
) -> None:
    """Where only a departure is known, the vehicle arrived as late as it left."""
    arrival, departure = timetable.events[(timetable.events >= 0).all(axis=1)].T
    lacks = ~known(time[arrival]) & known(time[departure])
    arrival, departure, planned = arrival[lacks], departure[lacks], timetable.day.time
    time[arrival] = time[departure] - planned[departure] + planned[arrival]
    basis[arrival], said[arrival] = FROM_DEPARTURE, said[departure]


def _without_data(words: Words, timetable: ScheduledCalls) -> Array:
    """For each event, when a poll last said that it has no data on it, or UNKNOWN."""
    said = np.full(len(timetable.trip) + 1, UNKNOWN)
    rows = words.status == Status.NO_DATA
    np.maximum.at(said, words.call[rows], np.maximum(words.said[rows], UNREADABLE))
    return _at_events(said, timetable)


def _carry(
    time: Array,
    basis: Array,
    said: Array,
    carries: Array,
    no_data: Array,
    polls: Array,
    timetable: ScheduledCalls,
) -> None:
    """Let each delay that `carries` hold until its poll's next word on the trip, in place.

    It replaces an earlier poll's forecast, and ends where the poll has `no_data`.
    """
    day, events = timetable.day, np.arange(len(time))
    spoken = np.maximum(np.where(carries, np.maximum(said, UNREADABLE), UNKNOWN), no_data)
    # Within each trip, the latest poll so far, and of its words the nearest.
    rank = np.empty(len(time), np.int64)
    order = np.lexsort((events, spoken, _trips(timetable)))
    rank[order] = events
    source = order[np.maximum.accumulate(rank)]
    carried = day.time + time[source] - day.time[source]
    holds = carries[source] & (no_data[source] < spoken[source]) & (source != events)
    is_older = (basis <= POLLED) & (said + _ONE_POLL_SECONDS < said[source])
    holds &= ((basis == NONE) | is_older) & ~_is_distant(carried, said[source], polls)
    time[holds], basis[holds], said[holds] = carried[holds], CARRIED, said[source][holds]


def _not_served(
    time: Array, skipped: Array, called_off: Array, timetable: ScheduledCalls
) -> tuple[Array, Array]:
    """The cancelled trips and the skipped events. A trip called off on its way skips the rest."""
    day, seen = timetable.day, _at_calls(known(time), timetable)
    calls = np.arange(len(seen))
    last_seen = np.maximum.reduceat(np.where(seen, calls, -1), timetable.first[:-1])
    rest = called_off[timetable.trip] & (calls > last_seen[timetable.trip])
    skipped = skipped | _at_events(rest, timetable)
    cancelled = np.logical_and.reduceat(skipped, day.first_event)
    return cancelled, skipped & ~cancelled[_trips(timetable)]
