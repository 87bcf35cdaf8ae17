"""Which services run on which dates. A date is its ordinal number."""

from datetime import date

import numpy as np

from ....common.arrays import Array, sums
from ....common.clock import WEEKDAYS, parse_date
from ....common.messages import InputError
from ....common.pair_keys import pair_key
from ...text.numbers import integer
from ...text.table import Table
from ..files import FeedFiles

_GONE = "are left out"


class Calendar:
    """The dates of the given service ids, from calendar.txt and calendar_dates.txt.

    `listed` marks the services that either file names.
    """

    def __init__(self, files: FeedFiles, services: list[str]) -> None:
        weekly = files.table_if_filled(
            "calendar.txt", ["service_id", *WEEKDAYS, "start_date", "end_date"]
        )
        single = files.table_if_filled(
            "calendar_dates.txt", ["service_id", "date", "exception_type"]
        )
        if not (weekly or single):
            raise InputError(f"{files.path}: has neither calendar.txt nor calendar_dates.txt")
        number = {service: index for index, service in enumerate(services)}

        def used(table: Table) -> tuple[Table, Array]:
            service = table.array("service_id", lambda text: number.get(text, -1))
            self.listed[service[service >= 0]] = True
            return table.where(service >= 0), service[service >= 0]

        self.listed = np.zeros(len(services), bool)
        self._on = np.zeros((len(services), 7), bool)
        self._first, self._last = np.zeros((2, len(services)), np.int64)
        if weekly:
            weekly, service = used(
                weekly.where(np.array(list(map(bool, weekly.keys("service_id")))))
            )
            on = [
                weekly.parsed(day, lambda t: integer(t, 0, 1), 0, "do not run then")
                for day in WEEKDAYS
            ]
            first, last = _dates(weekly, "start_date"), _dates(weekly, "end_date")
            self._on[service] = (np.array(on) * (first > 0)).T
            self._first[service] = first
            self._last[service] = last
        self._service, self._date, self._added = np.zeros((3, 0), np.int64)
        if single:
            single, service = used(single)
            dates = _dates(single, "date")
            kind = single.parsed("exception_type", lambda text: integer(text, 1, 2), 0, _GONE)
            service, dates, added = (
                v[(dates > 0) & (kind > 0)] for v in (service, dates, kind == 1)
            )
            once = np.unique(pair_key(service, dates), return_index=True)[1]
            self._service = service[once]
            self._date = dates[once]
            self._added = added[once]

    def _weekly(self, service: Array, day: Array | int) -> Array:
        within = (self._first[service] <= day) & (day <= self._last[service])
        return within & self._on[service, (day - 1) % 7]

    def running(self, day: int) -> Array:
        """Return a mask of the services that run on a date."""
        runs, today = self._weekly(np.arange(len(self._on)), day), self._date == day
        runs[self._service[today]] = self._added[today]
        return runs

    def telling_dates(self) -> Array:
        """Return the dates in the week after each change of service. Later weeks repeat them."""
        changes = np.unique(np.concatenate((self._first, self._last, self._date)))
        return np.unique((changes[changes > 0, None] + np.arange(8)).clip(1, date.max.toordinal()))

    def around(self, day: int) -> tuple[Array, Array]:
        """Return masks of the services that ever run before a date, and ever from it on."""
        days = np.union1d(self.telling_dates(), day + np.arange(-7, 7))
        runs = np.array([self.running(one) for one in days.tolist()])
        return runs[days < day].sum(axis=0) > 0, runs[days >= day].sum(axis=0) > 0

    def same_dates(self) -> Array:
        """Return a number for each service, which it shares with those that run on its dates."""
        number = np.zeros(len(self._on), np.int64)
        for day in self.telling_dates().tolist():
            number = np.unique(2 * number + self.running(day), return_inverse=True)[1]
        return number

    def trips_by_date(self, trips: Array) -> tuple[Array, Array]:
        """Return dates and the number of trips on each, given the number in each service.

        Only the week after each change of service is listed, as later weeks repeat it.
        """
        days = self.telling_dates()
        begin = days.searchsorted(self._first)
        end = np.maximum(days.searchsorted(self._last, side="right"), begin)
        steps = np.zeros((len(days) + 1, 7))
        np.add.at(steps, begin, self._on * trips[:, None])
        np.subtract.at(steps, end, self._on * trips[:, None])
        count = steps.cumsum(axis=0)[np.arange(len(days)), (days - 1) % 7]
        more = self._added.astype(np.int64) - self._weekly(self._service, self._date)
        return days, count + sums(
            days.searchsorted(self._date), more * trips[self._service], len(days)
        )


def _dates(table: Table, column: str) -> Array:
    return table.parsed(column, lambda text: parse_date(text).toordinal(), 0, _GONE)
