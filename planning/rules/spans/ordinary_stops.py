"""Stops between timepoints get no added dwell, and keep their share of the time."""

import numpy as np

from ....common.arrays import Array, offsets, owners
from ....common.clock import LATEST_TIME
from ....network.day_rules import Rule, Spans
from ..scope import Scope
from ..stretches import Stretches

SHARE_SECONDS = 60
"""How far an ordinary stop's time may be from its share."""


class OrdinaryStops:
    """The ordinary stops that have a time, in the trips of the mask `moving`.

    `arrival` has their events. A stop's share is of the time from the arrival at the timepoint
    before it to the arrival at the next.
    """

    def __init__(self, scope: Scope, moving: Array) -> None:
        self._schedule = schedule = scope.schedule
        held = moving & scope.holds(Rule.ORDINARY_STOPS, schedule.first_event)
        ordinary = ~schedule.at_timepoint[1::2] & ~schedule.blank[1::2]
        self.arrival = 2 * np.flatnonzero(ordinary & held[schedule.event_trip[1::2]]) + 1
        stretches = Stretches.of(schedule.at_timepoint)
        counts = np.bincount(stretches.holding(self.arrival), minlength=len(stretches.tail))
        self._stretches = stretches.take(counts > 0)
        self._first = offsets(counts[counts > 0])
        elapsed, total = self._progress(schedule.time)
        self._share = elapsed / total.clip(1)

    def added_dwell(self, time: Array) -> Array:
        """By stop, the seconds that its dwell has grown by."""
        was = self._schedule.time
        return (
            time[self.arrival + 1] - time[self.arrival] - was[self.arrival + 1] + was[self.arrival]
        )

    def off_share(self, time: Array) -> Array:
        """By stop, the seconds by which it is later than its share has it."""
        elapsed, total = self._progress(time)
        return np.rint(elapsed - self._share * total).astype(np.int64)

    def spans(self) -> Spans:
        """How much a stretch with dwells may change, if that is spread over its driving time.

        Dwells take no part of the change, so the shares drift. Without any, nothing is bounded.
        """
        time, (tail, head) = self._schedule.time, self._stretches
        if not len(tail):
            return Spans()
        stretch = owners(self._first)
        driven = (time[1::2] - time[::2]).cumsum()
        before = driven[tail // 2] - (time[tail + 1] - time[tail])
        driving = driven[head // 2] - before
        spread = (driven[self.arrival // 2] - before[stretch]) / driving.clip(1)[stretch]
        drift = np.maximum.reduceat(np.abs(spread - self._share), self._first[:-1])
        drift[driving == 0] = 1
        whole = np.logical_and.reduceat(time[self.arrival] % 60 == 0, self._first[:-1])
        rounding, some = np.where(whole, 30, 1), drift > 0
        reach = (
            ((SHARE_SECONDS - rounding[some]) / drift[some]).clip(max=LATEST_TIME).astype(np.int64)
        )
        return Spans.around(time, tail[some], head[some], reach, reach, Rule.ORDINARY_STOPS)

    def _progress(self, time: Array) -> tuple[Array, Array]:
        """By stop, the seconds from the arrival at the timepoint before: to it, and to the next."""
        schedule, (tail, head) = self._schedule, self._stretches
        trip, counts = schedule.event_trip[tail], np.diff(self._first)
        starts = tail == schedule.first_event[trip]
        arrived = np.where(starts, time[tail] - schedule.first_dwell[trip], time[tail - 1])
        return time[self.arrival] - arrived.repeat(counts), (time[head] - arrived).repeat(counts)
