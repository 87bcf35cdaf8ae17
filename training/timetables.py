"""A training timetable made anew: any method, any slack strategy, and unsure passenger numbers."""

from dataclasses import replace

import numpy as np

from ..common.arrays import Array
from ..network.periodic import Activity, PeriodicNetwork, Timetable
from ..network.plan import Plan
from ..planning.editing.constraints import Constraints
from ..planning.timetabling.effort import Effort
from ..planning.timetabling.incumbent import Incumbent
from ..planning.timetabling.methods.light import light_robust
from ..planning.timetabling.problem import Weights
from ..planning.timetabling.rollout import activity_passengers, roll_out
from ..planning.timetabling.slack import Slack, wished_slack, within_bounds
from ..planning.timetabling.solve import METHODS, cycle_count
from ..planning.timetabling.spacing import spacing
from ..planning.vehicles.circulations import vehicles_along, with_turnarounds
from ..settings.settings import service_hours

# Mostly good timetables, since those are what planners bring.
_METHODS = {"anneal": 8, "match": 6, "genetic": 2, "exact": 1}
_METHODS |= dict.fromkeys(("propagate-up", "propagate-down", "propagate-random"), 1)
_MOST_CYCLES = 40
_MOST_EVENTS_FOR_LIGHT = 2500


def new_timetable(
    constraints: Constraints, generosity: float, random: np.random.Generator
) -> tuple[Plan, str] | None:
    """A plan with a new periodic timetable, and how it was made; `generosity` scales its slack.

    None if the start has no period, or the random mix of methods finds no timetable.
    """
    start, plan = constraints.start, constraints.start.plan
    if plan.timetable is None:
        return None
    net, unit = plan.timetable.network, plan.rules.time_unit
    passengers, slack = activity_passengers(start, net), _slack(net, generosity, random)
    buffer = int(random.random() * 6 * generosity)
    least = wished_slack(net, unit, slack, passengers, random)
    least = within_bounds(
        net, unit, least + 60 * buffer // unit * unit * (net.kind == Activity.TRANSFER)
    )
    if random.random() < 0.1:
        net, least, passengers = with_vehicles_fixed(constraints, net, least, passengers)
    unsure = passengers * random.lognormal(0, random.uniform(0.2, 1.5), len(passengers))
    best = Incumbent(net, unit, least, Weights(unsure, True, spacing(start, net)))
    method = str(
        random.choice(list(_METHODS), p=np.array(list(_METHODS.values())) / sum(_METHODS.values()))
    )
    if method == "exact" and cycle_count(best) > _MOST_CYCLES:
        method = "anneal"
    METHODS[method](best, Effort(int(random.integers(2**31))), 1)
    if (timetable := best.timetable) is None:
        return None
    if slack.strategy == "light":
        timetable = light_robust(timetable, unit, passengers, *slack.numbers)
    how = f"{method}, slack {slack}, {buffer} min to spare at transfers"
    return plan_with(timetable, constraints), how


def with_vehicles_fixed(
    constraints: Constraints, net: PeriodicNetwork, least_slack: Array, passengers: Array
) -> tuple[PeriodicNetwork, Array, Array]:
    """The network with turnarounds added, and each activity's least slack and passengers.

    A network that is directed, or has turnarounds already, stays as it is.
    """
    plan = constraints.start.plan
    if plan.network.directed or Activity.TURNAROUND in net.kind:
        return net, least_slack, passengers
    unit = plan.rules.time_unit
    net = with_turnarounds(net, plan.network, unit, constraints.turnaround, least_slack)
    added = 0, len(net.kind) - len(passengers)
    return net, np.pad(least_slack, added), np.pad(passengers, added)


def plan_with(timetable: Timetable, constraints: Constraints) -> Plan:
    """The start's lines run to a timetable, by the vehicles fixed in it or else the fewest."""
    start, plan = constraints.start, constraints.start.plan
    day = roll_out(timetable, plan.network, plan.lines, service_hours(start.source, start.settings))
    vehicles = vehicles_along(timetable, day) or constraints.new_vehicles(day)
    return replace(plan, day=day, vehicles=vehicles, timetable=timetable)


def _slack(net: PeriodicNetwork, generosity: float, random: np.random.Generator) -> Slack:
    share, riding = 0.25 * generosity, net.kind <= Activity.DWELL
    minutes = share * net.lower[riding].sum() / 60
    on = (("drive", "dwell"), ("drive",), ("dwell",))[random.integers(3)]
    choices = [
        Slack(),
        Slack("even", (share,)),
        Slack("exponential", (share,), on),
        Slack("busiest-dwells", (share,)),
        Slack("increasing", (minutes / riding.sum(),), on),
        Slack("rich", (minutes, random.uniform(0.1, 1)), on),
        Slack("strict", (share,)),
        Slack("light", (0.2, share / 2)),
    ]
    return choices[random.integers(len(choices) - (net.event_count > _MOST_EVENTS_FOR_LIGHT))]
