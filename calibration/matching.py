"""Finding each recorded call in a timetable: by trip id, else by route, stop and time."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, find_keys, offsets, owners, ranges
from ..common.clock import DAY
from ..formats.gtfs.calls import STOP_TIMES
from ..formats.gtfs.dates.renewed import former_id
from ..formats.gtfs.files import FeedFiles
from ..formats.gtfs.service import trip_ids
from ..formats.records.calls import CANCELLED, UNKNOWN, RecordedCalls, known
from ..formats.stations import find_line, plain_id, station_finder
from ..formats.text.rows import Column
from ..network.day import Day
from ..network.plan import Plan, Source

# How far from the timetable's a call may be scheduled, by route and by trip. Without a scheduled
# time, a call is its route's nearest within the third.
_SAME_TIME, _RETIMED, _NEAREST = 30, 900, 1800
_TIME_BITS = 22
_ROWS_AT_ONCE = 1_000_000


class Calls(NamedTuple):
    """A day's calls: their `trip`, `station` and planned `time`, and their two `events` or -1."""

    trip: Array
    station: Array
    time: Array
    events: Array


def calls_of(day: Day) -> Calls:
    """List each trip's calls. A call's time is its departure, or at the trip's end its arrival."""
    first = offsets(np.diff(day.first_drive) + 1)
    events = np.full((first[-1], 2), -1)
    leaves = ranges(first[:-1], first[1:] - 1)
    events[leaves, 1], events[leaves + 1, 0] = np.arange(len(day.time)).reshape(-1, 2).T
    event = events.max(axis=1)
    return Calls(owners(first), day.station[event], day.time[event], events)


class Matches(NamedTuple):
    """By row: its `call` or -1, and the `trip` that it names or -1.

    `has_stop` and `has_route` say whether the timetable knows those, or the row names no route.
    """

    call: Array
    trip: Array
    has_stop: Array
    has_route: Array


def match(records: RecordedCalls, source: Source, plan: Plan) -> Matches:
    """Find the call of each row. The rows of one run all go to the trip that most of them fit."""
    day, calls = plan.day, calls_of(plan.day)
    row = source.feed.row[day.trip_key] if source.feed else np.arange(day.trip_count)
    own = ~source.feed.overnight[day.trip_key] if source.feed else row >= 0
    ids = trip_ids(FeedFiles(source.paths[0])) if source.feed else []
    position = {ids[at]: at for at in row[own].tolist() if ids}
    # After a change from a date, the operator's own systems may go on using the former ids.
    renewed = ((former_id(id), at) for id, at in position.items())
    position = {former[0]: at for former, at in renewed if former} | position
    named = records.trip.mapped(lambda text: position.get(text, position.get(plain_id(text), -1)))
    station = _stations(records, source, plan, position)
    line = records.route.mapped(
        lambda text: _line(text, day.line_ids) if text else len(day.line_ids)
    )
    scheduled = last_known(_scheduled(records))
    exact, moment = known(scheduled), last_known(records.actual)
    moment = np.where(exact, scheduled, moment)

    def nearest(of_call: Array, of_row: Array, rows: Array) -> tuple[Array, Array]:
        return _nearest(
            calls, np.where(own[calls.trip], of_call, -1), of_row, station, moment, rows
        )

    call, trip = np.full((2, len(records)), -1, np.int32)
    by_id, gap = nearest(row[calls.trip], named, named >= 0)
    call = np.where(exact & (gap > _RETIMED), -1, by_id)
    rest = (named < 0) & known(moment) & (station >= 0) & (line >= 0)
    if rest.any():
        any_line = len(day.line_ids)
        for of_call, rows in (
            (day.trip_line[calls.trip], rest & (line < any_line)),
            (any_line + 0 * calls.trip, rest & (line == any_line) & exact),
        ):
            found, gap = nearest(of_call, line, rows)
            call = np.where(rows & (gap <= np.where(exact, _SAME_TIME, _NEAREST)), found, call)
        in_run = rest & records.run.mapped(bool, bool)
        voted = _most_likely(records, in_run, np.append(calls.trip, -1)[call])
        found, gap = nearest(calls.trip, voted, voted >= 0)
        call = np.where(in_run, np.where(exact & (gap > _RETIMED), -1, found), call)
    gone = (records.status == CANCELLED) & (named >= 0)
    trip[gone] = np.flatnonzero(own)[find_keys(row[own], named[gone])]
    trip = np.where(call >= 0, calls.trip[call], trip).astype(np.int32)
    return Matches(call.astype(np.int32), trip, station >= 0, line >= 0)


def last_known(pairs: Array) -> Array:
    """Of each row's arrival and departure, the departure if it is known."""
    return np.where(known(pairs[:, 1]), pairs[:, 1], pairs[:, 0])


def _scheduled(records: RecordedCalls) -> Array:
    implied = ~known(records.scheduled) & known(records.actual) & known(records.delay)
    return np.where(implied, records.actual - records.delay, records.scheduled)


def _or_unknown(find: Callable[[str], int], text: str) -> int:
    with suppress(ValueError):
        return find(text) if text else -1
    return -1


def _line(text: str, lines: tuple[str, ...]) -> int:
    """A spreadsheet may have taken the zero off a route such as 01."""
    names = text, *(text.zfill(width) for width in (2, 3, 4) if text.isdecimal())
    found = (_or_unknown(lambda name: find_line(name, lines), name) for name in names)
    return next((line for line in found if line >= 0), -1)


def _stations(records: RecordedCalls, source: Source, plan: Plan, rows: dict[str, int]) -> Array:
    """Each row's station or -1: by its stop, else its station, else its place in its trip."""
    find = station_finder(plan.network, unserved=True)

    def of(column: Column) -> Array:
        return column.mapped(lambda text: _or_unknown(find, text))

    station = of(records.stop)
    station = np.where(station >= 0, station, of(records.station))
    unnamed = ~records.stop.mapped(bool, bool) & (station < 0) & known(records.sequence)
    if source.feed and unnamed.any():
        table = FeedFiles(source.paths[0]).table("stop_times.txt", STOP_TIMES)
        keys, wanted = (
            trips.mapped(lambda text: rows.get(text, -1), np.int64) << 32 | sequence
            for trips, sequence in (
                (
                    table.cells["trip_id"],
                    table.cells["stop_sequence"].mapped(
                        lambda text: int(text) if text.isdecimal() else -1, np.int64
                    ),
                ),
                (records.trip.take(unnamed), records.sequence[unnamed]),
            )
        )
        at = np.where(wanted >= 0, find_keys(keys, wanted), -1)
        station[unnamed] = np.append(of(table.cells["stop_id"]), -1)[at]
    return station


def _nearest(
    calls: Calls, of_call: Array, of_row: Array, station: Array, moment: Array, rows: Array
) -> tuple[Array, Array]:
    """For the `rows`, the call with their number and station that is nearest to their moment.

    Returns it or -1, and the seconds between them. A time may be on the next or the last day.
    """
    places, place = np.unique(of_call << 32 | calls.station, return_inverse=True)
    keys = place << _TIME_BITS | calls.time
    order = keys.argsort(kind="stable")
    keys = keys[order]
    found, gap = np.full(len(rows), -1, np.int32), np.full(len(rows), -UNKNOWN, np.int32)
    wanted = np.flatnonzero(rows & (station >= 0))
    for some in np.array_split(wanted, len(wanted) // _ROWS_AT_ONCE + 1):
        own = find_keys(places, of_row[some].astype(np.int64) << 32 | station[some])
        some, own = some[own >= 0], own[own >= 0]
        time = np.where(known(moment[some]), moment[some], 0)
        for days in (0, 1, -1):
            target = own << _TIME_BITS | (time + days * DAY).clip(0, (1 << _TIME_BITS) - 1)
            after = keys.searchsorted(target)
            for at in (after.clip(max=len(keys) - 1), (after - 1).clip(0)):
                apart = np.abs(calls.time[order[at]] - time - days * DAY)
                better = (keys[at] >> _TIME_BITS == own) & (apart < gap[some])
                found[some[better]], gap[some[better]] = order[at[better]], apart[better]
            far = known(moment[some]) & (gap[some] > _NEAREST)
            some, own, time = some[far], own[far], time[far]
    return found, gap


def _most_likely(records: RecordedCalls, rows: Array, trip: Array) -> Array:
    """For the `rows`, the trip that at least half of their run's rows fit, or -1."""
    runs = records.run.codes[rows].astype(np.int64) << 32 | records.date[rows]
    _, run, size = np.unique(runs, return_inverse=True, return_counts=True)
    pairs, votes = np.unique((run << 32 | trip[rows])[trip[rows] >= 0], return_counts=True)
    order = votes.argsort(kind="stable")
    pairs = pairs[order][(2 * votes >= size[pairs >> 32])[order]]
    chosen, result = np.full(len(size), -1), np.full(len(rows), -1, np.int32)
    chosen[pairs >> 32] = pairs & 0xFFFFFFFF
    result[rows] = chosen[run]
    return result
