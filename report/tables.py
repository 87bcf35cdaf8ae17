"""Tables that the terminal and the reports share, with nothing that is slow to import."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..delays.models import EverydayDelays
from ..settings.settings import Settings
from ..simulation.punctuality import Punctuality
from ..simulation.robustness_tests import title
from ..simulation.simulate import Simulation

if TYPE_CHECKING:
    from ..analysis.compare import Comparison

_SHARES = ("on_time_share", "early_share", "late_share")


class ShownTable(NamedTuple):
    """A header and rows of formatted cells."""

    header: list[str]
    rows: list[list[str]]


def tests_table(result: Simulation) -> ShownTable:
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
    return ShownTable(header[:width], [row[:width] for row in rows])


def punctuality_rows(several: Sequence[Punctuality]) -> list[list[str]]:
    """Table rows of a measure's name and its values, for the measures that apply."""
    shown = {
        "Vehicles on time at timepoints": ("on_time_share", ".1%"),
        "Vehicles too early": ("early_share", ".1%"),
        "Vehicles too late": ("late_share", ".1%"),
        "Vehicles over 5 min late": ("share_over_5_minutes", ".1%"),
        "Vehicles' mean lateness (min)": ("mean_minutes_late", ".2f"),
        "Excess wait on frequent lines (min)": ("excess_wait_minutes", ".2f"),
        "On board while waiting for the time (min)": ("holding_minutes", ",.0f"),
    }
    rows = {}
    for name, (key, form) in shown.items():
        values = [getattr(one, key) for one in several]
        if any(values) or (several and key in _SHARES):
            rows[name] = ["" if value is None else format(value, form) for value in values]
    if rows.get("Vehicles over 5 min late") == rows.get("Vehicles too late"):
        rows.pop("Vehicles over 5 min late", None)
    return [[name, *cells] for name, cells in rows.items()]


def lines_table(named: Mapping[str, Punctuality], most: int | None = None) -> ShownTable:
    """The punctuality of each line, or of the `most` that are least on time in the first result.

    With several results, a cell has their figures in turn.
    """
    results = [{one["line"]: one for one in found.lines} for found in named.values()]
    worst = sorted(results[0], key=lambda line: results[0][line]["on_time_share"])
    forms = dict.fromkeys(_SHARES, ".1%") | {"mean_minutes_late": ".2f"}
    rows = [
        [line]
        + [
            " → ".join(format(own[line][key], form) if line in own else "none" for own in results)
            for key, form in forms.items()
        ]
        for line in worst[:most]
    ]
    first = "Line" if len(rows) == len(worst) else f"Least punctual of {len(worst)} lines"
    first += f" ({' → '.join(named)})" * (len(named) > 1)
    return ShownTable([first, "On time", "Too early", "Too late", "Mean lateness (min)"], rows)


def mildness(settings: Settings, found: Punctuality | None) -> str | None:
    """A warning if the random delays are the default ones, and leave the vehicles punctual."""
    if settings.delays != EverydayDelays() or not found or found.mean_minutes_late >= 2:
        return None
    return (
        f"The default random delays are mild: vehicles are {found.mean_minutes_late:.1f} min late "
        "on average, where records of real networks show 2 to 5. Use --delays usual, or "
        "calibrate on your own records."
    )


def comparison_table(result: "Comparison") -> ShownTable:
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
    rows += punctuality_rows([plan.punctuality for plan in plans if plan.punctuality])
    if points := result.trade_off:
        best = ("{:.2f} to {:.2f}".format(*p.best_for) if p.best_for else "none" for p in points)
        rows += [
            ["Robustness coefficient R", *(f"{point.r:.4f}" for point in points)],
            ["Travel time ratio T", *(f"{point.t:.4f}" for point in points)],
            ["Least λR + (1 - λ)T for λ in", *best],
        ]
    return ShownTable(["Simulated", *(one.source.name for one in instances)], rows)


def verdicts(result: "Comparison") -> list[str]:
    """For each variant, a sentence on whether its RT-4 differs significantly from the first's."""
    return [
        f"{plan.instance.source.name}: RT-4 differs by {found.minutes:+,.0f} ± "
        f"{found.standard_error:,.0f} min, which is {'beyond' if found.beyond_noise else 'within'} "
        "its noise."
        for plan, differences in zip(result.plans[1:], result.differences, strict=True)
        if (found := differences.get("rt4")) and found.standard_error is not None
    ]
