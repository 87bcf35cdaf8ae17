"""The user's own feed, with only the changed times and blocks."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
import polars as pl

from ....common.arrays import Array, find_keys
from ....common.messages import InputError, notice, unheard
from ....network.day import Day, Vehicles
from ....network.plan import Feed, Source, run_key
from ...text.encodings import in_utf8
from .. import minimum_times
from ..calls import STOP_TIMES
from ..dates.calendar import Calendar
from ..frequencies import Frequencies
from ..service import TRIPS
from ..vehicles.block_ids import BlockIds, assumed_vehicles, new_block_ids
from .from_date import Tables, from_date
from .layovers import without_overlaps
from .published import PublishedFeed
from .references import with_new_ids
from .runs import Runs
from .tables import as_csv, frame_of, replaced


class _Written(NamedTuple):
    """A day, the trips of it that it writes as its `own`, and the `run` that each of those is."""

    feed: Feed
    day: Day
    vehicles: Vehicles | None
    own: Array
    run: Array


def rewritten(
    published: PublishedFeed, sources: Sequence[Source], effective: date | None = None
) -> dict[str, bytes]:
    """Return a feed with the times and blocks of these days of it, as file contents by name.

    A feed in which nothing was changed or assumed is copied. Any other is all in UTF-8, and has the
    days' trips by frequency written out one by one. Dates before `effective` stay as they are.
    """
    # What reading the feed has to say was said when it was first read.
    with published.lock, unheard():
        files, rewriting = published.files, _Rewriting(published, sources)
        tables = rewriting.tables()
        if effective:
            tables = from_date(files, tables, rewriting.services, effective)
    contents, recoded = {}, 0
    for name, entry in files.entries.items():
        if name not in tables:
            content = kept = files.content(name)
            if tables and name.endswith(".txt"):
                content = in_utf8(kept, files.path / name)
            contents[PurePosixPath(entry.replace("\\", "/")).name] = content
            recoded += content != kept
    if recoded:
        notice("The written feed is all in UTF-8, as GTFS requires.")
    for remark in rewriting.remarks:
        notice(remark)
    return contents | {name: as_csv(frame) for name, frame in tables.items()}


class _Rewriting:
    """Makes a feed's changed tables. That touches the `services`, and gives `remarks` to users."""

    def __init__(self, published: PublishedFeed, sources: Sequence[Source]) -> None:
        self._files = files = published.files
        self._trips = files.table("trips.txt", TRIPS, ["block_id"], whole=True)
        self._ids = self._trips.keys("trip_id")
        self._stop_times = files.table("stop_times.txt", STOP_TIMES, whole=True)
        self._frequencies = Frequencies(files, self._ids, whole=True)
        self._in_plan = np.zeros(len(self._ids), bool)
        days = [(one.feed, one.day, one.vehicles) for one in sources if one.feed and one.day]
        for feed, _, _ in days:
            if files.digest() != feed.digest:
                raise InputError(
                    f"{files.path}: has changed since it was read, so it cannot be written back"
                )
            self._in_plan[feed.row[feed.own]] = True
        calls = published.calls(self._stop_times, self._ids, self._in_plan)
        planned = self._frequencies.runs(self._in_plan, calls)
        self._runs = runs = Runs(replace(calls, table=self._stop_times), *planned, self._ids)
        self._days: list[_Written] = []
        for feed, day, vehicles in days:
            own = np.flatnonzero(feed.own[day.trip_key])
            keys = run_key(feed.row, feed.start)[day.trip_key[own]]
            run = find_keys(run_key(runs.trip, runs.start), keys)
            self._days += [_Written(feed, day, vehicles, own, run)] * bool(len(own))
        services = self._trips.cells["service_id"]
        calendar = Calendar(files, services.texts)
        dates = calendar.telling_dates().tolist()
        self._running = np.unique([calendar.running(one) for one in dates], axis=0)
        self.services = set(services.take(np.flatnonzero(self._in_plan)))
        self.remarks: list[str] = []

    def tables(self) -> Tables:
        """Return the files that differ from the feed's."""
        runs, frequencies, blocks = self._runs, self._frequencies, dict[int, str]()
        for one in self._days:
            runs.retime(one.run, one.day, one.own)
            runs.mark_timepoints(one.run, one.day, one.own)
            blocks |= self._new_blocks(one)
        if not (runs.retimed.any() or blocks):
            return {}
        tables, unknown = with_new_ids(self._files, runs, self._ids)
        self.remarks += [
            f"The written {name} names trips by frequency, and now covers only their first runs."
            for name in unknown
        ]
        if blocks or (runs.start >= 0).any():
            # One vehicle cannot make all the runs of a trip by frequency.
            given = self._trips.cells["block_id"].take(runs.trip)
            names = [name * bool(start < 0) for name, start in zip(given, runs.start, strict=True)]
            for run, name in blocks.items():
                names[run] = name
            cells = {"trip_id": runs.ids, "block_id": names}
            tables["trips.txt"] = replaced(frame_of(self._trips), runs.trip, cells)
        if (frame := runs.stop_times()) is not None:
            tables["stop_times.txt"] = frame
        if frequencies.table and (expanded := self._in_plan[frequencies.trip]).any():
            tables["frequencies.txt"] = frame_of(frequencies.table.where(~expanded))
            self._remark_on_inexact(frame_of(frequencies.table.where(expanded)))
        changed = {runs.ids[run] for run in (*np.flatnonzero(runs.retimed).tolist(), *blocks)}
        tables |= self._with_layovers_cut(tables, changed)
        return tables | {minimum_times.FILE: self._least_times(tables)}

    def _new_blocks(self, one: _Written) -> dict[int, str]:
        """Return the block id of each of a day's runs that gets another one than it has."""
        feed, day, vehicles = one.feed, one.day, one.vehicles
        if vehicles is None:
            return {}
        linked = feed.linked[day.trip_key]
        parted = (linked >= 0) & (linked != np.append(day.trip_key, -1)[vehicles.next_trip])
        if count := int(parted[one.own].sum()):
            self.remarks.append(
                f"The written blocks part {count:,} pairs of trips that transfers.txt links."
            )
        blocks, services = self._trips.cells["block_id"], self._trips.cells["service_id"]
        named = self._trips.array("block_id", bool, bool) & ~self._frequencies.by_frequency
        block = np.where(named, blocks.codes.astype(np.int64), -1)
        rows = feed.row[day.trip_key]
        ids = BlockIds(feed, day, rows, block, len(blocks.texts), services.codes, self._running)
        written = ids.written(vehicles)
        names = new_block_ids(tuple(blocks.texts), written, feed.kind)
        new = np.flatnonzero((written != ids.block)[one.own])
        return {int(one.run[at]): names[written[one.own[at]]] for at in new.tolist()}

    def _remark_on_inexact(self, rows: pl.DataFrame) -> None:
        if "exact_times" in rows.columns:
            rows = rows.filter(pl.col("exact_times") != "1")
        if count := rows["trip_id"].n_unique():
            self.remarks.append(
                f"The written feed gives exact times to each run of {count:,} trips that "
                "frequencies.txt had by their headway alone. Drivers must then keep to those times."
            )

    def _with_layovers_cut(self, tables: Tables, changed: set[str]) -> Tables:
        """Return stop_times.txt if a layover in it had to be cut to fit a `changed` trip."""
        trips = tables["trips.txt"] if "trips.txt" in tables else frame_of(self._trips)
        name, services = "stop_times.txt", self._trips.cells["service_id"].texts
        stop_times = tables[name] if name in tables else frame_of(self._stop_times)
        runs = dict(zip(services, self._running.T, strict=True))
        stop_times, cut = without_overlaps(trips, stop_times, changed, runs)
        if not cut:
            return {}
        self.services |= set(trips.filter(pl.col("trip_id").is_in(list(cut)))["service_id"])
        return {name: stop_times}

    def _least_times(self, tables: Tables) -> pl.DataFrame:
        """Return minimum_times.txt, with the days' rows in place of any that their trips had."""
        frames, numbered, name = [], 0, minimum_times.FILE
        for feed, day, vehicles, own, run in self._days:
            least = minimum_times.as_frame(*self._runs.names_of_calls(run), day, own, vehicles)
            if vehicles is not None and feed.assumed:
                assumed = assumed_vehicles(feed, day)[own]
                assumed = np.where(assumed >= 0, assumed + numbered, -1)
                least = minimum_times.with_assumed(least, day, own, assumed)
                numbered = max(numbered, int(assumed.max()))
            frames.append(least)
        least = pl.concat(frames, how="diagonal")
        if earlier := self._files.table_if_filled(name, minimum_times.COLUMNS, whole=True):
            return minimum_times.merged(tables.get(name, frame_of(earlier)), least)
        return least
