"""Making plans and labelling them by simulation, on all cores, with resuming."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from ..common.checked import checked
from ..common.messages import InputError, Progress, no_progress, notice
from ..features.extract import extract_features, feature_names
from ..formats.files import check_writable
from ..loading.save import save_plan
from ..loading.tracks import with_tracks
from ..network import defaults
from ..oracle.dataset import Dataset
from ..planning.editing.constraints import Constraints
from ..planning.editing.limits import Limits
from ..settings.settings import settings_to_json
from ..settings.waiting import AT_TIMED_TRANSFERS, Waiting
from ..simulation.instance import Instance, route
from ..simulation.own_tests import RobustnessTest
from ..simulation.robustness_tests import TESTS, chosen_tests
from ..simulation.simulate import simulate
from .study import (
    FACTS,
    START,
    Head,
    Study,
    as_table,
    distinct,
    is_study,
    plan_row,
    read_head,
    read_shards,
    shard_path,
    write_head,
    write_shard,
)
from .variants import LIKE_PAPER, most_schedules, plans_of_timetable
from .workers import Labelling, labelling

MOST_INSTANCES = 1_000_000
_KEPT = ("keep_lines", "keep_stations", "max_shift_minutes")


def generate(
    start: Instance,
    out: str | Path | None = None,
    *,
    instances: int = defaults.INSTANCES,
    tests: Iterable[str | RobustnessTest] | None = None,
    limits: Limits | None = None,
    like_paper: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Study:
    """Label varied plans of `start`'s dataset by the `tests` (default: `rt1` to `rt4`).

    With `out`, each is stored in that folder as it is made, and those already there are kept.
    Plans keep the lines, the stations and the largest shift of the `limits`. With `like_paper` they
    are made as in the main paper: by few methods, with many vehicle schedules for each timetable.
    With the address of a Dask `scheduler`, its workers do the labelling.
    """
    instances = checked("instances", instances, 1, MOST_INSTANCES, whole=True)
    if not len(start.journeys):
        raise InputError(f"{start.source.name}: no passenger has a journey, so no plan can differ")
    tests = list(TESTS if tests is None else tests)
    names = tuple(chosen_tests(tests))
    if taken := set(names) & {*FACTS, *feature_names("all")}:
        raise InputError(
            f"a study has a column '{taken.pop()}' already; give the test another name"
        )
    limits = limits or Limits()
    Constraints(start, limits)  # Refuses unknown lines and stations before any work.
    kept = {name: json.loads(json.dumps(getattr(limits, name))) for name in _KEPT}
    kept = {name: value for name, value in kept.items() if value not in (None, [])}
    if like_paper:
        _check_can_plan_anew(start, kept)
    folder = None if out is None else Path(out)
    if folder and is_study(folder) and start.plan.day.line_modes:
        stored = read_head(folder).dataset
        start = _under_its_model(stored, start, folder)
        start, dataset = _as_it_began(stored, start, Dataset.of(start), workers, progress)
        dataset = replace(dataset, by_distributions=stored.by_distributions)
    else:
        dataset = Dataset.of(start)
    label = partial(_label, start, tests, limits if kept else None, like_paper)
    made: dict[int, pl.DataFrame] = {}
    if folder is not None:
        design = kept | ({LIKE_PAPER: True} if like_paper else {})
        instances, made = _prepare(folder, Head(dataset, names, instances, design), start)
    if made:
        notice(f"{folder}: keeping the {len(distinct(made, instances)):,} plans already there.")

    with labelling(label, workers, scheduler) as labelled:
        done = _fill(made, instances, most_schedules(like_paper), labelled, folder, progress)
    if done < instances:
        notice(f"Found only {done:,} different plans.")
    return Study(distinct(made, instances), names, dataset, start)


def _check_can_plan_anew(start: Instance, kept: dict[str, Any]) -> None:
    """The paper's timetables are periodic, and owe nothing to the start's times."""
    cause = "a study like the paper's plans every timetable anew"
    if start.plan.timetable is None:
        raise InputError(f"{start.source.name}: has no period, and {cause} in one")
    if kept:
        raise InputError(f"{cause}, so it cannot keep lines, stations or a largest shift")


def _under_its_model(stored: Dataset, start: Instance, folder: Path) -> Instance:
    """A study goes on with its own headways and, unless others are asked for, its own holding."""
    hold = start.settings.hold or stored.settings.hold
    settings = replace(start.settings, hold=hold, headways=stored.settings.headways)
    if settings == start.settings:
        return start
    notice(f"{folder}: goes on with the holding and the headways that it began with.")
    return replace(start, plan=with_tracks(start.plan, settings), settings=settings)


def _as_it_began(
    stored: Dataset, start: Instance, dataset: Dataset, workers: int | None, progress: Progress
) -> tuple[Instance, Dataset]:
    """A study from when feeds were read otherwise goes on with its own passengers and waiting."""
    settings = start.settings
    if settings.waiting == AT_TIMED_TRANSFERS:
        settings = replace(settings, waiting=Waiting())
    was_read = stored.read_as_before and start.source.feed
    if not was_read or stored.conflict(settings_to_json(settings)):
        return start, dataset
    given = start.source.paths[0] if start.source.synthetic_demand else start
    return stored.adopt(given, None, workers, progress), stored


def _fill(
    made: dict[int, pl.DataFrame],
    instances: int,
    per_timetable: int,
    labelled: Labelling,
    folder: Path | None,
    progress: Progress,
) -> int:
    """Label timetables into `made` until it has `instances` distinct plans; return how many.

    Duplicates are dropped, so more timetables may be needed; a tiny network runs out of them.
    """
    count, done, most = 0, 0, 10 + instances
    while done < instances and count < most:
        more = math.ceil((instances - done) / per_timetable)
        numbers = range(count, min(count + more, most))
        done += sum(len(made[number]) for number in numbers if number in made)
        progress("Labelling plans", min(done, instances), instances)
        for plans in map(as_table, labelled([n for n in numbers if n not in made])):
            number = plans["number"][0]
            made[number], done = plans, done + len(plans)
            if folder is not None:
                write_shard(shard_path(folder, number), plans)
            progress("Labelling plans", min(done, instances), instances)
        count = numbers.stop
        done = len(distinct({number: made[number] for number in range(count)}, instances))
    return done


def _prepare(folder: Path, head: Head, start: Instance) -> tuple[int, dict[int, pl.DataFrame]]:
    """Create or reopen the study's folder. Return the plans to aim for, and those stored.

    The aim is never below what the study already holds.
    """
    check_writable(folder, folder=True, inputs=start.source.paths)
    made: dict[int, pl.DataFrame] = {}
    if is_study(folder):
        stored = read_head(folder)
        other_tests = stored.tests != head.tests and f"its tests are {', '.join(stored.tests)}"
        other_design = _other_design(stored.limits, head.limits)
        if difference := other_tests or other_design or stored.dataset.difference(head.dataset):
            raise InputError(
                f"{folder}: is another study ({difference}); delete it or choose another place"
            )
        made = read_shards(folder, head.tests)
        kept = int((distinct(made, stored.instances)["number"] >= 0).sum()) if made else 0
        head = head._replace(instances=max(head.instances, kept))
    elif folder.exists() and any(not path.name.endswith(".part") for path in folder.iterdir()):
        raise InputError(f"{folder}: holds other files and is no study; choose another place")
    write_head(folder, head)
    if not (folder / START).exists():
        save_plan(start, folder / START)
    return head.instances, made


def _other_design(stored: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    """How a study's plans were made, in words, if not as is now wanted."""
    if stored.get(LIKE_PAPER) != wanted.get(LIKE_PAPER):
        return f"its plans are {'' if LIKE_PAPER in stored else 'not '}made like the paper's"
    return None if stored == wanted else f"its limits are {stored or None}"


def _label(
    start: Instance,
    tests: list[str | RobustnessTest],
    limits: Limits | None,
    like_paper: bool,
    number: int,
) -> list[dict[str, Any]]:
    """Make the plans of timetable `number`, and return a row of labels and features for each."""
    plans = plans_of_timetable(start, number, limits, like_paper)
    # Journeys do not depend on which vehicle runs a trip.
    routed = route(start.source, plans[0][0], start.groups, start.settings, workers=1)
    rows = []
    for plan, *methods in plans:
        instance = replace(routed, plan=plan)
        row = plan_row(instance, number, *methods)
        rows.append(row | simulate(instance, tests, workers=1).values | extract_features(instance))
    return rows
