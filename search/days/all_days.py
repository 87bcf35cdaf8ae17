"""Improving every kind of day of a feed, one after the other, into one service change."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from ...common.checked import check_type, checked, checked_seconds
from ...common.memory import release_memory
from ...common.messages import InputError, Progress, no_progress, notice
from ...delays.models import DelayModel
from ...delays.naming import delays_from_text
from ...formats.gtfs.dates.kinds import KindOfDay
from ...formats.stations import find_line, station_finder
from ...loading.days.all_days import load_all_days
from ...loading.days.effective import effective_date
from ...network import defaults
from ...network.plan import Plan
from ...oracle.oracle import Oracle
from ...planning.editing.constraints import Constraints
from ...planning.editing.limits import Limits
from ...planning.rules.for_a_day import day_rules
from ...planning.rules.placing import placed_together, with_plans
from ...settings.settings import Settings
from ...simulation.instance import Instance
from ..improve import finished_search, scaled, shortfalls, with_room_for
from ..judging.objective import Objective
from ..results.assemble import IN_FULL, Detail, result_of
from ..results.held_back import held_back
from ..results.improvement import Improvement
from ..strategy import Strategy
from .other_day import OtherDay, OtherDays, SharedTrips
from .packages import packages_of
from .service_change import ChangedDate, DayChange, ServiceChange, Taken

# On the later kinds of day, only so many changes are simulated one by one.
_SIMULATED_LATER = 2


def improve_all_days(
    input: str | Path,
    settings: Settings | None = None,
    limits: Limits | None = None,
    strategy: Strategy | None = None,
    *,
    effective: str | date | None = None,
    demand: str | Path | None = None,
    day_demand: Mapping[str, str | Path] | None = None,
    day_delays: Mapping[str, DelayModel | str | Path] | None = None,
    aim: str = defaults.AIM,
    begin: Taken | ChangedDate | None = None,
    weights: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    seed: int = defaults.SEED,
    checkpoints: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> ServiceChange:
    """Improve each kind of day of a GTFS feed with the built-in oracle, from the date `effective`.

    A trip that runs on several kinds is judged on all of them, by how often each runs. `day_demand`
    and `day_delays` give a `weekday`, `saturday` or `sunday` its own ridership and delays. The
    searches keep their place in the folder `checkpoints`, and share the `time_limit`. They may
    `begin` at what `ServiceChange.take` gave. The rest is as in `load` and `improve`.
    """
    limits, strategy, since = limits or Limits(), strategy or Strategy(), effective_date(effective)
    seed, seconds = checked("seed", seed, 0, 2**32 - 1, whole=True), checked_seconds(time_limit)
    if begin is not None:
        check_type("begin", begin, Taken | ChangedDate, "what ServiceChange.take gives")
    delays = {
        name: one if isinstance(one, DelayModel) else delays_from_text(str(one))
        for name, one in (day_delays or {}).items()
    }
    loaded = load_all_days(
        input, settings or Settings(), since, demand, day_demand or {}, delays, workers, progress
    )
    kinds, starts = list(loaded), list(loaded.values())
    if begin:
        starts = list(map(with_room_for, starts, begin._plans(starts)))
    searches = _Searches(kinds, starts, limits, aim, weights, seed, workers)
    if begin:
        searches.plans = begin._plans(starts)
    begun = list(searches.plans)
    told, results = _days_of_lines(kinds, starts), list[Improvement]()
    deadline = None if seconds is None else time.monotonic() + seconds
    for number, kind in enumerate(kinds):

        def named(task: str, done: int, total: int, name: str = kind.name) -> None:
            progress(f"{name}: {task.lower()}", done, total)

        own_seconds = deadline and max(deadline - time.monotonic(), 0) / (len(kinds) - number)
        checkpoint = checkpoint_in(Path(checkpoints), number) if checkpoints else None
        simulated = _SIMULATED_LATER if number else IN_FULL.changes
        detail = Detail(changes=simulated, packages=0, choices=0, lines=told[number])
        results.append(
            searches.run(number, strategy, since, checkpoint, own_seconds, detail, named)
        )
        release_memory()
    progress("Simulating the packages", 0, 1)
    proposal, packages = packages_of(kinds, begun, results)
    progress("Simulating the packages", 1, 1)
    days = [
        DayChange(kind, one.fresh, one.standard_errors, one.changes, one, lines)
        for kind, one, lines in zip(kinds, results, told, strict=True)
    ]
    change = ServiceChange(tuple(days), tuple(packages), since and since.isoformat(), proposal)
    is_changed = bool(change._changes)
    for warning in shortfalls(change.fresh, change.standard_errors, is_changed, limits, aim):
        notice(warning)
    return change


def checkpoint_in(folder: Path, number: int) -> Path:
    """Where the search of a kind of day, counted from 0, keeps its place."""
    return folder / f"search-{number + 1}.unfinished"


class _Searches:
    """Searches one kind of day at a time, amid the others' current `plans`."""

    def __init__(
        self,
        kinds: list[KindOfDay],
        starts: list[Instance],
        limits: Limits,
        aim: str,
        weights: Mapping[str, float] | None,
        seed: int,
        workers: int | None,
    ) -> None:
        self.plans = [start.plan for start in starts]
        self._kinds = kinds
        self._starts = starts
        self._limits = _limits_by_day(limits, self.plans)
        self._seed = seed
        self._workers = workers
        self._placings = placed_together(starts)
        oracles = [Oracle.built_in(start, workers=workers) for start in starts]
        self._judges = [
            (oracle, scaled(Objective(oracle, weights, (), aim), start))
            for oracle, start in zip(oracles, starts, strict=True)
        ]

    def run(
        self,
        number: int,
        strategy: Strategy,
        effective: date | None,
        checkpoint: Path | None,
        seconds: float | None,
        detail: Detail,
        progress: Progress,
    ) -> Improvement:
        """Improve the trips that a kind of day decides, and carry them to the later kinds."""
        start, limits = self._starts[number], self._limits[number]
        placing = self._placings[number].amid(with_plans(self._placings, self.plans))
        operating, extra = limits._operating_rules(), limits.extra_vehicles
        rules = day_rules(start, operating, extra, placing, effective is not None)
        for sentence in rules.inferred:
            notice(sentence)
        constraints = Constraints(start, limits, rules, self.plans[number])
        shared = {
            later: trips
            for later in range(number + 1, len(self._starts))
            if len((trips := SharedTrips(start, self._starts[later])).trips)
        }
        if constraints.fixed.all():
            strategy = replace(strategy, steps=0)
        other_days = OtherDays() if strategy.steps == 0 else self._other_days(number, shared)
        how = strategy, self._seed, checkpoint, seconds, self._workers, progress
        search = finished_search(*self._judges[number], constraints, *how, other_days)
        held = None if number else held_back(search)
        result = result_of(search, held, effective, progress, detail)
        self.plans[number] = result._retimed
        for later, trips in shared.items():
            self.plans[later] = trips.carried(result._retimed, self.plans[later])
        # The result holds on to its search, which has no more use for these.
        search.other_days = OtherDays()
        return result

    def _other_days(self, number: int, shared: dict[int, SharedTrips]) -> OtherDays:
        """The kinds of day with `shared` trips, weighted by their passenger-minutes in a year.

        The weights add up to one on the trips that all share, so a gain is worth its usual trouble.
        """
        minutes = {
            at: self._kinds[at].days_a_year * max(self._starts[at].perceived_minutes, 1)
            for at in (number, *shared)
        }
        in_all = minutes[number] + sum(
            minutes[at] * len(trips.there) / self.plans[at].day.trip_count
            for at, trips in shared.items()
        )
        days = [
            OtherDay(
                trips,
                self._starts[at],
                self.plans[at],
                self._judges[at],
                self._limits[at],
                minutes[at] / in_all,
                self._seed,
                self._workers,
            )
            for at, trips in shared.items()
        ]
        return OtherDays(minutes[number] / in_all, days)


def _limits_by_day(limits: Limits, plans: Sequence[Plan]) -> list[Limits]:
    """The limits, each time with only those lines and stations to keep that the day has."""

    def known(find: Callable[[str], int], names: Sequence[str]) -> tuple[str, ...]:
        found = []
        for name in names:
            with suppress(ValueError):
                find(name)
                found.append(name)
        return tuple(found)

    found = [
        replace(
            limits,
            keep_lines=known(
                lambda name, day=plan.day: find_line(name, day.line_ids), limits.keep_lines
            ),
            keep_stations=known(station_finder(plan.network), limits.keep_stations),
        )
        for plan in plans
    ]
    kept = {name for one in found for name in (*one.keep_lines, *one.keep_stations)}
    for name in sorted({*limits.keep_lines, *limits.keep_stations} - kept):
        raise InputError(
            f"what is to be kept: no kind of day has just one line or station '{name}'"
        )
    return found


def _days_of_lines(kinds: list[KindOfDay], starts: list[Instance]) -> list[dict[str, str]]:
    """For each kind of day, the lines that no earlier kind runs alike, and all their days."""
    days: dict[tuple[str, bytes], list[int]] = {}
    for number, start in enumerate(starts):
        day, feed = start.plan.day, start.source.feed
        assert feed
        rows, today = feed.row[day.trip_key], ~feed.overnight[day.trip_key]
        for at, line in enumerate(day.line_ids):
            if len(own := np.unique(rows[today & (day.trip_line == at)])):
                days.setdefault((line, own.tobytes()), []).append(number)
    found = [dict[str, str]() for _ in kinds]
    for (line, _), numbers in days.items():
        found[numbers[0]][line] = "; ".join(kinds[at].name for at in numbers)
    return found
