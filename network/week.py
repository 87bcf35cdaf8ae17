"""The trips of a standard week, which repeats for ever."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..common.arrays import Array, Frozen, offsets, ranges
from ..common.clock import DAY, WEEK, WEEKDAYS, clock
from .day import Day
from .network import Network, with_sections
from .plan import Source


@dataclass(frozen=True, eq=False)
class ServiceDay(Frozen):
    """The `trips` of a source's day that run on one weekday (Monday is 0), and their names."""

    weekday: int
    source: Source
    trips: Array
    names: tuple[str, ...]

    @property
    def day(self) -> Day:
        assert self.source.day
        return self.source.day


@dataclass(frozen=True, eq=False)
class Week(Frozen):
    """The trips of all the `days` in turn, as one `Day` timed in seconds from Monday 00:00.

    `weekday`, `names` and the properties have an entry for each trip.
    """

    days: tuple[ServiceDay, ...]
    network: Network
    trips: Day
    weekday: Array
    names: tuple[str, ...]

    @staticmethod
    def of(days: Sequence[ServiceDay]) -> "Week":
        """Join service days into a week, merging their stations and lines by id."""
        network, stations = _stations([one.source.network for one in days])
        lines = sorted({line for one in days for line in one.day.line_ids})
        parts = [_columns(one, at, lines) for one, at in zip(days, stations, strict=True)]
        columns: Any = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        columns["first_drive"] = offsets(columns["first_drive"])
        modes = {}
        for one in days:
            modes |= zip(one.day.line_ids, one.day.line_modes, strict=False)
        columns["line_modes"] = tuple(modes[line] for line in lines) if modes else ()
        weekday, trips = columns.pop("weekday"), Day(line_ids=tuple(lines), **columns)
        if not network.section_count:
            bounds = trips.lower[1::2], trips.upper[1::2]
            network, section = with_sections(network, trips.station, *bounds)
            trips = replace(trips, section=section)
        names = tuple(name for one in days for name in one.names)
        return Week(tuple(days), network, trips, weekday, names)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def departure(self) -> Array:
        return self.trips.time[self.trips.first_event]

    @cached_property
    def time_of_day(self) -> Array:
        """Each departure on its own service day, which may go on past 24:00."""
        return (self.departure - DAY * self.weekday) % WEEK

    @cached_property
    def arrival(self) -> Array:
        return self.trips.time[self.trips.last_event]

    @cached_property
    def origin(self) -> Array:
        return self.trips.station[self.trips.first_event]

    @cached_property
    def destination(self) -> Array:
        return self.trips.station[self.trips.last_event]

    @cached_property
    def km(self) -> Array:
        lengths = self.network.section_length[self.trips.section]
        return np.add.reduceat(lengths, self.trips.first_drive[:-1])

    @cached_property
    def train(self) -> Array:
        """Each trip's train number, shared across days if line, termini and times of day agree."""
        columns = self.trips.trip_line, self.origin, self.destination, self.departure % DAY
        keys = np.column_stack((*columns, self.arrival - self.departure))
        seen, nth = Counter[tuple[int, ...]](), []
        for key in map(tuple, np.column_stack((keys, self.weekday)).tolist()):
            nth.append(seen[key])
            seen[key] += 1
        return np.unique(np.column_stack((keys, nth)), axis=0, return_inverse=True)[1].ravel()

    def trip_name(self, trip: int) -> str:
        """Describe a trip for messages, by its name, weekday, departure time and origin."""
        start = f"{WEEKDAYS[self.weekday[trip]].title()} {clock(self.departure[trip] % DAY)}"
        return f"{self.names[trip]} ({start} from {self.network.station_names[self.origin[trip]]})"


def _stations(networks: list[Network]) -> tuple[Network, list[Array]]:
    """Return one network for all, and the position in it of each network's stations.

    The result has no sections unless all the networks are the same one.
    """
    if all(network is networks[0] for network in networks):
        return networks[0], [np.arange(networks[0].station_count)] * len(networks)
    known = {}
    for network in networks:
        # Each date of a feed has a plane of its own, about the middle of its stations.
        common = [(at, known[id][2]) for at, id in enumerate(network.station_ids) if id in known]
        moved = np.mean([xy - network.station_xy[at] for at, xy in common] or [0], axis=0)
        rows = network.station_codes, network.station_names, network.station_xy + moved
        known = dict(zip(network.station_ids, zip(*rows, strict=True), strict=True)) | known
    ids = sorted(known)
    codes, names, xy = zip(*map(known.__getitem__, ids), strict=True)
    merged = Network.of_stations(tuple(ids), codes, names, np.array(xy))
    return merged, [np.searchsorted(ids, network.station_ids) for network in networks]


def _columns(one: ServiceDay, stations: Array, lines: list[str]) -> dict[str, Array]:
    """Return one service day's part of the week's arrays; `first_drive` holds drive counts."""
    day, trips = one.day, one.trips
    events = ranges(day.first_event[trips], day.last_event[trips] + 1)
    drives, start = np.diff(day.first_drive)[trips], day.time[day.first_event[trips]]
    # What starts after Sunday's midnight belongs to the start of the week.
    later = (start + DAY * one.weekday) % WEEK - start
    return {
        "weekday": np.full(len(trips), one.weekday),
        "trip_line": np.searchsorted(lines, day.line_ids)[day.trip_line[trips]],
        "trip_identity": day.trip_identity[trips] + (one.weekday << 32),
        "first_drive": drives,
        "section": day.section[events[::2] // 2],
        "station": stations[day.station[events]],
        "time": day.time[events] + later.repeat(2 * drives),
        "lower": day.lower[events],
        "upper": day.upper[events],
        "periodic_event": np.full(len(events), -1),
    }
