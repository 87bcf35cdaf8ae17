"""Simulating what a search has found, also under conditions that it never saw."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...common.messages import Progress
from ...network.plan import Plan
from ...simulation.instance import Instance, route
from ...simulation.simulate import simulate
from ..conditions import HOLDOUT_DRAWS, holdout_conditions
from ..objective import Objective
from ..run import Search
from ..state import Found
from ..strategy import strategy_to_json
from .changes import MOST_SIMULATED, changes
from .improvement import BeforeAfter, Figures, FrontPlan, Improvement, percent_change

MOST_ON_FRONT = 8


def result_of(search: Search, progress: Progress) -> Improvement:
    """A finished search's best plan, simulated under its own and under holdout conditions."""
    constraints, objective, state = search.constraints, search.objective, search.state
    start, workers, task = constraints.start, search.workers, "Simulating the result"
    simulated, front = iter(range(MOST_SIMULATED + 1)), _front(search)

    def both(plan: Plan) -> tuple[Figures, Figures]:
        fresh = on_holdout_conditions(start, plan, objective, search.seed, workers)
        return _figures([search.route(plan)], objective, workers), fresh

    def loss(plan: Plan) -> float:
        progress(task, next(simulated), MOST_SIMULATED + 1)
        return _figures([search.route(plan)], objective, workers).mean_score - search.best.score

    before = both(start.plan)

    def choose(index: int) -> Improvement:
        return best if (found := list(front)[index]) is search.best else choosing(found)

    def choosing(found: Found) -> Improvement:
        searched, fresh = map(BeforeAfter, before, both(front[found].instance.plan))
        estimated = percent_change(state.history[0].estimated_score, found.estimate)
        options = (
            vars(constraints.limits)
            | strategy_to_json(search.strategy)
            | {"weights": objective.weights}
        )
        return Improvement(
            start=start,
            improved=front[found].instance,
            searched=searched,
            fresh=fresh,
            estimated_gain_percent=0.0 - estimated,
            changes=tuple(changes(start, found.plan, loss if found is search.best else None)),
            front=tuple(replace(plan, chosen=one is found) for one, plan in front.items()),
            course=tuple(state.history),
            options=options,
            _oracle=search.oracle,
            _rows=state.rows,
            _choose=choose,
        )

    best = choosing(search.best)
    progress(task, 1, 1)
    return best


def _front(search: Search) -> dict[Found, FrontPlan]:
    """By the slowdown as it is shown, which is without the margin for other passengers."""
    plans, shown = {}, {}
    for found in search.state.front:
        instance = search.route(found.plan.in_trip_order())
        shown[found] = replace(found, slowdown=search.limit.measured(instance))
        plans[found] = FrontPlan(instance, found.score, shown[found].slowdown, False)
    front = [
        found
        for found, own in shown.items()
        if found is search.best
        or not any(one.beats(own) for one in shown.values() if one is not own)
    ]
    front.sort(key=lambda found: (found.plan.vehicles.count, shown[found].slowdown))
    spread = np.linspace(0, len(front) - 1, MOST_ON_FRONT).round()
    return {one: plans[one] for at, one in enumerate(front) if at in spread or one is search.best}


def on_holdout_conditions(
    start: Instance, plan: Plan, objective: Objective, seed: int, workers: int | None
) -> Figures:
    """A plan's mean figures over the holdout draws of passengers, blocks and delays."""
    conditions = (holdout_conditions(start, seed, number) for number in range(HOLDOUT_DRAWS))
    instances = (route(start.source, plan, *both, workers) for both in conditions)
    return _figures(instances, objective, workers)


def _figures(instances: Iterable[Instance], objective: Objective, workers: int | None) -> Figures:
    """The means over one plan's instances."""
    instances = list(instances)
    results = [simulate(one, objective.tests, workers=workers).values for one in instances]
    values = {test: float(np.mean([result[test] for result in results])) for test in results[0]}
    return Figures(
        values=values,
        scores=objective.scores(values),
        mean_score=objective.of_values(values),
        perceived_minutes=float(np.mean([instance.perceived_minutes for instance in instances])),
        unserved=float(np.mean([instance.unserved for instance in instances])),
        vehicles=instances[0].vehicles,
    )
