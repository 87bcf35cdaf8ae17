"""The user's own feed, with only the changed times and blocks."""

from collections.abc import Mapping
from itertools import count
from pathlib import PurePosixPath

import numpy as np
import polars as pl

from ...common.arrays import Array, find_keys, offsets, owners, ranges
from ...common.clock import full_clock
from ...common.messages import InputError
from ...network.day import Day, Vehicles
from ...network.plan import Feed, Source
from ..text.table import Table
from . import minimum_times
from .calls import STOP_TIMES, Calls, Frequencies, read_calls, shifts
from .files import FeedFiles
from .service import TRIPS
from .stops import read_stops


def rewritten(source: Source, feed: Feed, day: Day) -> dict[str, bytes]:
    """Return the source's feed with the day's times and blocks, as file contents by name.

    Once anything has changed, trips that run by frequency are written out one by one.
    """
    files = FeedFiles(source.paths[0])
    content = {
        PurePosixPath(entry.replace("\\", "/")).name: name for name, entry in files.entries.items()
    }
    trips = files.table("trips.txt", TRIPS, ["block_id"], whole=True)
    ids = list(trips.cells["trip_id"])
    stop_times = files.table("stop_times.txt", STOP_TIMES, whole=True)
    frequencies = Frequencies(files, ids, whole=True)
    if files.digest() != feed.digest:
        raise InputError(
            f"{files.path}: has changed since it was read, so it cannot be written back"
        )
    own = np.flatnonzero(~feed.overnight[day.trip_key])
    key, in_plan = day.trip_key[own], np.zeros(len(ids), bool)
    in_plan[feed.row[key]] = True
    calls = read_calls(stop_times, ids, in_plan, read_stops(files))
    runs = _Runs(calls, *frequencies.runs(in_plan, calls), ids)
    run = find_keys(runs.trip << 32 | runs.start + 1, feed.row[key] << 32 | feed.start[key] + 1)
    vehicles = source.vehicles
    onward = (
        feed.onward[day.trip_key]
        if vehicles is None
        else np.append(day.trip_key, -1)[vehicles.next_trip]
    )
    changed: dict[str, bytes] = {}
    if runs.retime(run, day, own).any() or (onward != feed.onward[day.trip_key]).any():
        blocks = runs.blocks(trips, run, own, vehicles)
        changed = {
            "trips.txt": _replaced(trips, runs.trip, {"trip_id": runs.ids, "block_id": blocks}),
            "stop_times.txt": runs.stop_times(),
            minimum_times.FILE: runs.minimum_times(run, day, own, vehicles),
        }
        if frequencies.table:
            changed["frequencies.txt"] = _csv(frequencies.table.where(~in_plan[frequencies.trip]))
    kept = {shown: files.content(name) for shown, name in content.items() if name not in changed}
    return kept | changed


class _Runs:
    """Every run of the plan's trips, even those outside its hours, with a time for each call."""

    def __init__(self, calls: Calls, trip: Array, start: Array, trip_ids: list[str]) -> None:
        self.calls, self.trip, self.start = calls, trip, start
        self.call = ranges(calls.first[trip], calls.first[trip + 1])
        self.first = offsets(np.diff(calls.first)[trip])
        self.run = owners(self.first)
        later = shifts(calls, trip, start)[self.run]
        self.arrival = calls.arrival[self.call] + later
        self.departure = calls.departure[self.call] + later
        self.written, self.ids, taken = start >= 0, [], set(trip_ids)
        for number, begins, again in zip(trip, start, np.diff(trip, prepend=-1) == 0, strict=True):
            name = trip_ids[number]
            self.ids.append(_unused(f"{name}@{full_clock(begins)}", taken) if again else name)

    def retime(self, run: Array, day: Day, own: Array) -> Array:
        """Copy the times of the day's trips `own` to their runs; return a mask of changed calls."""
        leaves = ranges(self.first[run], self.first[run + 1] - 1)
        drives = ranges(day.first_drive[own], day.first_drive[own + 1])
        arrival, departure = self.arrival.copy(), self.departure.copy()
        departure[leaves], arrival[leaves + 1] = day.time[2 * drives], day.time[2 * drives + 1]
        first, last = self.first[:-1], self.first[1:] - 1
        arrival[first] += (departure - self.departure)[first]
        departure[last] += (arrival - self.arrival)[last]
        changed = (arrival != self.arrival) | (departure != self.departure)
        self.arrival, self.departure = arrival.clip(0), departure
        self.written[self.run[changed]] = True
        return changed

    def blocks(self, trips: Table, run: Array, own: Array, vehicles: Vehicles | None) -> list[str]:
        """Return each run's block id. A vehicle keeps an id if it has just that block's trips."""
        column = trips.cells["block_id"]
        names = [
            column[trip] * bool(start < 0)
            for trip, start in zip(self.trip, self.start, strict=True)
        ]
        if vehicles is None:
            return names
        tours: dict[int, list[int]] = {}
        for vehicle, one in zip(vehicles.of_trips()[own].tolist(), run.tolist(), strict=True):
            tours.setdefault(vehicle, []).append(one)
        sizes = dict(zip(*np.unique([names[one] for one in run], return_counts=True), strict=True))
        taken = set(column.texts)
        for vehicle, tour in tours.items():
            name, *others = {names[one] for one in tour}
            if others or not name or sizes[name] != len(tour):
                name = _unused(f"vehicle-{vehicle + 1}", taken)
            for one in tour:
                names[one] = name
        return names

    def stop_times(self) -> bytes:
        some = self.written[self.run]
        cells = {
            "trip_id": pl.Series(self.ids).gather(self.run[some]),
            "arrival_time": _clocks(self.arrival[some]),
            "departure_time": _clocks(self.departure[some]),
        }
        return _replaced(self.calls.table, self.calls.row[self.call[some]], cells)

    def minimum_times(self, run: Array, day: Day, own: Array, vehicles: Vehicles | None) -> bytes:
        calls = ranges(self.first[run], self.first[run + 1])
        sequence = self.calls.table.cells["stop_sequence"].take(self.calls.row[self.call[calls]])
        return minimum_times.as_csv(
            pl.Series(self.ids).gather(self.run[calls]), sequence.series(), day, own, vehicles
        )


def _unused(name: str, taken: set[str]) -> str:
    name = next(one for n in count() if (one := name + "+" * n) not in taken)
    taken.add(name)
    return name


def _clocks(seconds: Array) -> pl.Series:
    distinct, index = np.unique(seconds, return_inverse=True)
    return pl.Series(list(map(full_clock, distinct)), dtype=pl.String).gather(index)


def _replaced(table: Table, rows: Array, cells: Mapping[str, pl.Series | list[str]]) -> bytes:
    """Return the table as CSV with new cells in `rows`. Further copies of a row go last."""
    place = np.arange(len(rows)) + len(table)
    once = np.unique(rows, return_index=True)[1]
    place[once] = rows[once]
    frame = _frame(table)
    new = frame[rows].with_columns(
        pl.Series(name, values, pl.String) for name, values in cells.items()
    )
    kept = np.setdiff1d(np.arange(len(table)), rows)
    return pl.concat((frame[kept], new))[np.append(kept, place).argsort()].pipe(_written)


def _frame(table: Table) -> pl.DataFrame:
    return pl.DataFrame({name: column.series() for name, column in table.cells.items()})


def _csv(table: Table) -> bytes:
    return _written(_frame(table))


def _written(frame: pl.DataFrame) -> bytes:
    return frame.select(pl.all().replace("", None)).write_csv().encode()
