"""The commands that make and evaluate a study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ...common.messages import SYNTHETIC, InputError, notice
from ...network import defaults
from ..shared import Input, Shared, write_report
from ..terminal import Terminal, table

if TYPE_CHECKING:
    from ...oracle.dataset import Dataset
    from ...planning import Limits
    from ...training import Study

Instances = Annotated[int, Option(metavar="N", help="How many plans to label.")]
KeepLine = Annotated[
    list[str] | None, Option(metavar="LINE", help="Change no time of this line. Repeatable.")
]
KeepStation = Annotated[
    list[str] | None, Option(metavar="STATION", help="Change no time here. Repeatable.")
]
MaxShift = Annotated[float | None, Option(metavar="MINUTES", help="Move no event by more.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Label on this Dask cluster.")]


def limits_of(
    lines: list[str] | None, stations: list[str] | None, shift: float | None, **others: Any
) -> "Limits":
    """The `Limits` that the flags describe."""
    from ...planning import Limits

    kept = {"keep_lines": tuple(lines or ()), "keep_stations": tuple(stations or ())}
    return Limits(**kept, max_shift_minutes=shift, **others)


def generate(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    out: Annotated[Path, Option(metavar="STUDY", help="The folder to fill, or to go on with.")],
    instances: Instances = defaults.INSTANCES,
    keep_line: KeepLine = None,
    keep_station: KeepStation = None,
    max_shift: MaxShift = None,
    like_paper: Annotated[
        bool, Option("--like-paper", help="Make the plans by the main paper's methods.")
    ] = False,
    scheduler: Scheduler = None,
) -> None:
    """Make varied plans and label them by simulation."""
    from ...formats.files import check_writable
    from ...search.results.telling.wording import counted
    from ...simulation.robustness_tests import title
    from ...training import generate

    check_writable(out, folder=True, inputs=shared.inputs(input))
    start = shared.load(input, terminal)
    study = generate(
        start,
        out,
        instances=instances,
        limits=limits_of(keep_line, keep_station, max_shift),
        like_paper=like_paper,
        scheduler=scheduler,
        workers=shared.workers,
        progress=terminal.progress,
    )
    labels = study.plans.select(study.tests)
    rows = [(title(test.name), test.min(), test.median(), test.max()) for test in labels]
    timetables, gap = study.plans["timetable"].n_unique(), study.largest_gap()
    terminal.show(
        {"instances": study.instances, "timetables": timetables, "largest_gap": gap},
        table(("Delay (passenger-min)", "Least", "Median", "Most"), rows),
        f"{out} holds {counted(study.instances, 'plan')} on {counted(timetables, 'timetable')}. "
        f"The widest gap between their mean scores is {gap:.1f} points.",
    )


def evaluate(
    shared: Shared,
    terminal: Terminal,
    study: Annotated[Path, Argument(metavar="STUDY", help="A folder from 'generate'.")],
    models: Annotated[
        str | None, Option(metavar="LIST", help="The models to compare.  [default: all]")
    ] = None,
    report: Annotated[Path, Option(metavar="HTML", help="The report with charts.")] = Path(
        "evaluation.html"
    ),
) -> None:
    """Compare models, features and sample sizes."""
    from ...analysis import evaluate
    from ...report.evaluation import evaluation_tables

    shared.check_files([report], study)
    opened = open_study(shared, study)
    checkpoint = report.with_name(report.name + ".unfinished")
    result = evaluate(
        opened,
        models=models,
        seed=shared.run_seed,
        checkpoint=checkpoint,
        progress=terminal.progress,
    )
    write_report(result, report)
    checkpoint.unlink()
    terminal.show(
        result.figures,
        *(table(*one) for one in evaluation_tables(result.figures).values() if one.rows),
        "Errors are mean absolute, in points, on unseen timetables and on a random split.\n"
        f"'All' is the nine features with exposure. Open {report} for the charts.",
    )


def open_study(shared: Shared, folder: Path) -> "Study":
    """Open a study, and refuse flags that conflict with how it was made."""
    from ...training import Study

    study = Study.open(folder)
    check_settings(shared, study._dataset, "study")
    if study._dataset.used["synthetic_demand"]:
        notice(SYNTHETIC)
    if shared.demand and not shared.settings_file:
        raise InputError(f"{folder}: a study has its own passengers; --demand is for 'generate'")
    return study


def check_settings(shared: Shared, dataset: "Dataset", kind: str) -> None:
    """Refuse given settings, other than the seed, that differ from an oracle's or a study's."""
    if difference := dataset.conflict({k: v for k, v in shared.given().items() if k != "seed"}):
        raise InputError(f"the {kind} was made with other settings: {difference}")
    if "headways" in shared.given() and (difference := dataset.other_headways(shared.settings())):
        notice(f"Trains are simulated as the {kind} had them: {difference}.")
