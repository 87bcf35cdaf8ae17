"""One service day as flat arrays, whether it was rolled out from a period or not."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..common.arrays import Array, Frozen, digest, nothing, offsets, owners, ranges
from .tracks import Tracks
from .transfers import TransferRules

MOST_DRIVES = 10_000_000


@dataclass(frozen=True, eq=False)
class Headways(Frozen):
    """Minimum headways: event `head` is at least `lower` seconds after `tail`, of another trip."""

    tail: Array = field(default_factory=nothing)
    head: Array = field(default_factory=nothing)
    lower: Array = field(default_factory=nothing)


@dataclass(frozen=True, eq=False)
class Day(Frozen):
    """The trips of one service day, as flat arrays. Times are in seconds from midnight.

    Drive d departs with event 2d and arrives with event 2d + 1. Trip t has the drives
    `first_drive[t]:first_drive[t + 1]`.

    By trip: `trip_line` indexes `line_ids`; `trip_identity` keys its random delays; `trip_key` is
        its number in the feed that it came from (empty without a feed).
    By drive: `section`.
    By event: `station` and `time`; `lower` and `upper`, which bound the drive or dwell that leads
        to it (zero at a trip's start); `periodic_event`, its position in the periodic network or
        -1.
    By line, or empty: `line_places` is the vehicle capacity; lines share vehicles only within a
        `line_fleet`; `line_modes` are a feed's; `line_headway` is the usual headway of its trains
        in seconds, or 0.
    `closed` lists the events at which nobody gets on or off, and `untimed` those at stops that are
    no timepoints. `station_ids` are the network's, by which a calibrated delay model finds its
    sections. `goes_on`, by trip or empty, is the trip that passengers may stay on board for, or -1.
    `headways` are part of a timetable, which must keep them; on `tracks`, trains only hold each
    other up.
    """

    line_ids: tuple[str, ...]
    trip_line: Array
    trip_identity: Array
    first_drive: Array
    section: Array
    station: Array
    time: Array
    lower: Array
    upper: Array
    periodic_event: Array
    headways: Headways = field(default_factory=Headways)
    closed: Array = field(default_factory=nothing)
    line_places: Array = field(default_factory=nothing)
    line_fleet: Array = field(default_factory=nothing)
    trip_key: Array = field(default_factory=nothing)
    station_ids: tuple[str, ...] = ()
    transfers: TransferRules = field(default_factory=TransferRules)
    goes_on: Array = field(default_factory=nothing)
    untimed: Array = field(default_factory=nothing)
    line_modes: tuple[str, ...] = ()
    line_headway: Array = field(default_factory=nothing)
    tracks: Tracks = field(default_factory=Tracks)

    @cached_property
    def at_timepoint(self) -> Array:
        """A mask of the events at timepoints."""
        return np.bincount(self.untimed, minlength=len(self.time)) == 0

    def trips_by(self, modes: tuple[str, ...]) -> Array:
        """A mask of the trips of these modes. A day that is not from a feed has none."""
        if not self.line_modes:
            return np.zeros(self.trip_count, np.bool_)
        return np.isin(self.line_modes, modes)[self.trip_line]

    @cached_property
    def trip_fleet(self) -> Array:
        """Each trip's fleet; all zero if the lines share one."""
        return self.line_fleet[self.trip_line] if len(self.line_fleet) else 0 * self.trip_line

    def places(self, capacity: int) -> Array:
        """Return the places on each drive: its line's own, or `capacity` if lines have none."""
        if not len(self.line_places):
            return np.full(self.drive_count, capacity)
        return self.line_places[self.trip_line[self.drive_trip]]

    @property
    def trip_count(self) -> int:
        return len(self.trip_line)

    @property
    def drive_count(self) -> int:
        return len(self.section)

    @cached_property
    def first_event(self) -> Array:
        return 2 * self.first_drive[:-1]

    @cached_property
    def last_event(self) -> Array:
        return 2 * self.first_drive[1:] - 1

    @cached_property
    def drive_trip(self) -> Array:
        return owners(self.first_drive)

    @cached_property
    def within_trip(self) -> Array:
        """The events that a drive or a dwell leads to: all but each trip's first."""
        return np.delete(np.arange(len(self.time)), self.first_event)

    @cached_property
    def slack(self) -> Array:
        """The slack of the drive or dwell that leads to each event."""
        slack = np.diff(self.time, prepend=0) - self.lower
        slack[self.first_event] = 0
        return slack

    def service_hours(self) -> tuple[int, int]:
        """Return the first and the last trip's start, in seconds from midnight."""
        starts = self.time[self.first_event]
        return int(starts.min()), int(starts.max())


@dataclass(frozen=True, eq=False)
class Vehicles(Frozen):
    """A vehicle schedule: for each trip, the next (or -1) and the least seconds between them."""

    next_trip: Array
    min_turnaround: Array

    @staticmethod
    def one_each(trips: int) -> "Vehicles":
        """Return the schedule in which each of so many trips has a vehicle of its own."""
        return Vehicles(np.full(trips, -1), np.zeros(trips, np.int64))

    @property
    def count(self) -> int:
        return int((self.next_trip < 0).sum())

    @property
    def first_trips(self) -> Array:
        """The trip with which each vehicle starts its day, in ascending order."""
        return np.flatnonzero(
            np.bincount(self.next_trip + 1, minlength=len(self.next_trip) + 1)[1:] == 0
        )

    def in_order(self, order: Array) -> "Vehicles":
        """Return the schedule for reordered trips; `order` holds each one's former position."""
        position = np.append(order.argsort(), -1)
        return Vehicles(position[self.next_trip[order]], self.min_turnaround[order])

    def of_trips(self) -> Array:
        """Return each trip's vehicle, numbered in the order of `first_trips`."""
        first = np.arange(len(self.next_trip))
        first[self.next_trip[self.next_trip >= 0]] = np.flatnonzero(self.next_trip >= 0)
        for _ in range(len(first).bit_length()):
            first = first[first]
        return self.first_trips.searchsorted(first)

    def in_circles(self) -> Array:
        """Return the trips that follow each other in a cycle, so that no vehicle starts them."""
        onward = np.append(self.next_trip, -1)
        for _ in range(len(onward).bit_length()):
            onward = onward[onward]
        return np.flatnonzero(onward >= 0)

    def turnarounds(self, day: Day) -> tuple[Array, Array, Array]:
        """Return each turnaround's arrival event, departure event and slack in seconds."""
        trips = np.flatnonzero(self.next_trip >= 0)
        tail, head = day.last_event[trips], day.first_event[self.next_trip[trips]]
        return tail, head, day.time[head] - day.time[tail] - self.min_turnaround[trips]


def identified(day: Day, station_ids: tuple[str, ...]) -> tuple[Day, Array]:
    """Return the day with its trips identified and sorted, and each trip's former position.

    A trip's identity is "the nth of line L from A to B". Random delays follow the identity and ties
    in routing follow the order, so neither depends on the order of a file's rows.
    """
    routes = [
        (day.line_ids[line], station_ids[start], station_ids[end])
        for line, start, end in zip(
            day.trip_line, day.station[day.first_event], day.station[day.last_event], strict=True
        )
    ]
    starts, ends = day.time[day.first_event].tolist(), day.time[day.last_event].tolist()
    order = np.array(sorted(range(day.trip_count), key=lambda t: (routes[t], starts[t], ends[t])))
    route_keys = {route: int(digest(*route), 16) >> 2 for route in set(routes)}
    seen: Counter[tuple[str, str, str]] = Counter()
    identity = []
    for trip in order:
        identity.append(route_keys[routes[trip]] + seen[routes[trip]])
        seen[routes[trip]] += 1
    keys, goes_on = np.array(identity, np.int64)[order.argsort()], day.goes_on
    if len(goes_on):
        order = _seated_together(order, goes_on)
        goes_on = np.append(order.argsort(), -1)[goes_on[order]]
    events = ranges(day.first_event[order], day.last_event[order] + 1)
    moved_to = np.empty_like(events)
    moved_to[events] = np.arange(len(events))
    headways = day.headways
    ordered = replace(
        day,
        trip_line=day.trip_line[order],
        trip_identity=keys[order],
        first_drive=offsets(np.diff(day.first_drive)[order]),
        section=day.section[events[::2] // 2],
        station=day.station[events],
        time=day.time[events],
        lower=day.lower[events],
        upper=day.upper[events],
        periodic_event=day.periodic_event[events],
        headways=Headways(moved_to[headways.tail], moved_to[headways.head], headways.lower),
        closed=np.sort(moved_to[day.closed]),
        trip_key=day.trip_key[order] if len(day.trip_key) else day.trip_key,
        station_ids=station_ids,
        transfers=day.transfers.of_events(events),
        goes_on=goes_on,
        untimed=np.sort(moved_to[day.untimed]),
        tracks=day.tracks.of_events(events),
    )
    return ordered, order


def _seated_together(order: Array, goes_on: Array) -> Array:
    """The order, with each trip that another goes on as right after that one."""
    onward, found = goes_on.tolist(), []
    for trip in order[~np.isin(order, goes_on)].tolist():
        while trip >= 0:
            found.append(trip)
            trip = onward[trip]
    return np.array(found)
