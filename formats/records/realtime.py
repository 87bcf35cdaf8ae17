"""Snapshots of GTFS-Realtime trip updates, as recorded calls."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ...common.clock import parse_date
from ...common.extras import install_hint
from ...common.messages import InputError, Progress, notice
from ..text.decoding import read_bytes
from ..text.rows import Column
from .calls import CANCELLED, RAN, SKIPPED, UNKNOWN, RecordedCalls
from .moments import service_dates, service_seconds, since_1970

SUFFIXES = (".pb", ".pbf", ".bin", ".proto", ".protobuf", ".gtfsrt", "")
_TRIP_CANCELLED, _STOP_SKIPPED, _NO_DATA = (3, 7), 1, 2
_TEXTS = ("start_date", "trip", "start_time", "stop", "route", "vehicle")
_NUMBERS = ("sequence", "said", "arrives", "departs", "arrives_late", "departs_late", "status")


def is_snapshot(path: Path) -> bool:
    """Return whether a file is named, and begins, like a GTFS-Realtime message."""
    if path.suffix.casefold() in SUFFIXES[:-1]:
        return True
    with path.open("rb") as file:
        start = file.read(4)
    return start[::2] == b"\n\n" and start[3:] == b"\x03"


def read_snapshots(paths: Sequence[Path], zone: str, progress: Progress) -> RecordedCalls:
    """Return what the snapshots say about each call. Outdated predictions are dropped early."""
    words: dict[tuple[Any, ...], list[tuple[Any, ...]]] = {}
    damaged = []
    for number, path in enumerate(paths):
        progress("Reading snapshots", number, len(paths))
        if (message := _message(path)) is None:
            damaged.append(path)
            continue
        for entity in message.entity:
            if entity.HasField("trip_update"):
                _add(words, entity.trip_update, message.header.timestamp)
    progress("Reading snapshots", 1, 1)
    if len(damaged) == len(paths):
        raise InputError(f"{damaged[0]}: is no GTFS-Realtime message, or is cut off")
    if damaged:
        notice(f"Left out {len(damaged):,} snapshots that are damaged, such as {damaged[0]}.")
    schema: Any = dict.fromkeys(_TEXTS, pl.String) | dict.fromkeys(_NUMBERS, pl.Int64)
    rows = pl.DataFrame([row for some in words.values() for row in some], schema, orient="row")
    texts = {name: Column.of(rows[name]) for name in _TEXTS}
    numbers = {name: rows[name].to_numpy() for name in _NUMBERS}
    stated = texts["start_date"].mapped(_ordinal)
    date = np.where(stated > 0, stated, service_dates(since_1970(numbers["said"]), zone))
    said, *actual = (
        service_seconds(since_1970(numbers[name]), date, zone)[0] for name in _NUMBERS[1:4]
    )
    return RecordedCalls(
        date=date,
        guessed=stated == 0,
        trip=texts["trip"],
        run=Column.of(rows["trip"] + rows["start_time"]),
        route=texts["route"],
        vehicle=texts["vehicle"],
        stop=texts["stop"],
        station=Column.filled("", len(rows)),
        sequence=numbers["sequence"].clip(UNKNOWN, 1 << 30).astype(np.int32),
        scheduled=np.full((len(rows), 2), UNKNOWN, np.int32),
        actual=np.column_stack(actual),
        delay=np.column_stack([numbers[name] for name in _NUMBERS[4:6]]).astype(np.int32),
        repeated_hour=np.zeros(len(rows), bool),
        said=said,
        status=numbers["status"].astype(np.int8),
    )


def _message(path: Path) -> Any:
    try:
        from google.protobuf.message import DecodeError
        from google.transit import gtfs_realtime_pb2
    except ImportError:
        raise InputError(f"{path}: GTFS-Realtime {install_hint('realtime')}") from None
    message = vars(gtfs_realtime_pb2)["FeedMessage"]()
    try:
        message.ParseFromString(read_bytes(path))
    except DecodeError:
        return None
    return message if message.HasField("header") else None


def _add(words: dict[tuple[Any, ...], list[tuple[Any, ...]]], update: Any, now: int) -> None:
    """Add a trip update's rows. Of those said before their call, only the last is kept."""
    trip, said = update.trip, min(now or update.timestamp, 1 << 33)
    own = trip.start_date, trip.trip_id, trip.start_time
    about = trip.route_id, update.vehicle.id
    if trip.schedule_relationship in _TRIP_CANCELLED:
        words[*own, said // 3600] = [
            (*own, "", *about, UNKNOWN, said, 0, 0, *[UNKNOWN] * 2, CANCELLED)
        ]
    for call in update.stop_time_update:
        if call.schedule_relationship == _NO_DATA:
            continue
        events = call.arrival, call.departure
        times = [min(event.time, 1 << 33) for event in events]
        late = [event.delay if event.HasField("delay") else UNKNOWN for event in events]
        sequence = call.stop_sequence if call.HasField("stop_sequence") else UNKNOWN
        status = SKIPPED if call.schedule_relationship == _STOP_SKIPPED else RAN
        row = (*own, call.stop_id, *about, sequence, said, *times, *late, status)
        # Without a date, the hour keeps one day's words apart from the next's.
        rows = words.setdefault((*own, call.stop_id, sequence, said // 3600 * (not own[0])), [])
        if rows and rows[-1][7] <= said <= max(times):
            rows.pop()
        if not rows or rows[-1][8:] != row[8:]:
            rows.append(row)


def _ordinal(text: str) -> int:
    try:
        return parse_date(text).toordinal()
    except ValueError:
        return 0
