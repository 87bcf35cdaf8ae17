"""Varied plans of a dataset. Timetable number n is the same whoever makes it, and whenever."""

from dataclasses import replace

import numpy as np

from ..network.plan import Plan
from ..planning.complete import service_hours
from ..planning.match import Match
from ..planning.rollout import activity_passengers, roll_out
from ..planning.shift import KINDS, Activities, least_turnaround
from ..planning.slack import STRATEGIES, planned_slack
from ..planning.spacing import spacing
from ..planning.vehicles import schedule_vehicles
from ..simulation.instance import Instance

PLANS_PER_TIMETABLE = 3
_TURNAROUND_BUFFERS = (1, 2, 3, 5, 8, 12, 20)
_MOST_PUSHES = 400


def plans_of_timetable(start: Instance, number: int) -> list[tuple[Plan, str, str]]:
    """One timetable under several vehicle schedules, with how each of the two was made."""
    random = np.random.default_rng([start.settings.seed, 2, number])
    if number == 0:
        plan, method = start.plan, "start"
    else:
        plan, method = (number % 2 and _matched(start, random)) or _pushed(start, random)
    plans = [(plan.check(), method, "fewest vehicles" if number else "start")]
    for minutes in random.choice(_TURNAROUND_BUFFERS, PLANS_PER_TIMETABLE - 1, replace=False):
        vehicles = schedule_vehicles(
            plan.day, plan.network, least_turnaround(start.plan), 60 * minutes
        )
        plans.append((replace(plan, vehicles=vehicles).check(), method, f"{minutes} min to spare"))
    return plans


def _matched(start: Instance, random: np.random.Generator) -> tuple[Plan, str] | None:
    """A new periodic timetable, from a slack strategy and unsure passenger numbers."""
    plan = start.plan
    if plan.timetable is None:
        return None
    net, unit = plan.timetable.network, plan.rules.time_unit
    passengers = activity_passengers(start, net)
    strategy, share = str(random.choice(list(STRATEGIES))), random.uniform(0.01, 0.25)
    slack = planned_slack(replace(net, passengers=passengers), unit, strategy, share, random)
    buffer = int(random.choice((0, 0, 1, 2, 3, 5)))
    passengers = passengers * random.lognormal(0, random.uniform(0.2, 1.5), len(passengers))
    timetable = Match(net, unit, slack).solve(passengers, spacing(start, net), 60 * buffer, random)
    if len(timetable.broken_activities()):
        return None
    day = roll_out(timetable, plan.network, plan.lines, service_hours(start.source, start.settings))
    vehicles = schedule_vehicles(day, plan.network, least_turnaround(plan))
    amount = "" if strategy == "none" else f" {share:.0%}"
    method = f"match, slack {strategy}{amount}, {buffer} min to spare at transfers"
    return replace(plan, day=day, vehicles=vehicles, timetable=timetable), method


def _pushed(start: Instance, random: np.random.Generator) -> tuple[Plan, str]:
    """The start with slack added here and there, which is the kind of plan a search visits."""
    activities = Activities(start)
    ranked = [some for kind in KINDS if len(some := activities.most_promising(kind))]
    steps, pushes = np.zeros(activities.count, np.int64), 0
    if ranked:
        most = min(_MOST_PUSHES, sum(map(len, ranked)))
        mix, reach = random.dirichlet(np.ones(len(ranked))), random.uniform(0.05, 0.5)
        for kind in random.choice(len(ranked), 1 + int(most * random.random() ** 1.5), p=mix):
            some = ranked[kind]
            activity = some[int(random.exponential(reach * len(some))) % len(some)]
            if (moved := activities.push(activity)) is not None:
                activities.apply(moved)
                steps += moved
                pushes += 1
    return activities.shifted(steps) or start.plan, f"start, slack added in {pushes} places"
