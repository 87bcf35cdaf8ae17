"""The default search and its baselines, all judged on the same fresh conditions."""

import tempfile
import time

import transit_oracle as to
from transit_oracle.search.objective import Objective
from transit_oracle.search.results.assemble import on_holdout_conditions
from transit_oracle.search.results.improvement import BeforeAfter

SLOWDOWN = 5
EVEN_SHARES = (0.02, 0.04, 0.06, 0.08, 0.11, 0.15)


def searched(
    oracle: to.Oracle, start: to.Instance, seconds: float, **strategy: object
) -> dict[str, float]:
    """`searching` leaves out the simulations of the result, which `seconds` includes."""
    started, ended = time.perf_counter(), []

    def progress(task: str, done: int, total: int) -> None:
        if task == "Searching" and done == total:
            ended.append(time.perf_counter())

    limits, how = to.Limits(max_slowdown=SLOWDOWN), to.Strategy(**strategy)
    result = to.improve(oracle, start, limits, how, time_limit=seconds, progress=progress)
    return _figures(result.fresh) | {
        "own_gain": result.searched.gain_percent,
        "estimated_gain": result.estimated_gain_percent,
        "searching": ended[0] - started,
        "seconds": time.perf_counter() - started,
    }


def even_slack(oracle: to.Oracle, start: to.Instance, seconds: float) -> dict[str, float]:
    """The best share within the travel time limit. It may use as many vehicles as it needs."""
    objective = Objective(oracle, None, ())
    before = on_holdout_conditions(start, start.plan, objective, 0, None)
    found = [_figures(BeforeAfter(before, before))]
    for share in EVEN_SHARES:
        with tempfile.TemporaryDirectory() as folder:
            options = {"slack": f"even:{share}", "time_limit": seconds / len(EVEN_SHARES)}
            to.plan_timetable(start.source.name, routing="day", **options).save(folder)
            plan = to.load(folder).plan
        found.append(
            _figures(BeforeAfter(before, on_holdout_conditions(start, plan, objective, 0, None)))
        )
    return max((one for one in found if one["slowdown"] <= SLOWDOWN), key=lambda one: one["gain"])


def _figures(fresh: BeforeAfter) -> dict[str, float]:
    return {
        "gain": fresh.gain_percent,
        "slowdown": fresh.slowdown_percent,
        "vehicles_before": fresh.start.vehicles,
        "vehicles": fresh.improved.vehicles,
    }
