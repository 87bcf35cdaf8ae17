"""Stations, sections, lines and the rules of operating them. Durations are in seconds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..common.arrays import Array, Frozen, find_keys, nothing
from ..common.pair_keys import major_of, minor_of, pair_key

NO_CHANGE = 2 * 86400
"""The change time of a station where nobody may change."""


@dataclass(frozen=True, eq=False)
class Walks(Frozen):
    """One-way walks between different stations, in order of their origin and destination."""

    origin: Array = field(default_factory=nothing)
    destination: Array = field(default_factory=nothing)
    seconds: Array = field(default_factory=nothing)

    @staticmethod
    def of(origin: Array, destination: Array, seconds: Array) -> "Walks":
        """Build walks from rows. A pair's first row counts, and negative seconds mean no walk."""
        kept = np.unique(pair_key(origin, destination), return_index=True)[1]
        kept = kept[(seconds[kept] >= 0) & (origin[kept] != destination[kept])]
        return Walks(*(column[kept].astype(np.int64) for column in (origin, destination, seconds)))

    def find(self, origin: Array, destination: Array) -> Array:
        """Return the position of the walk for each pair of stations, or -1 if there is none."""
        return find_keys(pair_key(self.origin, self.destination), pair_key(origin, destination))

    def between(self, origin: Array, destination: Array) -> Array:
        """Return the walking seconds for each pair; zero without a walk, as within a station."""
        return np.append(self.seconds, 0)[self.find(origin, destination)]


@dataclass(frozen=True, eq=False)
class Network(Frozen):
    """Stations and sections. Everything else refers to them by their position here.

    `station_xy` is (stations, 2) and `section_ends` is (sections, 2). `section_lower` and
    `section_upper` bound the running time in seconds. `aliases` map further ids and names, such as
    a platform's, to a station, or to -1 for a stop without service. `section_headway`, if not
    empty, has the least seconds between two vehicles that enter a section the same way.
    """

    station_ids: tuple[str, ...]
    station_codes: tuple[str, ...]
    station_names: tuple[str, ...]
    station_xy: Array
    section_ids: tuple[str, ...]
    section_ends: Array
    section_length: Array
    section_lower: Array
    section_upper: Array
    directed: bool
    walks: Walks = field(default_factory=Walks)
    aliases: tuple[tuple[str, int], ...] = ()
    section_headway: Array = field(default_factory=nothing)

    @staticmethod
    def of_stations(
        ids: tuple[str, ...], codes: tuple[str, ...], names: tuple[str, ...], xy: Array
    ) -> "Network":
        """Build an undirected network that has these stations and no sections yet."""
        return Network(ids, codes, names, xy, (), nothing(), nothing(), nothing(), nothing(), False)

    @property
    def station_count(self) -> int:
        return len(self.station_ids)

    @property
    def section_count(self) -> int:
        return len(self.section_ids)

    @cached_property
    def section_between(self) -> dict[tuple[int, int], int]:
        """The fastest section from one station to the next."""
        between: dict[tuple[int, int], int] = {}
        for section in self.section_lower.argsort(kind="stable").tolist():
            left, right = self.section_ends[section].tolist()
            between.setdefault((left, right), section)
            if not self.directed:
                between.setdefault((right, left), section)
        return between

    def section_name(self, section: int) -> str:
        """Return a section's name for messages, made of its two stations' names."""
        left, right = (self.station_names[end] for end in self.section_ends[section])
        return f"{left} {'to' if self.directed else '-'} {right}"


@dataclass(frozen=True)
class Line:
    """A path that runs `frequency` times a period; both ways unless the network is directed."""

    id: str
    stations: tuple[int, ...]
    sections: tuple[int, ...]
    frequency: int = 0
    cost: float = 0.0


@dataclass(frozen=True)
class Rules:
    """A dataset's operating and cost parameters, with durations in seconds.

    Timetables are planned in multiples of `time_unit`. `capacity` is the places in a vehicle, or
    None for no limit. The last three are LinTim's: whether new timetables keep the sections'
    headways, and the units of its lengths and coordinates.
    """

    period: int = 3600
    time_unit: int = 60
    transfer_penalty: int = 300
    change_time: int = 180
    min_dwell: int = 60
    max_dwell: int = 180
    min_turnaround: int = 0
    capacity: int | None = None
    max_frequency: int = 20
    cost_per_line: float = 50.0
    cost_per_length: float = 0.05
    cost_per_section: float = 0.05
    keeps_headways: bool = False
    km_per_length: float = 1.0
    km_per_coordinate: float = 0.001

    def line_cost(self, network: Network, sections: tuple[int, ...]) -> float:
        """Return the cost of running a line over these sections once a period."""
        length = float(network.section_length[list(sections)].sum())
        per_run = self.cost_per_line + self.cost_per_section * len(sections)
        return per_run + self.cost_per_length * length


@dataclass(frozen=True, eq=False)
class SectionLoads(Frozen):
    """Passengers per period on each section, and how often lines must and may serve it."""

    passengers: Array
    min_frequency: Array
    max_frequency: Array


def with_sections(
    network: Network, stations: Array, lower: Array, upper: Array
) -> tuple[Network, Array]:
    """Return the network with a section for each station pair driven, and each drive's section.

    `stations` holds each drive's departure and arrival station in turn. `lower` and `upper` bound
    each drive in seconds, and a section gets the widest bounds of its drives.
    """
    left, right = np.sort(stations.reshape(-1, 2)).T
    keys, section = np.unique(pair_key(left, right), return_inverse=True)
    ends = np.column_stack((major_of(keys), minor_of(keys)))
    least, most = np.full(len(ends), 1 << 40), np.zeros(len(ends), np.int64)
    np.minimum.at(least, section, lower)
    np.maximum.at(most, section, upper)
    metres = np.linalg.norm(np.subtract(*network.station_xy[ends.T]), axis=1)
    return replace(
        network,
        section_ids=tuple(str(number + 1) for number in range(len(ends))),
        section_ends=ends,
        section_length=(metres / 1000).round(3),
        section_lower=least,
        section_upper=most,
    ), section


def sections_driven(
    network: Network, lines: Sequence[Line], drive_lines: Sequence[str], stations: Array
) -> Array:
    """The section of each drive, given its line's id and its two stations in turn.

    Where two sections join the same stations, a drive takes the one that its line uses.
    """
    own: dict[tuple[str, int, int], int] = {}
    for line in lines:
        for left, right, section in zip(
            line.stations, line.stations[1:], line.sections, strict=False
        ):
            own[line.id, left, right] = section
            if not network.directed:
                own.setdefault((line.id, right, left), section)
    drives = zip(drive_lines, stations[::2].tolist(), stations[1::2].tolist(), strict=True)
    return np.array([own.get(drive, network.section_between[drive[1:]]) for drive in drives])
