"""Recorded calls, before they are matched to a timetable."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ...common.arrays import Array
from ..text.rows import Column

UNKNOWN, UNREADABLE = -(1 << 30), -(1 << 30) + 1
"""In place of a time: none was given, or what was given is no time."""
RAN, CANCELLED, SKIPPED = range(3)


def known(seconds: Array) -> Array:
    """Return a mask of the times that are neither `UNKNOWN` nor `UNREADABLE`."""
    return seconds > UNREADABLE


@dataclass(frozen=True, eq=False)
class RecordedCalls:
    """One row for each recorded call. Times are seconds of the service day, as in GTFS.

    `date` is ordinal; it was `guessed` from a timestamp if the records have none. `trip` is the id
    that the timetable may know, and `run` any id that a trip's rows share. `station` is another id
    of the `stop`. `scheduled`, `actual` and `delay` have shape (rows, 2), for arrival and
    departure. A time may be an hour later if it lies in the `repeated_hour` of a clock change.
    `said` is when a prediction was made. `status` is RAN, CANCELLED (the trip) or SKIPPED (the
    call).
    """

    date: Array
    guessed: Array
    trip: Column
    run: Column
    route: Column
    vehicle: Column
    stop: Column
    station: Column
    sequence: Array
    scheduled: Array
    actual: Array
    delay: Array
    repeated_hour: Array
    said: Array
    status: Array

    def __len__(self) -> int:
        return len(self.date)

    @staticmethod
    def joined(pieces: "list[RecordedCalls]") -> "RecordedCalls":
        """Return all rows of the pieces, which are used up so that memory is not needed twice."""
        whole: dict[str, Any] = {}
        for entry in fields(RecordedCalls):
            parts = [vars(piece).pop(entry.name) for piece in pieces]
            whole[entry.name] = (Column.joined if entry.type is Column else np.concatenate)(parts)
        return RecordedCalls(**whole)
