"""A periodic event-activity network and its timetable. Times are in seconds."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..common.arrays import Array, Frozen, grouped, nothing, numbered, offsets, ranges


class Activity(IntEnum):
    """The kinds of activity. Passengers ride the first two, and can use the first three."""

    DRIVE = 0
    DWELL = 1
    TRANSFER = 2
    TURNAROUND = 3
    HEADWAY = 4
    SYNC = 5


@dataclass(frozen=True, eq=False)
class PeriodicRuns(Frozen):
    """The chains of drives and dwells. In a periodic network, each is a trip in every period.

    `events[first[r]:first[r + 1]]` are run r's events, a departure and an arrival in turn.
    `activities` holds the drive or dwell that leads to each, and -1 at a run's start.
    """

    first: Array
    events: Array
    activities: Array

    @staticmethod
    def of(is_arrival: Array, kind: Array, tail: Array, head: Array) -> "PeriodicRuns":
        """Find the runs from each event's `is_arrival` and each activity's kind, tail and head."""
        on_board = np.flatnonzero(kind <= Activity.DWELL)
        onward = dict(zip(tail[on_board].tolist(), on_board.tolist(), strict=True))
        has_before = np.zeros(len(is_arrival), bool)
        dwells = np.flatnonzero(kind == Activity.DWELL)
        has_before[head[dwells]] = np.isin(tail[dwells], head[on_board])
        departures = np.flatnonzero(~is_arrival)
        events: list[int] = []
        activities: list[int] = []
        sizes: list[int] = []
        # Starts first; what is left then runs in a circle, which is cut at its first departure.
        for event in departures[np.argsort(has_before[departures], kind="stable")].tolist():
            chain, leading = [event], [-1]
            while chain[-1] in onward:
                leading.append(onward.pop(chain[-1]))
                chain.append(int(head[leading[-1]]))
            if size := len(chain) // 2 * 2:
                events += chain[:size]
                activities += leading[:size]
                sizes.append(size)
        return PeriodicRuns(
            offsets(sizes), np.array(events, np.int64), np.array(activities, np.int64)
        )


@dataclass(frozen=True, eq=False)
class PeriodicNetwork(Frozen):
    """The events and activities of one period, without their times.

    The arrays from `event_ids` to `repetition` go by event, and those from `activity_ids` to
    `passengers` by activity. An activity leads from event `tail` to event `head`, and lasts from
    `lower` to `upper` seconds. `closed` lists the events at which nobody gets on or off.
    """

    period: int
    line_ids: tuple[str, ...]
    event_ids: Array
    is_arrival: Array
    station: Array
    line: Array
    is_return: Array
    repetition: Array
    activity_ids: Array
    kind: Array
    tail: Array
    head: Array
    lower: Array
    upper: Array
    passengers: Array
    closed: Array = field(default_factory=nothing)

    @property
    def event_count(self) -> int:
        return len(self.event_ids)

    @cached_property
    def runs(self) -> PeriodicRuns:
        return PeriodicRuns.of(self.is_arrival, self.kind, self.tail, self.head)

    def with_activities(
        self, kind: Activity, tail: Array, head: Array, lower: Array, upper: Array
    ) -> "PeriodicNetwork":
        """Return a copy with further activities of one kind, with new ids and no passengers."""
        added = {
            "activity_ids": self.activity_ids.max() + 1 + np.arange(len(tail)),
            "kind": np.full(len(tail), kind),
            "passengers": np.zeros(len(tail)),
        } | {"tail": tail, "head": head, "lower": lower, "upper": upper}
        return replace(
            self, **{name: np.append(getattr(self, name), new) for name, new in added.items()}
        )

    def binding(self, time_unit: int) -> Array:
        """Return a mask of the activities whose bounds rule out some timetables."""
        return self.upper - self.lower < self.period - time_unit


def with_transfers(net: PeriodicNetwork, change_time: Array, time_unit: int) -> PeriodicNetwork:
    """Return the network with a transfer from each arrival to other lines' departures there.

    `change_time` is in seconds by station. The events must be a departure and an arrival in turn.
    """
    first, drives = grouped(net.station[::2], len(change_time))
    begin, end = first[net.station[1::2]], first[net.station[1::2] + 1]
    tail = np.repeat(np.arange(1, net.event_count, 2), end - begin)
    head = 2 * drives[ranges(begin, end)]
    useful = (net.line[tail] != net.line[head]) & ~np.isin((tail, head), net.closed).any(axis=0)
    tail, head = tail[useful], head[useful]
    change = change_time[net.station[tail]]
    return net.with_activities(
        Activity.TRANSFER, tail, head, change, change + net.period - time_unit
    )


def on_one_track(net: PeriodicNetwork) -> tuple[Array, Array]:
    """Return each pair of departures that go the same way and are not runs of one line.

    The events must be a departure and an arrival in turn.
    """
    way = numbered(net.station[::2], net.station[1::2])
    first, drives = grouped(way, int(way.max()) + 1)
    one, other = (
        np.arange(len(way)).repeat(np.diff(first)[way]),
        drives[ranges(first[way], first[way + 1])],
    )
    apart = (one < other) & (net.line[2 * one] != net.line[2 * other])
    return 2 * one[apart], 2 * other[apart]


@dataclass(frozen=True, eq=False)
class Timetable(Frozen):
    """A periodic timetable: each event's time within the period, in seconds."""

    network: PeriodicNetwork
    time: Array

    @cached_property
    def slack(self) -> Array:
        """The seconds by which each activity outlasts its lower bound, modulo the period."""
        net = self.network
        return (self.time[net.head] - self.time[net.tail] - net.lower) % net.period

    def broken_activities(self) -> Array:
        """Return the activities that last longer than their upper bound."""
        return np.flatnonzero(self.slack > self.network.upper - self.network.lower)
