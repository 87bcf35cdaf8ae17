"""The lower bounds that GTFS lacks, and the file in which a written feed keeps them.

The file also keeps the headways, timepoints and assumed vehicles, which new times would have
inferred otherwise.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from ...common.arrays import Array, find_keys, offsets, owners, ranges
from ...common.clock import DAY, LATEST_TIME
from ...common.messages import InputError, notice
from ...common.pair_keys import pair_key
from ...network.day import Day, Vehicles
from ...network.network import Network
from ..reading import Reading, less_margin
from ..stations import station_finder
from ..text.numbers import integer
from ..text.table import Table
from .calls import TIMEPOINT, Calls
from .files import FeedFiles

FILE = "minimum_times.txt"
COLUMNS = ["trip_id", "stop_sequence", "min_drive_secs", "min_dwell_secs", "min_turnaround_secs"]
_NEXT, _HEADWAY = "next_trip_id", "min_headway_secs"
ASSUMED = "assumed_vehicle"


class Minimums(NamedTuple):
    """Least seconds for each call: the drive to it, the dwell, and the turnaround (or -1).

    A turnaround holds before the trip in row `next_trip` of trips.txt, or before any if that is -1.
    `headway` is in seconds, and `timepoint` is 1 or 0. Those and the `stated_drive` are -1 where
    the file does not say.
    """

    drive: Array
    dwell: Array
    turnaround: Array
    next_trip: Array
    headway: Array
    timepoint: Array
    stated_drive: Array


def least_by(keys: Array, seconds: Array) -> Array:
    """Return for each row the least `seconds` among the rows with the same key."""
    distinct, key = np.unique(keys, return_inverse=True)
    least = np.full(len(distinct), LATEST_TIME)
    np.minimum.at(least, key, seconds)
    return least[key]


def drive_bounds(
    ends: tuple[Array, Array], kind: Array, seconds: Array, network: Network, reading: Reading
) -> Array:
    """Return each drive's least seconds, given its two stations and its scheduled `seconds`.

    The bound comes from the reading's `min_times`, else from its margin, else from the fastest
    drive of the same `kind` between those stations that takes any time. It never exceeds the
    scheduled time.
    """
    pair = ends[0] * network.station_count + ends[1]
    if reading.margin_percent is None:
        # A hop of 0 s comes from rounding or a slip, and shows nothing to be possible.
        examples = np.where(seconds > 0, seconds, LATEST_TIME)
        lower = least_by(pair * (kind.max() + 1) + kind, examples)
        how = "the fastest scheduled run of its section (or set --margin or --min-times)"
    else:
        lower = less_margin(seconds, reading.margin_percent)
        how = f"its scheduled time less {reading.margin_percent:g}%"
    if reading.min_times:
        find, how = station_finder(network, unserved=True), f"that of min_times, and else {how}"
        try:
            left, right, given = np.array(
                [(find(a), find(b), s) for a, b, s in reading.min_times]
            ).T
        except ValueError as error:
            raise InputError(f"min_times: {error}") from None
        # A row holds for both directions, unless the other has its own.
        keys = np.append(left, right) * network.station_count + np.append(right, left)
        # One for a stop that has no service on this date does not apply.
        row = find_keys(np.where(np.tile(np.minimum(left, right), 2) < 0, -1, keys), pair)
        lower = np.where(row >= 0, np.tile(given, 2)[row], lower)
        if faster := int((lower > seconds).sum()):
            notice(f"{faster:,} drives are scheduled faster than min_times, and so have no slack.")
    notice(f"A drive's least time is {how}.")
    return np.minimum(lower, seconds)


def minimums(
    files: FeedFiles,
    calls: Calls,
    trip_ids: list[str],
    station: Array,
    operator: Array,
    network: Network,
    reading: Reading,
) -> Minimums:
    """Return each call's least times, from minimum_times.txt or else from the schedule.

    `station` has an entry for each call, and `operator` for each trip.
    """
    trip = owners(calls.first)
    drives = np.flatnonzero(np.diff(trip, prepend=-1) == 0)
    dwells = np.intersect1d(drives, drives - 1, assume_unique=True)
    drive, dwell = calls.arrival - np.roll(calls.departure, 1), calls.departure - calls.arrival
    stated = Minimums(*np.full((len(Minimums._fields), len(trip)), -1))
    if table := files.table_if_filled(FILE, COLUMNS, [_NEXT, _HEADWAY, TIMEPOINT]):
        notice(f"Least times are from {table.path}.")
        row = _rows_of(calls, table, trip_ids)
        columns = [_whole_numbers(table, name, LATEST_TIME) for name in COLUMNS[2:]]
        columns.append(table.lookup(_NEXT, trip_ids, "trips.txt", -1, len(trip_ids)))
        columns += _whole_numbers(table, _HEADWAY, DAY), _whole_numbers(table, TIMEPOINT, 1)
        columns.append(columns[0])
        stated = Minimums(*(np.where(row >= 0, column[row], -1) for column in columns))
    # A stated time stands for the schedule that it came from, so the other trips keep their bounds.
    least_drive, least_dwell = (
        np.where(given >= 0, given, scheduled)
        for given, scheduled in ((stated.drive, drive), (stated.dwell, dwell))
    )
    if (lacking := stated.drive[drives] < 0).any():
        ends, kind = (station[drives - 1], station[drives]), operator[trip[drives]]
        bounds = drive_bounds(ends, kind, least_drive[drives], network, reading)
        least_drive[drives[lacking]] = bounds[lacking]
    lacking = stated.dwell[dwells] < 0
    bounds = least_by(pair_key(station[dwells], operator[trip[dwells]]), least_dwell[dwells])
    least_dwell[dwells[lacking]] = bounds[lacking]
    return stated._replace(
        drive=least_drive.clip(0, drive.clip(0)), dwell=least_dwell.clip(0, dwell)
    )


def kept_timepoints(files: FeedFiles, calls: Calls, trip_ids: list[str]) -> Array:
    """Return for each call 1 if the file makes it a timepoint, 0 if not, and -1 if it is silent."""
    if not (table := _marks(files)):
        return np.full(len(calls.row), -1)
    return np.append(_whole_numbers(table, TIMEPOINT, 1), -1)[_rows_of(calls, table, trip_ids)]


def kept_vehicles(files: FeedFiles, trip_ids: list[str]) -> Array:
    """Return for each trip the vehicle that was assumed for it before any change, or -1."""
    found = np.full(len(trip_ids) + 1, -1)
    if table := _marks(files):
        trip = table.references("trip_id", trip_ids, "trips.txt", "are left out")
        np.maximum.at(found, trip, _whole_numbers(table, ASSUMED, 2**31))
    return found[:-1]


def _marks(files: FeedFiles) -> Table | None:
    """The file without its times."""
    return files.table_if_filled(FILE, COLUMNS[:2], [TIMEPOINT, ASSUMED])


def _rows_of(calls: Calls, table: Table, trip_ids: list[str]) -> Array:
    """Each call's row in the file, or -1."""
    trip = table.references("trip_id", trip_ids, "trips.txt", "are left out")
    keys = pair_key(trip, table.integers("stop_sequence", 0, 2**32 - 1))
    sequence = calls.table.take(calls.row).integers("stop_sequence")
    return find_keys(keys, pair_key(owners(calls.first), sequence))


def _whole_numbers(table: Table, column: str, most: int) -> Array:
    """A column of numbers from 0 to `most`, with -1 for a blank."""
    return table.array(column, lambda text: integer(text, 0, most) if text else -1)


def as_frame(
    trip_ids: pl.Series, sequence: pl.Series, day: Day, trips: Array, vehicles: Vehicles | None
) -> pl.DataFrame:
    """Return minimum_times.txt for the `trips`; `trip_ids` and `sequence` go by their calls."""
    first = offsets(np.diff(day.first_drive)[trips] + 1)
    leaves, drives = (
        ranges(first[:-1], first[1:] - 1),
        ranges(day.first_drive[trips], day.first_drive[trips + 1]),
    )
    drive, dwell = np.zeros((2, len(trip_ids)), np.int64)
    dwell[leaves], drive[leaves + 1] = day.lower[2 * drives], day.lower[2 * drives + 1]
    turnaround, next_call = np.full((2, len(trip_ids)), -1)
    if vehicles is not None:
        onward = find_keys(trips, vehicles.next_trip[trips])
        last = (first[1:] - 1)[onward >= 0]
        turnaround[last] = vehicles.min_turnaround[trips[onward >= 0]]
        next_call[last] = first[onward[onward >= 0]]
    columns = trip_ids, sequence, drive, dwell, pl.Series(turnaround).replace(-1, None)
    following = trip_ids.gather(pl.Series(next_call).replace(-1, None))
    headway, timepoint = np.zeros(len(trip_ids), np.int64), np.ones(len(trip_ids), np.int64)
    if len(day.line_headway):
        headway = day.line_headway[day.trip_line[trips]].repeat(np.diff(first))
    timepoint[leaves] = day.at_timepoint[2 * drives]
    more = {_NEXT: following, _HEADWAY: pl.Series(headway).replace(0, None), TIMEPOINT: timepoint}
    return pl.DataFrame(dict(zip(COLUMNS, columns, strict=True)) | more).cast(pl.String)


def with_assumed(frame: pl.DataFrame, day: Day, trips: Array, vehicle: Array) -> pl.DataFrame:
    """Return the rows of the `trips`, each one's first with its assumed `vehicle` unless -1."""
    if not (vehicle >= 0).any():
        return frame
    cells = np.full(len(frame), -1)
    cells[offsets(np.diff(day.first_drive)[trips] + 1)[:-1]] = vehicle
    return frame.with_columns(pl.Series(ASSUMED, cells).replace(-1, None).cast(pl.String))


def merged(earlier: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Return an `earlier` minimum_times.txt with the `new` rows in place of those of their trips.

    A trip that now ends its vehicle's day keeps the turnaround that it has on other dates. The
    vehicles that were assumed earlier are the feed's own blocks by now.
    """
    keys, turning = COLUMNS[:2], [COLUMNS[-1], _NEXT]
    earlier = pl.concat((new.clear(), earlier.drop(ASSUMED, strict=False)), how="diagonal")
    assumed = [ASSUMED] * (ASSUMED in new.columns)
    before = earlier.select(*keys, *turning).unique(keys, keep="first")
    ending = pl.col(COLUMNS[-1]).is_null()
    new = new.join(before, keys, "left", suffix=" before", maintain_order="left").select(
        *COLUMNS[:-1],
        *(pl.when(ending).then(f"{name} before").otherwise(name).alias(name) for name in turning),
        _HEADWAY,
        TIMEPOINT,
        *assumed,
    )
    others = earlier.join(new, "trip_id", "anti", maintain_order="left")
    return pl.concat((others, new), how="diagonal")
