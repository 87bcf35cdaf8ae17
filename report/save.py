"""Writing a result's report, and a search's folder."""

import json
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.compare import Comparison
from ..analysis.evaluation import Evaluation
from ..calibration.replay import Replay
from ..common.messages import InputError, notice, unheard
from ..common.threads import worker_count
from ..formats.files import check_writable, write_text
from ..formats.gtfs.writing.published import PublishedFeed
from ..formats.outputs import check_plan_folder, copy_plan_folder, remove_plan_folder
from ..loading.check import Check, check
from ..loading.save import save_plan_folder
from ..loading.stages.recoverable import Recoverable
from ..loading.stages.rotations import Rotations
from ..search.results.assemble import MOST_ON_FRONT
from ..search.results.improvement import Improvement
from ..simulation.simulate import Simulation
from .comparison import comparison_view
from .evaluation import evaluation_view
from .improvement import improvement_view
from .recoverable import recoverable_view
from .replay import replay_view
from .rotations import rotations_view
from .simulation import simulation_view
from .workbook.sheets import save_workbook

PROPOSAL = "packages.proposal"
# Plans are written side by side while they have so many drives in all, which bounds the memory.
_DRIVES_AT_ONCE = 400_000
_VIEWS: dict[type, Any] = {
    Simulation: simulation_view,
    Replay: replay_view,
    Comparison: comparison_view,
    Evaluation: evaluation_view,
    Improvement: improvement_view,
    Rotations: rotations_view,
    Recoverable: recoverable_view,
}


def save_report(result: object, path: str | Path) -> None:
    """Write one HTML file, for a simulation, replay, comparison, evaluation, search or plan."""
    if type(result) not in _VIEWS:
        raise InputError(f"there is no report for a {type(result).__name__}")
    write_text(Path(path), _VIEWS[type(result)](result).page())


def save_improvement(result: Improvement, folder: str | Path) -> Check:
    """Write `start/`, `improved/`, `front/`, the report, the workbook, the JSON and the packages.

    Returns the check of the improved plan, as it was read back from its files.
    """
    folder = Path(folder)
    check_improvement_folder(folder, result.start.source.paths)
    room = max(_DRIVES_AT_ONCE // result.start.plan.day.drive_count, 1)
    pool = ThreadPoolExecutor(min(worker_count(None), room))
    try:
        start, improved, *front = _begin_plans(result, folder, pool)
        start.result()
        improved.result()
        checked = check_written(result, folder / "start", folder / "improved")
        content = result.to_json() | {"broken": checked.to_json()["broken"]}
        result._proposal.save(folder / PROPOSAL)
        save_report(result, folder / "report.html")
        save_workbook(result, folder / "changes.xlsx")
        for written in front:
            written.result()
    finally:
        pool.shutdown(cancel_futures=True)
    write_text(folder / "result.json", json.dumps(content, indent=1) + "\n")
    return checked


def _begin_plans(result: Improvement, folder: Path, pool: Executor) -> list[Future[None]]:
    """Have the pool write the start, the improved plan and then the front's plans."""
    source = result.start.source
    published = PublishedFeed(source.paths[0]) if source.feed else None
    start = pool.submit(save_plan_folder, result.start, folder / "start", published)
    improved = pool.submit(save_plan_folder, result.improved, folder / "improved", published)

    def save_on_front(number: int) -> None:
        place = folder / "front" / str(number)
        if number > len(result.front):
            remove_plan_folder(place)
        elif (instance := result.front[number - 1].instance) is result.improved:
            improved.result()
            copy_plan_folder(folder / "improved", place)
        else:
            save_plan_folder(instance, place, published)

    return [start, improved, *(pool.submit(save_on_front, n) for n in range(1, MOST_ON_FRONT + 2))]


def check_written(result: Improvement, start: Path, improved: Path) -> Check:
    """Hold a result's written plan against its feed as published, or else the written `start`."""
    source, limits = result.start.source, result._limits
    if source.feed and source.day and np.array_equal(source.day.time, result.start.plan.day.time):
        start = source.paths[0]
    rules = limits._operating_rules()
    with unheard():
        found = check(
            start,
            improved,
            result.start.settings,
            rules,
            single_events=limits.single_events,
            extra_vehicles=limits.extra_vehicles,
        )
    if found.broken:
        first = found.broken[0]
        notice(
            f"Do not publish {improved}: it has {len(found.broken):,} breaches of the operating "
            f"rules. Trip {first.trip} at {first.stop}, {first.time}: {first.message}."
        )
    return found


def check_improvement_folder(folder: Path, inputs: tuple[Path, ...]) -> None:
    """Refuse a folder that `save_improvement` could not write, or that holds an input."""
    check_writable(folder, folder=True, inputs=inputs)
    for name in ("start", "improved", *(f"front/{n}" for n in range(1, MOST_ON_FRONT + 2))):
        check_plan_folder(folder / name, inputs)
    for name in ("result.json", "report.html", "changes.xlsx", PROPOSAL):
        check_writable(folder / name, folder=False, inputs=inputs)
