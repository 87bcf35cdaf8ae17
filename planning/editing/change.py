"""The one form of a change: other times for some events, and other turnarounds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, nothing, offsets
from ...network.day import Day, Vehicles

# Columns of Change.links.
ARRIVAL, DEPARTURE, LEAST = range(3)
NO_LINKS = np.zeros((0, 3), np.int64)


class Change(NamedTuple):
    """Different `events` move, each by its `seconds`, and vehicles take other turnarounds.

    `links` (n, 3) has an ARRIVAL, its new DEPARTURE or -1, and the LEAST seconds between them.
    """

    events: Array = nothing()
    seconds: Array = nothing()
    links: Array = NO_LINKS


class Changes(NamedTuple):
    """Changes one after the other, for a kernel. Each begins at its `first` and `first_link`."""

    first: Array
    events: Array
    seconds: Array
    first_link: Array
    links: Array

    @staticmethod
    def of(changes: Sequence[Change]) -> "Changes":
        """These changes, in one batch."""
        events, seconds, links = map(np.concatenate, zip(Change(), *changes, strict=True))
        first = offsets([len(change.events) for change in changes])
        return Changes(first, events, seconds, offsets([len(c.links) for c in changes]), links)


def checked_change(change: Change, day: Day) -> Change:
    """The change in the kernels' types. They do not check indexes, so this does."""
    events, seconds, links = (np.array(part, np.int64) for part in change)
    fits = events.shape == seconds.shape == (len(events),) and links.shape == (len(links), 3)
    if fits and len(events):
        # Without a sign, a negative event is too large as well.
        fits = events.view(np.uint64).max() < len(day.time)
    if fits and len(links):
        fits = len(np.intersect1d(links[:, ARRIVAL], day.last_event)) == len(links)
        fits &= np.isin(links[:, DEPARTURE], np.append(day.first_event, -1)).all()
    if not fits:
        raise ValueError("the change is not one of this day's events")
    return Change(events, seconds, links)


def links_between(day: Day, old: Vehicles, new: Vehicles) -> Array:
    """The links that turn one schedule of a day's vehicles into another."""
    if new is old:
        return NO_LINKS
    other = (new.next_trip != old.next_trip) | (new.min_turnaround != old.min_turnaround)
    trips = np.flatnonzero(other)
    departure = np.where(new.next_trip[trips] >= 0, day.first_event[new.next_trip[trips]], -1)
    return np.column_stack((day.last_event[trips], departure, new.min_turnaround[trips]))


def retimed_by(time: Array, change: Change) -> Array:
    """The events' times after a change."""
    time = time.copy()
    time[change.events] += change.seconds
    return time


def relinked(day: Day, vehicles: Vehicles, links: Array) -> Vehicles:
    """A day's vehicles with these turnarounds."""
    trip, onward = day.drive_trip[links[:, [ARRIVAL, DEPARTURE]].T >> 1]
    next_trip, needed = vehicles.next_trip.copy(), vehicles.min_turnaround.copy()
    next_trip[trip] = np.where(links[:, DEPARTURE] >= 0, onward, -1)
    needed[trip] = links[:, LEAST]
    return Vehicles(next_trip, needed)
