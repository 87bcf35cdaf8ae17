"""The commands that make and use an oracle."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.table import Table
from typer import Argument, Option

from ..network.messages import InputError
from .plans import Features
from .shared import Input, Shared, assignments
from .terminal import Terminal, table

if TYPE_CHECKING:
    from ..oracle import Oracle
    from ..oracle.dataset import Dataset
    from ..simulation import Instance

OracleFile = Annotated[Path, Argument(metavar="ORACLE", help="A file from 'train'.")]
Instances = Annotated[int, Option(metavar="N", help="How many plans to label.")]
Steps = Annotated[int, Option(metavar="N", help="The most steps of the search.")]
OutFolder = Annotated[Path, Option(metavar="DIR", help="Where both plans and the report go.")]


def demo(
    shared: Shared,
    terminal: Terminal,
    out: OutFolder = Path("demo-result"),
    instances: Instances = 600,
    steps: Steps = 150,
) -> None:
    """Do the whole job on the built-in city: train, then improve."""
    from ..report.improvement import check_improvement_folder

    check_improvement_folder(out, ())
    start = shared.load("demo", terminal)
    oracle = _trained(shared, terminal, "demo", out / "demo.oracle", instances, "svr", "all", start)
    _improve(shared, terminal, oracle, start, out, _error_table(oracle), steps=steps)


def generate(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    out: Annotated[Path, Option(metavar="STUDY", help="The folder to fill, or to go on with.")],
    instances: Instances = 600,
) -> None:
    """Make varied plans and label them by simulation."""
    from ..formats.files import check_writable
    from ..simulation.robustness_tests import title
    from ..training import generate

    check_writable(out, folder=True, inputs=shared.inputs(input))
    start = shared.load(input, terminal)
    study = generate(
        start, out, instances=instances, workers=shared.workers, progress=terminal.progress
    )
    rows = [
        (title(test), study.plans[test].min(), study.plans[test].median(), study.plans[test].max())
        for test in study.tests
    ]
    timetables, gap = study.plans["timetable"].n_unique(), study.largest_gap()
    terminal.show(
        {
            "instances": study.instances,
            "timetables": timetables,
            "largest_gap": gap,
        },
        table(("Delay (passenger-min)", "Least", "Median", "Most"), rows),
        f"{out} holds {study.instances:,} plans on {timetables:,} timetables. "
        f"The widest gap between their mean scores is {gap:.1f} points.",
    )


def train(
    shared: Shared,
    terminal: Terminal,
    input: Annotated[
        str, Argument(metavar="INPUT|STUDY", help="An input, or a folder from 'generate'.")
    ],
    out: Annotated[Path, Option(metavar="ORACLE", help="The file to save the oracle in.")],
    instances: Annotated[
        int | None, Option(metavar="N", help="Plans to learn from.  [default: 600, or the study's]")
    ] = None,
    model: Annotated[str, Option(metavar="NAME", help="svr, xgboost, catboost or ann.")] = "svr",
    features: Features = "all",
) -> None:
    """Fit an oracle, labelling plans first if need be."""
    oracle = _trained(shared, terminal, input, out, instances, model, features)
    saved = f"Saved {out}: {oracle.model} on {oracle.instances:,} plans."
    terminal.show(oracle.to_json(), _error_table(oracle), saved)


def predict(shared: Shared, terminal: Terminal, oracle: OracleFile, input: Input) -> None:
    """Estimate the four tests without simulating."""
    from ..oracle import Oracle
    from ..simulation.robustness_tests import title

    loaded = Oracle.load(oracle)
    estimate = loaded.predict(_adopted(shared, terminal, loaded, input))
    rows = [(title(t), value, f"{estimate.scores[t]:.1f}") for t, value in estimate.values.items()]
    terminal.show(
        estimate.to_json(),
        table(("Test", "Estimated delay (passenger-min)", "Estimated score"), rows),
        "These are estimates. On unseen timetables the oracle was off by "
        f"{loaded.error['unseen_timetables']:.1f} points on average; 'simulate' gives the truth.",
    )


def improve(
    shared: Shared,
    terminal: Terminal,
    oracle: OracleFile,
    input: Input,
    out: OutFolder,
    max_slowdown: Annotated[
        float, Option(metavar="PERCENT", help="How much perceived travel time may grow.")
    ] = 10,
    extra_vehicles: Annotated[
        int, Option(metavar="N", help="Vehicles allowed beyond the start's.")
    ] = 0,
    moves: Annotated[
        str,
        Option(metavar="periodic|single", help="'single' moves single events, past their bounds."),
    ] = "periodic",
    weights: Annotated[
        str | None, Option(metavar="rt1=W,...", help="Weights of the tests.  [default: equal]")
    ] = None,
    steps: Steps = 150,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Take no new step after so many seconds.")
    ] = None,
) -> None:
    """Search for a more robust timetable, and simulate it."""
    from ..oracle import Oracle
    from ..report.improvement import check_improvement_folder

    options = {
        "max_slowdown": max_slowdown,
        "extra_vehicles": extra_vehicles,
        "moves": moves,
        "weights": None if weights is None else assignments("--weights", weights.split(",")),
        "steps": steps,
        "time_limit": time_limit,
    }
    check_improvement_folder(out, shared.inputs(input))
    loaded = Oracle.load(oracle)
    _improve(shared, terminal, loaded, _adopted(shared, terminal, loaded, input), out, **options)


def _trained(
    shared: Shared,
    terminal: Terminal,
    input: str,
    out: Path,
    instances: int | None,
    model: str,
    features: str,
    start: "Instance | None" = None,
) -> "Oracle":
    from ..formats.files import check_writable
    from ..training import Study, generate, train
    from ..training.generate import DEFAULT_INSTANCES
    from ..training.study import is_study
    from ..training.train import check_training

    check_writable(out, folder=False, inputs=shared.inputs(input))
    wanted = DEFAULT_INSTANCES if instances is None else instances
    check_training(wanted, model, features)
    unfinished = out.with_name(out.name + ".unfinished")
    if from_study := input != "demo" and is_study(Path(input)):
        study = Study.open(input)
        _check_settings(shared, study._dataset, "study")
        if shared.demand:
            raise InputError(f"{input}: a study has its own passengers; --demand is for 'generate'")
    else:
        start = start or shared.load(input, terminal)
        study = generate(
            start, unfinished, instances=wanted, workers=shared.workers, progress=terminal.progress
        )
    options = {"model": model, "features": features, "seed": shared.seed or 0}
    oracle = train(
        study,
        instances=instances if from_study else min(wanted, study.instances),
        progress=terminal.progress,
        **options,
    )
    oracle.save(out)
    if not from_study:
        shutil.rmtree(unfinished)
    return oracle


def _error_table(oracle: "Oracle") -> Table:
    names = {
        "unseen_timetables": "On unseen timetables",
        "random_split": "On a random split",
        "mean_predictor": "Predicting the mean, on unseen timetables",
    }
    rows = [(label, f"{oracle.error[name]:.2f}") for name, label in names.items()]
    return table(("The oracle's mean absolute error", "Points"), rows)


def _check_settings(shared: Shared, dataset: "Dataset", kind: str) -> None:
    if difference := dataset.conflict({k: v for k, v in shared.given().items() if k != "seed"}):
        raise InputError(f"the {kind} was made with other settings: {difference}")


def _adopted(shared: Shared, terminal: Terminal, oracle: "Oracle", input: str) -> "Instance":
    _check_settings(shared, oracle._dataset, "oracle")
    return oracle._dataset.adopt(input, shared.demand, shared.workers, terminal.progress)


def _improve(
    shared: Shared,
    terminal: Terminal,
    oracle: "Oracle",
    start: "Instance",
    out: Path,
    *first: Table,
    **options: Any,
) -> None:
    from ..report.improvement import comparison_rows, save_improvement
    from ..search import improve

    checkpoint = out / "search.unfinished"
    result = improve(
        oracle,
        start,
        seed=shared.seed or 0,
        checkpoint=checkpoint,
        workers=shared.workers,
        progress=terminal.progress,
        **options,
    )
    save_improvement(result, out)
    checkpoint.unlink(missing_ok=True)
    terminal.show(
        result.to_json(),
        *first,
        table(("Simulated", "Start", "Improved", "Change"), comparison_rows(result.fresh)),
        "These are on departure times, block times and random delays that the search never saw.\n"
        f"Both plans are in {out}; open {out / 'report.html'} for the search's course.",
    )
