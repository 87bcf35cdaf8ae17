"""Real days: recorded times laid over a timetable's events."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from ..common.arrays import Array, Frozen
from ..formats.records.calls import known
from ..network.day import Day


@dataclass(frozen=True, eq=False)
class RealDays(Frozen):
    """What happened to the trips of `day` on each of the ordinal `dates`.

    `time` (dates, events) is in seconds, or `UNKNOWN`. `cancelled` and `vehicle` (-1 if unknown)
    go by date and trip, and the mask `skipped` by date and event: the calls that a trip
    which ran left out.
    """

    day: Day
    dates: Array
    time: Array
    cancelled: Array
    vehicle: Array
    skipped: Array

    def __len__(self) -> int:
        return len(self.dates)

    @cached_property
    def recorded(self) -> Array:
        """A mask of the known times."""
        return known(self.time)

    @cached_property
    def recorded_share(self) -> Array:
        """For each drive, the share of the days that have its arrival."""
        return self.recorded[:, 1::2].mean(axis=0)

    @property
    def iso_dates(self) -> list[str]:
        return [date.fromordinal(ordinal).isoformat() for ordinal in self.dates.tolist()]

    def filled(self, number: int) -> tuple[Array, Array]:
        """One date's time for every event, and a mask of those between two recorded ones.

        Between those, the delay changes evenly with the planned time. Before a trip's first and
        after its last it stays the same, and a trip without records is on time.
        """
        day, seen = self.day, self.recorded[number]
        events, trip = np.arange(len(seen)), day.drive_trip.repeat(2)
        late = np.where(seen, self.time[number] - day.time, 0)
        before = np.maximum.accumulate(np.where(seen, events, -1))
        after = np.minimum.accumulate(np.where(seen, events, len(seen))[::-1])[::-1]
        has_before, has_after = before >= day.first_event[trip], after <= day.last_event[trip]
        before, after = (
            np.where(has_before, before, np.where(has_after, after, events)),
            np.where(has_after, after, np.where(has_before, before, events)),
        )
        share = (day.time - day.time[before]) / np.maximum(day.time[after] - day.time[before], 1)
        time = day.time + np.rint(late[before] + share * (late[after] - late[before]))
        return time.astype(np.int64).clip(0), has_before & has_after
