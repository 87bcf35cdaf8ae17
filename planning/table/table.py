"""What a scheduler decides: each trip's start, and its times from timepoint to timepoint."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, nothing, numbered, offsets
from ...common.compiling import in_place, inlined, wide
from ...network.day import Day, Headways
from ...network.plan import Plan
from ...network.transfers import TransferRules

_MINUTE = 60
# The bounds of a stretch's many hops would together let a bus stand for minutes on the way.
_MOST_ADDED_SECONDS, _MOST_ADDED_SHARE = 180, 0.25


class StopShares(NamedTuple):
    """How the time of each of the day's events follows from the table's.

    By event of the day: its `published` time in seconds, its `stretch` (a drive of the table), and
    the `share` of the stretch's driving time that lies before it.
    By event of the table: its `table_time` as published.
    By stretch: whether all its times are `on_the_minute`.
    """

    published: Array
    stretch: Array
    share: Array
    table_time: Array
    on_the_minute: Array


class Table:
    """A plan at its timepoints alone. All other times follow from these.

    `day` has a drive for each stretch from one timepoint to the next, and `events` has each of its
    events in the plan's own day. On rail, and in a plan that is no feed, every stop is a timepoint.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        whole = plan.day
        begins = whole.at_timepoint[::2].copy()
        begins[whole.first_drive[:-1]] = True
        first_hop = np.flatnonzero(begins)
        last_hop = np.append(first_hop[1:], whole.drive_count) - 1
        self.events = np.column_stack((2 * first_hop, 2 * last_hop + 1)).ravel()
        self.stops = _stops(whole, begins.cumsum() - 1, self.events)
        self.day = self._at_timepoints(offsets(np.add.reduceat(begins, whole.first_drive[:-1])))

    def times(self, table_time: Array) -> Array:
        """The time of each of the plan's events, given those of the table's."""
        if table_time.shape != self.events.shape:
            raise ValueError("these are not the times of this table")
        time = np.empty(len(self.stops.published), np.int64)
        _spread(self.stops, table_time.astype(np.int64), time)
        return time

    def around(self, events: Array) -> tuple[Array, Array]:
        """The table's events on either side of the plan's `events`; twice the same at its own."""
        begins = 2 * self.stops.stretch[events].astype(np.int64)
        return (
            begins + (self.events[begins + 1] == events),
            begins + (self.events[begins] != events),
        )

    @cached_property
    def nearest(self) -> Array:
        """For each of the plan's events, the table's event that is nearest along the trip."""
        return 2 * self.stops.stretch.astype(np.int64) + (self.stops.share > 0.5)

    @cached_property
    def shortest(self) -> Array:
        """The least seconds that the table may give each event since the one before it."""
        whole = self.plan.day
        # An ordinary stop keeps its dwell.
        kept = np.where(np.arange(len(whole.time)) % 2, 0, whole.slack)
        kept[self.events] = 0
        return self.day.lower + self._summed(kept)

    @cached_property
    def longest(self) -> Array:
        """The most seconds that the table may give each event since the one before it."""
        lasts = np.diff(self.day.time, prepend=0)
        added = np.maximum((_MOST_ADDED_SHARE * lasts).astype(np.int64), _MOST_ADDED_SECONDS)
        has_stops = np.diff(self.events, prepend=0) > 1
        return np.where(has_stops, np.minimum(self.day.upper, lasts + added), self.day.upper)

    def _summed(self, by_event: Array) -> Array:
        """Sums from one of the table's events to the next, of what leads to each plan's event."""
        return np.diff(by_event.cumsum()[self.events], prepend=0)

    def _at_timepoints(self, first_drive: Array) -> Day:
        whole, events = self.plan.day, self.events
        station, section = whole.station[events], whole.section
        if len(events) < len(whole.time):
            section = numbered(*np.sort(station.reshape(-1, 2)).T)
        tail = self.around(whole.headways.tail)[0]
        head = self.around(whole.headways.head)[1]
        return replace(
            whole,
            first_drive=first_drive,
            section=section,
            station=station,
            time=whole.time[events],
            lower=self._summed(whole.lower),
            upper=self._summed(whole.upper),
            periodic_event=whole.periodic_event[events],
            headways=Headways(tail, head, whole.headways.lower),
            closed=nothing(),
            transfers=TransferRules(),
            untimed=nothing(),
            tracks=whole.tracks.of_events(events),
        )


def _stops(whole: Day, stretch: Array, events: Array) -> StopShares:
    """The `StopShares` of a day, given each drive's `stretch` and the table's `events`."""
    hop, first_hop = whole.time[1::2] - whole.time[::2], events[::2] // 2
    driven = hop.cumsum()
    driven -= (driven - hop)[first_hop][stretch]
    in_all = np.maximum(np.add.reduceat(hop, first_hop), 1)[stretch]
    share = np.column_stack(((driven - hop) / in_all, driven / in_all)).ravel()
    share[events[1::2]] = 1
    return StopShares(
        published=whole.time.astype(np.int32),
        stretch=stretch.repeat(2).astype(np.int32),
        share=share,
        table_time=whole.time[events].astype(np.int32),
        on_the_minute=np.logical_and.reduceat(whole.time % _MINUTE == 0, events[::2]),
    )


@inlined
def time_at(stops: StopShares, table_time: Array, event: int) -> int:
    """The time of a plan's event: it has its share of what its stretch has gained or lost."""
    if len(stops.table_time) == len(stops.published):
        return wide(table_time[event])
    stretch = wide(stops.stretch[event])
    later = wide(table_time[2 * stretch] - stops.table_time[2 * stretch])
    longer = table_time[2 * stretch + 1] - stops.table_time[2 * stretch + 1] - later
    if longer:
        unit = _MINUTE if stops.on_the_minute[stretch] and longer % _MINUTE == 0 else 1
        later += unit * wide(np.floor(stops.share[event] * longer / unit + 0.5))
    return stops.published[event] + later


@in_place
def _spread(stops: StopShares, table_time: Array, time: Array) -> None:
    for event in range(len(time)):
        time[event] = time_at(stops, table_time, event)
