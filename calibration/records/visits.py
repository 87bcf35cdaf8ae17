"""Which of its trip's calls a row is of, also where the trip visits a stop twice."""

import numpy as np

from ...common.arrays import Array, means, numbered
from ...common.pair_keys import pair_key
from ...formats.records.calls import ARRIVAL, UNKNOWN, RecordedCalls, known
from .lookup import nearest, only, within_a_day
from .timetable import BLANK, ScheduledCalls


def calls_in(
    records: RecordedCalls, trip: Array, station: Array, moment: Array, timetable: ScheduledCalls
) -> Array:
    """Each row's call in its `trip`, or -1: by its sequence, or else by its `station`.

    The `moment` is its scheduled or else its actual time. Only a sequence gives a position's call.
    """
    call = _by_sequence(records, trip, station, timetable)
    rest = (call < 0) & (trip >= 0) & ~records.is_position
    rows = np.flatnonzero(rest & (station >= 0))
    keys = pair_key(timetable.trip, timetable.station)
    wanted = pair_key(trip[rows], station[rows])
    call[rows] = only(keys, np.arange(len(keys)), wanted)
    if (again := (call[rows] < 0) & np.isin(wanted, keys)).any():
        rows, wanted = rows[again], wanted[again]
        in_turn, is_sure = _in_turn(records.take(rows), moment[rows], keys, wanted, timetable)
        due = moment[rows] - _usual_delay(records.date, trip, call, moment, rows, timetable)
        by_time = nearest(keys, timetable.time, wanted, np.where(is_sure, UNKNOWN, due))[0]
        call[rows] = np.where(is_sure, in_turn, by_time)
    # A whole trip's delay is that of the call that comes next.
    rest &= (station == BLANK) & ~known(records.sequence) & known(records.said)
    rows = np.flatnonzero(rest & known(records.delay[:, ARRIVAL]))
    due = pair_key(trip[rows], (records.said - records.delay[:, ARRIVAL])[rows].clip(0))
    after = pair_key(timetable.trip, timetable.time).searchsorted(due)
    call[rows] = np.minimum(after, timetable.first[trip[rows] + 1] - 1)
    return call


def _by_sequence(
    records: RecordedCalls, trip: Array, station: Array, timetable: ScheduledCalls
) -> Array:
    """The call with each row's sequence, if that is at its stop, as most of the trip's are.

    Otherwise the records count the stops in a way of their own.
    """
    if not (has := (records.sequence >= 0) & (trip >= 0)).any():
        return np.full(len(trip), -1, np.int32)
    call = timetable.by_sequence(trip, records.sequence).astype(np.int32)
    agrees = (call >= 0) & (timetable.station[call] == station)
    has &= station >= 0
    is_feeds = means(trip[has], agrees[has], timetable.day.trip_count) > 0.5
    return np.where((station == BLANK) | (agrees & is_feeds[trip]), call, -1)


def _in_turn(
    rows: RecordedCalls, moment: Array, keys: Array, wanted: Array, timetable: ScheduledCalls
) -> tuple[Array, Array]:
    """The visit that each row is if a run's rows at one station come in turn, and whether they do.

    They do if there is one for each visit, about as far apart, and if they have no time to go by.
    """
    by_key = keys.argsort(kind="stable")
    begin, end = (keys[by_key].searchsorted(wanted, side) for side in ("left", "right"))
    first, last = timetable.time[by_key[begin]], timetable.time[by_key[end - 1]]
    since = np.where(known(moment), within_a_day(moment - first), 0)
    group = numbered(rows.date, wanted, rows.said)
    order = np.lexsort((since, rows.sequence, group))
    leader = group[order].searchsorted(group)
    size = np.bincount(group)[group]
    turn = order.argsort() - leader
    spread = since[order[leader + size - 1]] - since[order[leader]]
    is_sure = ~known(moment) | ((size == end - begin) & (2 * spread > last - first))
    return by_key[begin + turn % (end - begin)], is_sure


def _usual_delay(
    date: Array, trip: Array, call: Array, moment: Array, rows: Array, timetable: ScheduledCalls
) -> Array:
    """For the `rows`, the mean seconds late of their run's rows that have a call."""
    others = np.flatnonzero((call >= 0) & known(moment) & np.isin(trip, trip[rows]))
    both = np.append(rows, others)
    run = numbered(date[both], trip[both])
    late = within_a_day(moment[others] - timetable.time[call[others]])
    return means(run[len(rows) :], late, len(both))[run[: len(rows)]].astype(np.int64)
