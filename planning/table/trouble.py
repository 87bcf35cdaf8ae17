"""What a change costs the scheduler: trips and cells to alter, and the timetable's form."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import inlined, wide
from ..rules.form import FormIndex, form_counts
from .following import Moving
from .layout import Layout

RETIMED_TRIPS, CHANGED_CELLS, UNEVEN_GAPS, MORE_SETS = range(4)
"""A cell is a start or a running time that neighbouring trips have changed alike."""
TROUBLES = 4
_EVEN, _SETS = range(2)


class FormCounts(NamedTuple):
    """The form as it stands: `now` (route days, 2) and `lost_by_date` (kinds of date, 2)."""

    now: Array
    lost_by_date: Array


class Scratch(NamedTuple):
    """One thread's buffers for counting.

    is_seen (trips), is_counted (lines): all false between changes.
    days, found (route days; the same by 2): those counted anew. more (kinds of date, 2): all zero.
    codes: for `form_counts`.
    """

    is_seen: Array
    is_counted: Array
    days: Array
    found: Array
    more: Array
    codes: Array

    @staticmethod
    def of(layout: Layout, form: FormIndex) -> "Scratch":
        """Empty buffers for a table and its form."""
        return Scratch(
            is_seen=np.zeros(len(layout.trip), np.bool_),
            is_counted=np.zeros(len(form.first_of_line) - 1, np.bool_),
            days=np.empty(len(form.start), np.int64),
            found=np.empty((len(form.start), 2), np.int64),
            more=np.zeros((len(form.allowed_by_date), 2), np.int64),
            codes=np.empty(form.most_trips, np.int64),
        )


@inlined
def count_cells(
    layout: Layout, published: Array, time: Array, moving: Moving, scratch: Scratch, trouble: Array
) -> None:
    """Set how many more trips and cells differ from the `published` times after a change."""
    trips = cells = 0
    for index in range(moving.size[0]):
        event = wide(moving.events[index])
        trip = layout.event_trip[event]
        first, end = wide(layout.first_event[trip]), wide(layout.first_event[trip + 1])
        if not scratch.is_seen[trip]:
            scratch.is_seen[trip], was, will_be = True, False, False
            for own in range(first, end):
                was |= time[own] != published[own]
                will_be |= time[own] + moving.seconds[own] != published[own]
            trips += wide(will_be) - wide(was)
        cells += _more_cells(layout, published, time, moving.seconds, event)
        if event + 1 < end and not moving.seconds[event + 1]:
            cells += _more_cells(layout, published, time, moving.seconds, event + 1)
    for index in range(moving.size[0]):
        scratch.is_seen[layout.event_trip[moving.events[index]]] = False
    trouble[RETIMED_TRIPS], trouble[CHANGED_CELLS] = trips, cells


@inlined
def _more_cells(layout: Layout, published: Array, time: Array, seconds: Array, event: int) -> int:
    """How many more changed cells begin at an event, or below it if that one stays as it is."""
    if not _step(layout, seconds, event):
        return 0
    more, below = _begins_anew(layout, published, time, seconds, event), wide(layout.below[event])
    if below >= 0 and not _step(layout, seconds, below):
        more += _begins_anew(layout, published, time, seconds, below)
    return more


@inlined
def _begins_anew(layout: Layout, published: Array, time: Array, seconds: Array, event: int) -> int:
    """1 if a changed cell begins at the event only after the change, and -1 if only before."""
    own = _step(layout, time, event) - _step(layout, published, event)
    new_own, above = own + _step(layout, seconds, event), wide(layout.above[event])
    other = new_other = 0
    if above >= 0:
        other = _step(layout, time, above) - _step(layout, published, above)
        new_other = other + _step(layout, seconds, above)
    return wide(new_own != 0 and new_own != new_other) - wide(own != 0 and own != other)


@inlined
def _step(layout: Layout, values: Array, event: int) -> int:
    """An event's value less that of the event before it in its trip, if there is one."""
    starts = event == layout.first_event[layout.event_trip[event]]
    return wide(values[event]) - (0 if starts else wide(values[event - 1]))


@inlined
def keeps_form(
    layout: Layout,
    form: FormIndex,
    counts: FormCounts,
    time: Array,
    moving: Moving,
    scratch: Scratch,
    trouble: Array,
) -> bool:
    """Whether a change keeps the rules on form. Sets the even gaps lost and the sets gained.

    `time` is as `form_counts` takes it, and is changed for a while.
    """
    trouble[UNEVEN_GAPS] = trouble[MORE_SETS] = 0
    if not len(form.start):
        return True
    for index in range(moving.size[0]):
        time[moving.events[index]] += moving.seconds[moving.events[index]]
    count = 0
    for index in range(moving.size[0]):
        line = layout.line[layout.event_trip[moving.events[index]]]
        if not scratch.is_counted[line]:
            scratch.is_counted[line] = True
            for at in range(form.first_of_line[line], form.first_of_line[line + 1]):
                day = scratch.days[count] = form.of_line[at]
                even, sets = form_counts(form, time, day, scratch.codes)
                scratch.found[count, _EVEN], scratch.found[count, _SETS] = even, sets
                count += 1
    for index in range(moving.size[0]):
        event = moving.events[index]
        time[event] -= moving.seconds[event]
        scratch.is_counted[layout.line[layout.event_trip[event]]] = False
    return _within_allowance(form, counts, scratch, count, trouble)


@inlined
def _within_allowance(
    form: FormIndex, counts: FormCounts, scratch: Scratch, count: int, trouble: Array
) -> bool:
    """Whether each of the `count` route days found, and each whole date, keeps its allowance.

    One that is past it already only must not get worse.
    """
    keeps = True
    for kind in (_EVEN, _SETS):
        sign = -1 if kind == _EVEN else 1
        for index in range(count):
            day, found = scratch.days[index], scratch.found[index, kind]
            more = sign * (found - counts.now[day, kind])
            keeps &= more <= 0 or sign * (found - form.start[day, kind]) <= form.allowed[day, kind]
            for at in range(form.first_date[day], form.first_date[day + 1]):
                scratch.more[form.date[at], kind] += more
            # Nothing is gained by a form that is better than the timetable's own.
            lost = max(sign * (found - form.start[day, kind]), 0)
            lost_before = max(sign * (counts.now[day, kind] - form.start[day, kind]), 0)
            trouble[UNEVEN_GAPS + kind] += lost - lost_before
        for date in range(len(scratch.more)):
            lost = counts.lost_by_date[date, kind] + scratch.more[date, kind]
            keeps &= scratch.more[date, kind] <= 0 or lost <= form.allowed_by_date[date, kind]
            scratch.more[date, kind] = 0
    return keeps


@inlined
def recount(form: FormIndex, time: Array, days: Array, counts: FormCounts, codes: Array) -> None:
    """Bring the `counts` of these route days up to date."""
    for day in days:
        even, sets = form_counts(form, time, day, codes)
        for at in range(form.first_date[day], form.first_date[day + 1]):
            counts.lost_by_date[form.date[at], _EVEN] += counts.now[day, _EVEN] - even
            counts.lost_by_date[form.date[at], _SETS] += sets - counts.now[day, _SETS]
        counts.now[day, _EVEN], counts.now[day, _SETS] = even, sets
