"""Which trips are alike, so that a change to one is made to the others too."""

from difflib import SequenceMatcher

import numpy as np

from ...common.arrays import Array, grouped
from ...network.day import Day
from ...network.periodic import Timetable

_HOURS = (0, 1, 3, 6, 48, 48)


class Patterns:
    """A pattern is a run of the period or, without one, a line's trips through the same stops."""

    def __init__(self, day: Day, timetable: Timetable | None) -> None:
        self.day = day
        self.period = timetable.network.period if timetable else 0
        first = day.first_event
        self.of_trip = day.periodic_event[first] if timetable else route_patterns(day)
        self._first, self._trips = grouped(self.of_trip, int(self.of_trip.max()) + 1)
        self._starts = day.time[first]

    def trips_like(self, trip: int) -> Array:
        """The trips of this trip's pattern, in the order of their start."""
        pattern = self.of_trip[trip]
        trips = self._trips[self._first[pattern] : self._first[pattern + 1]]
        return trips[self._starts[trips].argsort(kind="stable")]

    def offsets(self, event: int, random: np.random.Generator) -> Array:
        """What to add to an event for those at its place in the pattern, within some hours.

        In a period, events move with their like anyway.
        """
        if self.period or not (hours := _HOURS[random.integers(len(_HOURS))]):
            return np.zeros(1, np.int64)
        trip = self.day.drive_trip[event // 2]
        trips = self.trips_like(trip)
        block = self._starts[trips] // (3600 * hours) == self._starts[trip] // (3600 * hours)
        return 2 * (self.day.first_drive[trips[block]] - self.day.first_drive[trip])


def route_patterns(day: Day, *alike_in: Array) -> Array:
    """Number the trips by their line, their stations, and further values for each event."""
    columns, numbers = np.column_stack((day.station, *alike_in)), {}
    spans = zip(day.trip_line.tolist(), day.first_event, day.last_event + 1, strict=True)
    keys = ((line, columns[begin:end].tobytes()) for line, begin, end in spans)
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def calls_of(day: Day, trips: Array) -> list[Array]:
    """For each trip, the events that a timetable prints: each departure, and the last arrival."""
    ends = zip(day.first_event[trips].tolist(), day.last_event[trips].tolist(), strict=True)
    return [np.append(np.arange(first, last, 2), last) for first, last in ends]


def merged_stations(ways: list[list[int]]) -> tuple[list[int], list[list[int]]]:
    """A short list of stations that has each of the ways in its order, and each way's places."""
    merged = ways[0]
    for way in ways[1:]:
        steps = SequenceMatcher(None, merged, way, autojunk=False).get_opcodes()
        merged = [
            station
            for tag, begin, end, own_begin, own_end in steps
            for station in merged[begin:end] + way[own_begin:own_end] * (tag != "equal")
        ]
    return merged, [_places_in(merged, way) for way in ways]


def _places_in(merged: list[int], way: list[int]) -> list[int]:
    onward = iter(enumerate(merged))
    return [next(at for at, station in onward if station == own) for own in way]
