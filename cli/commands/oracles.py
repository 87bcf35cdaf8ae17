"""The commands that make and use an oracle."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.table import Table
from typer import Argument, Option

from ...network import defaults
from ..shared import Input, Shared
from ..terminal import Terminal, table
from .plans import Features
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

OracleFile = Annotated[Path, Argument(metavar="ORACLE", help="A file from 'train'.")]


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


def predict(shared: Shared, terminal: Terminal, oracle: OracleFile, input: Input) -> None:
    """Estimate the four tests without simulating."""
    from ...oracle import Oracle
    from ...simulation.robustness_tests import title

    loaded = Oracle.load(oracle)
    estimate = loaded.predict(adopted(shared, terminal, loaded, input))
    rows = [
        (
            title(test),
            value,
            "{:,.0f} to {:,.0f}".format(*estimate.intervals[test]),
            f"{estimate.scores[test]:.1f}",
        )
        for test, value in estimate.values.items()
    ]
    terminal.show(
        estimate.to_json(),
        table(("Test", "Estimated delay (passenger-min)", "90% interval", "Estimated score"), rows),
        "These are estimates. On unseen timetables the oracle was off by "
        f"{loaded.error['unseen_timetables']:.2f} points on average; 'simulate' gives the truth.",
    )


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
    """The oracle's errors on held-out plans, beside that of predicting the mean."""
    names = {
        "unseen_timetables": "On unseen timetables",
        "random_split": "On a random split",
        "mean_predictor": "Predicting the mean, on unseen timetables",
    }
    rows = [(label, f"{oracle.error[name]:.2f}") for name, label in names.items()]
    return table(("The oracle's mean absolute error", "Points"), rows)


def adopted(shared: Shared, terminal: Terminal, oracle: "Oracle", input: str) -> "Instance":
    """Load the input with the oracle's passengers and settings. Conflicting flags are refused."""
    check_settings(shared, oracle._dataset, "oracle")
    return oracle._dataset.adopt(input, shared.demand, shared.workers, terminal.progress)
