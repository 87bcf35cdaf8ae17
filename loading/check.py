"""Holding a changed timetable, as files, against the operating rules of the one before it."""

from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..common.messages import InputError, Progress, naming, no_progress, unheard
from ..formats.gtfs.files import FeedFiles
from ..formats.gtfs.schedule import other_dates, read_schedule
from ..formats.inputs import read_input
from ..formats.text.decoding import starts_like_a_zip
from ..network.schedule import Schedule
from ..planning.editing.constraints import Constraints
from ..planning.editing.limits import Limits
from ..planning.editing.own_rules import own_breaches, same_trips
from ..planning.rules.breaches import Breach, breach_at, breaches
from ..planning.rules.inference import Inference
from ..planning.rules.matching import TRIPS, by_id, laid_over
from ..settings.operating_rules import OperatingRules
from ..settings.settings import Settings
from .load import load
from .planner import Planner

_OWN_RULES = "The plan keeps its own bounds, headways, turnarounds and period."


@dataclass(frozen=True)
class Check:
    """The breaches in a changed timetable, and the rules that were `inferred`, in words.

    Each of `broken` has a `rule`, `trip`, `stop`, `time`, `date` and `message`.
    """

    broken: list[Breach]
    inferred: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        """The breaches, their number by rule, and the rules, as plain JSON values."""
        return {
            "broken": list(map(asdict, self.broken)),
            "counts": dict(Counter(breach.rule for breach in self.broken)),
            "inferred": list(self.inferred),
        }


def check(
    before: str | Path,
    after: str | Path,
    settings: Settings | None = None,
    rules: OperatingRules | None = None,
    *,
    single_events: bool = False,
    demand: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Check:
    """Hold the timetable at `after` against the operating rules of the one at `before`.

    Two feeds are checked on all dates and routes, whatever the settings choose. `after` may be a
    folder that `improve` wrote. Any other plan is held to the bounds, headways, turnarounds and
    period of `before`; with `single_events`, not to its period and upper bounds.
    """
    settings, rules = settings or Settings(), rules or OperatingRules()
    rules = rules._for_single_trips() if single_events else rules
    for place in (before, after):
        if place != "demo" and not Path(place).exists():
            raise InputError(f"{place}: no such file or folder")
    before, after = _plan_in(before, "start"), _plan_in(after, "improved")
    old, new = _feed_in(before), _feed_in(after)
    if old and new:
        return _of_feeds(old, new, settings, rules, progress)
    for feed, place, other in ((old, before, after), (new, after, before)):
        if feed and feed.path == Path(place):
            raise InputError(f"{other}: is no GTFS feed, and so cannot be compared with {place}")
    start = load(before, settings, demand=demand, workers=workers, progress=progress)
    with unheard():
        source, given = read_input(after, settings, demand)
        with naming(source.name):
            planner = Planner(source, settings, given, workers, progress)
            planner.need_stations()
            plan = planner.day_plan()
    schedule, found = Schedule.of_plan(start.plan), same_trips(start.plan, plan)
    changed, broken = laid_over(schedule, Schedule.of_plan(plan), found)
    constraints = Constraints(start, Limits(single_events=single_events))
    inference = Inference(schedule, rules, settings)
    broken += own_breaches(constraints, changed, found, source.vehicles)
    return Check([*broken, *breaches(inference, changed)], (_OWN_RULES, *inference.sentences()))


def _of_feeds(
    old: FeedFiles, new: FeedFiles, settings: Settings, rules: OperatingRules, progress: Progress
) -> Check:
    progress("Checking", 0, 3)
    before = read_schedule(old, settings.walk_metres)
    progress("Checking", 1, 3)
    after = read_schedule(new, settings.walk_metres)
    progress("Checking", 2, 3)
    inference, found = Inference(before, rules, settings), by_id(before, after)
    changed, broken = laid_over(before, after, found)
    kept = found >= 0
    dates = other_dates(old, new, before.row[kept], after.row[found[kept]])
    broken += [
        breach_at(changed, event, TRIPS, "runs on other dates", date)
        for event, date in zip(before.first_event[kept], dates, strict=True)
        if date
    ]
    result = Check([*broken, *breaches(inference, changed)], inference.sentences())
    progress("Checking", 3, 3)
    return result


def _plan_in(place: str | Path, name: str) -> str | Path:
    """The plan of this name in a folder that `improve` wrote, or else the place itself."""
    inner = Path(place) / name
    return inner if place != "demo" and (inner / "basis").is_dir() else place


def _feed_in(place: str | Path) -> FeedFiles | None:
    """The feed at a place, or in a written plan's folder; None if there is none."""
    path = Path(place)
    if (path / "basis").is_dir():
        path /= "gtfs.zip"
    if place == "demo" or not (path.is_dir() or (path.is_file() and starts_like_a_zip(path))):
        return None
    return files if (files := FeedFiles(path)).entries else None
