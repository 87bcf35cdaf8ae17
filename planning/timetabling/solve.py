"""The timetabling methods. Each offers what it finds to the incumbent."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...common.messages import InputError, suggestion_or_all
from ...network.periodic import Timetable
from .conflict import conflicting_activities
from .effort import Effort
from .incumbent import Incumbent
from .methods.exact import distinct_activities, solve_exactly
from .methods.genetic import evolve
from .methods.match import match
from .methods.propagation import propagate_constraints
from .methods.rounds import anneal_in_rounds

Method = Callable[[Incumbent, Effort, int], None]
"""The last argument is the rounds of work to do if there is no time limit."""

_FEW_CYCLES = 150
_MOST_SHOWN = 30


def _match(best: Incumbent, effort: Effort, rounds: int) -> None:
    best.offer(best.chains.timetable(match(best.tables, np.random.default_rng(effort.seed))))


def _propagate(mode: str, best: Incumbent, effort: Effort, rounds: int) -> None:
    found = propagate_constraints(
        best.whole, mode, np.random.default_rng(effort.seed), effort.go_on
    )
    if found is not None:
        best.offer(best.whole.timetable(found))


def _genetic(best: Incumbent, effort: Effort, rounds: int) -> None:
    generations = 100 * rounds if effort.time_limit is None else 10**12
    found = evolve(best.tables, generations, np.random.default_rng(effort.seed), effort.go_on)
    best.offer(best.chains.timetable(found))


def _exact(best: Incumbent, effort: Effort, rounds: int, share: float = 1) -> None:
    problem = best.whole
    hint = best.timetable and problem.times(best.timetable)
    result = solve_exactly(
        problem, best.weights.passengers, hint, effort, 4 * rounds * share, share
    )
    if result.time is not None:
        best.offer(problem.timetable(result.time))
    # With rerouting, the weights that the bound is for are not the last word.
    if best.reroute is None or math.isinf(result.bound):
        best.bound = max(best.bound, result.bound * problem.unit)


def _auto(best: Incumbent, effort: Effort, rounds: int) -> None:
    _match(best, effort, 1)
    anneal_in_rounds(best, effort, 1)
    if best.timetable is None:
        _propagate("up", best, effort, 1)
    if best.timetable is None or (best.reroute is None and cycle_count(best) <= _FEW_CYCLES):
        _exact(best, effort, rounds, 0.25 if best.timetable else 1)
    anneal_in_rounds(best, effort, rounds, first=1)


METHODS: dict[str, Method] = {
    "auto": _auto,
    "exact": _exact,
    "match": _match,
    **{f"propagate-{mode}": partial(_propagate, mode) for mode in ("up", "down", "random")},
    "genetic": _genetic,
    "anneal": anneal_in_rounds,
}


def cycle_count(best: Incumbent) -> int:
    """Return about how many integer cycle variables the exact model has."""
    return len(distinct_activities(best.whole, best.weights.passengers)[0]) - best.whole.count


def method_named(name: str) -> Method:
    """Return the timetabling method of this name, or raise InputError."""
    if name not in METHODS:
        hint = suggestion_or_all(name, METHODS)
        raise InputError(f"'{name}' is not a timetabling method{hint}")
    return METHODS[name]


def solve(best: Incumbent, method: str, effort: Effort, rounds: int) -> Timetable:
    """Run a method and return the best timetable, or raise an InputError on why there is none."""
    net, problem = best.net, best.whole
    tied_wrongly = (problem.tail == problem.head) & (-problem.lower % problem.steps > problem.span)
    if tied_wrongly.any():
        best.bound = math.inf
    else:
        method_named(method)(best, effort, rounds)
    effort.progress("Planning the timetable", 1, 1)
    if best.timetable is not None:
        return best.timetable
    if effort.interrupted:
        raise KeyboardInterrupt
    if best.bound < math.inf:
        other = "" if method == "auto" else ", or the method auto"
        raise InputError(
            f"{method} found no timetable, nor that there is none; try more time{other}"
        )
    conflict, unit = conflicting_activities(problem, effort.seed), best.unit
    events = net.event_ids
    listed = "; ".join(
        f"{net.activity_ids[a]} (event {events[net.tail[a]]} to {events[net.head[a]]}, "
        f"{(net.lower[a] + best.least_slack[a]) / unit:g} to {net.upper[a] / unit:g})"
        for a in conflict[:_MOST_SHOWN]
    )
    more = f"; and {len(conflict) - _MOST_SHOWN} more" if len(conflict) > _MOST_SHOWN else ""
    asked = " with the slack asked for" if best.least_slack.any() else ""
    raise InputError(
        f"there is no timetable{asked}. In a period of {net.period // unit}, these activities "
        f"conflict: {listed}{more}"
    )
