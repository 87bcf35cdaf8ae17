"""The user's own feed, with only the changed times and blocks."""

from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import polars as pl

from ....common.arrays import find_keys
from ....common.messages import InputError, notice, unheard
from ....network.day import Day, Vehicles
from ....network.plan import Feed, Source
from ...text.encodings import in_utf8
from ...text.table import Table
from .. import minimum_times
from ..block_ids import BlockIds, assumed_vehicles, new_block_ids
from ..calendar import Calendar
from ..calls import STOP_TIMES
from ..files import FeedFiles
from ..frequencies import Frequencies
from ..service import TRIPS
from .published import PublishedFeed
from .references import with_new_ids
from .runs import Runs
from .tables import as_csv, frame_of, replaced


def rewritten(published: PublishedFeed, source: Source, feed: Feed, day: Day) -> dict[str, bytes]:
    """Return the source's feed with the day's times and blocks, as file contents by name.

    A feed in which nothing was changed or assumed is copied. Any other is all in UTF-8, and has the
    day's trips by frequency written out one by one.
    """
    # What reading the feed has to say was said when it was first read.
    with published.lock, unheard():
        files = published.files
        tables, unknown = _changed_tables(published, feed, day, source.vehicles)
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
    if source.vehicles is not None:
        linked, onward = feed.linked[day.trip_key], source.vehicles.next_trip
        if parted := int(((linked >= 0) & (linked != np.append(day.trip_key, -1)[onward])).sum()):
            notice(f"The written blocks part {parted:,} pairs of trips that transfers.txt links.")
    for name in unknown:
        notice(
            f"The written {name} names trips by frequency, and now covers only their first runs."
        )
    return contents | {name: as_csv(frame) for name, frame in tables.items()}


def _changed_tables(
    published: PublishedFeed, feed: Feed, day: Day, vehicles: Vehicles | None
) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """Return the files that differ from the feed's, and those that `with_new_ids` cannot mend."""
    files = published.files
    trips = files.table("trips.txt", TRIPS, ["block_id"], whole=True)
    ids = trips.keys("trip_id")
    stop_times = files.table("stop_times.txt", STOP_TIMES, whole=True)
    frequencies = Frequencies(files, ids, whole=True)
    if files.digest() != feed.digest:
        raise InputError(
            f"{files.path}: has changed since it was read, so it cannot be written back"
        )
    own = np.flatnonzero(~feed.overnight[day.trip_key])
    key, in_plan = day.trip_key[own], np.zeros(len(ids), bool)
    in_plan[feed.row[key]] = True
    calls = published.calls(stop_times, ids, in_plan)
    runs = Runs(replace(calls, table=stop_times), *frequencies.runs(in_plan, calls), ids)
    run = find_keys(runs.trip << 32 | runs.start + 1, feed.row[key] << 32 | feed.start[key] + 1)
    retimed = runs.retime(run, day, own)
    runs.mark_timepoints(run, day, own)
    blocks = {} if vehicles is None else _new_blocks(files, trips, frequencies, feed, day, vehicles)
    if not (retimed or blocks):
        return {}, []
    tables, unknown = with_new_ids(files, runs, ids)
    if blocks or (runs.start >= 0).any():
        # One vehicle cannot make all the runs of a trip by frequency.
        given = trips.cells["block_id"].take(runs.trip)
        names = [name * bool(start < 0) for name, start in zip(given, runs.start, strict=True)]
        for trip, name in blocks.items():
            names[run[own.searchsorted(trip)]] = name
        cells = {"trip_id": runs.ids, "block_id": names}
        tables["trips.txt"] = replaced(frame_of(trips), runs.trip, cells)
    if (frame := runs.stop_times()) is not None:
        tables["stop_times.txt"] = frame
    if frequencies.table and (expanded := in_plan[frequencies.trip]).any():
        tables["frequencies.txt"] = frame_of(frequencies.table.where(~expanded))
    name = minimum_times.FILE
    least = minimum_times.as_frame(*runs.names_of_calls(run), day, own, vehicles)
    if vehicles is not None and feed.assumed:
        least = minimum_times.with_assumed(least, day, own, assumed_vehicles(feed, day)[own])
    if earlier := files.table_if_filled(name, minimum_times.COLUMNS, whole=True):
        least = minimum_times.merged(tables.get(name, frame_of(earlier)), least)
    return tables | {name: least}, unknown


def _new_blocks(
    files: FeedFiles,
    trips: Table,
    frequencies: Frequencies,
    feed: Feed,
    day: Day,
    vehicles: Vehicles,
) -> dict[int, str]:
    """Return the block id of each of the day's trips that gets another one than it has."""
    blocks, services = trips.cells["block_id"], trips.cells["service_id"]
    named = trips.array("block_id", bool, bool) & ~frequencies.by_frequency
    calendar = Calendar(files, services.texts)
    dates = calendar.trips_by_date(np.ones(len(services.texts)))[0].tolist()
    ids = BlockIds(
        feed,
        day,
        feed.row[day.trip_key],
        np.where(named, blocks.codes.astype(np.int64), -1),
        len(blocks.texts),
        services.codes,
        np.unique([calendar.running(date) for date in dates], axis=0),
    )
    written = ids.written(vehicles)
    names = new_block_ids(tuple(blocks.texts), written)
    return {trip: names[written[trip]] for trip in np.flatnonzero(written != ids.block).tolist()}
