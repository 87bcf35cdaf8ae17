"""Simulating the plan that a search has chosen, on conditions that had no part in the choice."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from itertools import count
from typing import NamedTuple

import numpy as np

from ...common.messages import Progress
from ...network.plan import Plan
from ...simulation.instance import rerouted
from ..judging.conditions import is_large
from ..judging.figures import before_after, figures_of, percent_change
from ..judging.holdout import Holdout
from ..run import Search
from ..state import Found
from ..strategy import strategy_to_json
from .improvement import FrontPlan, Improvement
from .packages import MOST_PACKAGES, Package, packages_add_to, proposal_of
from .telling.changes import Telling

_TUNED = "steps", "neighbourhood", "reroute_every"


class Detail(NamedTuple):
    """The most `changes`, `packages` and other `choices` that a result simulates one by one.

    Only changes to the `lines` are told, if those are given.
    """

    changes: int = 5
    packages: int = MOST_PACKAGES
    choices: int = 8
    lines: Collection[str] | None = None


IN_FULL = Detail()


def result_of(
    search: Search,
    held_back: str | None,
    effective: date | None,
    progress: Progress,
    detail: Detail = IN_FULL,
) -> Improvement:
    """A finished search's best plan, simulated under its own and under holdout conditions."""
    constraints, objective, state = search.constraints, search.objective, search.state
    start, workers, task = constraints.start, search.workers, "Simulating the result"
    simulated, chosen, limits, rules = count(), search.best, constraints.limits, constraints.rules
    assert rules
    holdout = Holdout(start, objective, limits.lateness_factor, search.seed, workers)
    if is_large(start):
        # Simulating and writing all the parts and choices would take many minutes.
        detail = detail._replace(changes=0, packages=1, choices=0)
    front, most = _front(search, chosen, detail.choices), detail.changes + detail.packages + 1
    progress(task, 0, most)
    own_before = figures_of(start, start, objective, workers)

    def loss(plan: Plan) -> tuple[float, tuple[float, float, float]]:
        progress(task, next(simulated), most)
        found = holdout.compared(plan, chosen.plan)
        balance = found.balance
        minutes = balance.planned_minutes, balance.late_minutes, balance.net_minutes
        return found.start.mean_score - found.improved.mean_score, minutes

    def package(name: str, base: Plan, plan: Plan) -> Package:
        progress(task, next(simulated), most)
        return Package._of(name, [(base, plan)], holdout.compared(base, plan))

    def choose(index: int) -> Improvement:
        return best if (found := list(front)[index]) is chosen else choosing(found)

    def choosing(found: Found) -> Improvement:
        improved, is_chosen = front[found].instance, found is chosen
        estimated = percent_change(search.estimate(0), search.estimate(found.row))
        options = (
            vars(limits)
            | {"rules": limits._operating_rules().to_json()}
            | strategy_to_json(search.strategy)
            | {name: getattr(search.tuning, name) for name in _TUNED}
            | objective.to_json()
        )
        base = packages_add_to(constraints, found.plan)
        proposal, plans = proposal_of(search.draft, base, found.plan, detail.packages)
        telling = Telling(start, found.plan, rules, holdout.draws[0][1].seed, workers, detail.lines)
        own_after = figures_of(improved, start, objective, workers)
        return Improvement(
            start=start,
            improved=improved,
            searched=before_after(own_before, own_after, limits.lateness_factor),
            fresh=holdout.compared(start.plan, found.plan),
            standard_errors=holdout.standard_errors(start.plan, found.plan),
            estimated_gain_percent=0.0 - estimated,
            changes=tuple(telling.changes(loss, detail.changes * is_chosen)),
            packages=tuple(package(name, base, own) for name, own in plans.items() if is_chosen),
            front=tuple(replace(plan, chosen=one is found) for one, plan in front.items()),
            course=tuple(state.history),
            options=options,
            rules=rules.inferred,
            held_back=held_back if is_chosen else None,
            effective=effective and effective.isoformat(),
            _proposal=proposal,
            _constraints=constraints,
            _telling=telling,
            _holdout=holdout,
            _recommended=is_chosen,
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
