"""The commands that simulate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from rich.table import Table
from typer import Argument, Option

from ..network.messages import InputError
from .shared import Input, Shared, typed
from .terminal import Terminal, table

if TYPE_CHECKING:
    from ..planning.compare import Difference
    from ..simulation import Simulation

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
) -> None:
    """Run the four robustness tests, and name the weak points."""
    from ..formats.files import check_writable
    from ..simulation.robustness_tests import chosen_tests, title
    from ..simulation.simulate import simulate

    names = list(chosen_tests(tests))
    if weak_points:
        check_writable(weak_points, folder=False, inputs=shared.inputs(input))
    instance = shared.load(input, terminal)
    result = simulate(instance, names, workers=shared.workers, progress=terminal.progress)
    if weak_points:
        result.save_weak_points(weak_points)
    denied = (
        f"; {instance.denied_boardings:,} denied boardings" if instance.denied_boardings else ""
    )
    rows = [
        (
            title(name),
            f"{outcome.value:,.0f}" + (f" ± {e:,.0f}" if (e := outcome.standard_error) else ""),
            outcome.missed_transfers,
            outcome.stranded,
            outcome.denied_boardings,
        )
        for name, outcome in result.tests.items()
    ]
    header = ("Test", "Delay (passenger-min)", "Missed transfers", "Stranded", "Denied boardings")
    width = 5 if instance.settings.capacity_model == "random" else 4
    terminal.show(
        result.to_json(),
        f"{instance.passengers:,} passengers, {instance.unserved:,} of them unserved; "
        f"{instance.loads.max():,} on the fullest drive{denied}.\n"
        f"Planned perceived travel time: {instance.perceived_minutes:,.0f} passenger-minutes.",
        table(header[:width], (row[:width] for row in rows)),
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
) -> None:
    """Simulate variants on the same passengers and delays."""
    from ..planning import compare
    from ..simulation.robustness_tests import title

    options = {"demand": shared.demand, "workers": shared.workers, "progress": terminal.progress}
    result = compare(inputs, shared.settings(), tests=tests, **options)
    plans = result.plans
    rows = [
        (f"{title(test)} (min)", *(plan.values[test] for plan in plans)) for test in plans[0].tests
    ]
    rows += [
        ("Perceived travel time (min)", *(plan.instance.perceived_minutes for plan in plans)),
        ("Unserved passengers", *(plan.instance.unserved for plan in plans)),
        ("Vehicles", *(plan.instance.vehicles for plan in plans)),
    ]
    if points := result.trade_off:
        rows += [
            ("Robustness coefficient R", *(f"{point.r:.4f}" for point in points)),
            ("Travel time ratio T", *(f"{point.t:.4f}" for point in points)),
            (
                "Least λR + (1 - λ)T for λ in",
                *("{:.2f} to {:.2f}".format(*p.best_for) if p.best_for else "none" for p in points),
            ),
        ]
    verdicts = [
        _verdict(name, differences["rt4"])
        for name, differences in zip(inputs[1:], result.differences, strict=True)
        if "rt4" in differences and differences["rt4"].standard_error is not None
    ]
    terminal.show(result.to_json(), table(("Simulated", *inputs), rows), *verdicts)


def _verdict(name: str, difference: "Difference") -> str:
    return (
        f"{name}: RT-4 differs by {difference.minutes:+,.0f} ± {difference.standard_error:,.0f} "
        f"min, which is {'beyond' if difference.beyond_noise else 'within'} its noise."
    )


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
    from ..simulation import sweep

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
