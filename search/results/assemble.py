"""Simulating what a search has found, also under conditions that it never saw."""

from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np

from ...common.messages import Progress
from ...network.plan import Plan
from ...simulation.instance import route
from ..conditions import holdout_conditions
from ..figures import (
    BeforeAfter,
    Figures,
    Scores,
    balance_of,
    before_after,
    figures_of,
    percent_change,
    scores_of,
    unserved_minutes,
)
from ..run import Search
from ..state import Found
from ..strategy import strategy_to_json
from .changes import MOST_SIMULATED, changes
from .improvement import FrontPlan, Improvement
from .packages import MOST_PACKAGES, Package, proposal_of

MOST_ON_FRONT = 8
_MOST_SIMULATIONS = MOST_SIMULATED + MOST_PACKAGES + 1


def result_of(search: Search, held_back: str | None, progress: Progress) -> Improvement:
    """A finished search's best plan, simulated under its own and under holdout conditions."""
    constraints, objective, state = search.constraints, search.objective, search.state
    start, workers, task = constraints.start, search.workers, "Simulating the result"
    simulated = count()
    holdout, limits = holdout_conditions(start, search.seed), constraints.limits
    worth = limits.lateness_factor, unserved_minutes(start)

    def on_holdout(plan: Plan) -> Figures:
        routed = [route(start.source, plan, *both, workers) for both in holdout]
        return figures_of(routed, objective, workers)

    def on_one_draw(plan: Plan) -> Scores:
        return scores_of([route(start.source, plan, *holdout[0], workers)], objective, workers)

    before = figures_of([start], objective, workers), on_holdout(start.plan)

    @cache
    def compared(found: Found) -> list[BeforeAfter]:
        instance = search.route(found.plan.in_trip_order())
        after = figures_of([instance], objective, workers), on_holdout(instance.plan)
        return [before_after(*both, *worth) for both in zip(before, after, strict=True)]

    # The holdout has a veto: a plan that is a net loss there gives way to the next best.
    paying = (
        found
        for found in search.admissible
        if not limits.no_net_loss or compared(found)[1].balance.net_minutes <= 0
    )
    chosen = next(paying, None) or search.unchanged
    front, whole = _front(search, chosen), cache(lambda: on_one_draw(chosen.plan))

    at_start = cache(lambda: on_one_draw(start.plan))

    def loss(plan: Plan) -> tuple[float, tuple[float, float, float]]:
        progress(task, next(simulated), _MOST_SIMULATIONS)
        without = on_one_draw(plan)
        balance = balance_of(without, whole(), *worth)
        minutes = balance.planned_minutes, balance.late_minutes, balance.net_minutes
        return without.mean_score - whole().mean_score, minutes

    def package(name: str, plan: Plan) -> Package:
        progress(task, next(simulated), _MOST_SIMULATIONS)
        alone, day = on_one_draw(plan), plan.day
        lines = np.unique(
            day.trip_line[day.drive_trip[np.flatnonzero(day.time != start.plan.day.time) // 2]]
        )
        return Package(
            name,
            tuple(day.line_ids[line] for line in lines),
            0.0 - percent_change(at_start().mean_score, alone.mean_score),
            balance_of(at_start(), alone, *worth),
        )

    def choose(index: int) -> Improvement:
        return best if (found := list(front)[index]) is chosen else choosing(found)

    def choosing(found: Found) -> Improvement:
        searched, fresh = compared(found)
        estimated = percent_change(state.history[0].estimated_score, found.estimate)
        options = (
            vars(limits)
            | {"rules": limits._operating_rules().to_json()}
            | strategy_to_json(search.strategy)
            | {"weights": objective.weights | objective.aims}
        )
        proposal, plans = proposal_of(constraints, found.plan)
        return Improvement(
            start=start,
            improved=front[found].instance,
            searched=searched,
            fresh=fresh,
            estimated_gain_percent=0.0 - estimated,
            changes=tuple(changes(start, found.plan, loss if found is chosen else None)),
            packages=tuple(package(*named) for named in plans.items() if found is chosen),
            _proposal=proposal,
            _constraints=constraints,
            front=tuple(replace(plan, chosen=one is found) for one, plan in front.items()),
            course=tuple(state.history),
            options=options,
            rules=constraints.rules.inferred if constraints.rules else (),
            held_back=held_back if found is chosen else None,
            _retimed=found.plan,
            _recommended=found is chosen,
            _limits=limits,
            _oracle=search.oracle,
            _rows=state.rows,
            _choose=choose,
        )

    best = choosing(chosen)
    progress(task, 1, 1)
    return best


def _front(search: Search, chosen: Found) -> dict[Found, FrontPlan]:
    """By the slowdown as it is shown, which is without the margin for other passengers."""
    plans, shown = {}, {}
    for found in dict.fromkeys((*search.state.front, chosen)):
        instance = search.route(found.plan.in_trip_order())
        shown[found] = replace(
            found, slowdown=search.budget.measured(instance), net=0, control_score=None
        )
        plans[found] = FrontPlan(instance, found.score, shown[found].slowdown, False)
    front = [
        found
        for found, own in shown.items()
        if found is chosen or not any(one.beats(own) for one in shown.values() if one is not own)
    ]
    front.sort(key=lambda found: (found.plan.vehicles.count, shown[found].slowdown))
    spread = np.linspace(0, len(front) - 1, MOST_ON_FRONT).round()
    return {one: plans[one] for at, one in enumerate(front) if at in spread or one is chosen}
