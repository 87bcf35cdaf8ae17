"""Writing a search's folder, which appears whole or not at all."""

import json
import shutil
from collections.abc import Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from datetime import date
from pathlib import Path

import numpy as np

from ...common.checked import check_type
from ...common.messages import InputError, notice, unheard
from ...common.threads import worker_count
from ...formats.files import check_writable, write_text
from ...formats.folders import check_names, whole_folder
from ...formats.gtfs.files import write_feed
from ...formats.gtfs.writing.published import PublishedFeed
from ...formats.gtfs.writing.rewrite import rewritten
from ...formats.outputs import FEED, plan_files, write_plan_files
from ...loading.check import Check, check
from ...loading.save import passengers_of, source_of
from ...search.days.service_change import ServiceChange
from ...search.results.assemble import IN_FULL
from ...search.results.improvement import Improvement
from ...simulation.instance import Instance
from ..workbook.sheets import save_workbook
from .proposed import Proposed
from .view import improvement_view

PROPOSAL, REPORT, WORKBOOK, _JSON = (
    "packages.proposal",
    "report.html",
    "changes.xlsx",
    "result.json",
)
_FILES = PROPOSAL, REPORT, WORKBOOK, _JSON
_TABLES = "tables"
_PLANS = ("start", "improved", *(f"front/{number}" for number in range(1, IN_FULL.choices + 2)))
# Plans are written side by side while they have so many drives in all, which bounds the memory.
_DRIVES_AT_ONCE = 400_000


def save_improvement(result: Improvement | ServiceChange, folder: str | Path) -> Check:
    """Write `start/`, `improved/`, `front/`, the report, the tables, the JSON and the packages.

    They take the place of an earlier result all at once, and the user's own files there stay.
    Returns the check of the improved plan, as it was read back from its files.
    """
    if not isinstance(result, ServiceChange):
        check_type("the result", result, Improvement, "what improve or improve_all_days gives")
    folder, proposed = Path(folder), Proposed.of(result)
    check_improvement_folder(folder, proposed.first.start.source.paths)
    room = max(_DRIVES_AT_ONCE // proposed.first.start.plan.day.drive_count, 1)
    with whole_folder(folder, _unlisted) as draft:
        pool = ThreadPoolExecutor(min(worker_count(None), room))
        try:
            start, improved, *front = _begin_plans(proposed, draft, pool)
            start.result()
            improved.result()
            checked = check_written(proposed.first, draft / "start", draft / "improved", folder)
            proposed.proposal.save(draft / PROPOSAL)
            write_text(draft / REPORT, improvement_view(result, len(checked.broken)).page())
            save_workbook(result, draft / WORKBOOK, draft / _TABLES)
            for written in front:
                written.result()
        finally:
            pool.shutdown(cancel_futures=True)
        content = result.to_json() | {"broken": checked.to_json()["broken"]}
        write_text(draft / _JSON, json.dumps(content, indent=1) + "\n")
    return checked


def _begin_plans(proposed: Proposed, folder: Path, pool: Executor) -> list[Future[None]]:
    """Have the pool write the start, the improved plan and then the front's plans."""
    first, since = proposed.first, proposed.renewed_from
    source, results = first.start.source, [day.result for day in proposed.days]
    published = PublishedFeed(source.paths[0]) if source.feed else None

    def save(name: str, days: Sequence[Instance], effective: date | None) -> None:
        """The first of the days as a plan, and all of them in its feed."""
        sources = list(map(source_of, days))
        write_plan_files(folder / name, sources[0], passengers_of(days[0]), with_feed=False)
        if published:
            write_feed(folder / name / FEED, rewritten(published, sources, effective))

    start = pool.submit(save, "start", [one.start for one in results], None)
    improved = pool.submit(save, "improved", [one.improved for one in results], since)

    def save_on_front(number: int, instance: Instance) -> None:
        if instance is first.improved:
            improved.result()
            shutil.copytree(folder / "improved", folder / f"front/{number}")
        else:
            effective = date.fromisoformat(first.effective) if first.effective else None
            save(f"front/{number}", [instance], effective)

    front = first.front if proposed.result is first else ()
    others = (pool.submit(save_on_front, at, one.instance) for at, one in enumerate(front, 1))
    return [start, improved, *others]


def check_written(
    result: Improvement, start: Path, improved: Path, folder: Path | None = None
) -> Check:
    """Hold a result's written plan against its feed as published, or else the written `start`.

    A notice names any breach, and the `folder` that the plan is going to, if it is not there yet.
    """
    source, limits = result.start.source, result._limits
    if source.feed and source.day and np.array_equal(source.day.time, result.start.plan.day.time):
        start = source.paths[0]
    with unheard():
        found = check(
            start,
            improved,
            result.start.settings,
            limits._operating_rules(),
            single_events=limits.single_events,
            extra_vehicles=limits.extra_vehicles,
        )
    for first in found.broken[:1]:
        notice(
            f"Do not publish {folder / improved.name if folder else improved}: it has "
            f"{len(found.broken):,} breaches of the operating rules. Trip {first.trip} at "
            f"{first.stop}, {first.time}: {first.message}."
        )
    return found


def check_improvement_folder(folder: Path, inputs: tuple[Path, ...]) -> None:
    """Refuse a folder that `save_improvement` could not write without the loss of a file."""
    check_writable(folder, folder=True, inputs=inputs)
    for name in _FILES:
        check_writable(folder / name, folder=False, inputs=inputs)
    for plan in (folder / name for name in _PLANS):
        check_writable(plan, folder=True, inputs=inputs)
        for read in inputs:
            if read.exists() and read.resolve().is_relative_to(plan.resolve()):
                raise InputError(f"{plan}: holds the input {read}; choose another place")
    # The other names are known only when they are written, and are checked then.
    plans = (f"{plan}/{name}" for plan in _PLANS[:2] for name in ("basis/Config.cnf", "demand.csv"))
    check_names(folder, (*_FILES, *plans, f"{_TABLES}/summary.csv"), _unlisted)


def _unlisted(folder: Path) -> list[str]:
    """The files of a result from before folders had a list of them."""
    plans = [name for plan in _PLANS for name in plan_files(folder, plan)]
    return [*plans, *_FILES] if plans else []
