"""From an oracle and a plan to a more robust plan, with the gain confirmed by simulation."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..network.arrays import digest
from ..network.checked import checked, checked_seconds
from ..network.messages import Progress, no_progress, notice
from ..network.plan import Plan
from ..oracle.oracle import Oracle
from ..simulation.instance import Instance, route
from ..simulation.own_tests import RobustnessTest
from ..simulation.simulate import simulate
from .fresh import fresh_conditions
from .improvement import BeforeAfter, Figures, Improvement
from .local_search import local_search
from .neighbours import Neighbourhood
from .options import Limits, Objective
from .slowdown import SlowdownLimit
from .state import State, Step, load_state, save_state

DEFAULT_STEPS = 150
_FRESH_DRAWS = 4


def improve(
    oracle: Oracle,
    input: str | Path | Instance,
    *,
    max_slowdown: float = 10,
    extra_vehicles: int = 0,
    moves: str = "periodic",
    weights: Mapping[str, float] | None = None,
    own_tests: Iterable[RobustnessTest] = (),
    steps: int = DEFAULT_STEPS,
    time_limit: float | None = None,
    seed: int = 0,
    checkpoint: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Improvement:
    """Search for a lower mean score, for at most `max_slowdown` percent more travel time.

    `weights` weighs the tests by name; `own_tests` are those of yours that the oracle predicts.
    The search takes no new step after `time_limit` seconds. It keeps its place in the file
    `checkpoint`, and resumes from there.
    """
    limits, objective = (
        Limits(max_slowdown, extra_vehicles, moves),
        Objective(oracle, weights, own_tests),
    )
    steps, seed = checked("steps", steps, 0, 10**6, True), checked("seed", seed, 0, 2**32 - 1, True)
    seconds = checked_seconds(time_limit)
    start = oracle._dataset.adopt(input, None, workers, progress)
    deadline = np.inf if seconds is None else time.monotonic() + seconds
    options = vars(limits) | {"weights": objective.weights}

    def reroute(plan: Plan) -> Instance:
        routed = route(start.source, plan.check(), start.groups, start.settings, workers)
        return replace(routed, matrix=start.matrix)

    def figures(instances: list[Instance]) -> Figures:
        return _figures(instances, objective, workers)

    def go_on(step: int) -> bool:
        progress("Searching", step - 1, steps)
        return step <= steps and time.monotonic() < deadline

    neighbourhood = Neighbourhood(oracle, objective, limits, start, workers)
    before, estimate = figures([start]), neighbourhood.estimate(start)
    search = digest(repr((options, estimate)), start.plan.day.time, start.plan.vehicles.next_trip)
    state = load_state(Path(checkpoint), search, start.plan) if checkpoint else None
    state = state or State(
        start.plan, before.mean_score, [Step(0, estimate, 0, before.mean_score, True)]
    )
    limit = SlowdownLimit(start, max_slowdown)
    for _ in local_search(
        state, neighbourhood, limit, reroute, lambda i: figures([i]).mean_score, go_on
    ):
        if checkpoint:
            save_state(Path(checkpoint), search, state)
    progress("Searching", steps, steps)
    improved = reroute(state.plan.in_trip_order())
    fresh = BeforeAfter(*map(figures, _on_fresh_conditions(start, improved, seed, workers)))
    if state.score == before.mean_score:
        notice("Found no better plan within the limits: the improved plan is the start.")
    elif fresh.gain_percent <= 0:
        notice("The gain does not hold on fresh departures and delays: do not rely on it.")
    if fresh.slowdown_percent > max_slowdown:
        notice(
            f"On fresh departures the slowdown is {fresh.slowdown_percent:.1f}%: past the limit."
        )
    searched = BeforeAfter(before, figures([improved]))
    return Improvement(start, improved, searched, fresh, tuple(state.course), options)


def _on_fresh_conditions(
    start: Instance, improved: Instance, seed: int, workers: int | None
) -> list[list[Instance]]:
    conditions = [fresh_conditions(start, seed, number) for number in range(_FRESH_DRAWS)]
    return [
        [route(start.source, plan, groups, settings, workers) for groups, settings in conditions]
        for plan in (start.plan, improved.plan)
    ]


def _figures(instances: list[Instance], objective: Objective, workers: int | None) -> Figures:
    """The means over one plan's instances."""
    results = [
        simulate(instance, objective.tests, workers=workers).values for instance in instances
    ]
    values = {test: float(np.mean([result[test] for result in results])) for test in results[0]}
    return Figures(
        values=values,
        scores=objective.scores(values),
        mean_score=objective.of_values(values),
        perceived_minutes=float(np.mean([instance.perceived_minutes for instance in instances])),
        unserved=float(np.mean([instance.unserved for instance in instances])),
        vehicles=instances[0].vehicles,
    )
