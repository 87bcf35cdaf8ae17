"""Tables that the terminal and the reports share, with nothing that is slow to import."""

from typing import NamedTuple

from ..analysis.compare import Comparison
from ..simulation.robustness_tests import title
from ..simulation.simulate import Simulation


class Table(NamedTuple):
    """A header and rows of formatted cells."""

    header: list[str]
    rows: list[list[str]]


def tests_table(result: Simulation) -> Table:
    """Each test's delay, missed transfers and stranded passengers."""
    header = ["Test", "Delay (passenger-min)", "Missed transfers", "Stranded", "Denied boardings"]
    rows = [
        [
            title(name),
            f"{one.value:,.0f}" + (f" ± {one.standard_error:,.0f}" if one.standard_error else ""),
            *(f"{n:,.0f}" for n in (one.missed_transfers, one.stranded, one.denied_boardings)),
        ]
        for name, one in result.tests.items()
    ]
    width = 5 if result.instance.settings.capacity_model == "random" else 4
    return Table(header[:width], [row[:width] for row in rows])


def comparison_table(result: Comparison) -> Table:
    """The simulated figures of a comparison, with a column for each variant."""
    plans, instances = result.plans, [plan.instance for plan in result.plans]
    figures = {
        f"{title(test)} (min)": [plan.values[test] for plan in plans] for test in plans[0].tests
    }
    figures |= {
        "Perceived travel time (min)": [one.perceived_minutes for one in instances],
        "Unserved passengers": [one.unserved for one in instances],
        "Vehicles": [one.vehicles for one in instances],
    }
    rows = [[name, *(f"{value:,.0f}" for value in values)] for name, values in figures.items()]
    if points := result.trade_off:
        best = ("{:.2f} to {:.2f}".format(*p.best_for) if p.best_for else "none" for p in points)
        rows += [
            ["Robustness coefficient R", *(f"{point.r:.4f}" for point in points)],
            ["Travel time ratio T", *(f"{point.t:.4f}" for point in points)],
            ["Least λR + (1 - λ)T for λ in", *best],
        ]
    return Table(["Simulated", *(one.source.name for one in instances)], rows)


def verdicts(result: Comparison) -> list[str]:
    """For each variant, a sentence on whether its RT-4 differs significantly from the first's."""
    return [
        f"{plan.instance.source.name}: RT-4 differs by {found.minutes:+,.0f} ± "
        f"{found.standard_error:,.0f} min, which is {'beyond' if found.beyond_noise else 'within'} "
        "its noise."
        for plan, differences in zip(result.plans[1:], result.differences, strict=True)
        if (found := differences.get("rt4")) and found.standard_error is not None
    ]
