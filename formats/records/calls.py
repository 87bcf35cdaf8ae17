"""Records as they were read, before they are matched to a timetable."""

from collections import Counter
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any

import numpy as np

from ...common.arrays import Array
from ..text.rows import Column
from .causes import Cause
from .forms import Form

UNKNOWN, UNREADABLE = -(1 << 30), -(1 << 30) + 1
"""In place of a time: none was given, or what was given is no time."""
ARRIVAL, DEPARTURE = range(2)


def known(seconds: Array) -> Array:
    """Return a mask of the times that are neither `UNKNOWN` nor `UNREADABLE`."""
    return seconds > UNREADABLE


def last_known(pairs: Array) -> Array:
    """Return each row's departure, or its arrival where that alone is known."""
    return np.where(known(pairs[:, DEPARTURE]), pairs[:, DEPARTURE], pairs[:, ARRIVAL])


class Status(IntEnum):
    """What became of a row's trip or call. Where two are stated, the later one here holds."""

    RAN = 0
    NO_DATA = 1
    SKIPPED = 2
    CANCELLED = 3
    OTHER_EVENT = 4
    ADDED = 5
    EMPTY_RUN = 6


class Word(IntEnum):
    """What a row says: a call's time, or where a vehicle is."""

    POLLED = 0
    """As a poll had it: a forecast, unless the time had passed."""
    MEASURED = 1
    AT_STOP = 2
    UNDER_WAY = 3


class Dating(IntEnum):
    """Where a row's date comes from."""

    STATED = 0
    STATED_AND_STAMPED = 1
    """Stated, and its times carry dates too."""
    GUESSED = 2
    """From a timestamp, so that a night's trip may belong to the date before or after."""


@dataclass(frozen=True, eq=False)
class RecordedCalls:
    """One row for each recorded call or position. Times are seconds of the service day, as in GTFS.

    `date` is ordinal, with its `Dating`. `trip` is the id that the timetable may know, and `run`
    any id that a trip's rows share. `start` is the trip's scheduled start, and `direction` its
    direction_id or -1. `station` is another id of the `stop`. `scheduled`, `actual` and `delay`
    have shape (rows, 2), for arrival and departure. A time may be an hour later if it lies in the
    `repeated_hour` of a clock change. `said` is the time of the poll or the position, and `place`
    (rows, 2) its latitude and longitude or NaN. `form` is the row's place in `Records.forms`.
    """

    date: Array
    dating: Array
    trip: Column
    run: Column
    start: Array
    route: Column
    direction: Array
    vehicle: Column
    stop: Column
    station: Column
    sequence: Array
    scheduled: Array
    actual: Array
    delay: Array
    repeated_hour: Array
    said: Array
    place: Array
    status: Array
    word: Array
    form: Array

    def __len__(self) -> int:
        return len(self.date)

    @property
    def is_position(self) -> Array:
        return self.word >= Word.AT_STOP

    @staticmethod
    def of(date: Array, **given: Any) -> "RecordedCalls":
        """Return rows with these fields, in their narrow types. The others are blank."""
        whole: dict[str, Any] = {}
        for entry in fields(RecordedCalls)[1:]:
            if entry.type is Column:
                whole[entry.name] = given.pop(entry.name, Column.filled("", len(date)))
                continue
            kind, blank, shape = _ARRAYS[entry.name]
            whole[entry.name] = np.full((len(date), *shape), given.pop(entry.name, blank), kind)
        return RecordedCalls(date.astype(np.int32), **whole, **given)

    def take(self, rows: Array) -> "RecordedCalls":
        """Return the rows at these positions."""
        whole: dict[str, Any] = {
            name: one.take(rows) if isinstance(one, Column) else one[rows]
            for name, one in vars(self).items()
        }
        return RecordedCalls(**whole)

    @staticmethod
    def joined(pieces: "list[RecordedCalls]") -> "RecordedCalls":
        """Return all rows of the pieces, which are used up so that memory is not needed twice."""
        whole: dict[str, Any] = {}
        for entry in fields(RecordedCalls):
            parts = [vars(piece).pop(entry.name) for piece in pieces]
            whole[entry.name] = (Column.joined if entry.type is Column else np.concatenate)(parts)
        return RecordedCalls(**whole)


# Each array's type, its blank value, and its shape after the rows.
_ARRAYS: dict[str, tuple[Any, float, tuple[int, ...]]] = {
    **dict.fromkeys(("dating", "status", "word"), (np.int8, 0, ())),
    **dict.fromkeys(("start", "sequence", "said"), (np.int32, UNKNOWN, ())),
    **dict.fromkeys(("scheduled", "actual", "delay"), (np.int32, UNKNOWN, (2,))),
    "direction": (np.int8, -1, ()),
    "repeated_hour": (np.bool_, False, ()),
    "place": (np.float32, np.nan, (2,)),
    "form": (np.int16, 0, ()),
}


@dataclass(eq=False)
class Records:
    """The `calls` of some files, the `forms` that those have, and the rows `left_out` unread."""

    calls: RecordedCalls
    forms: list[Form]
    left_out: Counter[Cause] = field(default_factory=Counter)
