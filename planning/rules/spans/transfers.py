"""The connections that a feed's timed transfers and linked trips promise."""

from collections.abc import Iterator

import numpy as np

from ....common.arrays import Array, grouped, nothing, ranges
from ....common.pair_keys import pair_key
from ....network.day_rules import Rule, Spans
from ....network.schedule import Schedule, ServiceDate, Transfer
from ..scope import Scope, seconds

CONNECTS_WITHIN = 300
"""A rule that names no pair of trips covers departures up to so many seconds after its time."""
GROWTH_MINUTES = 3


def timed_transfers(scope: Scope, date: ServiceDate) -> Spans:
    """Each timed connection keeps its stated time, or its old gap, and does not grow much."""
    schedule = scope.schedule
    found = [(nothing(), nothing(), nothing()), *_connections(schedule, date)]
    tail, head, spare = map(np.concatenate, zip(*found, strict=True))
    growth = np.minimum(
        *(scope.values(Rule.TIMED_TRANSFER, at, GROWTH_MINUTES) for at in (tail, head))
    )
    on = ~np.isnan(growth)
    return Spans.around(
        schedule.time, tail[on], head[on], spare[on], seconds(growth[on]), Rule.TIMED_TRANSFER
    )


def linked_trips(schedule: Schedule) -> tuple[Array, Array]:
    """The trips that passengers stay on board after, and the trip that each goes on as.

    A run by frequency goes on as the first run that leaves after it has arrived.
    """
    rules = [rule for rule in schedule.linked if min(rule.from_row, rule.to_row) >= 0]
    rows = max([int(schedule.row.max()), *(max(one.from_row, one.to_row) for one in rules)]) + 1
    first, order = grouped(schedule.row, rows)
    pairs = set()
    for rule in rules:
        before, after = (order[first[row] : first[row + 1]] for row in (rule.from_row, rule.to_row))
        if len(before) == len(after) == 1:
            pairs.add((int(before[0]), int(after[0])))
        else:
            starts = schedule.time[schedule.first_event[after]]
            onward = starts.searchsorted(schedule.time[schedule.last_event[before]])
            last_one = {b: a for a, b in enumerate(onward.tolist()) if b < len(after)}
            pairs |= {(int(before[a]), int(after[b])) for b, a in last_one.items()}
    before, after = np.array(sorted(pairs), np.int64).reshape(-1, 2).T
    return before, after


def _connections(schedule: Schedule, date: ServiceDate) -> Iterator[tuple[Array, Array, Array]]:
    """Arrivals, the departures that they connect to, and the seconds that each has to spare."""
    if not schedule.timed:
        return
    leaves, later = schedule.departures(date, np.ones(len(schedule.route), bool))
    arrivals, departures = _Calls(schedule, leaves + 1, later), _Calls(schedule, leaves, later)
    for rule in schedule.timed:
        feeders = arrivals.named(rule.from_stops, rule.from_route, rule.from_row)
        onward = departures.named(rule.to_stops, rule.to_route, rule.to_row)
        if not len(feeders) or not len(onward):
            continue
        # Each route has a next departure for each way that it leaves the stop.
        way = pair_key(departures.route[onward], departures.other_end[onward])
        for one in np.unique(way):
            fed, leaving = _next(rule, arrivals, feeders, departures, onward[way == one])
            gap = departures.time[leaving] - arrivals.time[fed]
            yield arrivals.event[fed], departures.event[leaving], (gap - rule.seconds).clip(0)


class _Calls:
    """A date's arrivals or departures, with their times on that date."""

    def __init__(self, schedule: Schedule, event: Array, later: Array) -> None:
        self.event = event
        self.later = later
        self.time = schedule.time[event] + later
        self.trip = schedule.event_trip[event]
        self.route = schedule.route[self.trip]
        self.row = schedule.row[self.trip]
        self.other_end = schedule.station[event ^ 1]
        self.by_frequency = schedule.start[self.trip] >= 0
        self._first, self._order = grouped(schedule.stop[event], len(schedule.stop_ids))

    def named(self, stops: Array, route: int, row: int) -> Array:
        """The positions of those that one side of a rule names, in order of time."""
        if len(stops):
            found = self._order[ranges(self._first[stops], self._first[stops + 1])]
        else:
            found = np.flatnonzero(self.row == row)
        found = found[(route < 0) | (self.route[found] == route)]
        found = found[(row < 0) | (self.row[found] == row)]
        return found[self.time[found].argsort(kind="stable")]


def _next(
    rule: Transfer, arrivals: _Calls, feeders: Array, departures: _Calls, onward: Array
) -> tuple[Array, Array]:
    """The `feeders` that connect to one of the `onward` departures, and that departure."""
    at = departures.time[onward].searchsorted(arrivals.time[feeders])
    leaving = onward[at.clip(max=len(onward) - 1)]
    gap = departures.time[leaving] - arrivals.time[feeders]
    connects = (gap >= 0) & (gap <= rule.seconds + CONNECTS_WITHIN)
    if min(rule.from_row, rule.to_row) >= 0:
        # Two named trips of one service day connect whatever their gap.
        single = ~arrivals.by_frequency[feeders] & ~departures.by_frequency[leaving]
        connects |= single & (arrivals.later[feeders] == departures.later[leaving])
    elif max(rule.to_route, rule.to_row) < 0:
        # Nobody changes to their own route, or to go straight back.
        connects &= arrivals.route[feeders] != departures.route[leaving]
        connects &= arrivals.other_end[feeders] != departures.other_end[leaving]
    connects &= arrivals.trip[feeders] != departures.trip[leaving]
    return feeders[connects], leaving[connects]
