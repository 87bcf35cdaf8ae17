"""frequencies.txt: how often a trip runs."""

import numpy as np

from ...common.arrays import Array, offsets, owners, ranges
from ...common.clock import DAY, LATEST_TIME, parse_clock
from ...common.messages import InputError
from ...common.pair_keys import major_of, minor_of, pair_key
from ...network.day import MOST_DRIVES
from ..text.numbers import integer
from .calls import Calls
from .files import FeedFiles

FREQUENCIES = ["trip_id", "start_time", "end_time", "headway_secs"]
_GONE = "are left out"


class Frequencies:
    """The usable rows of frequencies.txt. `count` is how many runs each trip stands for."""

    def __init__(self, files: FeedFiles, trip_ids: list[str], whole: bool = False) -> None:
        self.path = files.path
        self.table = table = files.table_if_filled("frequencies.txt", FREQUENCIES, whole=whole)
        self.trip, self._start, self._headway, self._runs = np.zeros((4, 0), np.int64)
        if table:
            trip = table.references("trip_id", trip_ids, "trips.txt", _GONE)
            start, end = (table.parsed(name, parse_clock, -1, _GONE) for name in FREQUENCIES[1:3])
            headway = table.parsed("headway_secs", lambda t: integer(t, 1, LATEST_TIME), -1, _GONE)
            usable = np.min([trip, start, end, headway], axis=0) >= 0
            cause = "it ends before it starts; past midnight, write 24:10 for 00:10"
            end = end + DAY * table.flawed(usable & (end < start), cause, "end 24 hours later")
            self.table = table.where(usable)
            self.trip = trip[usable]
            self._start = start[usable]
            self._headway = headway[usable]
            self._runs = (-((self._start - end[usable]) // self._headway)).clip(0)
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
        keys = np.unique(pair_key(self.trip[row], start))
        return np.append(single, major_of(keys)), np.append(
            np.full(len(single), -1), minor_of(keys)
        )


def shifts(calls: Calls, trip: Array, start: Array) -> Array:
    """Return the seconds to add to a trip's stop times for each run of `Frequencies.runs`."""
    return np.where(start < 0, 0, start - calls.departure[calls.first[trip]])
