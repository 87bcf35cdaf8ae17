"""TIDES's trips_performed: which scheduled trip each run was, and what became of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Array, find_keys
from ...common.pair_keys import pair_key
from ..text.dates import dates
from ..text.rows import Column
from ..text.table import Table
from .calls import RecordedCalls, Status, Word
from .forms import Form
from .moments import moments, service_seconds
from .statuses import statuses
from .tables import identities


def performed_trips(table: Table, form: Form, zone: str) -> RecordedCalls:
    """Return a row without a stop for each trip of the table."""
    date, start = dates(table, "date"), table.with_blank(["start"]).cells["start"]
    return RecordedCalls.of(
        date,
        **identities(table, form),
        start=service_seconds(moments(start), date, zone)[0],
        status=statuses(table, form, of_whole_trips=True),
        word=Word.MEASURED,
    )


def with_trips(calls: RecordedCalls, trips: RecordedCalls) -> RecordedCalls:
    """Return the calls with what their performed `trips` say, and a row for each cancelled one."""
    runs = Column.joined([trips.run, calls.run]).codes
    of_trips, of_calls = runs[: len(trips)], runs[len(trips) :]
    keys = pair_key(of_trips, trips.date)
    row = find_keys(keys, pair_key(of_calls, calls.date))
    # A position may have only its timestamp, which can be a day off at night.
    for days in (-1, 1):
        lost = np.flatnonzero((row < 0) & calls.is_position)
        row[lost] = find_keys(keys, pair_key(of_calls[lost], calls.date[lost] + days))
    changed: dict[str, Any] = {}
    for name in ("trip", "route", "vehicle"):
        own, theirs = getattr(calls, name), getattr(trips, name)
        given = np.append(theirs.mapped(bool, bool), False)[row]
        if name == "vehicle":
            given &= ~own.mapped(bool, bool)
        both = Column.joined([own, theirs])
        changed[name] = both.take(np.where(given, len(calls) + row, np.arange(len(calls))))
    cancelled = trips.status == Status.CANCELLED
    changed["status"] = _larger(calls.status, trips.status * ~cancelled, row)
    changed["start"] = _larger(calls.start, trips.start, row)
    changed["direction"] = _larger(calls.direction, trips.direction, row)
    return RecordedCalls.joined([replace(calls, **changed), trips.take(np.flatnonzero(cancelled))])


def _larger(own: Array, theirs: Array, row: Array) -> Array:
    """Each call's value, or its trip's where that is larger, as all that is known is."""
    return np.where(row >= 0, np.maximum(own, theirs[row]), own) if len(theirs) else own
