"""A search's plan in parts, as it is stored for taking some of its packages later."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array, digest
from ...common.messages import InputError
from ...formats.archive import read_archive, write_archive
from ...network.day import Vehicles
from ...network.plan import Plan
from ...planning.editing.constraints import Constraints
from ...planning.editing.termini import vehicles_for
from ...simulation.instance import Instance, rerouted

# Version 2 adds the earlier changes.
_VERSION = 2
# The rules that are new or stricter since packages were first stored.
_EXCUSED = (
    *("whole_minutes", "even_gaps", "running_time_sets", "running_time", "clock_face"),
    *("layover", "meet", "ordinary_stops", "kept_blocks", "fleet"),
)


class EarlierChanges(NamedTuple):
    """The plan at which a search began: a `shift` in seconds by event, and its `vehicles`."""

    shift: Array
    vehicles: Vehicles


@dataclass(frozen=True, eq=False)
class Proposal:
    """A search's plan as a `shift` in seconds for each event of the `start`, with its `vehicles`.

    Each event belongs to a `part`, and `packages` (packages, parts) marks those in each package.
    A part that is not taken stays as the `earlier` changes have it, or else as in the start.
    """

    start: str
    shift: Array
    vehicles: Vehicles
    part: Array
    packages: Array
    earlier: EarlierChanges | None = None

    def time(self, start: Plan, numbers: Iterable[int] | None) -> Array:
        """The events' times with the packages of these numbers, from 1; with None, with all."""
        self.check_start(start.day.time)
        return start.day.time + self.shift_with(self.parts(numbers))

    def shift_with(self, parts: Array) -> Array:
        """Each event's seconds from the start, with the parts in this mask."""
        return np.where(parts[self.part], self.shift, self.earlier.shift if self.earlier else 0)

    def added(self, start: Plan, numbers: Iterable[int] | None) -> Array:
        """The seconds by which these packages move each event, beyond the earlier changes."""
        return self.time(start, numbers) - self.time(start, ())

    def check_start(self, time: Array) -> None:
        """Refuse other events than those that the search started from."""
        if digest(time) != self.start or not self.shift.shape == self.part.shape == time.shape:
            raise InputError(
                "that search started from another timetable, choice of dates or choice of routes"
            )

    def parts(self, numbers: Iterable[int] | None) -> Array:
        """A mask of the parts in the packages of these numbers, from 1; with None, of all parts."""
        chosen = np.full(self.packages.shape[1], numbers is None)
        for number in numbers or ():
            if not 1 <= number <= len(self.packages):
                raise InputError(f"there is no package {number}; there are {len(self.packages)}")
            chosen |= self.packages[number - 1]
        return chosen

    def taken(self, constraints: Constraints, numbers: Iterable[int] | None) -> Instance:
        """The start with these packages, routed."""
        start = constraints.start
        plan = plan_to_begin_at(constraints, self.time(start.plan, numbers), self.vehicles)
        return rerouted(start, plan, None)

    def save(self, path: Path) -> None:
        """Write the proposal to one file, atomically."""
        earlier = self.earlier and {"shift": self.earlier.shift, **vars(self.earlier.vehicles)}
        content = vars(self) | {"vehicles": vars(self.vehicles), "earlier": earlier}
        write_archive(path, "proposal", _VERSION, content)

    @staticmethod
    def load(path: Path) -> "Proposal":
        """Open a saved proposal."""
        return read_archive(path, "proposal", _VERSION, _from_stored)


def _from_stored(stored: dict[str, Any]) -> Proposal:
    shift, vehicles, part = stored["shift"], Vehicles(**stored["vehicles"]), stored["part"]
    if not 0 <= part.min() <= part.max() < stored["packages"].shape[1]:
        raise ValueError("its packages do not fit its events")
    earlier = None
    if own := stored.get("earlier"):
        earlier = EarlierChanges(own["shift"], Vehicles(own["next_trip"], own["min_turnaround"]))
        if earlier.shift.shape != shift.shape:
            raise ValueError("its earlier changes do not fit its events")
    return Proposal(stored["start"], shift, vehicles, part, stored["packages"], earlier)


def plan_to_begin_at(constraints: Constraints, time: Array, vehicles: Vehicles) -> Plan:
    """The start with these times and `vehicles_for` them, or an InputError if it cannot be run.

    It may break a rule in `_EXCUSED`, as the packages of an earlier release do.
    """
    return constraints.check(with_vehicles_for(constraints, time, vehicles), _EXCUSED)


def with_vehicles_for(constraints: Constraints, time: Array, preferred: Vehicles) -> Plan:
    """The start with these times, and with the `preferred` vehicles if those can run them."""
    if (vehicles := vehicles_for(constraints, time, preferred)) is None:
        raise InputError("these changes need another vehicle")
    return constraints.plan(time, vehicles)
