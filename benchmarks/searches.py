"""The default search and its baselines, all judged on the same fresh conditions."""

import tempfile
import time
from dataclasses import replace

import numpy as np
import transit_oracle as to
from transit_oracle.network.plan import Plan
from transit_oracle.oracle.regressors import Net
from transit_oracle.search.judging.conditions import HOLDOUT_DRAWS, conditions
from transit_oracle.search.judging.figures import before_after, figures_of, mean_of
from transit_oracle.search.judging.objective import Objective
from transit_oracle.simulation.instance import route

SLOWDOWN = 5
EVEN_SHARES = (0.02, 0.04, 0.06, 0.08, 0.11, 0.15)


def searched(
    oracle: to.Oracle,
    start: to.Instance,
    seconds: float,
    judge: to.Oracle | None = None,
    **strategy: object,
) -> dict[str, float]:
    """`searching` leaves out the simulations of the result, which `seconds` includes.

    The gain is in the points of `judge`, if one is given.
    """
    started, ended = time.perf_counter(), []

    def progress(task: str, done: int, total: int) -> None:
        if task == "Searching" and done == total:
            ended.append(time.perf_counter())

    limits, how = to.Limits(max_slowdown=SLOWDOWN), to.Strategy(**strategy)
    result = to.improve(oracle, start, limits, how, time_limit=seconds, progress=progress)
    seconds = time.perf_counter() - started
    return judged(judge or oracle, start, result.improved.plan) | {
        "varied_gain": result.fresh.gain_percent,
        "net": result.fresh.balance.net_minutes,
        "own_gain": result.searched.gain_percent,
        "estimated_gain": result.estimated_gain_percent,
        "searching": ended[0] - started,
        "seconds": seconds,
    }


def without_correction(oracle: to.Oracle) -> to.Oracle:
    """A built-in oracle that gives the unfitted sum."""
    prior = oracle._fitted.prior
    nothing = Net([np.zeros((len(prior.correction.centre), 1))], [np.zeros(1)])
    prior = replace(prior, correction=replace(prior.correction, nets=[nothing]))
    return replace(oracle, _fitted=replace(oracle._fitted, prior=prior))


def even_slack(oracle: to.Oracle, start: to.Instance, seconds: float) -> dict[str, float]:
    """The best share within the travel time limit. It may use as many vehicles as it needs."""
    found = [judged(oracle, start, start.plan)]
    for share in EVEN_SHARES:
        with tempfile.TemporaryDirectory() as folder:
            options = {"slack": f"even:{share}", "time_limit": seconds / len(EVEN_SHARES)}
            to.plan_timetable(start.source.name, routing="day", **options).save(folder)
            plan = to.load(folder).plan
        found.append(judged(oracle, start, plan))
    return max((one for one in found if one["slowdown"] <= SLOWDOWN), key=lambda one: one["gain"])


def judged(oracle: to.Oracle, start: to.Instance, plan: Plan) -> dict[str, float]:
    """On fresh groups, block times and random days, but at the tests' own sizes."""
    draws = [conditions(start, [0, 0, n], len(start.groups), 1) for n in range(HOLDOUT_DRAWS)]
    objective = Objective(oracle, None, ())
    before, after = (
        mean_of(
            [figures_of(route(start.source, one, *both), start, objective, None) for both in draws]
        )
        for one in (start.plan, plan)
    )
    fresh = before_after(before, after, 0)
    return {
        "gain": fresh.gain_percent,
        "slowdown": fresh.slowdown_percent,
        "vehicles_before": fresh.start.vehicles,
        "vehicles": fresh.improved.vehicles,
    }
