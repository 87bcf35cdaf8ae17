"""What the report, the workbook, the terminal and the page are all made from."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ...search.days.service_change import ServiceChange
from ...search.judging.figures import BeforeAfter
from ...search.results.improvement import Improvement
from ...search.results.packages import Package
from ...search.results.proposal import Proposal
from ...search.results.telling.changes import Change


class ProposedDay(NamedTuple):
    """A day's `name` and `result`; and for each line that is told here, its `days`."""

    name: str
    result: Improvement
    days: dict[str, str]


@dataclass(frozen=True)
class Proposed:
    """A result with its `totals` for a `period`: a day, or a year of so many days of service."""

    result: Improvement | ServiceChange
    days: list[ProposedDay]
    totals: BeforeAfter
    period: str
    day_count: float
    changes: tuple[Change, ...]

    @staticmethod
    def of(result: Improvement | ServiceChange) -> "Proposed":
        if isinstance(result, ServiceChange):
            days = [ProposedDay(one.kind.name, one._result, one._days_of) for one in result.days]
            in_all = result._days_in_all
            return Proposed(result, days, result.year, "a year", in_all, result._changes)
        feed = result.start.source.feed
        name = feed.date if feed else ""
        day = ProposedDay(name, result, dict.fromkeys(result.start.plan.day.line_ids, name))
        return Proposed(result, [day], result.fresh, "a day", 1, result.changes)

    @property
    def first(self) -> Improvement:
        """The result for the only day, or for the kind of day with most trips in a year."""
        return self.days[0].result

    @property
    def packages(self) -> tuple[Package, ...]:
        return self.result.packages

    @property
    def proposal(self) -> Proposal:
        return self.result._proposal

    @property
    def net_error(self) -> float:
        """The standard error of the period's net minutes."""
        return self.day_count * self.result.standard_errors["net_minutes"]

    @property
    def renewed_from(self) -> date | None:
        """The date from which the written feed has new trips and services, if it has such."""
        effective = self.result.effective
        return date.fromisoformat(effective) if effective and self.changes else None
