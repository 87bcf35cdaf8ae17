"""The commands that simulate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from rich.table import Table
from typer import Argument, Option

from ...common.messages import InputError
from ..shared import Input, Report, Shared, typed
from ..terminal import Terminal, table

if TYPE_CHECKING:
    from ...simulation import Simulation

Tests = Annotated[str, Option(metavar="LIST", help="The tests to run.")]


def simulate(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    tests: Tests = "rt1,rt2,rt3,rt4",
    worst: Annotated[
        int, Option(metavar="N", min=0, help="Weak points of each kind to print.")
    ] = 2,
    weak_points: Annotated[
        Path | None, Option(metavar="CSV", help="Write all weak points here.")
    ] = None,
    report: Report = None,
) -> None:
    """Run the four robustness tests, and name the weak points."""
    from ...formats.files import check_writable
    from ...report.tables import tests_table
    from ...simulation.robustness_tests import chosen_tests
    from ...simulation.simulate import simulate

    names = list(chosen_tests(tests))
    for path in filter(None, (weak_points, report)):
        check_writable(path, folder=False, inputs=shared.inputs(input))
    instance = shared.load(input, terminal)
    result = simulate(instance, names, workers=shared.workers, progress=terminal.progress)
    if weak_points:
        result.save_weak_points(weak_points)
    if report:
        from ...report import save_report

        save_report(result, report)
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
        *_weak_points(result, worst),
        f"Lower is more robust. Simulated in {result.seconds:.2f} s.",
    )


def _random_days(result: "Simulation") -> list[str]:
    if (day := result.tests.get("rt4")) is None or day.r is None:
        return []
    return [
        f"On a random day, {day.share_over_5_minutes:.1%} of passengers are over 5 min late, "
        f"and 95% at most {day.percentile_95_minutes:.1f} min.\n"
        f"Robustness coefficients: R = {day.r:.4f}, R_s = {day.r_source:.4f}."
    ]


def _weak_points(result: "Simulation", worst: int) -> list[Table]:
    rows, last = [], None
    for test, by, name, minutes in result.weak_points(worst):
        if by not in ("line", "pair", "hour") and (by != "turnaround" or test == "rt4"):
            share = f"{minutes / result.values[test]:.1%}"
            rows.append((f"RT-{test[2:]}" * (test != last), by, name, minutes, share))
            last = test
    return [table(("Test", "By", "Weak point", "Minutes", "Share"), rows, 3)] if rows else []


def compare(
    shared: Shared,
    terminal: Terminal,
    inputs: Annotated[
        list[str], Argument(metavar="INPUT INPUT...", help="The first is the reference.")
    ],
    tests: Tests = "rt1,rt2,rt3,rt4",
    report: Report = None,
) -> None:
    """Simulate variants on the same passengers and delays."""
    from ...analysis import compare
    from ...formats.files import check_writable
    from ...report.tables import comparison_table, verdicts

    if report:
        check_writable(report, folder=False, inputs=shared.inputs(*inputs))
    result = compare(inputs, shared.settings(), tests=tests, **shared.loading(terminal))
    if report:
        from ...report import save_report

        save_report(result, report)
    terminal.show(result.to_json(), table(*comparison_table(result)), *verdicts(result))


def sweep(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    p: Annotated[
        str, Option(metavar="LIST", help="Chances that a drive is slowed.")
    ] = "0.05,0.1,0.2,0.4",
    beta: Annotated[str, Option(metavar="LIST", help="Mean delays, in seconds.")] = "30,60,120,240",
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
    tables = [
        table(
            (name, *(f"beta {size:g} s" for size in sizes)),
            [
                (
                    f"p {chance:g}",
                    *(f"{getattr(found[chance, size], key) or 0:.4f}" for size in sizes),
                )
                for chance in chances
            ],
        )
        for name, key in (("R", "r"), ("R_s", "r_source"))
    ]
    points = [
        {"p": chance, "beta": size} | vars(outcome) for (chance, size), outcome in found.items()
    ]
    terminal.show({"sweep": points}, *tables)
