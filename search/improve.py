"""From an oracle and a plan to a more robust plan, with the gain confirmed by simulation."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from ..common.checked import check_type, checked, checked_seconds
from ..common.memory import release_memory
from ..common.messages import InputError, Progress, naming, no_progress, notice
from ..loading.days.effective import check_runs_from, effective_date
from ..network import defaults
from ..network.plan import Plan
from ..oracle.oracle import Oracle
from ..planning.editing.constraints import Constraints
from ..planning.editing.limits import Limits
from ..planning.rules.for_a_day import day_rules
from ..simulation.instance import Instance
from ..simulation.own_tests import RobustnessTest
from ..simulation.punctuality import punctuality_of
from .days.other_day import OtherDays
from .feedback import add_to_study, check_study
from .judging.figures import BeforeAfter
from .judging.objective import Objective
from .loop import steps_of
from .results.assemble import result_of
from .results.held_back import held_back
from .results.improvement import Improvement
from .results.proposal import plan_to_begin_at
from .run import Search
from .strategy import Strategy

# Slack always makes a few calls early. A rise in their share of more than this is worth a warning.
_EARLY_RISE = 0.02


def improve(
    oracle: Oracle,
    input: str | Path | Instance,
    limits: Limits | None = None,
    strategy: Strategy | None = None,
    *,
    aim: str = defaults.AIM,
    begin: Instance | None = None,
    effective: str | date | None = None,
    weights: Mapping[str, float] | None = None,
    own_tests: Iterable[RobustnessTest] = (),
    time_limit: float | None = None,
    study: str | Path | None = None,
    seed: int = defaults.SEED,
    checkpoint: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Improvement:
    """Search for a better plan within the limits.

    The `aim` is `robustness` (a lower mean score), `passengers` (a lower net) or `punctuality`.
    `weights` weighs the tests by name, and the vehicles' `lateness`, `on_time` share and
    `excess_wait`; `own_tests` are those of yours that the oracle predicts.
    The search takes no new step after `time_limit` seconds, and adds the plans that it simulates
    to the folder `study`. It keeps its place in the file `checkpoint`, and resumes from there.
    It may `begin` at what `Improvement.take` gave; gains and rules still go by the `input`.
    A feed changes only from the date `effective` on, if that is given.
    """
    check_type("the oracle", oracle, Oracle, "an Oracle, as train or Oracle.load gives")
    limits, strategy = limits or Limits(), strategy or Strategy()
    objective, seconds = Objective(oracle, weights, own_tests, aim), checked_seconds(time_limit)
    seed = checked("seed", seed, 0, 2**32 - 1, whole=True)
    if study:
        check_study(Path(study), oracle, objective.names)
    start = oracle._dataset.adopt(input, None, workers, progress)
    if begin:
        if not np.array_equal(begin.plan.day.station, start.plan.day.station):
            raise InputError("the plan to begin at has other trips than the input")
        start = with_room_for(start, begin.plan)
    since = effective_date(effective)
    if since:
        check_runs_from(start, since)
    rules = day_rules(start, limits._operating_rules(), limits.extra_vehicles, None, bool(since))
    constraints = Constraints(start, limits, rules)
    if begin:
        with naming("the plan to begin at"):
            admitting = Constraints(start, limits, rules, begin.plan)
            plan = plan_to_begin_at(admitting, begin.plan.day.time, begin.plan.vehicles)
        constraints = Constraints(start, limits, rules, plan)
    for sentence in rules.inferred:
        notice(sentence)
    how = strategy, seed, Path(checkpoint) if checkpoint else None, seconds, workers, progress
    search = finished_search(oracle, scaled(objective, start), constraints, *how)
    if study:
        add_to_study(Path(study), search.state.rows)
    result = result_of(search, held_back(search), since, progress)
    release_memory()
    is_changed = bool(result.changes)
    for warning in shortfalls(result.fresh, result.standard_errors, is_changed, limits, aim):
        notice(warning)
    return result


def with_room_for(start: Instance, begin: Plan) -> Instance:
    """The start, with upper bounds that admit the plan at which a search is to begin.

    A feed's upper bounds are ours and no operating rule, so a planner's own edit may pass them.
    """
    day = start.plan.day
    lasts = np.zeros_like(day.upper)
    lasts[day.within_trip] = np.diff(begin.day.time, prepend=0)[day.within_trip]
    if not start.source.feed or (lasts <= day.upper).all():
        return start
    roomy = replace(day, upper=np.maximum(day.upper, lasts))
    return replace(start, plan=replace(start.plan, day=roomy))


def scaled(objective: Objective, start: Instance) -> Objective:
    """The objective, in which each of the operators' measures has 100 points at the start."""
    if objective.measures:
        objective.scale_measures(punctuality_of(start))
    return objective


def finished_search(
    oracle: Oracle,
    objective: Objective,
    constraints: Constraints,
    strategy: Strategy,
    seed: int,
    checkpoint: Path | None,
    seconds: float | None,
    workers: int | None,
    progress: Progress,
    other_days: OtherDays | None = None,
) -> Search:
    """Run a search to its last step, or for so many seconds."""
    if strategy.method == "auto":
        is_plain = strategy.use_oracle and not strategy.accept
        strategy = replace(strategy, method="anneal" if is_plain else "local")
    started = time.monotonic()

    def elapsed() -> float:
        return 0 if seconds is None else (time.monotonic() - started + 1e-9) / (seconds + 1e-9)

    search = Search(
        oracle, objective, constraints, strategy, seed, checkpoint, elapsed, workers, other_days
    )
    for _ in steps_of(search):
        progress("Searching", int(99 * search.progress), 100)
    progress("Searching", 100, 100)
    return search


def shortfalls(
    fresh: BeforeAfter, errors: Mapping[str, float], is_changed: bool, limits: Limits, aim: str
) -> Iterator[str]:
    """Warnings, if nothing was found, or if the holdout does not bear the choice out."""
    if not is_changed:
        cause = "pays for its passengers" if limits.no_net_loss else "is better within the limits"
        yield f"Found no plan that {cause}: the improved plan is the start."
    elif (-fresh.balance.net_minutes if aim == "passengers" else fresh.gain_percent) <= 0:
        yield "The gain does not hold on fresh departures and delays: do not rely on it."
    if fresh.slowdown_percent > (limits.max_slowdown or 0):
        yield (
            f"On fresh departures the slowdown is {fresh.slowdown_percent:.1f}%: past the limit."
        )
    if fresh.balance.peak_vehicles > limits.extra_vehicles:
        yield (
            f"The peak takes {fresh.improved.peak_vehicles:,} vehicles, up from "
            f"{fresh.start.peak_vehicles:,}: the search limits the blocks, not how many are out "
            "at once."
        )
    before, after = (one.punctuality.on_time_share for one in (fresh.start, fresh.improved))
    if aim != "passengers" and round(after, 3) < round(before, 3):
        yield f"On fresh delays the on-time share falls from {before:.1%} to {after:.1%}."
    before, after = (one.punctuality.early_share for one in (fresh.start, fresh.improved))
    if after > before + _EARLY_RISE:
        yield (
            f"On fresh delays the share of calls that are too early rises from {before:.1%} to "
            f"{after:.1%}: added time only helps where vehicles wait for their time."
        )
    if limits.no_net_loss and fresh.balance.net_minutes > 0:
        yield (
            f"On fresh departures and delays the plan is a net loss of "
            f"{fresh.balance.net_minutes:,.0f} minutes a day, with a standard error of "
            f"{errors['net_minutes']:,.0f}."
        )
