"""Simulating the plan that a search has chosen, on conditions that had no part in the choice."""

from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np

from ...common.messages import Progress
from ...network.plan import Plan
from ...simulation.instance import rerouted, route
from ..judging.conditions import holdout_conditions, is_large
from ..judging.figures import (
    Figures,
    Scores,
    balance_of,
    before_after,
    figures_of,
    figures_on,
    mean_of,
    percent_change,
    scores_of,
    standard_errors,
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
_TUNED = "steps", "neighbourhood", "reroute_every"


def result_of(search: Search, held_back: str | None, progress: Progress) -> Improvement:
    """A finished search's best plan, simulated under its own and under holdout conditions."""
    constraints, objective, state = search.constraints, search.objective, search.state
    start, workers, task = constraints.start, search.workers, "Simulating the result"
    simulated, chosen = count(), search.best
    holdout, limits = holdout_conditions(start, search.seed), constraints.limits
    worth = limits.lateness_factor, unserved_minutes(start)
    # On a large day, simulating and writing all the parts and choices would take many minutes.
    in_full = not is_large(start)
    front = _front(search, chosen, MOST_ON_FRONT if in_full else 0)

    @cache
    def on_holdout(plan: Plan) -> list[Figures]:
        return figures_on(start, plan, holdout, objective, workers)

    def on_one_draw(plan: Plan) -> Scores:
        if plan is chosen.plan:
            return whole()
        return scores_of(route(start.source, plan, *holdout[0], workers), objective, workers)

    def whole() -> Scores:
        return on_holdout(front[chosen].instance.plan)[0]

    progress(task, 0, _MOST_SIMULATIONS)
    own_before, at_start = figures_of(start, objective, workers), on_holdout(start.plan)[0]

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
            0.0 - percent_change(at_start.mean_score, alone.mean_score),
            balance_of(at_start, alone, *worth),
        )

    def choose(index: int) -> Improvement:
        return best if (found := list(front)[index]) is chosen else choosing(found)

    def choosing(found: Found) -> Improvement:
        improved, is_chosen = front[found].instance, found is chosen
        before, after = on_holdout(start.plan), on_holdout(improved.plan)
        draws = [before_after(*both, *worth) for both in zip(before, after, strict=True)]
        estimated = percent_change(search.estimate(0), search.estimate(found.row))
        options = (
            vars(limits)
            | {"rules": limits._operating_rules().to_json()}
            | strategy_to_json(search.strategy)
            | {name: getattr(search.tuning, name) for name in _TUNED}
            | objective.to_json()
        )
        proposal, plans = proposal_of(search.draft, found.plan, MOST_PACKAGES if in_full else 1)
        return Improvement(
            start=start,
            improved=improved,
            searched=before_after(own_before, figures_of(improved, objective, workers), *worth),
            fresh=before_after(mean_of(before), mean_of(after), *worth),
            standard_errors=standard_errors(draws),
            estimated_gain_percent=0.0 - estimated,
            changes=tuple(changes(start, found.plan, loss if is_chosen and in_full else None)),
            packages=tuple(package(*named) for named in plans.items() if is_chosen),
            _proposal=proposal,
            _constraints=constraints,
            front=tuple(replace(plan, chosen=one is found) for one, plan in front.items()),
            course=tuple(state.history),
            options=options,
            rules=constraints.rules.inferred if constraints.rules else (),
            held_back=held_back if is_chosen else None,
            _retimed=found.plan,
            _recommended=is_chosen,
            _limits=limits,
            _oracle=search.oracle,
            _rows=state.rows,
            _choose=choose,
        )

    best = choosing(chosen)
    progress(task, 1, 1)
    return best


def _front(search: Search, chosen: Found, most: int) -> dict[Found, FrontPlan]:
    """The chosen plan, and at `most` so many that no other beats in the figures that are shown."""
    shown = {
        found: (found.plan.vehicles.count, search.slowdown(found.row), found.score)
        for found in (*search.state.front, chosen)
    }

    def is_beaten(own: tuple[float, ...]) -> bool:
        return any(other != own and np.less_equal(other, own).all() for other in shown.values())

    front = [found for found in shown if found is chosen or not is_beaten(shown[found])]
    front.sort(key=shown.__getitem__)
    spread, start = np.linspace(0, len(front) - 1, most).round(), search.constraints.start
    return {
        found: FrontPlan(
            rerouted(start, found.plan.in_trip_order(), search.workers),
            found.score,
            shown[found][1],
            found is chosen,
        )
        for at, found in enumerate(front)
        if at in spread or found is chosen
    }
