"""The commands that simulate."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from rich.table import Table
from typer import Argument, Option

from ...common.messages import InputError
from ...network import defaults
from ..shared import LINES_SHOWN, Input, Report, RunningTimes, Shared, typed, write_report
from ..terminal import Terminal, table

if TYPE_CHECKING:
    from ...simulation import Simulation
    from ...simulation.weak_points import WeakPoint

Tests = Annotated[str | None, Option(metavar="LIST", help="Of rt1 to rt4.  [default: all]")]


Worst = Annotated[int, Option(metavar="N", min=0, help="Weak points of each kind to print.")]


def simulate(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    tests: Tests = None,
    worst: Worst = 2,
    weak_points: Annotated[
        Path | None, Option(metavar="CSV", help="Write all weak points here.")
    ] = None,
    running_times: RunningTimes = None,
    report: Report = None,
) -> None:
    """Run the four robustness tests, and name the weak points."""
    from ...report.tables import tests_table
    from ...simulation.robustness_tests import chosen_tests
    from ...simulation.simulate import simulate

    names = None if tests is None else list(chosen_tests(tests))
    shared.check_files((weak_points, running_times, report), input)
    instance = shared.load(input, terminal)
    result = simulate(instance, names, workers=shared.workers, progress=terminal.progress)
    if weak_points:
        result.save_weak_points(weak_points)
    if running_times:
        result.save_running_times(running_times)
    write_report(result, report)
    denied = (
        f"; {instance.denied_boardings:,} denied boardings" if instance.denied_boardings else ""
    )
    terminal.show(
        result.to_json(),
        f"{instance.passengers:,} passengers, {instance.unserved:,} of them unserved; "
        f"{instance.loads.max():,} on the fullest drive{denied}.\n"
        f"Planned perceived travel time: {instance.perceived_minutes:,.0f} passenger-minutes.",
        table(*tests_table(result)),
        *_random_days(result),
        *weak_points_tables(filter(_is_shown, result.weak_points(worst)), result.values, "Minutes"),
        f"Lower is more robust. Simulated in {result.seconds:.2f} s.",
    )


def _random_days(result: "Simulation") -> list[str | Table]:
    """The passengers' lateness and the vehicles' punctuality, if RT-4 was run."""
    from ...report.tables import lines_table, mildness, punctuality_rows

    if (day := result.tests.get("rt4")) is None or day.r is None or not result.punctuality:
        return []
    left = f" Early vehicles leave {day.left_behind:,.0f} behind." * bool(day.left_behind)
    return [
        f"On a random day, {day.share_over_5_minutes:.1%} of passengers are over 5 min late, "
        f"and 95% at most {day.percentile_95_minutes:.1f} min.{left}\n"
        f"Robustness coefficients: R = {day.r:.4f}, R_s = {day.r_source:.4f}.",
        table(("On random days", "Simulated"), punctuality_rows([result.punctuality])),
        table(*lines_table({"": result.punctuality}, LINES_SHOWN)),
        *filter(None, [mildness(result.instance.settings, result.punctuality)]),
    ]


def _is_shown(point: "WeakPoint") -> bool:
    """Of a simulation's many splits, those that a terminal has room for."""
    if point.by == "turnaround":
        return point.test == "rt4"
    return point.by not in ("line", "pair", "hour")


def weak_points_tables(
    points: Iterable["WeakPoint"], values: Mapping[str, float], heading: str
) -> list[Table]:
    """A table of the weak points with their minutes under a `heading`, if there are any."""
    rows, last = [], None
    for test, by, name, minutes in points:
        share = f"{minutes / values[test]:.1%}"
        rows.append((f"RT-{test[2:]}" * (test != last), by, name, minutes, share))
        last = test
    return [table(("Test", "By", "Weak point", heading, "Share"), rows, 3)] if rows else []


def compare(
    shared: Shared,
    terminal: Terminal,
    inputs: Annotated[
        list[str], Argument(metavar="INPUT INPUT...", help="The first is the reference.")
    ],
    tests: Tests = None,
    running_times: RunningTimes = None,
    report: Report = None,
) -> None:
    """Simulate variants on the same passengers and delays."""
    from ...analysis import compare
    from ...report.tables import comparison_table, verdicts

    shared.check_files([report, running_times], *inputs)
    result = compare(inputs, shared.settings(), tests=tests, **shared.loading(terminal))
    if running_times:
        result.save_running_times(running_times)
    write_report(result, report)
    terminal.show(result.to_json(), table(*comparison_table(result)), *verdicts(result))


def sweep(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    p: Annotated[str, Option(metavar="LIST", help="Chances of a slow drive.")] = defaults.SWEEP_P,
    beta: Annotated[str, Option(metavar="LIST", help="Mean delays (s).")] = defaults.SWEEP_BETA,
) -> None:
    """Show the coefficients R and R_s as delays grow."""
    from ...analysis import sweep

    if shared.delays:
        raise InputError(
            "sweep draws TreeOnTrack delays; set them with --p and --beta, not --delays"
        )
    chances, sizes = (list(dict.fromkeys(map(typed, text.split(",")))) for text in (p, beta))
    instance = shared.load(input, terminal)
    found = sweep(instance, chances, sizes, workers=shared.workers, progress=terminal.progress)
    header, tables = [f"beta {size:g} s" for size in sizes], []
    for name, key in (("R", "r"), ("R_s", "r_source")):
        cells = {pair: f"{getattr(outcome, key) or 0:.4f}" for pair, outcome in found.items()}
        rows = [(f"p {chance:g}", *(cells[chance, size] for size in sizes)) for chance in chances]
        tables.append(table((name, *header), rows))
    points = [
        {"p": chance, "beta": size} | vars(outcome) for (chance, size), outcome in found.items()
    ]
    terminal.show({"sweep": points}, *tables)
