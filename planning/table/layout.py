"""The table's rows and columns, and the bands into which the timetable's own times cut them."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, numbered, offsets, owners, sorted_by_all, sums
from ...common.pair_keys import pair_key
from ...network.day import Day
from ..editing.directions import directions
from .table import Table

# Delays differ between these periods of the day, so a band that spans one of the hours is split.
_PERIOD_HOURS = (6.5, 9, 15, 19)
# A band that begins so near to such an hour stands for it.
_NEAR_SECONDS = 3600

# Columns of a table of cells: a block of rows and places, and the seconds by which it moves.
# `Layout.band` has the first two.
FIRST_ROW, END_ROW, FIRST_PLACE, END_PLACE, SECONDS = range(5)


class Layout(NamedTuple):
    """Each direction of a line is a sheet, with a row for each trip and its places along the way.

    By direction: its `first_row` (one more), and how many `places` it has.
    By row: the `trip`, its `direction`, the `middle` of its run in seconds, and the rows at which
        its band begins and ends, `band` (rows, 2). Rows ascend in time.
    By trip: its `row`, its `line`, and its `first_event` (one more).
    By event: its `event_trip`; its `place`, which never falls along a trip; the events of that
        place in the rows `above` and `below`, or -1; and the next `twin` in the ring of events
        that always move together, as in every period, or as a bus's arrival and departure.
    """

    first_row: Array
    places: Array
    trip: Array
    direction: Array
    middle: Array
    band: Array
    row: Array
    line: Array
    first_event: Array
    event_trip: Array
    place: Array
    above: Array
    below: Array
    twin: Array


def layout_of(table: Table, periodic: bool, banded: bool) -> Layout:
    """The layout of a table, which may repeat a period. Unless `banded`, each row is a band."""
    day, ways = table.day, directions(table.plan)
    trip = np.concatenate([way.trips for way in ways])
    starts = np.concatenate([way.times for way in ways])
    first_row = offsets([len(way.trips) for way in ways])
    direction, row, event_trip = owners(first_row), trip.argsort(), day.drive_trip.repeat(2)
    event_row = row[event_trip]
    place, places = _places(day, direction[event_row], day.time - starts[event_row])
    lasts = (day.time[day.last_event] - day.time[day.first_event])[trip]
    middle = starts + (np.maximum.reduceat(lasts, first_row[:-1]) // 2)[direction]
    begins = _begins_band(day, trip, direction, starts) if banded else np.ones(len(trip), np.bool_)
    bounds, band = np.append(np.flatnonzero(begins), len(trip)), begins.cumsum() - 1
    by_column = sorted_by_all(direction[event_row], place, event_row)
    upper, lower = by_column[:-1], by_column[1:]
    same = (place[upper] == place[lower]) & (np.diff(direction[event_row[by_column]]) == 0)
    above, below = np.full((2, len(place)), -1)
    above[lower[same]], below[upper[same]] = upper[same], lower[same]
    arrays = (
        *(first_row, places, trip, direction, middle),
        np.column_stack((bounds[band], bounds[band + 1])),
        *(row, day.trip_line, 2 * day.first_drive, event_trip, place, above, below),
        _twins(day, periodic),
    )
    return Layout._make(array.astype(np.int32) for array in arrays)


def _places(day: Day, direction: Array, since_origin: Array) -> tuple[Array, Array]:
    """Each event's place, and how many each direction has. A call has two: in, and out."""
    events, trip = np.arange(len(day.time)), day.drive_trip.repeat(2)
    leaves = events % 2 == 0
    begins_call = ~leaves
    begins_call[day.first_event] = True
    first = np.flatnonzero(begins_call)
    # A loop's second visit to a station is another call than its first.
    visits = numbered(trip[first], day.station[first])
    order, visit = visits.argsort(kind="stable"), np.empty(len(first), np.int64)
    visit[order] = np.arange(len(first)) - visits[order].searchsorted(visits[order])
    call = numbered(direction[first], day.station[first], visit)
    count = np.bincount(call)
    # Of two calls in one second, the one that comes first in the trips comes first.
    along = since_origin[first] + (first - day.first_event[trip[first]]) / len(events)
    own = (sums(call, direction[first], len(count)) / count).round().astype(np.int64)
    rank = np.lexsort((sums(call, along, len(count)) / count, own)).argsort()
    calls = np.bincount(own)
    place = 2 * (rank - offsets(calls)[own])[call][begins_call.cumsum() - 1] + leaves
    apart = pair_key(trip, 0)
    return np.maximum.accumulate(place + apart) - apart, 2 * calls


def _begins_band(day: Day, trip: Array, direction: Array, starts: Array) -> Array:
    """A mask of the rows at which a pattern's running times change, or a period of the day."""
    first, event_trip = day.first_event, day.drive_trip.repeat(2)
    position = np.arange(len(day.time)) - first[event_trip]
    factors = np.random.default_rng(0).integers(1 << 62, size=position.max() + 1)[position]
    pattern = np.add.reduceat((day.station + 1) * factors, first)[trip]
    times = np.add.reduceat((day.time - day.time[first][event_trip]) * factors, first)[trip]
    kind = numbered(direction, pattern)
    order = kind.argsort(kind="stable")
    begins = np.diff(direction, prepend=-1) != 0
    begins[order[1:]] |= (np.diff(kind[order]) == 0) & (np.diff(times[order]) != 0)
    gaps = np.diff(starts, prepend=0)
    uneven = np.append(gaps[1:] != gaps[:-1], False)
    count = int(direction[-1]) + 1
    for hour in _PERIOD_HOURS:
        off = np.abs(starts - 3600 * hour)
        # Best where a band begins anyway, and next best where the gaps change anyway.
        merit = np.where(off <= _NEAR_SECONDS, 2 * begins + uneven, 0)
        best = np.lexsort((off, -merit, direction))
        begins[best[direction.searchsorted(np.arange(count))]] = True
    return begins


def _twins(day: Day, periodic: bool) -> Array:
    together = np.arange(len(day.time))
    if periodic:
        together = day.periodic_event
    else:
        dwells = day.within_trip[day.within_trip % 2 == 0]
        together[dwells[day.trips_by(("bus",))[day.drive_trip[dwells // 2]]]] -= 1
    order = together.argsort(kind="stable")
    ends = np.diff(together[order], append=-1) != 0
    twin = np.empty(len(order), np.int64)
    twin[order] = np.roll(order, -1)
    twin[order[ends]] = order[np.roll(ends, 1)]
    return twin
