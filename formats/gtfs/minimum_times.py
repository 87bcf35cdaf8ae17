"""The lower bounds that GTFS lacks, and the file in which a written feed keeps them."""

from typing import NamedTuple

import numpy as np
import polars as pl

from ...common.arrays import Array, find_keys, offsets, owners, ranges
from ...common.clock import LATEST_TIME
from ...common.messages import InputError, notice
from ...network.day import Day, Vehicles
from ...network.network import Network
from ..reading import Reading, less_margin
from ..stations import station_finder
from ..text.numbers import integer
from .calls import Calls
from .files import FeedFiles

FILE = "minimum_times.txt"
COLUMNS = ["trip_id", "stop_sequence", "min_drive_secs", "min_dwell_secs", "min_turnaround_secs"]


class Minimums(NamedTuple):
    """Least seconds for each call: the drive to it, the dwell, and the turnaround (or -1)."""

    drive: Array
    dwell: Array
    turnaround: Array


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
        find, how = station_finder(network), f"that of min_times, and else {how}"
        try:
            left, right, given = np.array(
                [(find(a), find(b), s) for a, b, s in reading.min_times]
            ).T
        except ValueError as error:
            raise InputError(f"min_times: {error}") from None
        # A row holds for both directions, unless the other has its own.
        keys = np.append(left, right) * network.station_count + np.append(right, left)
        row = find_keys(keys, pair)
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
    found = Minimums(0 * trip, 0 * trip, np.full(len(trip), -1))
    if table := files.table_if_filled(FILE, COLUMNS):
        notice(f"Least times are from {table.path}.")
        keys = table.lookup("trip_id", trip_ids, "trips.txt") << 32 | table.integers(
            "stop_sequence", 0, 2**32 - 1
        )
        row = find_keys(keys, trip << 32 | calls.table.take(calls.row).integers("stop_sequence"))
        for name, column in zip(COLUMNS[2:], found, strict=True):
            stated = table.array(name, lambda text: integer(text, 0, LATEST_TIME) if text else -1)
            column[:] = np.where(row >= 0, stated[row], -1)
        drives, dwells = drives[found.drive[drives] < 0], dwells[found.dwell[dwells] < 0]
    if len(drives):
        ends = station[drives - 1], station[drives]
        found.drive[drives] = drive_bounds(
            ends, operator[trip[drives]], drive[drives], network, reading
        )
    found.dwell[dwells] = least_by(station[dwells] << 32 | operator[trip[dwells]], dwell[dwells])
    return Minimums(
        found.drive.clip(0, drive.clip(0)), found.dwell.clip(0, dwell), found.turnaround
    )


def as_csv(
    trip_ids: pl.Series, sequence: pl.Series, day: Day, trips: Array, vehicles: Vehicles | None
) -> bytes:
    """Return minimum_times.txt for the `trips`; `trip_ids` and `sequence` go by their calls."""
    first = offsets(np.diff(day.first_drive)[trips] + 1)
    leaves, drives = (
        ranges(first[:-1], first[1:] - 1),
        ranges(day.first_drive[trips], day.first_drive[trips + 1]),
    )
    drive, dwell, turnaround = np.zeros((3, len(trip_ids)), np.int64) + np.array([[0], [0], [-1]])
    dwell[leaves], drive[leaves + 1] = day.lower[2 * drives], day.lower[2 * drives + 1]
    if vehicles is not None:
        turnaround[first[1:] - 1] = np.where(vehicles.next_trip >= 0, vehicles.min_turnaround, -1)[
            trips
        ]
    columns = trip_ids, sequence, drive, dwell, pl.Series(turnaround).replace(-1, None)
    return pl.DataFrame(dict(zip(COLUMNS, columns, strict=True))).write_csv().encode()
