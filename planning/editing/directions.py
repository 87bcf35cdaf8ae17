"""A day's trips by line and direction, and the drives and waits that they have in common."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from ...common.arrays import Array, ranges
from ...common.pair_keys import pair_key
from ...network.day import Day
from ...network.plan import Plan
from .patterns import route_patterns

# A pattern with under this share of the commonest one's trips does not name a direction.
_REGULAR_SHARE = 0.2
# A pattern with under this share of its way in common with a direction is one of its own.
_COMMON_SHARE = 1 / 3
_KINDS = ("start", "wait", "drive")


class SharedActivity(NamedTuple):
    """A start or a wait at `station`, or the drive from it to `onward`, on a direction's trips.

    `events` ends it on each trip that has it, and `times` holds those trips' `Direction.times`.
    """

    kind: Literal["start", "wait", "drive"]
    station: int
    onward: int
    events: Array
    times: Array


@dataclass(frozen=True, eq=False)
class Direction:
    """The trips of a line that run the same way, short workings included, in order of `times`.

    `times` is when each leaves the station `origin`, or would if it ran from there.
    """

    line: str
    heading: str
    origin: int
    trips: Array
    times: Array

    @property
    def name(self) -> str:
        return f"{line_name(self.line)}, {self.heading}"

    def events(self, day: Day) -> Array:
        """All events of its trips."""
        return ranges(day.first_event[self.trips], day.last_event[self.trips] + 1)

    def activities(self, day: Day) -> list[SharedActivity]:
        """Its starts, waits and drives, in order along the line."""
        events = self.events(day)
        times = self.times.repeat(2 * np.diff(day.first_drive)[self.trips])
        kind = np.where(events % 2, 2, events != day.first_event[day.drive_trip[events // 2]])
        # Trips that start at one station count together, wherever they call next.
        onward = np.where(kind == 0, 0, day.station[events | 1])
        keys = pair_key(day.station[events & ~1], onward) * 3 + kind
        order = keys.argsort(kind="stable")
        first = np.append(0, np.flatnonzero(np.diff(keys[order])) + 1)
        along = _medians((day.time[events & ~1] - times)[order], first)
        owns, found = np.split(order, first[1:]), []
        for own in (owns[at] for at in np.lexsort((order[first], along))):
            departure = events[own[0]] & ~1
            station, onward = day.station[departure : departure + 2].tolist()
            found.append(
                SharedActivity(_KINDS[kind[own[0]]], station, onward, events[own], times[own])
            )
        return found


def _medians(values: Array, first: Array) -> Array:
    """The median of each block of consecutive values, given where each starts."""
    end = np.append(first[1:], len(values))
    ordered = values[np.lexsort((values, first.repeat(end - first)))]
    return (ordered[(first + end - 1) // 2] + ordered[(first + end) // 2]) / 2


def line_name(id: str) -> str:
    """`Line 7` for a number or a code, and a name of several words as it is."""
    return id if " " in id else f"Line {id}"


def directions(plan: Plan) -> list[Direction]:
    """The directions of all lines. Each trip is in exactly one."""
    day, names, found = plan.day, plan.network.station_names, []
    pattern = route_patterns(day)
    for number, line in enumerate(day.line_ids):
        on_line = np.flatnonzero(day.trip_line == number)
        patterns = [on_line[pattern[on_line] == one] for one in np.unique(pattern[on_line])]
        ways = _ways(day, patterns)
        ends = Counter(way.stations[-1] for way in ways)
        for way in ways:
            first, middle, last = (way.stations[at] for at in (0, len(way.stations) // 2, -1))
            heading = f"towards {names[last]}"
            if first == last:
                heading = f"loop from {names[first]} via {names[way.stations[1]]}"
            elif ends[last] > 1:
                heading += f" from {names[first]}" + f" via {names[middle]}" * (middle != last)
            trips, times = np.concatenate(way.trips), np.concatenate(way.times)
            order = times.argsort(kind="stable")
            found.append(Direction(line, heading, first, trips[order], times[order]))
    return _named_apart(found)


@dataclass
class _Way:
    """A direction in the making. `along` has the seconds from its origin to each station."""

    stations: list[int]
    along: dict[int, int]
    hops: set[tuple[int, int]] = field(default_factory=set)
    trips: list[Array] = field(default_factory=list)
    times: list[Array] = field(default_factory=list)

    def agreement(self, stations: list[int]) -> int:
        """How many more of these stations follow each other its way than the other way."""
        first, last = self.stations[0], self.stations[-1]
        # A return trip may share a one-way stretch with it.
        if first != last and (stations[0] == last or stations[-1] == first):
            return 0
        known = pairwise(station for station in stations if station in self.along)
        return sum(
            1 if (a, b) in self.hops or self.along[a] < self.along[b] else -1 for a, b in known
        )


def _ways(day: Day, patterns: list[Array]) -> list[_Way]:
    """One line's patterns, each given by its trips, joined where they run the same way."""
    drives, most = np.diff(day.first_drive), max(map(len, patterns), default=0)
    ways: list[_Way] = []
    for trips in sorted(
        patterns, key=lambda own: (len(own) < _REGULAR_SHARE * most, -drives[own[0]], -len(own))
    ):
        count = 2 * int(drives[trips[0]])
        calls = np.append(np.arange(0, count, 2), count - 1)
        times = day.time[day.first_event[trips, None] + calls]
        stations = day.station[day.first_event[trips[0]] + calls].tolist()
        elapsed = np.median(times - times[:, :1], axis=0).astype(int).tolist()
        way = max(ways, key=lambda one: one.agreement(stations), default=None)
        if way is None or way.agreement(stations) < _COMMON_SHARE * (len(stations) - 1):
            ways.append(way := _Way(stations, {stations[0]: 0}))
        joins = next(at for at, station in enumerate(stations) if station in way.along)
        ahead = way.along[stations[joins]]
        for station, seconds in zip(stations, elapsed, strict=True):
            way.along.setdefault(station, ahead + seconds - elapsed[joins])
        way.hops.update(pairwise(stations))
        way.trips.append(trips)
        way.times.append(times[:, joins] - ahead)
    return ways


def _named_apart(found: list[Direction]) -> list[Direction]:
    """Number the directions that would share a name, as stations may."""
    seen: Counter[str] = Counter()
    named = []
    for one in found:
        seen[one.name] += 1
        number = seen[one.name]
        named.append(replace(one, heading=f"{one.heading} ({number})") if number > 1 else one)
    return named
