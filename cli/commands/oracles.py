"""The commands that make and use an oracle."""

import shutil
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.table import Table
from typer import Argument, Option

from ...common.messages import InputError
from ...network import defaults
from ..shared import Shared
from ..terminal import Terminal, table
from .plans import Features
from .simulations import Worst, weak_points_tables
from .studies import (
    KeepLine,
    KeepStation,
    MaxShift,
    Scheduler,
    check_settings,
    limits_of,
    open_study,
)

if TYPE_CHECKING:
    from ...oracle import Oracle
    from ...simulation import Instance

OracleOrInput = Annotated[
    str,
    Argument(metavar="[ORACLE]", help="A file from 'train'.  [default: the built-in oracle]"),
]
InputAfterOracle = Annotated[
    str | None, Argument(metavar="INPUT", help="A feed, a dataset, or 'demo'.")
]
Trusted = Annotated[
    bool,
    Option("--trusted", help="Open an oracle with its maker's own code in it, which then runs."),
]


def train(
    shared: Shared,
    terminal: Terminal,
    input: Annotated[
        str, Argument(metavar="INPUT|STUDY", help="An input, or a folder from 'generate'.")
    ],
    out: Annotated[Path, Option(metavar="ORACLE", help="The file to save the oracle in.")],
    instances: Annotated[
        int | None,
        Option(
            metavar="N",
            help=f"Plans to learn from.  [default: {defaults.INSTANCES}, or the study's]",
        ),
    ] = None,
    model: Annotated[
        str, Option(metavar="NAME", help="svr, xgboost, catboost, ann and more; auto picks one.")
    ] = defaults.MODEL,
    features: Features = defaults.FEATURES,
    keep_line: KeepLine = None,
    keep_station: KeepStation = None,
    max_shift: MaxShift = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit an oracle, labelling plans first if need be."""
    limits = limits_of(keep_line, keep_station, max_shift)
    oracle = trained(
        shared, terminal, input, out, instances, model, features, limits=limits, scheduler=scheduler
    )
    saved = f"Saved {out}: {oracle.model} on {oracle.instances:,} plans."
    terminal.show(oracle.to_json(), error_table(oracle), saved)


def predict(
    shared: Shared,
    terminal: Terminal,
    oracle: OracleOrInput,
    input: InputAfterOracle = None,
    trusted: Trusted = False,
    worst: Worst = 2,
) -> None:
    """Estimate the four tests and their weak points, without simulating."""
    from ...oracle import Oracle, predict
    from ...oracle.built_in.shipped import shipped
    from ...oracle.built_in.warm_up import warm_up
    from ...simulation.robustness_tests import title

    if input is None:
        instance, estimating, error = (
            shared.load(only_input(oracle), terminal),
            predict,
            shipped().correction.error,
        )
        unit, digits = "% of travel time", 2
        off = (
            f"On made-up cities that it never saw, the built-in oracle was off by "
            f"{error['built_in']:.1f}% on average, and the unfitted sum by "
            f"{error['unfitted_sum']:.1f}%"
        )
    else:
        loaded = Oracle.load(oracle, trusted=trusted)
        instance, estimating, error = (
            adopted(shared, terminal, loaded, input),
            loaded.predict,
            loaded.error,
        )
        unit, digits = "Estimated score", 1
        off = "On unseen timetables the oracle was off by "
        off += f"{error['unseen_timetables']:.2f} points on average"
        if "unfitted_sum" in error:
            off += f", and the unfitted sum by {error['unfitted_sum']:.2f}"
    warm_up(terminal.progress)
    started = time.perf_counter()
    estimate = estimating(instance)
    seconds = instance.routing_seconds + time.perf_counter() - started
    rows = [
        (
            title(test),
            value,
            "{:,.0f} to {:,.0f}".format(*estimate.intervals[test]),
            f"{estimate.scores[test]:.{digits}f}",
        )
        for test, value in estimate.values.items()
    ]
    terminal.show(
        estimate.to_json() | {"seconds": seconds},
        table(("Test", "Estimated delay (passenger-min)", "90% interval", unit), rows),
        *weak_points_tables(estimate.weak_points(worst), estimate.values, "Estimated minutes"),
        f"These are estimates. {off}; 'simulate' gives the truth.",
    )


def only_input(argument: str) -> str:
    """The single argument of a command that also takes an oracle, which it must not be."""
    if argument.endswith(".oracle"):
        raise InputError(f"{argument}: is an oracle; name the input after it")
    return argument


def trained(
    shared: Shared,
    terminal: Terminal,
    input: str,
    out: Path,
    instances: int | None,
    model: str = defaults.MODEL,
    features: str = defaults.FEATURES,
    start: "Instance | None" = None,
    **labelling: Any,
) -> "Oracle":
    """Train an oracle on a study, or on newly labelled plans of an input, and save it as `out`."""
    from ...training import generate, train
    from ...training.study import is_study
    from ...training.train import check_training

    shared.check_files([out], input)
    wanted = defaults.INSTANCES if instances is None else instances
    check_training(wanted, model, features)
    unfinished = out.with_name(out.name + ".unfinished")
    if from_study := input != "demo" and is_study(Path(input)):
        study = open_study(shared, Path(input))
    else:
        start = start or shared.load(input, terminal)
        study = generate(
            start,
            unfinished,
            instances=wanted,
            workers=shared.workers,
            progress=terminal.progress,
            **labelling,
        )
        instances = min(wanted, study.instances)
    options = {"model": model, "features": features, "seed": shared.run_seed}
    oracle = train(study, instances=instances, progress=terminal.progress, **options)
    oracle.save(out)
    if not from_study:
        shutil.rmtree(unfinished)
    return oracle


def error_table(oracle: "Oracle") -> Table:
    """The oracle's errors on held-out plans, beside those of two baselines."""
    names = {
        "unseen_timetables": "On unseen timetables",
        "random_split": "On a random split",
        "unfitted_sum": "The unfitted sum, on unseen timetables",
        "mean_predictor": "Predicting the mean, on unseen timetables",
    }
    shown = {name: f"{error:.2f}" for name, error in oracle.error.items()}
    rows = [
        (label, shown[name], shown.get(f"{name}_percent", ""))
        for name, label in names.items()
        if name in shown
    ]
    return table(("The oracle's mean absolute error", "Points", "% of the value"), rows)


def adopted(shared: Shared, terminal: Terminal, oracle: "Oracle", input: str) -> "Instance":
    """Load the input with the oracle's passengers and settings. Conflicting flags are refused."""
    check_settings(shared, oracle._dataset, "oracle")
    return oracle._dataset.adopt(input, shared.demand, shared.workers, terminal.progress)
