"""Tables of recorded calls: TIDES, the MBTA's two forms, and exports with like columns."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.arrays import Array, find_keys
from ...common.clock import DAY, parse_clock
from ...common.messages import InputError, notice, suggestion_or_all
from ..text.dates import dates
from ..text.decoding import sheets
from ..text.named import NoHeader, sheet_with, table_pieces
from ..text.numbers import number
from ..text.rows import Column
from ..text.table import Table
from .calls import CANCELLED, RAN, SKIPPED, UNKNOWN, UNREADABLE, RecordedCalls, known
from .moments import Moments, moments, service_dates, service_seconds

LARGEST_RECORDS = 20_000_000_000
_PLANNED, _REAL = ("schedule", "scheduled", "sched", "planned"), ("actual", "observed", "real")


def _times(kinds: tuple[str, ...], *events: str) -> tuple[str, ...]:
    pairs = [(kind, event) for kind in kinds for event in events]
    return tuple(
        name + end for a, b in pairs for name in (f"{a} {b}", f"{b} {a}") for end in (" time", "")
    )


COLUMNS = {
    "date": ("service_date", "operating_date", "operation_date", "start_date", "day"),
    "trip": ("trip_id_scheduled", "trip_id", "trip_number", "journey_id", "train"),
    "run": ("trip_id_performed", "half_trip_id", "run_id"),
    "route": ("route_id", "route_short_name", "route_name", "line_id", "line"),
    "vehicle": ("vehicle_id", "vehicle_number"),
    "stop": ("stop_id", "stop_code", "stop_name"),
    "station": ("parent_station", "station_id", "station_name"),
    "sequence": ("stop_sequence", "scheduled_stop_sequence"),
    "scheduled_arrival": _times(_PLANNED, "arrival", "arr"),
    "scheduled_departure": _times(_PLANNED, "departure", "dep"),
    "scheduled": _times(_PLANNED, ""),
    "actual_arrival": (*_times(_REAL, "arrival", "arr"), "stop_timestamp", "arrival_time"),
    "actual_departure": (*_times(_REAL, "departure", "dep"), "departure_time"),
    "actual": (*_times(_REAL, ""), "event_time", "timestamp"),
    "dwell_seconds": ("dwell_time_seconds",),
    "arrival_delay_seconds": ("arrival_delay", "arr_delay"),
    "departure_delay_seconds": ("departure_delay", "dep_delay"),
    "arrival_delay_minutes": ("arrival_delay_min",),
    "departure_delay_minutes": ("departure_delay_min",),
    "delay_seconds": ("delay_sec", "delay_secs", "delay_s", "seconds_late"),
    "delay_minutes": ("delay_min", "delay_mins", "minutes_late"),
    "delay": ("lateness", "deviation"),
    "status": ("schedule_relationship",),
    "cancelled": ("canceled", "is_cancelled", "is_canceled"),
}
"""What a column can mean, and the other names that it goes by."""
_ACTUAL = [name for name in COLUMNS if "actual" in name or "delay" in name]
_NEEDED = ["trip|run|route", "stop|station|sequence", "|".join(_ACTUAL)]
_STATUS = {"canceled": CANCELLED, "cancelled": CANCELLED, "deleted": CANCELLED, "skipped": SKIPPED}


def read_table(path: Path, zone: str, named: Mapping[str, str]) -> Iterator[RecordedCalls] | Table:
    """Return a file's calls piece by piece, or the whole table if it is TIDES's trips_performed.

    `zone` is the timetable's. `named` gives the user's name for any of `COLUMNS`.
    """
    for meaning in named.keys() - COLUMNS.keys():
        raise InputError(f"columns: '{meaning}' is unknown{suggestion_or_all(meaning, COLUMNS)}")
    aliases = {meaning: (name,) for meaning, name in named.items()}
    aliases |= {meaning: others for meaning, others in COLUMNS.items() if meaning not in named}
    among = sheets(path, most=LARGEST_RECORDS)
    try:
        sheet, header = sheet_with(among, _NEEDED, list(COLUMNS), "skip", aliases)
    except NoHeader as error:
        try:
            sheet, header = sheet_with(among, ["date", "run"], list(COLUMNS), "skip", aliases)
        except NoHeader:
            sheet = header = None
        if sheet is None or header is None or header.at.keys() & {"stop", "station"}:
            lacking = str(error).partition("no column ")[2].partition(";")[0]
            raise InputError(
                f"{path}: has no column {lacking}; name yours with --column, as in stop=Halt"
            ) from None
        return Table.joined(table_pieces(sheet.path, sheet.pieces(), header))
    for meaning in named.keys() - header.at.keys():
        raise InputError(f"{sheet.path}: has no column '{named[meaning]}'")
    return (_calls(piece, zone) for piece in table_pieces(sheet.path, sheet.pieces(), header))


def _calls(table: Table, zone: str) -> RecordedCalls:
    cells, count = table.cells, len(table)
    times = {
        name: moments(cells[name]) for name in cells if name.startswith(("scheduled", "actual"))
    }
    date = dates(table, "date") if "date" in cells else _dates_of(table, times, zone)
    seconds = {name: service_seconds(given, date, zone) for name, given in times.items()}

    def both(kind: str) -> Array:
        columns = [
            seconds.get(f"{kind}_{e}") or seconds.get(kind) for e in ("arrival", "departure")
        ]
        return np.column_stack([c[0] if c else np.full(count, UNKNOWN, np.int32) for c in columns])

    actual, repeated = both("actual"), np.zeros(count, bool)
    for name in seconds.keys() & _ACTUAL:
        repeated |= seconds[name][1]
    if "dwell_seconds" in cells and "actual_departure" not in cells:
        dwell = _seconds(cells["dwell_seconds"], 1)
        actual[:, 1] = np.where(known(dwell) & known(actual[:, 0]), actual[:, 0] + dwell, UNKNOWN)
    text = table.with_blank(list(COLUMNS)).cells
    return RecordedCalls(
        date=date,
        guessed=np.full(count, "date" not in cells),
        trip=text["trip" if "trip" in cells else "run"],
        run=text["run" if "run" in cells else "trip"],
        route=text["route"],
        vehicle=text["vehicle"],
        stop=text["stop"],
        station=text["station"],
        sequence=_seconds(text["sequence"], 1),
        scheduled=both("scheduled"),
        actual=actual,
        delay=np.column_stack([_delay(table, event) for event in ("arrival_", "departure_")]),
        repeated_hour=repeated,
        said=np.full(count, UNKNOWN, np.int32),
        status=_status(table),
    )


def _dates_of(table: Table, times: Mapping[str, Moments], zone: str) -> Array:
    date = np.zeros(len(table), np.int32)
    for name in sorted(times, reverse=True):
        date = np.where(date > 0, date, service_dates(times[name], zone))
    if len(table) and not date.any():
        raise InputError(f"{table.path}: has no dates; name their column with --column date=NAME")
    return date


def _delay(table: Table, event: str) -> Array:
    """Seconds late at arrival or departure. They are read only if there are no actual times."""
    if not any(name.startswith("actual") for name in table.cells) or "scheduled" not in "".join(
        table.cells
    ):
        for prefix in (event, ""):
            for unit, seconds in (("seconds", 1), ("minutes", 60)):
                if column := table.cells.get(f"{prefix}delay_{unit}"):
                    if unit == "seconds" and prefix:
                        notice(f"{table.path}: arrival and departure delays are read as seconds.")
                    return _seconds(column, seconds)
        if column := table.cells.get("delay"):
            if any(":" in text for text in column.texts):
                return _seconds(column, 1)
            if not any(name.startswith("actual") for name in table.cells):
                raise InputError(
                    f"{table.path}: the delay has no unit; say --column delay_seconds=NAME or "
                    "--column delay_minutes=NAME"
                )
    return np.full(len(table), UNKNOWN, np.int32)


def _seconds(column: Column, unit: int) -> Array:
    """Numbers of so many seconds each, or signed durations like -0:01:30."""

    def parse(text: str) -> int:
        text = text.replace("\u2212", "-")
        try:
            if ":" in text:
                return parse_clock(text.lstrip("+-")) * (-1 if text[0] == "-" else 1)
            return round(
                unit * number(text.replace(",", "."), -1000 * DAY / unit, 1000 * DAY / unit)
            )
        except ValueError:
            return UNREADABLE if text else UNKNOWN

    return column.mapped(parse)


def _status(table: Table) -> Array:
    cells = table.with_blank(["status", "cancelled"]).cells
    flagged = cells["cancelled"].mapped(lambda t: t.casefold() in ("1", "true", "yes", "y"), bool)
    status = cells["status"].mapped(lambda text: _STATUS.get(text.casefold(), RAN), np.int8)
    return np.where(flagged, np.int8(CANCELLED), status)


def with_trips(calls: RecordedCalls, trips: Table) -> RecordedCalls:
    """Return the calls with what trips_performed says, and a row for each cancelled trip."""
    cells, status = trips.with_blank(list(COLUMNS)).cells, _status(trips)
    date, gone = dates(trips, "date"), np.flatnonzero(status == CANCELLED)
    runs = Column.joined([cells["run"], calls.run]).codes.astype(np.int64)
    row = find_keys(runs[: len(trips)] << 32 | date, runs[len(trips) :] << 32 | calls.date)

    def filled(own: Column, theirs: Column) -> Column:
        both = Column.joined([own, theirs])
        given = (row >= 0) & np.append(theirs.mapped(bool, bool), False)[row]
        return both.take(np.where(given, len(calls) + row, np.arange(len(calls))))

    calls = replace(
        calls, **{n: filled(getattr(calls, n), cells[n]) for n in ("trip", "route", "vehicle")}
    )
    return RecordedCalls.joined([calls, _calls(trips.take(gone), "UTC")])
