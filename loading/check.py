"""Holding a changed timetable, as files, against the operating rules of the one before it."""

from collections import Counter
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ..common.messages import InputError, Progress, naming, no_progress, unheard
from ..formats.gtfs.files import FeedFiles
from ..formats.gtfs.minimum_times import kept_vehicles
from ..formats.gtfs.schedule import other_dates, read_schedule, service_date
from ..formats.gtfs.service import trip_ids
from ..formats.inputs import feed_in, read_input
from ..formats.outputs import FEED
from ..network.day import Vehicles
from ..network.schedule import Schedule
from ..planning.editing.constraints import Constraints
from ..planning.editing.limits import Limits
from ..planning.rules.breaches import TRIPS, Breach, breach_at
from ..planning.rules.checking.checker import Checker
from ..planning.rules.checking.matching import completed, laid_over, same_trips
from ..planning.rules.checking.vehicles import layover_overlaps
from ..planning.rules.checking.versions import Versions
from ..planning.rules.for_a_day import day_rules
from ..planning.rules.inference import Inference
from ..settings.operating_rules import OperatingRules
from ..settings.settings import Settings
from .load import load
from .planner import Planner

_OWN_RULES = "The plan keeps its own bounds, headways, turnarounds, period and fleet."


@dataclass(frozen=True)
class Check:
    """The breaches in a changed timetable, and the rules that were `inferred`, in words.

    Each of `broken` has a `rule`, `trip`, `stop`, `time`, `date`, `message`, `route` and
    `station`.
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
    extra_vehicles: int = 0,
    demand: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Check:
    """Hold the timetable at `after` against the operating rules of the one at `before`.

    Two feeds are checked on all dates and routes, whatever the settings choose. `after` may be a
    folder that `improve` wrote. Any other plan is held to the bounds, headways, turnarounds and
    period of `before`; with `single_events`, not to its period and upper bounds. With
    `extra_vehicles`, blocks may be relinked, and each date may need so many vehicles more.
    """
    settings = settings or Settings()
    limits = Limits(
        rules=rules or OperatingRules(), single_events=single_events, extra_vehicles=extra_vehicles
    )
    for place in (before, after):
        if place != "demo" and not Path(place).exists():
            raise InputError(f"{place}: no such file or folder")
    before, after = _plan_in(before, "start"), _plan_in(after, "improved")
    old, new = _feed_in(before), _feed_in(after)
    if old and new:
        return _of_feeds(old, new, settings, limits, progress)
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
    vehicles = None
    if source.vehicles is not None and not broken:
        next_trip = np.append(found.argsort(), -1)[source.vehicles.next_trip[found]]
        vehicles = Vehicles(next_trip, source.vehicles.min_turnaround[found])
    inferred = day_rules(start, limits._operating_rules(), limits.extra_vehicles)
    broken += Constraints(start, limits, inferred).breaches_with(changed.time, vehicles)
    return Check(broken, (_OWN_RULES, *inferred.inferred))


def _of_feeds(
    old: FeedFiles, new: FeedFiles, settings: Settings, limits: Limits, progress: Progress
) -> Check:
    """The breaches of each timetable in the new feed: its only one, or one from each change on."""
    progress("Checking", 0, 3)
    published = read_schedule(old, settings)
    progress("Checking", 1, 3)
    after = read_schedule(new, replace(settings, timepoints=None), inferring=False)
    progress("Checking", 2, 3)
    with unheard():
        assumed = kept_vehicles(new, trip_ids(new))[after.row]
    versions, broken, rules = Versions(published, after), list[Breach](), tuple[str, ...]()
    for since, found, in_force in versions.in_force():
        before = completed(published, after, found, assumed)
        changed, faults = laid_over(before, after, found, in_force)
        kept = found[found >= 0]
        windows = versions.since[kept], versions.until[kept]
        dates = other_dates(old, new, before.row[found >= 0], after.row[kept], *windows)
        faults += [
            breach_at(changed, event, TRIPS, "runs on other dates", day)
            for event, day in zip(before.first_event[found >= 0], dates, strict=True)
            if day
        ]
        moved = np.logical_or.reduceat(changed.time != before.time, before.first_event)
        if versions.changes and not since:
            message = f"has other times before {date.fromordinal(versions.changes[0])}"
            too_soon = before.first_event[moved & ~versions.is_renewed[found]]
            broken += faults + [breach_at(changed, event, TRIPS, message) for event in too_soon]
            continue
        inference = Inference(before, limits._operating_rules(), settings)
        checker, rules = Checker(inference, moved), inference.sentences(limits.extra_vehicles)
        if since:
            # Breaches name the trips as the new feed does.
            ids = np.where(found >= 0, np.array(after.trip_ids, object)[found], before.trip_ids)
            changed = changed.changed(trip_ids=tuple(ids))
            faults += checker.of_first_night(changed, service_date(old, since))
        broken += faults + checker.breaches(changed, limits.extra_vehicles)
        broken += layover_overlaps(before, changed)
    progress("Checking", 3, 3)
    changes = [
        f"The feed changes on {date.fromordinal(day)}, and no earlier date may."
        for day in versions.changes
    ]
    return Check(list(dict.fromkeys(broken)) if changes else broken, (*rules, *changes))


def _plan_in(place: str | Path, name: str) -> str | Path:
    """The plan of this name in a folder that `improve` wrote, or else the place itself."""
    inner = Path(place) / name
    return inner if place != "demo" and (inner / "basis").is_dir() else place


def _feed_in(place: str | Path) -> FeedFiles | None:
    """The feed at a place, or in a written plan's folder; None if there is none."""
    is_plan = place != "demo" and (Path(place) / "basis").is_dir()
    return feed_in(Path(place) / FEED if is_plan else place)
