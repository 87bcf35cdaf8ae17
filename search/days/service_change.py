"""The result of improving all kinds of day of a feed. Every figure in it is simulated."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...formats.gtfs.dates.kinds import KindOfDay
from ...network.plan import Plan
from ...simulation.instance import Instance
from ..judging.figures import BeforeAfter
from ..results.improvement import Improvement
from ..results.packages import Package
from ..results.proposal import Proposal
from ..results.telling.changes import Change
from .other_day import SharedTrips
from .packages import plans_with
from .year import summed

_IN_MINUTES = ("planned_minutes", "late_minutes", "net_minutes", "travel_minutes")


@dataclass(frozen=True, eq=False)
class DayChange:
    """One `kind` of day: its figures on `fresh` conditions, and its `changes`.

    A line that has the same trips on an earlier kind of day has its changes there.
    """

    kind: KindOfDay
    fresh: BeforeAfter
    standard_errors: dict[str, float]
    changes: tuple[Change, ...]
    _result: Improvement = field(repr=False)
    # For each line that is told here, the names of all kinds of day that have the same trips.
    _days_of: dict[str, str] = field(repr=False)


@dataclass(frozen=True)
class Taken:
    """Some packages of a service change, for a search to begin at."""

    _proposal: Proposal
    _numbers: tuple[int, ...] | None

    def _plans(self, starts: Sequence[Instance]) -> list[Plan]:
        return plans_with(starts, self._proposal, self._numbers)


@dataclass(frozen=True)
class ChangedDate:
    """A changed `plan` for the date of `start`, for a search on all kinds of day to begin at."""

    start: Instance
    plan: Plan

    def _plans(self, starts: Sequence[Instance]) -> list[Plan]:
        return [SharedTrips(self.start, one).carried(self.plan, one.plan) for one in starts]


@dataclass(frozen=True, eq=False)
class ServiceChange:
    """A new timetable for all kinds of day, from the `effective` date if there is one.

    `days` has each kind, `year` their totals, and `fresh` a mean day of service. The `packages` go
    by kind of day, and have a mean day's figures.
    """

    days: tuple[DayChange, ...]
    packages: tuple[Package, ...]
    effective: str | None
    _proposal: Proposal = field(repr=False)

    @cached_property
    def year(self) -> BeforeAfter:
        return summed([day.fresh for day in self.days], self._days_a_year)

    @cached_property
    def fresh(self) -> BeforeAfter:
        return summed([day.fresh for day in self.days], self._shares)

    @cached_property
    def standard_errors(self) -> dict[str, float]:
        """Those of a mean day. The kinds share their random numbers, so their errors add up."""
        return {
            name: float(self._shares @ [day.standard_errors[name] for day in self.days])
            for name in self.days[0].standard_errors
        }

    def take(self, packages: Iterable[int]) -> Taken:
        """Only the packages of these numbers, from 1, for `improve_all_days` to begin at."""
        numbers = tuple(packages)
        self._proposal.parts(numbers)
        return Taken(self._proposal, numbers)

    def to_json(self) -> dict[str, Any]:
        """As `Improvement.to_json` for a mean day, with the `year` and each of the `days`."""
        searched = summed([day._result.searched for day in self.days], self._shares)
        own = [day._result.to_json() for day in self.days]
        errors = {name: self.standard_errors[name] * self._days_in_all for name in _IN_MINUTES}
        of_a_day = "fresh", "balance", "standard_errors", "changes", "course", "settings"
        return (
            own[0]
            | searched.to_json()
            | {
                "balance": vars(self.fresh.balance),
                "fresh": self.fresh.to_json(),
                "standard_errors": self.standard_errors,
                "year": self.year.to_json()
                | {"days": self._days_in_all, "standard_errors": errors},
                "days": [
                    asdict(day.kind) | {key: content[key] for key in of_a_day}
                    for day, content in zip(self.days, own, strict=True)
                ],
                "changes": [vars(change) for change in self._changes],
                "packages": list(map(asdict, self.packages)),
            }
        )

    @cached_property
    def _changes(self) -> tuple[Change, ...]:
        """All changes, with their days in the subject, by what they gain in a year."""
        found = []
        for day in self.days:
            lines = {way.name: way.line for way in day._result._telling.directions}
            weight = day.kind.days_a_year * day.fresh.start.perceived_minutes
            for one in day.changes:
                days = day._days_of.get(lines.get(one.subject, ""), day.kind.name)
                rank = np.inf if one.gain_points is None else -weight * one.gain_points
                found.append((rank, replace(one, subject=f"{days}: {one.subject}")))
        return tuple(change for _, change in sorted(found, key=lambda one: one[0]))

    @property
    def _days_a_year(self) -> Array:
        return np.array([day.kind.days_a_year for day in self.days])

    @property
    def _days_in_all(self) -> float:
        return float(self._days_a_year.sum())

    @property
    def _shares(self) -> Array:
        return self._days_a_year / self._days_in_all
