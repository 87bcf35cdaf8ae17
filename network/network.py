"""Stations, sections, lines and the rules of operating them. Durations are in seconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array, Frozen


@dataclass(frozen=True, eq=False)
class Network(Frozen):
    """Stations and sections. Everything else refers to them by their position here."""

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
    """A dataset's own parameters. Timetables are planned in multiples of `time_unit`."""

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

    def line_cost(self, network: Network, sections: tuple[int, ...]) -> float:
        length = float(network.section_length[list(sections)].sum())
        per_run = self.cost_per_line + self.cost_per_section * len(sections)
        return per_run + self.cost_per_length * length


@dataclass(frozen=True, eq=False)
class SectionLoads(Frozen):
    """Passengers per period on each section, and how often lines must and may serve it."""

    passengers: Array
    min_frequency: Array
    max_frequency: Array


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
