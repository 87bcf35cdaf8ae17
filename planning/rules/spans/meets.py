"""The connections at transit centres that a timetable makes without listing them."""

import numpy as np

from ....common.arrays import Array, numbered, ranges
from ....common.pair_keys import major_of, pair_key
from ....network.day_rules import Rule, Spans
from ....network.schedule import Marks, Schedule, ServiceDate
from ..scope import Scope, seconds

MEET_MINUTES = 3
"""The shortest wait that counts as a meet, and what a meet keeps unless the user says otherwise."""
LONGEST_WAIT_MINUTES = 10
# Who misses a bus that is followed sooner than this has not lost much.
_RARE_SECONDS = 900
# So many routes that start or end at a place make it a transit centre.
_CENTRE_ROUTES = 3


def meets(scope: Scope, date: ServiceDate) -> Spans:
    """An arrival at a transit centre keeps its connections to other routes' infrequent buses."""
    schedule = scope.schedule
    time, trip, timed = schedule.time, schedule.event_trip, schedule.at_timepoint
    calls = _calls_at_centres(schedule, schedule.running(date))
    arrivals, leaves = calls[calls % 2 == 1], calls[calls % 2 == 0]
    leaves = _rare(schedule, leaves[(schedule.modes == "bus")[schedule.route[trip[leaves]]]])
    arrives, departs = (
        pair_key(schedule.stop_centre[schedule.stop[events]], time[events])
        for events in (arrivals, leaves)
    )
    order = arrives.argsort(kind="stable")
    begin = arrives[order].searchsorted(departs - 60 * LONGEST_WAIT_MINUTES)
    end = arrives[order].searchsorted(departs - 60 * MEET_MINUTES, side="right")
    tail, head = arrivals[order[ranges(begin, end)]], leaves.repeat(end - begin)
    minutes = np.minimum(*(scope.values(Rule.MEET, at, MEET_MINUTES) for at in (tail, head)))
    on = (schedule.route[trip[tail]] != schedule.route[trip[head]]) & ~np.isnan(minutes)
    on &= timed[tail] | timed[head]
    spare = (time[head] - time[tail] - seconds(minutes)).clip(0)
    return Spans.around(time, tail[on], head[on], spare[on], None, Rule.MEET)


def gained_and_lost(scope: Scope, after: Schedule, date: ServiceDate) -> tuple[Array, Array, Array]:
    """The arrival and departure of each meet that only one of the scope's schedule and `after` has
    by its wait, and whether that is `after`."""
    found = []
    for own, other in ((scope, after), (Scope(after, scope.rules), scope.schedule)):
        spans = meets(own, date)
        minutes = (other.time[spans.head] - other.time[spans.tail]) / 60
        found.append(spans.take((minutes < MEET_MINUTES) | (minutes > LONGEST_WAIT_MINUTES)))
    both = Spans.joined(found)
    return both.tail, both.head, np.arange(len(both.tail)) >= len(found[0].tail)


def _calls_at_centres(schedule: Schedule, trips: Array) -> Array:
    """The trips' events at transit centres, where passengers take their time as exact.

    That is at timepoints, and at every stop of a trip whose timepoints are not published.
    """
    ends = np.append(schedule.first_event[trips], schedule.last_event[trips])
    served = pair_key(schedule.stop_centre[schedule.stop[ends]], np.tile(schedule.route[trips], 2))
    routes = np.bincount(major_of(np.unique(served)), minlength=len(schedule.stop_centre))
    at_centre = (routes >= _CENTRE_ROUTES)[schedule.stop_centre]
    events = np.flatnonzero(at_centre[schedule.stop] & ~schedule.blank)
    trip = schedule.event_trip[events]
    exact = schedule.at_timepoint[events] | (schedule.marks[trip] != Marks.PUBLISHED)
    return events[exact & np.isin(trip, trips)]


def _rare(schedule: Schedule, leaves: Array) -> Array:
    """The departures after which their route does not soon leave the centre that way again."""
    trip = schedule.event_trip[leaves]
    centre = schedule.stop_centre[schedule.stop[leaves]]
    way = numbered(schedule.route, schedule.direction)[trip]
    key = pair_key(numbered(centre, way), schedule.time[leaves])

    def wait(among: Array) -> Array:
        later = np.append(np.sort(among), np.iinfo(np.int64).max)
        return later[later.searchsorted(key, side="right")] - key

    timed = schedule.at_timepoint[leaves]
    return leaves[np.where(timed, wait(key[timed]), wait(key)) >= _RARE_SECONDS]
