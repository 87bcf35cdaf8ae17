"""Trains that share a track: their order, their headways, and single track."""

from functools import cached_property

import numpy as np

from ....common.arrays import Array
from ....common.pair_keys import pair_key
from ....network.day_rules import Rule, Spans
from ....network.paths import connected
from ....network.schedule import Schedule, ServiceDate
from ....network.tracks import NO_TRACK, RAIL_MODES, Tracks
from ..scope import Scope, seconds

HEADWAY_PERCENTILE, LEAST_HEADWAY, MOST_HEADWAY = 5, 60, 180
# A way with stops that is longer than this, against the straight line, is no express's track.
_MOST_DETOUR = 1.5


class Track:
    """Infers the spans between the trains of a schedule."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.schedule = schedule = scope.schedule
        events, trip = np.arange(len(schedule.time)), schedule.event_trip
        self._rail = np.isin(schedule.modes, RAIL_MODES)[schedule.route]
        self._ordered = scope.holds(Rule.HEADWAY, events, self._rail[trip])
        self._single = scope.holds(Rule.SINGLE_TRACK, events, False).reshape(-1, 2).any(1).repeat(2)
        self._trains = np.bincount(trip[self._ordered], minlength=len(schedule.route)) > 0

    @cached_property
    def usual_headways(self) -> dict[str, int]:
        """The seconds inferred for each mode that keeps its order, on its busiest date."""
        schedule, found = self.schedule, {}
        for mode in np.unique(schedule.modes[schedule.route[self._trains]]).tolist():
            trains = self._trains & (schedule.modes == mode)[schedule.route]
            gaps = np.zeros(0)
            if schedule.dates:
                date = max(schedule.dates, key=lambda on: on.today[schedule.service[trains]].sum())
                gaps = self._followers(*schedule.departures(date, trains), 0)[2]
            gaps = gaps[gaps > 0]
            low = np.percentile(gaps, HEADWAY_PERCENTILE, method="lower") if len(gaps) else np.inf
            found[mode] = int(np.clip(low, LEAST_HEADWAY, MOST_HEADWAY))
        return found

    def headways(self, date: ServiceDate) -> Spans:
        """Each train leaves and arrives at least a headway, or its old gap, after the one ahead."""
        schedule = self.schedule
        departures = schedule.departures(date, self._trains)
        both = zip(*(self._followers(*departures, end) for end in (0, 1)), strict=True)
        tail, head, gap = map(np.concatenate, both)
        usual = np.array([self.usual_headways.get(mode, 0) for mode in schedule.modes]) / 60
        usual = usual[schedule.route[schedule.event_trip[head]]]
        ahead, behind = (self.scope.values(Rule.HEADWAY, at, usual) for at in (tail, head))
        spare = (gap - seconds(np.fmax(ahead, behind))).clip(0)
        return Spans.around(schedule.time, tail, head, spare, None, Rule.HEADWAY)

    def tracks(self, usual: Array) -> Tracks:
        """Each train's track and headway at its events, given each route's `usual` seconds."""
        schedule = self.schedule
        on_track = self._ordered & self._rail[schedule.event_trip]
        if not on_track.any():
            return Tracks()
        minutes = usual[schedule.route[schedule.event_trip]] / 60
        headway = seconds(self.scope.values(Rule.HEADWAY, np.arange(len(minutes)), minutes))
        # A departure and an arrival never share a track.
        track = 2 * self._tracks + np.arange(len(minutes)) % 2
        return Tracks(np.where(on_track, track, NO_TRACK), headway * on_track)

    def single_track(self, date: ServiceDate) -> Spans:
        """No train enters a single track before the opposing one has left it."""
        schedule = self.schedule
        among = np.bincount(schedule.event_trip[self._single], minlength=len(schedule.route)) > 0
        leaves, later = schedule.departures(date, among)
        leaves, later = leaves[self._single[leaves]], later[self._single[leaves]]
        here, there = schedule.station[leaves], schedule.station[leaves + 1]
        track = pair_key(np.minimum(here, there), np.maximum(here, there))
        mode = schedule.trip_mode[schedule.event_trip[leaves]]
        order = np.lexsort((schedule.time[leaves] + later, mode, track))
        leaves, later, track, mode = leaves[order], later[order], track[order], mode[order]
        new_track = (np.diff(track, prepend=-1) != 0) | (np.diff(mode, prepend=-1) != 0)
        # Trains that follow each other one way are a convoy, which the whole next convoy waits for.
        starts = np.flatnonzero(new_track | (np.diff(here[order], prepend=-1) != 0))
        ends = np.append(starts[1:], len(leaves))
        pairs = [
            (first, second)
            for convoy in np.flatnonzero(~new_track[starts])
            for first in range(starts[convoy - 1], starts[convoy])
            for second in range(starts[convoy], ends[convoy])
        ]
        first, second = np.array(pairs, np.int64).reshape(-1, 2).T
        tail, head = leaves[first] + 1, leaves[second]
        gap = schedule.time[head] + later[second] - schedule.time[tail] - later[first]
        return Spans.around(schedule.time, tail, head, gap.clip(0), None, Rule.SINGLE_TRACK)

    def _followers(self, leaves: Array, later: Array, end: int) -> tuple[Array, Array, Array]:
        """Consecutive departures (`end` 0) or arrivals (1) on one track, and their gaps."""
        time, kept = self.schedule.time, self._ordered[leaves + end]
        leaves, later = leaves[kept], later[kept]
        event, track = leaves + end, self._tracks[leaves + end]
        at = time[event] + later
        # Level trains take the order that they have at the drive's other end.
        order = np.lexsort((leaves, time[event ^ 1] + later, at, track))
        same = np.diff(track[order]) == 0
        return event[order[:-1]][same], event[order[1:]][same], np.diff(at[order])[same]

    @cached_property
    def _tracks(self) -> Array:
        """A number for each event, shared by trains that leave or reach a station the same way."""
        schedule, count = self.schedule, self.schedule.network.station_count
        leaves = schedule.events(np.flatnonzero(self._trains))[::2]
        mode = schedule.trip_mode[schedule.event_trip[leaves]]
        keys = (mode * count + schedule.station[leaves]) * count + schedule.station[leaves + 1]
        distinct, section = np.unique(keys, return_inverse=True)
        number = {key: index for index, key in enumerate(distinct.tolist())}
        express, first, last = _expresses(schedule, self._trains, number).T
        tracks = np.full(len(schedule.time), -1)
        tracks[leaves] = connected(len(distinct), express, first)[section]
        tracks[leaves + 1] = connected(len(distinct), express, last)[section]
        return tracks


def _expresses(schedule: Schedule, trains: Array, sections: dict[int, int]) -> Array:
    """Rows of a section that skips stops, and the first and last section of the stopping way."""
    count, xy, rows = schedule.network.station_count, schedule.network.station_xy, set()
    patterns = {
        (int(schedule.trip_mode[trip]), int(calls[0]), *calls[1::2].tolist())
        for trip in np.flatnonzero(trains)
        for calls in [schedule.station[schedule.first_event[trip] : schedule.last_event[trip] + 1]]
    }
    for mode, *path in patterns:
        way = np.append(0, np.linalg.norm(np.diff(xy[path], axis=0), axis=1).cumsum())
        leaving = [(mode * count + station) * count for station in path]
        for start in range(len(path) - 2):
            for end in range(start + 2, len(path)):
                if path[end] == path[start]:
                    break
                if (express := sections.get(leaving[start] + path[end])) is None:
                    continue
                straight = np.linalg.norm(xy[path[end]] - xy[path[start]])
                if way[end] - way[start] <= _MOST_DETOUR * straight:
                    first, last = leaving[start] + path[start + 1], leaving[end - 1] + path[end]
                    rows.add((express, sections[first], sections[last]))
    return np.array(sorted(rows), np.int64).reshape(-1, 3)
