"""The figures of a proposed timetable as tables, for readers who know neither tests nor scores."""

from collections.abc import Iterator
from typing import NamedTuple

from ...search.days.service_change import ServiceChange
from ...search.judging.figures import BeforeAfter, percent_change
from ...search.results.packages import Package
from ..tables import ShownTable
from .proposed import Proposed

_TESTS = {"rt1": "from late starts", "rt2": "from slow sections", "rt3": "from a blocked station"}


class Figure(NamedTuple):
    """A simulated figure now and as proposed, with so many `digits`. A share is in percent."""

    name: str
    before: float
    after: float
    digits: int = 0
    is_share: bool = False

    def cells(self) -> list[str]:
        """Its name, both values and their difference, as text."""
        unit, change = "%" * self.is_share, signed(self.after - self.before, self.digits)
        if change == "0":
            change = ""
        elif self.is_share:
            change += " points"
        elif self.before:
            change += f" ({percent_change(self.before, self.after):+.1f}%)"
        return [self.name, *(f"{one:,.{self.digits}f}{unit}" for one in self[1:3]), change]


def signed(value: float, digits: int = 0) -> str:
    """Such as `+1,200` or `-0.5`, and `0` for what rounds to that."""
    return f"{value:+,.{digits}f}" if round(value, digits) else "0"


def main_figures(both: BeforeAfter) -> Iterator[Figure]:
    """The first table: the passengers, the vehicles' punctuality, the costs and the other tests."""
    start, improved, factor = both.start, both.improved, both.balance.lateness_factor

    def total(name: str, key: str, digits: int = 0) -> Figure:
        return Figure(name, getattr(start, key), getattr(improved, key), digits)

    def share(name: str, key: str) -> Figure:
        before, after = (100 * getattr(one.punctuality, key) for one in (start, improved))
        return Figure(name, before, after, digits=1, is_share=True)

    yield total("Late passenger-minutes, with ordinary delays", "late_minutes")
    yield total("Planned passenger-minutes", "planned_minutes")
    yield total("Of the planned: penalties for transfers and lost journeys", "penalty_minutes")
    before, after = (one.planned_minutes + factor * one.late_minutes for one in (start, improved))
    yield Figure(f"Net: planned, and late counting {factor:g} times", before, after)
    yield total("Really travelled: planned and late, without penalties", "travel_minutes")
    yield share("Vehicles on time at timepoints", "on_time_share")
    yield share("Vehicles too early", "early_share")
    yield share("Vehicles too late", "late_share")
    before, after = (one.punctuality.mean_minutes_late for one in (start, improved))
    yield Figure("Vehicles' mean minutes late", before, after, digits=2)
    yield total("Peak vehicles", "peak_vehicles")
    yield total("Blocks", "blocks")
    yield total("Hours in service", "service_hours", 1)
    yield total("Hours of layover", "layover_hours", 1)
    yield total("Vehicle hours: service and layover", "vehicle_hours", 1)
    for test in (test for test in start.values if test != "rt4"):
        name = f"Passenger-minutes lost {_TESTS.get(test, f'in {test}')}"
        yield Figure(name, start.values[test], improved.values[test])


def plain_rows(both: BeforeAfter) -> list[list[str]]:
    """The first table's rows: a figure's name, its value now and as proposed, and the change."""
    return [figure.cells() for figure in main_figures(both)]


def first_table(proposed: Proposed) -> ShownTable:
    """The main figures for the day or the year."""
    header = [f"Simulated, for {proposed.period}", "Now", "Proposed", "Change"]
    return ShownTable(header, plain_rows(proposed.totals))


def kinds_table(proposed: Proposed) -> ShownTable | None:
    """What changes on one day of each kind, if the result has kinds of day."""
    if not isinstance(proposed.result, ServiceChange):
        return None
    rows = []
    for day in proposed.result.days:
        start, improved, balance = day.fresh.start, day.fresh.improved, day.fresh.balance
        before, after = start.punctuality, improved.punctuality
        rows.append(
            [
                day.kind.name,
                f"{day.kind.days_a_year:.1f}",
                f"{percent_change(start.late_minutes, improved.late_minutes):+.1f}%",
                signed(balance.net_minutes),
                signed(balance.travel_minutes),
                f"{before.on_time_share:.1%} → {after.on_time_share:.1%}",
                f"{before.early_share:.1%} → {after.early_share:.1%}",
                f"{start.peak_vehicles:,} → {improved.peak_vehicles:,}",
                signed(balance.service_hours, 1),
                signed(balance.layover_hours, 1),
            ]
        )
    header = ["For one day", "Days a year", "Late min", "Net min", "Travelled min", "On time"]
    return ShownTable(
        [*header, "Too early", "Peak vehicles", "Service hours", "Layover hours"], rows
    )


def packages_table(proposed: Proposed) -> ShownTable:
    """Each package's gain and cost if it is published alone, above those of the whole."""
    named = [(f"{at}. {one.name}", one) for at, one in enumerate(proposed.packages, 1)]
    rows, count = [], proposed.day_count
    first, whole = "Package alone", "All together"
    if proposed.proposal.earlier:
        first, whole = "Package added to the earlier changes", "All, with the earlier changes"
    for name, one in (*named, (whole, Package._of("", [], proposed.result.fresh))):
        balance = one.balance
        minutes = balance.planned_minutes, balance.late_minutes, balance.net_minutes
        rows.append(
            [
                name,
                f"{one.late_percent:+.1f}%",
                *(signed(count * value) for value in (*minutes, balance.travel_minutes)),
                signed(one.on_time_points, 1),
                *(
                    signed(count * value, 1)
                    for value in (balance.service_hours, balance.vehicle_hours)
                ),
            ]
        )
    header = [
        f"{first}, for {proposed.period}",
        "Delay",
        "Planned min",
        "Late min",
        "Net min",
    ]
    return ShownTable(
        [*header, "Travelled min", "On time (points)", "Service hours", "Vehicle hours"], rows
    )
