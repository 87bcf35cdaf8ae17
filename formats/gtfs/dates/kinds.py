"""A feed's kinds of day: the dates of one type on which the same services run."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ....common.arrays import Array, numbered, sums
from ....common.clock import DAY_TYPES, WEEKDAYS
from ....common.messages import InputError, unheard
from ...reading import Reading
from ..files import FeedFiles
from ..frequencies import Frequencies
from ..routes import read_routes
from ..service import read_trips
from .calendar import Calendar

# Calendars that are meant to last for ever would otherwise be gone through to the year 9999.
_MOST_DAYS = 3 * 366
_DAYS_A_YEAR = 365
_TYPES = list(dict.fromkeys(DAY_TYPES))
# A date is a holiday unless most dates on its day of the week have its trips, within so many weeks.
_WEEKS_AROUND = 3


@dataclass(frozen=True)
class KindOfDay:
    """The same `trips` run on so many `dates`, from the `first` to the `last`; `date` is one.

    That comes to so many `days_a_year`. Its `day_type` is weekday, saturday or sunday. A holiday
    has the type that its trips are most like.
    """

    name: str
    date: str
    dates: int
    first: str
    last: str
    days_a_year: float
    day_type: str
    trips: int


def kinds_of_day(files: FeedFiles, reading: Reading, since: date | None) -> list[KindOfDay]:
    """Return the kinds of day of the chosen routes from a date on, those with most trips in all
    their dates first."""
    calendar, trips = _calendar(files, reading)
    days, runs = _dates(files, calendar, trips, since)
    running, same = runs.sum(axis=1) > 0, np.unique(runs, axis=0, return_inverse=True)[1]
    is_regular = _is_regular(same)
    types = _day_types(days, runs * trips, is_regular & running)
    kind, span = numbered(same, types), int(np.ptp(days[running])) + 1
    found = []
    for number in np.unique(kind[running]).tolist():
        own = np.flatnonzero(kind == number)
        # The example has the usual day before it, as that day's late trips run into it.
        eves = np.append(-1, kind)[own].tolist()
        example = own[eves.index(Counter(eves).most_common(1)[0][0])]
        found.append(
            KindOfDay(
                name=_name(days[own], is_regular[own]),
                date=_iso(days[example]),
                dates=len(own),
                first=_iso(days[own[0]]),
                last=_iso(days[own[-1]]),
                days_a_year=len(own) * _DAYS_A_YEAR / max(span, 7),
                day_type=_TYPES[types[example]],
                trips=int(runs[example] @ trips),
            )
        )
    return _named_apart(sorted(found, key=lambda one: (-one.dates * one.trips, one.first)))


class FeedDates:
    """What runs on single ordinal dates of a feed, whose services have so many `trips`."""

    def __init__(self, calendar: Calendar, trips: Array) -> None:
        self.calendar = calendar
        self._trips = trips
        self._running: dict[int, Array] = {}

    @staticmethod
    def of(files: FeedFiles, reading: Reading) -> "FeedDates":
        """Return the dates of the chosen routes."""
        return FeedDates(*_calendar(files, reading))

    def trips_on(self, day: int) -> Array:
        """Return the trips of each service that run on a date."""
        if day not in self._running:
            self._running[day] = self.calendar.running(day) * self._trips
        return self._running[day]

    def day_type(self, day: int) -> str:
        """Return a date's type, as in `KindOfDay`."""
        days, trips, is_regular = self._around(day)
        return _TYPES[_day_types(days, trips, is_regular)[days.searchsorted(day)]]

    def name(self, day: int, alike: Array) -> str:
        """Return a name for the dates around one that have its trips, and those `alike`."""
        days, trips, is_regular = self._around(day)
        same = (trips == self.trips_on(day)).all(axis=1)
        if not (same & is_regular).any():
            return "Days like " * bool(alike[1:].size) + _iso(day)
        day_type = self.day_type(day)
        own = [one for one in alike.tolist() if DAY_TYPES[(one - 1) % 7] == day_type]
        days = np.append(days[same & is_regular], own).astype(np.int64)
        return _name(days, days > 0) if len(np.unique(days % 7)) < 7 else "All days"

    def stand_in(self, day: int) -> int | None:
        """Return a date with service: this one, or else the nearest like it, if there is any."""
        if self.trips_on(day).any():
            return day
        wanted, telling = DAY_TYPES[(day - 1) % 7], self.calendar.telling_dates()
        days = np.union1d(telling, (telling[:, None] - np.arange(8)).clip(1)).tolist()
        for other in sorted(days, key=lambda one: ((one - day) % 7 != 0, abs(one - day))):
            is_like = DAY_TYPES[(other - 1) % 7] == wanted and self.trips_on(other).any()
            if is_like and self.day_type(other) == wanted:
                return other
        return None

    def _around(self, day: int) -> tuple[Array, Array, Array]:
        """The dates of the weeks around one, their trips by service, and which are no holidays."""
        days = np.arange(max(day - 14 * _WEEKS_AROUND, 1), day + 14 * _WEEKS_AROUND + 1)
        trips = np.array([self.trips_on(one) for one in days.tolist()])
        served = np.flatnonzero(trips.any(axis=1) | (days == day))
        days, trips = (one[served[0] : served[-1] + 1] for one in (days, trips))
        same = np.unique(trips, axis=0, return_inverse=True)[1]
        return days, trips, _is_regular(same) & trips.any(axis=1)


def _calendar(files: FeedFiles, reading: Reading) -> tuple[Calendar, Array]:
    """The calendar, and the runs of the chosen routes in each service."""
    # Flaws are reported where a date is read.
    with unheard():
        routes = read_routes(files, reading)
        table, ids, route = read_trips(files, routes)
        services, chosen = table.cells["service_id"], np.append(routes.chosen, False)[route]
        runs = sums(services.codes, Frequencies(files, ids).count * chosen, len(services.texts))
        return Calendar(files, services.texts), runs


def _dates(
    files: FeedFiles, calendar: Calendar, trips: Array, since: date | None
) -> tuple[Array, Array]:
    """The ordinal dates that count, and (dates, services) a mask of those with trips on each."""
    begin = since.toordinal() if since else 0
    telling = np.union1d(calendar.telling_dates(), begin + np.arange(7) if since else [])
    # A calendar's last week of service lies before its last change.
    telling = np.union1d(telling, (telling[:, None] - np.arange(7)).clip(1))
    served = [day for day in telling.astype(int).tolist() if trips[calendar.running(day)].any()]
    if not served:
        raise InputError(f"{files.path}: no date has a trip of the chosen routes")
    if served[-1] < begin:
        raise InputError(
            f"{files.path}: has no service on or after the effective date {since}; choose a date "
            "within its calendar"
        )
    first = min(day for day in served if day >= begin)
    days = np.arange(first, min(first + _MOST_DAYS, served[-1] + 1))
    return days, np.array([calendar.running(day) & (trips > 0) for day in days.tolist()])


def _is_regular(same: Array) -> Array:
    """A mask of the dates that are no holidays, given a number for each one's set of services."""
    weeks = np.arange(len(same))[:, None] + 7 * np.arange(-_WEEKS_AROUND, _WEEKS_AROUND + 1)
    exists = (weeks >= 0) & (weeks < len(same))
    alike = exists & (same[weeks.clip(0, len(same) - 1)] == same[:, None])
    return 2 * alike.sum(axis=1) > exists.sum(axis=1)


def _day_types(days: Array, trips: Array, is_regular: Array) -> Array:
    """Each date's place in `_TYPES`, given its `trips` (dates, services)."""
    types = np.array([_TYPES.index(name) for name in DAY_TYPES])[(days - 1) % 7]
    # Sunday comes first, and so wins a tie.
    known = np.unique(types[is_regular])[::-1]
    usual = np.array([trips[is_regular & (types == one)].mean(axis=0) for one in known])
    for day in np.flatnonzero(~is_regular & bool(len(known))):
        # A holiday with services of its own can only go by their size.
        has_own = not (usual @ trips[day]).any()
        unlike = (
            (usual - trips[day]).sum(axis=1) if has_own else np.abs(usual - trips[day]).sum(axis=1)
        )
        types[day] = known[np.abs(unlike).argmin()]
    return types


def _iso(day: int | Array) -> str:
    return date.fromordinal(int(day)).isoformat()


def _name(days: Array, is_regular: Array) -> str:
    """By the days of the week of its regular dates, or else by its dates."""
    if not len(usual := np.unique((days[is_regular] - 1) % 7)):
        return _iso(days[0]) + f" and {len(days) - 1} more" * (len(days) > 1)
    names = [f"{WEEKDAYS[day].capitalize()}s" for day in usual]
    if len(usual) == DAY_TYPES.count("weekday"):
        return "Weekdays"
    is_a_run = len(usual) > 2 and np.ptp(usual) == len(usual) - 1
    if is_a_run:
        return f"{names[0]} to {names[-1]}"
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _named_apart(kinds: list[KindOfDay]) -> list[KindOfDay]:
    """Kinds that would share a name get their first date too."""
    counts = Counter(kind.name for kind in kinds)
    return [
        replace(kind, name=f"{kind.name} from {kind.first}") if counts[kind.name] > 1 else kind
        for kind in kinds
    ]
