"""Making plans and labelling them by simulation, on all cores, with resuming."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl
from joblib import Parallel, delayed

from ..features.extract import extract_features
from ..formats.files import check_writable
from ..network.messages import InputError, Progress, no_progress, notice
from ..oracle.dataset import Dataset
from ..simulation.instance import Instance, route
from ..simulation.settings import checked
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


def generate(
    start: Instance,
    out: str | Path | None = None,
    *,
    instances: int = DEFAULT_INSTANCES,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Study:
    """Label varied plans of `start`'s dataset.

    With `out`, each is stored in that folder as it is made, and those already there are kept.
    """
    instances = checked("instances", instances, 1, MOST_INSTANCES, whole=True)
    if not len(start.journeys):
        raise InputError(f"{start.source.name}: no passenger has a journey, so no plan can differ")
    dataset, folder = Dataset.of(start), None if out is None else Path(out)
    if folder is not None:
        _prepare(folder, dataset, start)
    wanted = {
        number: min(PLANS_PER_TIMETABLE, instances - begin)
        for number, begin in enumerate(range(0, instances, PLANS_PER_TIMETABLE))
    }
    made: dict[int, pl.DataFrame] = {}
    for number, count in wanted.items():
        stored = folder is not None and (path := shard_path(folder, number)).exists() and path
        if stored and len(plans := read_shard(stored)) >= count:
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
    labelled: Any = parallel(delayed(_label)(start, n, wanted[n]) for n in missing)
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
    return Study.open(folder) if folder else Study(pl.concat([made[n] for n in wanted]), dataset)


def _prepare(folder: Path, dataset: Dataset, start: Instance) -> None:
    check_writable(folder, folder=True, inputs=start.source.paths)
    if is_study(folder):
        if difference := read_head(folder).difference(dataset):
            raise InputError(
                f"{folder}: is another study ({difference}); delete it or choose another place"
            )
    elif folder.exists() and any(not path.name.endswith(".part") for path in folder.iterdir()):
        raise InputError(f"{folder}: holds other files and is no study; choose another place")
    else:
        write_head(folder, dataset)


def _label(start: Instance, number: int, count: int) -> list[dict[str, Any]]:
    plans = plans_of_timetable(start, number)[:count]
    # Journeys do not depend on which vehicle runs a trip.
    routed = route(start.source, plans[0][0], start.groups, start.settings, workers=1)
    rows = []
    for plan, timetable_method, vehicle_method in plans:
        instance = replace(routed, plan=plan)
        row = {
            "timetable": number,
            "timetable_method": timetable_method,
            "vehicle_method": vehicle_method,
            "vehicles": instance.vehicles,
            "perceived_minutes": instance.perceived_minutes,
            "unserved": instance.unserved,
        }
        rows.append(row | simulate(instance, workers=1).values | extract_features(instance))
    return rows
