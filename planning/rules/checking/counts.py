"""Routes and dates that lose too many even gaps, or gain too many sets of running times."""

from collections.abc import Iterator

import numpy as np

from ....common.arrays import Array, owners
from ....network.schedule import Schedule
from ..breaches import Breach, breach_at
from ..form import GAPS, SETS, FormIndex
from ..route_days import RULES, RouteDays


def form_breaches(days: RouteDays, before: Schedule, after: Schedule) -> Iterator[Breach]:
    """A breach for each route, on its worst date; or else one for the worst whole date."""
    index = days.index
    worse = (index.counts(after.time) - index.start) * (-1, 1)
    day_of = owners(index.first_date)
    worse_by_date = np.zeros_like(index.allowed_by_date)
    np.add.at(worse_by_date, index.date, worse[day_of])

    def breach(column: int, day: int, date: int, message: str) -> Breach:
        event = _first_retimed(before, after, days.trips[day])
        if column == GAPS and len(spoilt := _spoilt(index, day, before.time, after.time)):
            event = int(spoilt[after.time[spoilt].argmin()])
        return breach_at(after, event, RULES[column], message, days.dates[date])

    for column in (GAPS, SETS):
        routes = _worst_days(days.route, (worse - index.allowed)[:, column])
        for day in routes.tolist():
            name = f"route {after.route_labels[days.route[day]]}"
            counts = (one[day, column] for one in (index.start, worse, index.allowed))
            message = _message(column, name, int(days.pairs[day]), *counts)
            yield breach(column, day, int(index.date[index.first_date[day]]), message)
        excess = (worse_by_date - index.allowed_by_date)[:, column]
        if not len(routes) and (excess > 0).any():
            date = int(excess.argmax())
            own = day_of[index.date == date]
            by_date = days.start_by_date, worse_by_date, index.allowed_by_date
            counts = (one[date, column] for one in by_date)
            message = _message(column, "the whole date", days.pairs_by_date[date], *counts)
            yield breach(column, int(own[worse[own, column].argmax()]), date, message)


def _message(column: int, name: str, pairs: int, start: int, worse: int, allowed: int) -> str:
    if column == GAPS:
        return (
            f"{start - worse:,} of {name}'s {pairs:,} gaps equal the gap before, "
            f"down from {start:,}; at least {start - allowed:,}"
        )
    return (
        f"{name} has {start + worse:,} sets of running times, up from {start:,}; "
        f"at most {start + allowed:,}"
    )


def _worst_days(route: Array, excess: Array) -> Array:
    """Of each route that has an excess, the route day with the largest."""
    over = np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > 0)]
    return over[np.unique(route[over], return_index=True)[1]]


def _spoilt(index: FormIndex, day: int, before: Array, after: Array) -> Array:
    """A route day's departures whose gap no longer equals the gap before."""
    first = index.first_leave[index.first_section[day] : index.first_section[day + 1] + 1]
    leaves, section = index.leaves[first[0] : first[-1]], owners(first)
    was, now = (np.diff(time[leaves], 2) == 0 for time in (before, after))
    return leaves[2:][was & ~now & (section[2:] == section[:-2])]


def _first_retimed(before: Schedule, after: Schedule, trips: Array) -> int:
    """The trips' first timepoint that moves otherwise than the one before it."""
    events = after.events(trips)
    events = events[before.at_timepoint[events]]
    shift = after.time[events] - before.time[events]
    retimed = (np.diff(shift) != 0) & (np.diff(after.event_trip[events]) == 0)
    return int(events[1 + retimed.argmax()])
