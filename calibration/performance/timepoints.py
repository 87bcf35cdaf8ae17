"""A day's calls at timepoints, by the patterns and the places that analysts group them by."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, means, numbered, numbered_with_examples
from ...network.plan import Plan


class Row(NamedTuple):
    """A row of an analysis. Its `key` is the same in another timetable, and `labels` name it."""

    key: tuple[object, ...]
    labels: dict[str, str]
    figures: dict[str, float]


class Pattern(NamedTuple):
    """The `trips` of a `route` that call at the same `stations`, given by their ids."""

    route: str
    name: str
    stations: tuple[str, ...]
    trips: Array


class Timepoints:
    """The calls at timepoints, trip by trip. A trip's first and last are among them.

    By call: its `trip` and `station`, and the events at which it `arrives` and `leaves`, which are
    the same at a trip's ends. Calls of one line at one station with the same next stop share a
    `place`. Places are numbered along their routes, and `a_call` has a call of each.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        day = plan.day
        is_call = day.at_timepoint & (np.arange(len(day.time)) % 2 == 1)
        is_call[day.first_event] = is_call[day.last_event] = True
        self.arrives = np.flatnonzero(is_call)
        self.trip = day.drive_trip[self.arrives // 2]
        self.station = day.station[self.arrives]
        self.is_first = self.arrives == day.first_event[self.trip]
        self.is_last = self.arrives == day.last_event[self.trip]
        self.leaves = self.arrives + ~(self.is_first | self.is_last)
        self._number_places()

    def _number_places(self) -> None:
        day, line = self.plan.day, self.plan.day.trip_line[self.trip]
        onward = np.where(self.is_last, 0, 1 + day.station[self.leaves + ~self.is_last])
        place, end = numbered(line, self.station, onward), day.last_event[self.trip]
        count, a_call = int(place.max()) + 1, np.unique(place, return_index=True)[1]
        bound_for, example = numbered_with_examples(place, day.station[end])
        towards = np.zeros(count, np.int64)
        # The commonest last station of a place's trips is written last.
        for call in example[np.bincount(bound_for).argsort(kind="stable")].tolist():
            towards[place[call]] = day.station[end[call]]
        to_go = means(place, day.time[end] - day.time[self.arrives], count)
        order = np.lexsort((-to_go, towards, np.array(day.line_ids)[line[a_call]]))
        self.place = order.argsort()[place]
        self.a_call = a_call[order]
        self._towards = towards[order]
        self._onward = onward[self.a_call]

    def row(self, place: int, figures: dict[str, float], **more: str) -> Row:
        """A row for a place, with `more` labels."""
        day, network, call = self.plan.day, self.plan.network, self.a_call[place]
        route, station = day.line_ids[day.trip_line[self.trip[call]]], self.station[call]
        onward = network.station_ids[self._onward[place] - 1] if self._onward[place] else None
        labels = {
            "route": route,
            "towards": network.station_names[self._towards[place]],
            "timepoint_id": network.station_ids[station],
            "timepoint": network.station_names[station],
        }
        return Row((route, labels["timepoint_id"], onward, *more.values()), labels | more, figures)


def patterns_of(plan: Plan) -> list[Pattern]:
    """Each route's patterns, the commonest first. Those with the same ends are numbered."""
    day, network, found = plan.day, plan.network, dict[tuple[int, bytes], list[int]]()
    for trip, (first, last) in enumerate(zip(day.first_event, day.last_event, strict=True)):
        stations = np.append(day.station[first:last:2], day.station[last]).astype(np.int64)
        found.setdefault((day.trip_line[trip], stations.tobytes()), []).append(trip)
    patterns, named = [], Counter[tuple[int, str]]()
    in_order = sorted(found, key=lambda key: (day.line_ids[key[0]], -len(found[key])))
    for line, packed in in_order:
        stations = np.frombuffer(packed, np.int64).tolist()
        name = f"{network.station_names[stations[0]]} to {network.station_names[stations[-1]]}"
        named[line, name] += 1
        name += f" ({named[line, name]})" * (named[line, name] > 1)
        ids = tuple(network.station_ids[station] for station in stations)
        patterns.append(Pattern(day.line_ids[line], name, ids, np.array(found[line, packed])))
    return patterns
