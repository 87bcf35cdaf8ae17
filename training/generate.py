"""Making plans and labelling them by simulation, on all cores, with resuming."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl
from joblib import Parallel, delayed

from ..features.extract import extract_features, feature_names
from ..formats.files import check_writable
from ..network.checked import checked
from ..network.messages import InputError, Progress, no_progress, notice
from ..oracle.dataset import Dataset
from ..simulation.instance import Instance, route
from ..simulation.own_tests import RobustnessTest
from ..simulation.robustness_tests import TESTS, chosen_tests
from ..simulation.simulate import simulate
from ..simulation.threads import leave_interrupts_to_parent, worker_count
from .study import (
    Study,
    as_table,
    is_study,
    read_head,
    read_shard,
    shard_path,
    write_head,
    write_shard,
)
from .variants import PLANS_PER_TIMETABLE, plans_of_timetable

DEFAULT_INSTANCES = 600
MOST_INSTANCES = 1_000_000
_FACTS = (
    "timetable",
    "timetable_method",
    "vehicle_method",
    "vehicles",
    "perceived_minutes",
    "unserved",
)


def generate(
    start: Instance,
    out: str | Path | None = None,
    *,
    instances: int = DEFAULT_INSTANCES,
    tests: Iterable[str | RobustnessTest] | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Study:
    """Label varied plans of `start`'s dataset by the `tests` (default: `rt1` to `rt4`).

    With `out`, each is stored in that folder as it is made, and those already there are kept.
    """
    instances = checked("instances", instances, 1, MOST_INSTANCES, whole=True)
    if not len(start.journeys):
        raise InputError(f"{start.source.name}: no passenger has a journey, so no plan can differ")
    tests = list(TESTS if tests is None else tests)
    names = tuple(chosen_tests(tests))
    if taken := set(names) & {*_FACTS, *feature_names("all")}:
        raise InputError(
            f"a study has a column '{taken.pop()}' already; give the test another name"
        )
    dataset, folder = Dataset.of(start), None if out is None else Path(out)
    if folder is not None:
        _prepare(folder, dataset, names, start)
    wanted = {
        number: min(PLANS_PER_TIMETABLE, instances - begin)
        for number, begin in enumerate(range(0, instances, PLANS_PER_TIMETABLE))
    }
    made: dict[int, pl.DataFrame] = {}
    for number, count in wanted.items():
        stored = folder is not None and (path := shard_path(folder, number)).exists() and path
        if stored and len(plans := read_shard(stored, names)) >= count:
            made[number] = plans
    done = sum(wanted[number] for number in made)
    if done:
        notice(f"{folder}: keeping the {done:,} plans that are already there.")
    progress("Labelling plans", done, instances)
    missing = [number for number in wanted if number not in made]
    jobs = max(1, min(worker_count(workers), len(missing)))
    parallel = Parallel(
        jobs,
        return_as="generator_unordered",
        max_nbytes=None,
        initializer=leave_interrupts_to_parent,
    )
    labelled: Any = parallel(delayed(_label)(start, tests, n, wanted[n]) for n in missing)
    try:
        for rows in labelled:
            number = rows[0]["timetable"]
            made[number] = as_table(rows)
            if folder is not None:
                write_shard(shard_path(folder, number), made[number])
            done += len(rows)
            progress("Labelling plans", done, instances)
    finally:
        # Stopping early is meant, and needs no warning about the tasks it cancels.
        with warnings.catch_warnings(action="ignore"):
            labelled.close()
    return (
        Study.open(folder)
        if folder
        else Study(pl.concat([made[n] for n in wanted]), names, dataset)
    )


def _prepare(folder: Path, dataset: Dataset, tests: tuple[str, ...], start: Instance) -> None:
    check_writable(folder, folder=True, inputs=start.source.paths)
    if is_study(folder):
        stored, its_tests = read_head(folder)
        other_tests = its_tests != tests and f"its tests are {', '.join(its_tests)}"
        if difference := other_tests or stored.difference(dataset):
            raise InputError(
                f"{folder}: is another study ({difference}); delete it or choose another place"
            )
    elif folder.exists() and any(not path.name.endswith(".part") for path in folder.iterdir()):
        raise InputError(f"{folder}: holds other files and is no study; choose another place")
    else:
        write_head(folder, dataset, tests)


def _label(
    start: Instance, tests: list[str | RobustnessTest], number: int, count: int
) -> list[dict[str, Any]]:
    plans = plans_of_timetable(start, number)[:count]
    # Journeys do not depend on which vehicle runs a trip.
    routed = route(start.source, plans[0][0], start.groups, start.settings, workers=1)
    rows = []
    for plan, *methods in plans:
        instance = replace(routed, plan=plan)
        figures = instance.vehicles, instance.perceived_minutes, instance.unserved
        row = dict(zip(_FACTS, (number, *methods, *figures), strict=True))
        rows.append(row | simulate(instance, tests, workers=1).values | extract_features(instance))
    return rows
