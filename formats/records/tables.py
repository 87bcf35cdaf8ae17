"""Tables of calls or of positions: TIDES, the MBTA's forms, and exports with like columns."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ...common.arrays import Array
from ...common.clock import DAY, parse_clock
from ...common.messages import InputError
from ..text.dates import dates
from ..text.decoding import TextSheet, sheets
from ..text.labels import folded, is_total
from ..text.members import LARGEST_MEMBER, Member
from ..text.named import Header, NoHeader, sheet_with, table_pieces
from ..text.numbers import number
from ..text.rows import Column
from ..text.table import Table
from .calls import (
    ARRIVAL,
    DEPARTURE,
    UNKNOWN,
    UNREADABLE,
    Dating,
    RecordedCalls,
    Status,
    Word,
    known,
)
from .causes import Cause
from .columns import (
    ACTUAL,
    DELAYS,
    FORECAST,
    MEANINGS,
    MOMENT,
    PLACE,
    PLAIN,
    SCHEDULED,
    STOP,
    TRIP,
    meanings,
)
from .forms import Form, form_of
from .moments import Moments, is_blank, moments, service_dates, service_seconds
from .statuses import events, statuses, vehicle_words

_TIMES = ACTUAL | FORECAST | PLAIN | MOMENT
_NEEDED = {
    "trip": "|".join(TRIP),
    "stop": "|".join(STOP | {"latitude"}),
    "actual": "|".join(_TIMES | DELAYS),
}
_IDS = ("trip", "run", "route", "vehicle", "stop", "station")
# Of the rows that follow each other on a trip, at most this share name the same stop in calls.
_MOST_LINGERING = 0.25


class NoRecords(InputError):
    """A file lacks the columns of records."""


def open_table(
    member: Member, named: Mapping[str, str], left_out: Counter[Cause]
) -> tuple[Form, Iterator[Table]] | tuple[Form, Table]:
    """Return a file's form and its rows piece by piece, or whole if it is TIDES's trips_performed.

    `named` gives the user's name for any of `COLUMNS`. Totals rows are counted in `left_out`.
    """
    among = sheets(member, most=LARGEST_MEMBER)
    aliases = partial(meanings, named=named)
    find = partial(sheet_with, among, optional=MEANINGS, others="skip", aliases=aliases)
    try:
        sheet, header = find(list(_NEEDED.values()))
    except NoHeader as error:
        try:
            sheet, header = find(["date", "run"])
        except NoHeader:
            sheet = header = None
        if sheet is None or header is None or header.at.keys() & STOP:
            lacking = next(key for key, names in _NEEDED.items() if names == error.lacking)
            raise NoRecords(
                f"{member.path}: has no column '{lacking}'; name yours with --column {lacking}=NAME"
            ) from None
        return Form(sheet.path, header.titles), Table.joined(_pieces(sheet, header, left_out))
    for meaning in named.keys() - header.at.keys():
        raise NoRecords(f"{sheet.path}: has no column '{named[meaning]}'")
    pieces = _pieces(sheet, header, left_out)
    first = next(pieces)
    form = form_of(sheet.path, header.titles, named, _lingers(first), _has_unit(first))
    return form, chain([first], pieces)


def _pieces(sheet: TextSheet, header: Header, left_out: Counter[Cause]) -> Iterator[Table]:
    """The table's rows, without totals and the headers of files that were pasted together."""
    for table in table_pieces(sheet.path, sheet.pieces(), header):
        cells, spare = table.cells, ~_has_any(table, {*TRIP, *STOP, "latitude"})
        for key in cells.keys() & {"date", *TRIP}:
            spare |= cells[key].mapped(header.titles[key].__eq__, bool)
        spare |= _are_totals(table)
        left_out[Cause.TOTALS] += int(spare.sum())
        yield table.where(~spare) if spare.any() else table


def _are_totals(table: Table) -> Array:
    """A mask of the rows that are labelled as totals, in which even a sequence may be a sum."""
    cells, found = table.cells, np.zeros(len(table), bool)
    stops = cells.keys() & {"stop", "station"} or STOP | {"latitude"}
    for key in cells.keys() & (_TIMES | SCHEDULED):
        # Times are many, and the first character spares most of them the pattern.
        found |= cells[key].mapped(lambda text: text[:1].isalpha() and is_total(text), bool)
    for key in cells.keys() & {"date", *TRIP, *STOP}:
        if (total := cells[key].mapped(is_total, bool)).any():
            # A stop or a route may really be called so.
            others = _TIMES if key in STOP else stops
            found |= total & (key == "date" or ~_has_any(table, others))
    return found


def _has_any(table: Table, meanings: frozenset[str] | set[str]) -> Array:
    found = np.zeros(len(table), bool)
    for key in sorted(table.cells.keys() & meanings, key=lambda key: len(table.cells[key].texts)):
        if not found.all():
            found |= table.cells[key].mapped(bool, bool)
    return found


def _lingers(table: Table) -> bool:
    """Whether a trip's rows that follow each other in time often name the same stop."""
    cells = table.cells
    stamp = next((cells[key] for key in ("timestamp", "time", "poll") if key in cells), None)
    run = [cells[key].codes for key in ("date", "trip", "run", "start", "vehicle") if key in cells]
    stop = [cells[key].codes for key in cells.keys() & (STOP | {"event", "visit"})]
    if stamp is None or not stop or not cells.keys() & {"trip", "run", "vehicle"}:
        return False
    seconds = moments(stamp).seconds
    order = np.lexsort((seconds, *run))
    same_run, same_stop = (~np.diff(np.array(codes)[:, order]).any(axis=0) for codes in (run, stop))
    gap = np.diff(seconds[order])
    follows = same_run & (gap > 0) & (gap < 3600)
    return bool((follows & same_stop).sum() > _MOST_LINGERING * follows.sum())


def _has_unit(table: Table) -> bool:
    return "delay" in table.cells and any(":" in text for text in table.cells["delay"].texts)


def table_rows(table: Table, form: Form, zone: str, number: int) -> RecordedCalls:
    """Return a table's rows, with times in the timetable's `zone`. `number` is that of its form."""
    table = replace(table, cells={key: table.cells[key] for key in form.titles})
    cells = table.cells
    stamps = {key: moments(cells[key]) for key in cells.keys() & (_TIMES | SCHEDULED | {"start"})}
    date = dates(table, "date") if "date" in cells else _dates_of(table, stamps, zone)
    seconds = {key: service_seconds(given, date, zone) for key, given in stamps.items()}
    times = {key: pair[0] for key, pair in seconds.items()}
    is_stamped = np.any([stamps[key].are_dated for key in stamps.keys() & _TIMES], axis=0)
    given = {
        **identities(table, form),
        "dating": is_stamped if "date" in cells else Dating.GUESSED,
        "start": times.get("start", UNKNOWN),
        "said": times.get(form.said, UNKNOWN),
        "form": number,
    }
    status = statuses(table, form)
    if form.positions:
        status[np.isin(status, (Status.NO_DATA, Status.SKIPPED))] = Status.RAN
        given |= {"status": status, "word": vehicle_words(table), "place": _places(table)}
        return RecordedCalls.of(date, **given)
    repeated = np.any([seconds[key][1] for key in times.keys() & form.time_columns], axis=0)
    calls = RecordedCalls.of(
        date,
        **given,
        status=status,
        scheduled=_both(times, "scheduled"),
        actual=_both(times, form.times),
        delay=_delays(table),
        repeated_hour=repeated,
        word=Word.MEASURED if _is_measured(form) else Word.POLLED,
    )
    if form.times == "actual" and cells.keys() & FORECAST:
        lacks = ~known(calls.actual).any(axis=1)
        calls.actual[lacks] = _both(times, "forecast")[lacks]
        calls.word[lacks] = Word.POLLED
    _part_events(calls, table)
    return calls


def identities(table: Table, form: Form) -> dict[str, Column | Array]:
    """Return the fields of `RecordedCalls` that say which trip and stop each row is of."""
    cells = table.cells
    found: dict[str, Column | Array] = {key: _ids(cells[key]) for key in _IDS if key in cells}
    if "trip" not in found and "run" in found:
        found["trip"] = found["run"]
    # A count of a trip's visits is no stop_sequence, but tells two visits of one stop apart.
    counts = ("visit",) * (not form.positions and bool(cells.keys() & {"stop", "station"}))
    if key := next((one for one in ("current_sequence", "sequence", *counts) if one in cells), ""):
        found["sequence"] = _seconds(cells[key], 1)
    if "direction" in cells:
        numbers = {"0": 0, "0.0": 0, "false": 0, "1": 1, "1.0": 1, "true": 1}
        found["direction"] = cells["direction"].mapped(lambda t: numbers.get(t.casefold(), -1))
    return found


def _ids(column: Column) -> Column:
    """The column with blanks for a database's NULL."""
    nulls = ("NULL", "null", "NaN", "nan", "None", "\\N", "<NA>")
    return Column(["" if text in nulls else text for text in column.texts], column.codes)


def _is_measured(form: Form) -> bool:
    return form.times in ("actual", "timestamp") or not (form.said or form.times == "forecast")


def _dates_of(table: Table, stamps: Mapping[str, Moments], zone: str) -> Array:
    """Each row's date by the first of its times that has one: the start, the schedule, the rest."""
    date = np.zeros(len(table), np.int32)
    for key in sorted(stamps, key=lambda k: (k != "start", k not in SCHEDULED, k in MOMENT, k)):
        if not date.all():
            date = np.where(date > 0, date, service_dates(stamps[key], zone))
    if len(table) and not date.any():
        raise InputError(f"{table.path}: has no dates; name their column with --column date=NAME")
    return date


def _both(times: Mapping[str, Array], kind: str) -> Array:
    """The times of a kind as (rows, 2), or as (1, 2) if there are none."""
    found = [
        times.get(f"{kind}_{event}", times.get(kind, UNKNOWN)) for event in ("arrival", "departure")
    ]
    return np.column_stack(np.broadcast_arrays(*found))


def _delays(table: Table) -> Array:
    """Seconds late, as `_both`. A bare delay beside times is read as if in seconds."""
    found = {}
    for key in sorted(table.cells.keys() & DELAYS):
        event = next((f"_{one}" for one in ("arrival", "departure") if one in key), "")
        found[f"delay{event}"] = _seconds(table.cells[key], 60 if "minutes" in key else 1)
    return _both(found, "delay")


def _part_events(calls: RecordedCalls, table: Table) -> None:
    """Keep a row's one time for its own event, or else let a dwell give the departure."""
    if found := events(table):
        event, predicted = found
        for pairs in (calls.scheduled, calls.actual, calls.delay):
            pairs[event != ARRIVAL, ARRIVAL] = pairs[event != DEPARTURE, DEPARTURE] = UNKNOWN
        calls.status[(event < 0) & (calls.status == Status.RAN)] = Status.OTHER_EVENT
        calls.word[predicted] = Word.POLLED
    elif "dwell_seconds" in table.cells:
        dwell, (arrival, departure) = _seconds(table.cells["dwell_seconds"], 1), calls.actual.T
        has_own = any(key.endswith("_departure") for key in table.cells.keys() - SCHEDULED)
        leaves = known(dwell) & known(arrival) & ~(known(departure) & has_own)
        departure[leaves] = (arrival + dwell)[leaves]
        arrives = known(dwell) & known(departure) & ~known(arrival)
        arrival[arrives] = (departure - dwell)[arrives]


def _places(table: Table) -> Array:
    """Each position's latitude and longitude, or NaN."""
    cells = table.with_blank(list(PLACE)).cells
    place = np.column_stack((cells["latitude"].floats(), cells["longitude"].floats()))
    return np.where(np.abs(place) <= 180, place, np.nan)


def _seconds(column: Column, unit: int) -> Array:
    """Numbers of so many seconds each, or signed durations like -0:01:30."""

    def parse(text: str) -> int:
        text = folded(text).replace("\u2212", "-")
        try:
            if ":" in text:
                return parse_clock(text.lstrip("+-")) * (-1 if text[0] == "-" else 1)
            return round(
                unit * number(text.replace(",", "."), -1000 * DAY / unit, 1000 * DAY / unit)
            )
        except ValueError:
            return UNKNOWN if is_blank(text) else UNREADABLE

    return column.mapped(parse)
