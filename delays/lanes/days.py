"""Random days in lanes. Draws follow a trip's identity, so they are kept for the next plan."""

import threading
from collections import deque
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, owners
from ...common.vectors import MOST_IN_16_BITS, WIDTH, new_table
from ...network.day import Day
from ..draws import Sample
from ..models import DelayModel

_MOST_KEPT, _MOST_BYTES_EACH = 4, 50_000_000


class DayLanes(NamedTuple):
    """The source delays of random days in whole seconds, with a day in each lane.

    `starts` is (bundles, trips, WIDTH) and `drives` (bundles, drives, WIDTH). `weight` (bundles,
    WIDTH) is each day's share of the mean, and zero in a lane that is left over.
    """

    starts: Array
    drives: Array
    weight: Array

    def part(self, begin: int, end: int) -> "DayLanes":
        """Only these bundles."""
        return DayLanes(self.starts[begin:end], self.drives[begin:end], self.weight[begin:end])


class _Kept(NamedTuple):
    """Days, with all that their draws depend on."""

    names: tuple[object, ...]
    arrays: tuple[Array, ...]
    days: DayLanes


_kept = deque[_Kept](maxlen=_MOST_KEPT)
_lock = threading.Lock()


def kept_days(model: DelayModel, day: Day, sample: Sample) -> DayLanes:
    """As `drawn_days`, but taken from one of the last few calls if that was for the same trips."""
    names = model, sample, day.line_ids, day.line_modes, day.station_ids
    arrays = day.trip_identity, day.trip_line, day.first_drive, day.station, day.lower
    arrays += (day.time,) * model._by_the_hour
    with _lock:
        for kept in _kept:
            if kept.names == names and all(map(_same, kept.arrays, arrays)):
                return kept.days
    days = drawn_days(model, day, sample)
    if days.drives.nbytes <= _MOST_BYTES_EACH:
        with _lock:
            _kept.appendleft(_Kept(names, arrays, days))
    return days


def _same(one: Array, other: Array) -> bool:
    return one is other or np.array_equal(one, other)


def drawn_days(model: DelayModel, day: Day, sample: Sample) -> DayLanes:
    """The model's delays for the day's trips."""
    first, events, seconds = model._draw(day, sample)
    bundles = -(-sample.days // WIDTH)
    bundle, lane = np.divmod(owners(first), WIDTH)
    drawn = np.zeros((2, bundles, day.drive_count, WIDTH), np.int16)
    drawn[events & 1, bundle, events >> 1, lane] = np.minimum(np.rint(seconds), MOST_IN_16_BITS)
    weight = (np.arange(bundles * WIDTH) < sample.days) / sample.days
    starts = drawn[0].take(day.first_drive[:-1], axis=1)
    drives = new_table(bundles, day.drive_count)
    drives[:] = drawn[1]
    return DayLanes(starts, drives, weight.reshape(-1, WIDTH).astype(np.float32))


def summed_days(model: DelayModel, day: Day, sample: Sample, stretch: Array) -> DayLanes:
    """As `drawn_days`, with the delays of the drives summed over each `stretch` (drives).

    The sample must fill its bundles.
    """
    first, events, seconds = model._draw(day, sample)
    bundles, stretches = sample.days // WIDTH, int(stretch[-1]) + 1
    starts = np.zeros((bundles, day.trip_count, WIDTH), np.int16)
    drives = new_table(bundles, stretches)
    for number in range(sample.days):
        bundle, lane = divmod(number, WIDTH)
        at, delay = (column[first[number] : first[number + 1]] for column in (events, seconds))
        arrives = at & 1 == 1
        summed = np.bincount(stretch[at[arrives] >> 1], delay[arrives], stretches)
        drives[bundle, :, lane] = np.minimum(np.rint(summed), MOST_IN_16_BITS)
        late = np.minimum(np.rint(delay[~arrives]), MOST_IN_16_BITS)
        starts[bundle, day.drive_trip[at[~arrives] >> 1], lane] = late
    return DayLanes(starts, drives, np.full((bundles, WIDTH), 1 / sample.days, np.float32))
