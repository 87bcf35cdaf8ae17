"""A stretch is a trip's way from one timepoint to the next. Its ordinary stops follow its ends."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, offsets, owners, ranges
from ...network.day import Day
from ...network.day_rules import MIDNIGHT, Spans
from ...network.schedule import Schedule


class Stretches(NamedTuple):
    """Each stretch's departure `tail` and arrival `head`, as ascending events."""

    tail: Array
    head: Array

    @staticmethod
    def of(at_timepoint: Array) -> "Stretches":
        """All stretches, given a mask of the events at timepoints."""
        events = np.flatnonzero(at_timepoint)
        return Stretches(events[::2], events[1::2])

    def take(self, which: Array) -> "Stretches":
        """The stretches that a mask or a list of positions picks."""
        return Stretches(self.tail[which], self.head[which])

    def holding(self, events: Array) -> Array:
        """The position of the stretch that each event is in."""
        return self.head.searchsorted(events)

    def hops(self) -> tuple[Array, Array]:
        """The departure of each drive in the stretches, and where each stretch's begin."""
        first, last = self.tail // 2, self.head // 2
        return 2 * ranges(first, last + 1), offsets(last + 1 - first)


def totals(values: Array, first: Array) -> Array:
    """The sum of each of the consecutive blocks `first[b]:first[b + 1]` of whole numbers."""
    return np.diff(offsets(values)[first])


def at_timepoints(spans: Spans, schedule: Schedule) -> Spans:
    """The spans, with each end at an ordinary stop replaced by the two timepoints around it.

    Such a stop moves by no less than one of those and no more than the other, so whatever keeps
    the new spans keeps the old. Spans on the time of day stay as they are.
    """
    timed, time = schedule.at_timepoint, schedule.time
    for end, sign in (("tail", 1), ("head", -1)):
        event = getattr(spans, end)
        ordinary = ~timed[event] & (spans.tail != MIDNIGHT)
        if not ordinary.any():
            continue
        stretches, some = Stretches.of(timed), spans.take(ordinary)
        batches = [spans.take(~ordinary)]
        for timepoint in stretches.take(stretches.holding(event[ordinary])):
            longer = sign * (time[event[ordinary]] - time[timepoint])
            batches.append(replace(some.longer_by(longer), **{end: timepoint}))
        spans = Spans.joined(batches)
    return spans


def with_shared_bounds(day: Day) -> Day:
    """The day with a stretch's bounds shared out anew where only some of its drives break theirs.

    Each stretch keeps the sum of its bounds. What one drive lacks is taken from the others, in
    proportion to what they have to spare.
    """
    if not len(day.untimed):
        return day
    lasts = day.time[1::2] - day.time[::2]
    lower = _shared(day, day.lower, lasts - day.lower[1::2], 1)
    upper = _shared(day, day.upper, day.upper[1::2] - lasts, -1)
    return (
        day if lower is day.lower and upper is day.upper else replace(day, lower=lower, upper=upper)
    )


def _shared(day: Day, bound: Array, spare: Array, sign: int) -> Array:
    """A lower (`sign` 1) or upper (-1) bound by event, given each drive's seconds to `spare`."""
    if not len(short := np.flatnonzero(spare < 0)):
        return bound
    stretches = Stretches.of(day.at_timepoint)
    leaves, first = stretches.take(np.unique(stretches.holding(2 * short))).hops()
    stretch, spare = owners(first), spare[leaves // 2].astype(np.int64)
    lacking, room = (-spare).clip(0), spare.clip(0)
    needed, available = (totals(seconds, first)[stretch] for seconds in (lacking, room))
    room_before = offsets(room)[:-1] - offsets(room)[first[stretch]]
    # Rounding the running total, and not each part, keeps the sum.
    before, after = (
        so_far * needed // available.clip(1) for so_far in (room_before, room_before + room)
    )
    bound = bound.copy()
    bound[leaves + 1] += sign * (after - before - lacking) * (needed <= available)
    return bound
