"""A timetable's form, its even gaps and few sets of running times, as flat arrays for kernels."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, nothing, offsets, owners, ranges
from ...common.compiling import in_place, inlined
from ...common.pair_keys import pair_key
from ...network.schedule import Schedule
from .stretches import Stretches

GAPS, SETS = 0, 1
"""The columns of counts and of allowances."""


class FormIndex(NamedTuple):
    """What is counted, and how far the counts may move. A route day is a route's trips on a date.

    Kernels take the `time` of some events followed by `outside`, the seconds of counted events
    that are not among those. `leaves` and `calls` are positions in that.

    By line l: its route days are `of_line[first_of_line[l]:first_of_line[l + 1]]`.
    By route day: `start` has its even gaps and sets at the start, and `allowed` the gaps that it
        may lose and the sets that it may gain. It counts for the kinds of date in `date`, by
        `first_date`, and has the sections by `first_section` and the trips by `first_trip`.
    By kind of date: `allowed_by_date`, for the sum of its route days.
    By section, a way from one timepoint to the next: its `leaves`, by `first_leave`.
    By trip: its `calls`, by `first_call`, and `pattern`, a hash of their stops. `weight` has a
        factor for each place in a trip, to hash times with.
    `most_trips` is the most trips, or departures on one section, of any route day.
    """

    outside: Array
    first_of_line: Array
    of_line: Array
    start: Array
    allowed: Array
    first_date: Array
    date: Array
    allowed_by_date: Array
    most_trips: int
    first_section: Array
    first_leave: Array
    leaves: Array
    first_trip: Array
    first_call: Array
    calls: Array
    pattern: Array
    weight: Array

    @staticmethod
    def of(schedule: Schedule, route_days: list[Array]) -> "FormIndex":
        """The index of these lists of trips, on the schedule's events, with nothing allowed yet."""
        first_trip = offsets([len(trips) for trips in route_days])
        trips, stretches = (
            np.concatenate([nothing(), *route_days]),
            Stretches.of(schedule.at_timepoint),
        )
        begin, last = (
            stretches.holding(at[trips]) for at in (schedule.first_event, schedule.last_event)
        )
        leaves, arrives = stretches.take(ranges(begin, last + 1))
        # A trip's calls are its departures from timepoints, and its last arrival.
        first_call = offsets(last + 2 - begin)
        calls = np.insert(leaves, (last + 1 - begin).cumsum(), schedule.last_event[trips])
        weight = np.random.default_rng(0).integers(1 << 62, size=np.diff(first_call).max(initial=0))
        place = np.arange(len(calls)) - first_call[owners(first_call)]
        pattern = np.diff(offsets((schedule.stop[calls] + 1) * weight[place])[first_call])

        day = owners(first_trip).repeat(last + 1 - begin)
        section = pair_key(schedule.stop[leaves], schedule.stop[arrives])
        order = np.lexsort((schedule.time[leaves], section, day))
        new = (np.diff(section[order], prepend=-1) != 0) | (np.diff(day[order], prepend=-1) != 0)
        first_leave = np.append(np.flatnonzero(new), len(order))
        index = FormIndex(
            outside=nothing(),
            first_of_line=np.zeros(1, np.int64),
            of_line=nothing(),
            start=np.zeros((len(route_days), 2), np.int64),
            allowed=np.zeros((len(route_days), 2), np.int64),
            first_date=np.zeros(len(route_days) + 1, np.int64),
            date=nothing(),
            allowed_by_date=np.zeros((0, 2), np.int64),
            most_trips=int(max(np.diff(at).max(initial=0) for at in (first_trip, first_leave))),
            first_section=offsets(np.bincount(day[order][new], minlength=len(route_days))),
            first_leave=first_leave,
            leaves=leaves[order],
            first_trip=first_trip,
            first_call=first_call,
            calls=calls,
            pattern=pattern * 1_000_003,
            weight=weight,
        )
        return index._replace(start=index.counts(schedule.time))

    def counts(self, time: Array) -> Array:
        """The even gaps and the sets of every route day, as (route days, 2)."""
        found = np.zeros_like(self.start)
        if len(found):
            time = np.require(time, np.int64, ["C", "W"])
            _count_all(self, time, np.empty(self.most_trips, np.int64), found)
        return found


class TimetableForm:
    """The form of a day's lines.

    `index` is on the events of a schedule with these `times`. `position` is each of those in the
    day, or -1, and `line` is each route day's line.
    """

    def __init__(
        self, index: FormIndex, times: Array, position: Array, line: Array, lines: int
    ) -> None:
        self._index = index._replace(
            first_of_line=offsets(np.bincount(line, minlength=lines)),
            of_line=line.argsort(kind="stable"),
        )
        self._times = times
        self._position = position

    def on(self, events: Array) -> FormIndex:
        """The index for the times of these events of the day: those at timepoints, ascending."""
        index, position = self._index, self._position
        outside = np.unique(index.calls[position[index.calls] < 0])

        def renumbered(counted: Array) -> Array:
            beyond = len(events) + outside.searchsorted(counted)
            return np.where(position[counted] < 0, beyond, events.searchsorted(position[counted]))

        return index._replace(
            outside=self._times[outside].astype(np.int64),
            leaves=renumbered(index.leaves),
            calls=renumbered(index.calls),
        )


@inlined
def form_counts(form: FormIndex, time: Array, route_day: int, scratch: Array) -> tuple[int, int]:
    """Return a route day's gaps that equal the gap before, and its sets of running times.

    `time` is in seconds, as `form` numbers the events. `scratch` (most_trips) is overwritten.
    """
    even = 0
    for section in range(form.first_section[route_day], form.first_section[route_day + 1]):
        even += _even_gaps(form, time, section, scratch)
    return even, _sets(form, time, route_day, scratch)


@inlined
def _even_gaps(form: FormIndex, time: Array, section: int, scratch: Array) -> int:
    """Count the gaps between a section's departures that equal the gap before."""
    leaves = form.leaves
    first = form.first_leave[section]
    count = form.first_leave[section + 1] - first
    # Buses may pass each other, but few do, so sorting by insertion costs one pass.
    for known in range(count):
        now, place = time[leaves[first + known]], known
        while place > 0 and scratch[place - 1] > now:
            scratch[place] = scratch[place - 1]
            place -= 1
        scratch[place] = now
    even = 0
    for at in range(count - 2):
        even += scratch[at] + scratch[at + 2] == 2 * scratch[at + 1]
    return even


@inlined
def _sets(form: FormIndex, time: Array, route_day: int, scratch: Array) -> int:
    """Count a route day's different sequences of timepoints and of times from the trip's start."""
    calls, weight = form.calls, form.weight
    count = 0
    for trip in range(form.first_trip[route_day], form.first_trip[route_day + 1]):
        first = form.first_call[trip]
        start = time[calls[first]]
        code = form.pattern[trip]
        for place in range(1, form.first_call[trip + 1] - first):
            code += (time[calls[first + place]] - start) * weight[place]
        known = count - 1
        while known >= 0 and scratch[known] != code:
            known -= 1
        if known < 0:
            scratch[count] = code
            count += 1
    return count


@in_place
def _count_all(form: FormIndex, time: Array, scratch: Array, found: Array) -> None:
    """Fill `found` (route days, 2) with the `form_counts` of each route day."""
    for route_day in range(len(found)):
        even, sets = form_counts(form, time, route_day, scratch)
        found[route_day, GAPS] = even
        found[route_day, SETS] = sets
