"""A feed's kinds of day: the sets of services that run together, and how often they do."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ....common.arrays import Array, sums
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
# With fewer dates than this on each day of the week, a kind is named by its dates.
_REGULAR = 3


@dataclass(frozen=True)
class KindOfDay:
    """The same `trips` run on so many `dates`, from the `first` to the `last`; `date` is one.

    That comes to so many `days_a_year`. Its `day_type` is weekday, saturday or sunday, by when its
    trips mostly run: a holiday with a Sunday's trips is a sunday.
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
    running = runs.any(axis=1)
    sets, kind = np.unique(runs, axis=0, return_inverse=True)
    weekday, span = (days - 1) % 7, int(np.ptp(days[running])) + 1
    types = np.array(DAY_TYPES)[weekday]
    by_type = {name: runs[types == name].sum(axis=0) for name in dict.fromkeys(DAY_TYPES)}
    found = []
    for number in np.unique(kind[running]).tolist():
        own, counts = np.flatnonzero(kind == number), trips * sets[number]
        shares = {name: counts @ (on / runs.sum(axis=0).clip(1)) for name, on in by_type.items()}
        # The example has the usual day before it, as that day's late trips run into it.
        eves = np.append(-1, kind)[own].tolist()
        example = own[eves.index(Counter(eves).most_common(1)[0][0])]
        found.append(
            KindOfDay(
                name=_name(days[own], days[own[0] : own[-1] + 1]),
                date=_iso(days[example]),
                dates=len(own),
                first=_iso(days[own[0]]),
                last=_iso(days[own[-1]]),
                days_a_year=len(own) * _DAYS_A_YEAR / max(span, 7),
                day_type=max(shares, key=shares.__getitem__),
                trips=int(counts.sum()),
            )
        )
    return _named_apart(sorted(found, key=lambda one: (-one.dates * one.trips, one.first)))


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
    served = [day for day in telling.astype(int).tolist() if trips[calendar.running(day)].any()]
    if not served:
        raise InputError(f"{files.path}: no date has a trip of the chosen routes")
    if served[-1] < begin:
        raise InputError(
            f"{files.path}: has no service on or after the effective date {since}; choose a date "
            "within its calendar"
        )
    first = min(day for day in served if day >= begin)
    days = np.arange(first, min(first + _MOST_DAYS, int(telling[-1]) + 1))
    return days, np.array([calendar.running(day) & (trips > 0) for day in days.tolist()])


def _iso(day: int | Array) -> str:
    return date.fromordinal(int(day)).isoformat()


def _name(own: Array, between: Array) -> str:
    """By the days of the week on which it mostly is the kind, `between` its first and last date."""
    counts, possible = (np.bincount((days - 1) % 7, minlength=7) for days in (own, between))
    usual = np.flatnonzero(2 * counts > possible)
    is_a_run = len(own) > 1 and len(own) == counts[usual].sum() and 2 * len(own) > len(between)
    if not len(usual) or (counts.max() < _REGULAR and not is_a_run):
        return _iso(own[0]) + f" and {len(own) - 1} more" * (len(own) > 1)
    names = [f"{WEEKDAYS[day].capitalize()}s" for day in usual]
    words = {(0, 1, 2, 3, 4): "Weekdays", (5, 6): "Weekends", tuple(range(7)): "Every day"}
    if len(usual) > 2 and np.ptp(usual) == len(usual) - 1:
        names = [f"{names[0]} to {names[-1]}"]
    return words.get(tuple(usual.tolist()), " and ".join(names))


def _named_apart(kinds: list[KindOfDay]) -> list[KindOfDay]:
    """Kinds that would share a name get their first date too."""
    counts = Counter(kind.name for kind in kinds)
    return [
        replace(kind, name=f"{kind.name} from {kind.first}") if counts[kind.name] > 1 else kind
        for kind in kinds
    ]
