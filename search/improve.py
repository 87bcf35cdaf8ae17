"""From an oracle and a plan to a more robust plan, with the gain confirmed by simulation."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.checked import check_type, checked, checked_seconds
from ..common.messages import InputError, Progress, naming, no_progress, notice
from ..features.flows.assignment import LATEST_SECOND, MOST_DEPARTURES
from ..features.flows.exposure import fits_flows
from ..network import defaults
from ..oracle.oracle import Oracle
from ..planning.editing.constraints import Constraints
from ..planning.editing.limits import Limits
from ..planning.rules.infer import day_rules
from ..simulation.instance import Instance
from ..simulation.own_tests import RobustnessTest
from ..simulation.punctuality import punctuality_of
from .feedback import add_to_study, check_study
from .held_back import held_back
from .methods.algorithm1 import algorithm1
from .methods.anneal import anneal
from .methods.genetic import genetic
from .methods.local_search import local_search
from .objective import Objective
from .results.assemble import result_of
from .results.improvement import Improvement
from .results.packages import plan_within_rules
from .run import Search
from .strategy import Strategy, most_steps

_METHODS = {"anneal": anneal, "local": local_search, "genetic": genetic, "algorithm1": algorithm1}


def improve(
    oracle: Oracle,
    input: str | Path | Instance,
    limits: Limits | None = None,
    strategy: Strategy | None = None,
    *,
    begin: Instance | None = None,
    weights: Mapping[str, float] | None = None,
    own_tests: Iterable[RobustnessTest] = (),
    time_limit: float | None = None,
    study: str | Path | None = None,
    seed: int = defaults.SEED,
    checkpoint: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Improvement:
    """Search for a lower mean score within the limits.

    `weights` weighs the tests by name, and the vehicles' `lateness`, `on_time` share and
    `excess_wait`; `own_tests` are those of yours that the oracle predicts.
    The search takes no new step after `time_limit` seconds, and adds the plans that it simulates
    to the folder `study`. It keeps its place in the file `checkpoint`, and resumes from there.
    It may `begin` at what `Improvement.take` gave; gains and rules still go by the `input`.
    """
    check_type("the oracle", oracle, Oracle, "an Oracle, as train or Oracle.load gives")
    limits, strategy = limits or Limits(), strategy or Strategy()
    objective, seconds = Objective(oracle, weights, own_tests), checked_seconds(time_limit)
    seed = checked("seed", seed, 0, 2**32 - 1, whole=True)
    if study:
        check_study(Path(study), oracle, objective.names)
    start = oracle._dataset.adopt(input, None, workers, progress)
    limits, strategy = _resolved(start, limits, strategy)
    if objective.aims:
        if strategy.method != "anneal":
            raise InputError(f"only --method anneal can aim at {' and '.join(objective.aims)}")
        objective.scale_aims(punctuality_of(start))
    rules = day_rules(start, limits._operating_rules())
    constraints = Constraints(start, limits, rules)
    if begin:
        if strategy.method not in ("anneal", "local"):
            raise InputError(f"the {strategy.method} search can only begin at the input itself")
        if not np.array_equal(begin.plan.day.station, start.plan.day.station):
            raise InputError("the plan to begin at has other trips than the input")
        with naming("the plan to begin at"):
            plan = plan_within_rules(
                Constraints(start, replace(limits, keep_lines=(), keep_stations=()), rules),
                begin.plan.day.time,
                begin.plan.vehicles,
            )
        constraints = Constraints(start, limits, rules, plan)
    for sentence in rules.inferred:
        notice(sentence)
    started = time.monotonic()

    def elapsed() -> float:
        return 0 if seconds is None else (time.monotonic() - started + 1e-9) / (seconds + 1e-9)

    place = Path(checkpoint) if checkpoint else None
    search = Search(oracle, objective, constraints, strategy, seed, place, elapsed, workers)
    for _ in _METHODS[strategy.method](search):
        progress("Searching", int(99 * search.progress), 100)
    progress("Searching", 100, 100)
    if study:
        add_to_study(Path(study), search.state.rows)
    result = result_of(search, held_back(search), progress)
    if not result.changes:
        cause = "pays for its passengers" if limits.no_net_loss else "is better within the limits"
        notice(f"Found no plan that {cause}: the improved plan is the start.")
    elif result.fresh.gain_percent <= 0:
        notice("The gain does not hold on fresh departures and delays: do not rely on it.")
    if (slowdown := result.fresh.slowdown_percent) > (limits.max_slowdown or 0):
        notice(f"On fresh departures the slowdown is {slowdown:.1f}%: past the limit.")
    return result


def _resolved(start: Instance, limits: Limits, strategy: Strategy) -> tuple[Limits, Strategy]:
    """The method that `auto` stands for, and the limits that a method can keep."""
    single = limits.single_trips or limits.single_events
    can_anneal = fits_flows(start.plan.day) and not limits.single_events
    if strategy.method == "auto":
        plain = strategy.use_oracle and not (strategy.accept or single)
        method = "anneal" if start.source.feed and can_anneal and plain else "local"
        strategy = replace(strategy, method=method)
    elif strategy.method == "anneal" and not can_anneal:
        raise InputError(
            f"{start.source.name}: anneal moves no single events, and takes at most "
            f"{LATEST_SECOND // 3600} hours and {MOST_DEPARTURES:,} departures a station"
        )
    if strategy.method == "anneal" and strategy.steps is None:
        share = min(defaults.LARGE_DAY / start.plan.day.drive_count, 1) ** 0.6
        strategy = replace(strategy, steps=round(share * most_steps(strategy)))
    if strategy.method != "anneal" and start.source.feed and not single:
        notice(f"The {strategy.method} search moves single trips, so the timetable loses its form.")
        limits = replace(limits, single_trips=True)
    return limits, strategy
