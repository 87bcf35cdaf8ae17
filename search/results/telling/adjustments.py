"""A direction's new times as adjustments, each of which is true of every trip that it names."""

from collections.abc import Iterator
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from ....common.arrays import Array, numbered
from ....common.clock import clock
from ....network.day import Day
from ....planning.editing.directions import Direction

Kind = Literal["start", "wait", "drive"]
_KINDS: tuple[Kind, ...] = ("start", "wait", "drive")


class Adjustment(NamedTuple):
    """A start is `seconds` later, or a wait or a drive to the next timepoint takes so much more.

    `events` ends it on each trip that it names, in the order in which they leave its first stop.
    Those are all that have it `when` it says, by the old times. `peers` are the direction's other
    events of the same start, wait or drive, and these.
    """

    kind: Kind
    seconds: int
    when: str
    events: Array
    peers: Array


class Retimed(NamedTuple):
    """A `day` at its timepoints, its new `time`, and the `period` if both repeat it, or else 0.

    By trip: its id in `trip_ids`, and whether it `counts`. By station: `names`.
    """

    day: Day
    time: Array
    period: int
    trip_ids: list[str]
    counts: Array
    names: tuple[str, ...]

    def trips(self, events: Array) -> Array:
        """The trip of each of the events."""
        return self.day.drive_trip[events // 2]

    def name_at(self, event: int) -> str:
        """The name of an event's station."""
        return self.names[self.day.station[event]]


def adjustments(retimed: Retimed, direction: Direction) -> list[Adjustment]:
    """All that a direction's times have changed by, along the line and then by time."""
    day, events = retimed.day, direction.events(retimed.day)
    since_origin = day.time[events] - direction.times.repeat(
        2 * np.diff(day.first_drive)[direction.trips]
    )
    counts = retimed.counts[retimed.trips(events)]
    events, since_origin = events[counts], since_origin[counts]
    starts = events == day.first_event[retimed.trips(events)]
    shift = retimed.time[events] - day.time[events]
    seconds = shift - np.where(starts, 0, np.roll(shift, 1))
    kind = np.where(events % 2, 2, ~starts)
    # Stations of one name count as one, as the words could not tell them apart.
    ends = day.station[np.column_stack((events & ~1, events))]
    stations, at = np.unique(ends, return_inverse=True)
    name = np.unique([retimed.names[one] for one in stations], return_inverse=True)[1]
    place = numbered(kind, *name[at.reshape(-1, 2)].T)
    changed = [np.flatnonzero(place == one) for one in np.unique(place[seconds != 0])]
    found = []
    for own in sorted(changed, key=lambda own: (np.median(since_origin[own]), own[0])):
        own = own[day.time[events[own] & ~1].argsort(kind="stable")]
        found += [
            Adjustment(_KINDS[kind[own[0]]], amount, when, events[own[some]], events[own])
            for when, some in _bands(retimed, events[own], seconds[own])
            if (amount := int(seconds[own[some[0]]]))
        ]
    return found


def _bands(retimed: Retimed, events: Array, seconds: Array) -> Iterator[tuple[str, Array]]:
    """The positions of events that have changed alike, each time with the words that name them."""
    day, leaves = retimed.day, retimed.day.time[events & ~1]
    if (seconds == seconds[0]).all():
        yield "all day", np.arange(len(events))
        return
    key = leaves % retimed.period if retimed.period else leaves
    moments = [np.flatnonzero(key == one) for one in dict.fromkeys(key.tolist())]

    def common(moment: Array) -> int | None:
        return int(seconds[moment[0]]) if np.ptp(seconds[moment]) == 0 else None

    for amount, alike in groupby(moments, common):
        alike = list(alike)
        if amount is None:
            # Trips that leave together, but change differently, must be named one by one.
            for at in np.concatenate(alike):
                id = retimed.trip_ids[day.drive_trip[events[at] // 2]]
                yield f"{clock(int(leaves[at]))}, trip {id}", np.array([at])
        elif retimed.period:
            for own in alike:
                yield f"{clock(int(leaves[own[0]]))} and every {retimed.period / 60:g} min", own
        else:
            own = np.concatenate(alike)
            yield " to ".join(dict.fromkeys(map(clock, leaves[own[[0, -1]]]))), own
