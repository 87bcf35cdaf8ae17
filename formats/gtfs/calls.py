"""stop_times.txt and frequencies.txt: where and when each trip calls, and how often it runs."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, offsets, owners, ranges
from ...common.clock import LATEST_TIME, clock, parse_clock
from ...common.messages import InputError, notice
from ...network.day import MOST_DRIVES
from ..text.numbers import integer
from ..text.table import Table
from .files import FeedFiles
from .stops import Stops

STOP_TIMES = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
RULES = ["pickup_type", "drop_off_type"]
FREQUENCIES = ["trip_id", "start_time", "end_time", "headway_secs"]


@dataclass(frozen=True, eq=False)
class Calls:
    """The stop times of trips: trip t has the calls `first[t]:first[t + 1]`, in order.

    For each call, `row` is its row in `table`, `stop` its position in stops.txt, and `arrival` and
    `departure` are seconds from midnight.
    """

    table: Table
    row: Array
    first: Array
    stop: Array
    arrival: Array
    departure: Array

    def is_closed(self, column: str) -> Array:
        """Return a mask of the calls where a pickup or drop-off column says "none".

        A stop that must be asked for counts as served.
        """
        return self.table.array(column, lambda text: integer(text or "0", 0, 3))[self.row] == 1


def read_calls(table: Table, trip_ids: list[str], wanted: Array, stops: Stops) -> Calls:
    """Return the checked calls of the trips in the mask `wanted`, from stop_times.txt.

    Blank times are interpolated. Trips that run on demand or have under two stops get no calls.
    """
    trip = table.lookup("trip_id", trip_ids, "trips.txt")
    row = np.flatnonzero(wanted[trip])
    some, trip = table.take(row), trip[row]
    stop, sequence = (
        some.lookup("stop_id", stops.ids, "stops.txt", blank=-1),
        some.integers("stop_sequence"),
    )
    arrival, departure = (
        some.array(name, lambda text: parse_clock(text) if text else -1) for name in STOP_TIMES[3:]
    )
    arrival = np.where(arrival < 0, departure, arrival)
    departure = np.where(departure < 0, arrival, departure)

    def count(calls: Array) -> Array:
        return np.bincount(trip[calls], minlength=len(trip_ids))

    fixed = (count(stop >= 0) >= 2) & (count(stop < 0) == 0) & (count(arrival >= 0) > 0)
    if left_out := int((wanted & ~fixed).sum()):
        notice(
            f"{table.path}: left out {left_out:,} trips that run on demand or have under two stops."
        )
    order = np.lexsort((sequence, trip))
    order = order[fixed[trip[order]]]
    row, trip, stop, sequence, arrival, departure = (
        values[order] for values in (row, trip, stop, sequence, arrival, departure)
    )
    some, starts = table.take(row), np.diff(trip, prepend=-1) != 0
    some.refuse(
        ~starts & (np.diff(sequence, prepend=0) == 0), "the trip has this stop_sequence twice"
    )
    some.refuse(np.isnan(stops.point[stop].sum(axis=1)), "its stop has no coordinates in stops.txt")
    some.refuse(
        (starts | np.roll(starts, -1)) & (arrival < 0), "a trip's first and last stop need times"
    )
    if (blank := arrival < 0).any():
        notice(
            f"{table.path}: {blank.sum():,} blank times follow from the distances between stops."
        )
        arrival[blank] = departure[blank] = _between(stops.point[stop], arrival, departure)
    before = np.where(starts, 0, np.roll(departure, 1))
    some.refuse(
        ~blank & ((arrival < before) | (departure < arrival)),
        lambda at: (
            f"time runs backwards at {clock(arrival[at])}; past midnight, write 24:10 for 00:10"
        ),
    )
    return Calls(
        table, row, offsets(np.bincount(trip, minlength=len(trip_ids))), stop, arrival, departure
    )


def _between(point: Array, arrival: Array, departure: Array) -> Array:
    """Return a time for each blank call, interpolated by distance between the timed ones."""
    # A metre more, so that stops at one place still get an order.
    way = np.append(0, np.linalg.norm(np.diff(point, axis=0), axis=1) + 1).cumsum()
    timed, blank = np.flatnonzero(arrival >= 0), np.flatnonzero(arrival < 0)
    before, after = (timed[timed.searchsorted(blank) + step] for step in (-1, 0))
    share = (way[blank] - way[before]) / (way[after] - way[before])
    return departure[before] + np.rint(share * (arrival[after] - departure[before])).astype(
        np.int64
    )


class Frequencies:
    """The contents of frequencies.txt. `count` is how many runs each trip stands for."""

    def __init__(self, files: FeedFiles, trip_ids: list[str], whole: bool = False) -> None:
        self.path = files.path
        self.table = table = files.table_if_filled("frequencies.txt", FREQUENCIES, whole=whole)
        self.trip, self._start, self._headway, self._runs = np.zeros((4, 0), np.int64)
        if table:
            self.trip = table.lookup("trip_id", trip_ids, "trips.txt")
            self._start, end = (table.array(name, parse_clock) for name in FREQUENCIES[1:3])
            table.refuse(
                end < self._start, "it ends before it starts; past midnight, write 24:10 for 00:10"
            )
            self._headway = table.integers("headway_secs", 1, LATEST_TIME)
            self._runs = -((self._start - end) // self._headway)
        self.by_frequency = np.bincount(self.trip, minlength=len(trip_ids)) > 0
        self.count = np.bincount(self.trip, self._runs, len(trip_ids)) + ~self.by_frequency

    def runs(self, wanted: Array, calls: Calls) -> tuple[Array, Array]:
        """Return the trip and start of each run of the `wanted` trips.

        The start is in seconds for a trip that runs by frequency, and else -1.
        """
        drives = np.diff(calls.first) - 1
        wanted = wanted & (drives > 0)
        if (self.count * drives)[wanted].sum() > MOST_DRIVES:
            raise InputError(
                f"{self.path}: the date is past the limit of {MOST_DRIVES:,} drives; "
                "choose a part with --agency, --route or --mode"
            )
        count = self._runs * wanted[self.trip]
        row, single = owners(offsets(count)), np.flatnonzero(wanted & ~self.by_frequency)
        start = self._start[row] + ranges(0 * count, count) * self._headway[row]
        keys = np.unique(self.trip[row] << 32 | start)
        return np.append(single, keys >> 32), np.append(np.full(len(single), -1), keys & 0xFFFFFFFF)


def shifts(calls: Calls, trip: Array, start: Array) -> Array:
    """Return the seconds to add to a trip's stop times for each run of `Frequencies.runs`."""
    return np.where(start < 0, 0, start - calls.departure[calls.first[trip]])
