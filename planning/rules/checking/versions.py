"""The trips of a feed that changes from a date on, as versions of the trips before the change."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from ....common.arrays import Array
from ....formats.gtfs.dates.renewed import origin_of
from ....network.schedule import Schedule
from .matching import by_id

_FOR_EVER = date.max.toordinal() + 1


class Versions:
    """Each trip of `after` holds from the ordinal date `since` and before `until`.

    A trip that was never renewed holds on all dates. `changes` are the dates of all renewals.
    """

    def __init__(self, before: Schedule, after: Schedule) -> None:
        self._before = before
        self._after = after
        known = set(before.trip_ids)
        origins = [origin_of(id, known) for id in after.trip_ids]
        self._names = [name for name, _ in origins]
        # The runs of a trip by frequency are renewed together.
        trips = [(name.partition("@")[0], since) for name, since in origins]
        dates: dict[str, set[int]] = {}
        for trip, since in trips:
            dates.setdefault(trip, set()).add(since)
        self.changes = sorted({since for _, since in trips} - {0})
        self.since = np.array([since * (since > min(dates[trip])) for trip, since in trips])
        self.until = np.array(
            [min((d for d in dates[trip] if d > since), default=_FOR_EVER) for trip, since in trips]
        )
        self.is_renewed = np.array([since > 0 for _, since in trips])

    def in_force(self) -> Iterator[tuple[int, Array, Array]]:
        """From date 0, and from each change: the date, each trip of `before` in `after` or -1, and
        a mask of the trips of `after` that hold then."""
        for day in (0, *self.changes):
            holds = (self.since <= day) & (day < self.until)
            names = (name if does else "" for name, does in zip(self._names, holds, strict=True))
            yield day, by_id(self._before, replace(self._after, trip_ids=tuple(names))), holds
