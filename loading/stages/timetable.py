"""Planning a periodic timetable on request, with its travel time and lower bound."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.checked import checked_seconds
from ...common.messages import InputError, Progress, naming, no_progress, notice
from ...formats.netzgrafik.write import as_the_editor_shows_it
from ...network import defaults
from ...network.demand import Groups
from ...network.periodic import PeriodicNetwork, Timetable
from ...planning.timetabling.effort import Effort
from ...planning.timetabling.incumbent import Incumbent, Reroute
from ...planning.timetabling.methods.light import light_robust
from ...planning.timetabling.period_routing import PeriodRouting
from ...planning.timetabling.problem import Weights
from ...planning.timetabling.slack import Slack, wished_slack, within_bounds
from ...planning.timetabling.solve import method_named, solve
from ...planning.vehicles.circulations import with_turnarounds
from ...settings.settings import Settings
from ..planner import DAY_ROUNDS, Planner
from .lines_and_vehicles import NO_DAY, Planned, planner_for

_ROUNDS = {"given": 4, "period": 40, "day": DAY_ROUNDS}
_ROUTINGS = {
    "given": "Passengers stay on the activities that the input gives them",
    "period": "Passengers take shortest paths through the period, with no wait at the origin",
    "day": "Passengers plan their journeys over the day, and wait at the origin too",
}


def plan_timetable(
    input: str | Path,
    settings: Settings | None = None,
    *,
    method: str = defaults.TIMETABLE_METHOD,
    time_limit: float | None = None,
    routing: str | None = None,
    slack: str = defaults.SLACK,
    slack_on: str = defaults.SLACK_ON,
    fix_vehicles: bool = False,
    warm_start: bool = False,
    demand: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Planned:
    """A periodic timetable for the least travel time, given the `slack` asked for.

    The method `given` only evaluates the input's own, and `warm_start` goes on from it. Ctrl-C ends
    the search with the best so far.
    """
    wish, time_limit = Slack.parse(slack, slack_on), checked_seconds(time_limit)
    if method != "given":
        method_named(method)
    elif wish.strategy != "none" or fix_vehicles:
        raise InputError("the method given only evaluates, so it takes no slack or vehicles")
    if routing not in (None, *_ROUTINGS):
        raise InputError(f"routing must be one of {', '.join(_ROUTINGS)}, not '{routing}'")
    planner = planner_for(input, settings, demand, workers, progress)
    effort = Effort(planner.settings.seed, time_limit, planner.workers, progress)
    with naming(planner.source.name):
        source, net = planner.with_lines, planner.net
        if (method == "given" or warm_start) and source.timetable is None:
            raise InputError("has no periodic timetable to start from")
        if routing is None:
            weighted = source.format == "pesplib" or (net.passengers.any() and not demand)
            routing = "given" if weighted else "period" if source.format == "timpasslib" else "day"
            notice(f"{_ROUTINGS[routing]} (set with --routing).")
        if routing != "given" or wish.strategy != "none" or fix_vehicles:
            planner.need_stations()
        unit, (weights, reroute) = source.rules.time_unit, _routing(planner, net, routing)
        least = _least_slack(net, unit, wish, weights, effort.seed)
        if fix_vehicles:
            net = with_turnarounds(net, source.network, unit, source.rules.min_turnaround, least)
            least = np.pad(least, (0, len(net.kind) - len(least)))
            weights, reroute = _routing(planner, net, routing)
        best = Incumbent(net, unit, least, weights, reroute)
        if routing != "day":
            best.bound = _paths(planner, net).route(0 * least)[0] if reroute else 0
        if source.timetable and (method == "given" or warm_start):
            best.offer(Timetable(net, source.timetable.time))
        with effort.ending_on_interrupt():
            timetable = (
                best.timetable
                if method == "given"
                else solve(best, method, effort, _ROUNDS[routing])
            )
    assert timetable
    if effort.interrupted:
        notice("Stopped early, with the best so far. Go on from it with --warm-start.")
    if wish.strategy == "light":
        timetable = light_robust(timetable, unit, best.weights.passengers, *wish.numbers)
        (best.value, best.weights), best.bound = best.rate(timetable), -math.inf
    if len(broken := timetable.broken_activities()):
        raise RuntimeError(f"the planned timetable breaks activity {net.activity_ids[broken[0]]}")
    if source.format == "netzgrafik" and method != "given":
        timetable = as_the_editor_shows_it(source.paths[0], timetable, unit)
    net = replace(net, passengers=best.weights.passengers)
    timetable = Timetable(net, timetable.time)
    options = {"method": method, "routing": routing, "slack": str(wish)}
    figures = _figures(best, timetable, routing) | options
    return Planned(figures, replace(source, **NO_DAY, periodic=net, timetable=timetable))


def _routing(
    planner: Planner, net: PeriodicNetwork, routing: str
) -> tuple[Weights, Reroute | None]:
    """The passengers on each activity at the start, and a function to reroute them, if any."""
    if routing == "given":
        return Weights(net.passengers), None
    if routing == "day":
        return planner.day_routing(net)
    paths = _paths(planner, net)

    def reroute(timetable: Timetable) -> tuple[float, Weights]:
        total, passengers, _ = paths.route(timetable.slack)
        return total, Weights(passengers, choose=True)

    _, passengers, unserved = paths.route(0 * net.lower)
    if unserved:
        notice(f"{unserved:,g} passengers have no path through the period, and are left out.")
    return Weights(passengers, choose=True), reroute


def _paths(planner: Planner, net: PeriodicNetwork) -> PeriodRouting:
    """The router of the demand through one period."""
    source = planner.with_lines
    matrix = source.matrix or planner.demand
    matrix = matrix.matrix() if isinstance(matrix, Groups) else matrix.for_the_day()
    return PeriodRouting(net, matrix, source.network.station_count, source.rules.transfer_penalty)


def _least_slack(
    net: PeriodicNetwork, unit: int, wish: Slack, weights: Weights, seed: int
) -> Array:
    """The seconds of slack that the strategy asks of each activity, cut to its upper bound."""
    wished = wished_slack(net, unit, wish, weights.passengers, np.random.default_rng([seed, 5]))
    least = within_bounds(net, unit, wished)
    if (cut := np.flatnonzero(least < wished)).size and wish.strategy == "strict":
        raise InputError(
            f"no timetable is strictly robust: drive {net.activity_ids[cut[0]]} needs "
            f"{wished[cut[0]] / 60:g} min of slack, which its upper bound does not allow; try light"
        )
    if cut.size:
        minutes = (wished - least).sum() / 60
        notice(
            f"Upper bounds cut the slack of {len(cut):,} activities, by {minutes:,g} min in all."
        )
    return least


def _figures(best: Incumbent, timetable: Timetable, routing: str) -> dict[str, Any]:
    """The timetable's weighted duration, slack and lower bound, in passenger-minutes."""
    net = timetable.network
    slack = float(net.passengers @ timetable.slack) / 60
    duration = float(net.passengers @ net.lower) / 60 + slack
    # The search's own value leaves out what no timetable can change.
    objective = duration if routing == "given" else best.value / 60
    bound = objective - max(best.value - best.bound, 0) / 60 if math.isfinite(best.bound) else None
    return {
        "weighted_duration": round(duration, 6),
        "weighted_slack": round(slack, 6),
        "perceived_minutes": None if routing == "given" else round(objective, 6),
        "optimal": bool(best.is_optimal),
        "bound": bound and round(bound, 6),
    }
