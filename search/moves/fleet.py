"""Putting extra vehicles to use, where the limits allow some."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array, sums
from ...network.day import Vehicles
from ...network.plan import Plan
from ..run import Search

_TRIED = 12


def with_more_vehicles(search: Search, plan: Plan) -> Plan:
    """They come one by one through the middle of the search, so that the front has each number."""
    constraints = search.constraints
    due = round(constraints.limits.extra_vehicles * min(max(2 * search.progress - 0.6, 0), 1))
    while plan.vehicles.count < constraints.start.vehicles + due:
        instance = search.route(plan)
        scored = [
            (
                search.evaluator.of_neighbourhood(
                    search.neighbourhood(replace(instance, plan=one))
                ),
                one,
            )
            for one in (plan, *_with_one_more(search, plan, instance.loads))
        ]
        if (best := min(scored, key=lambda pair: pair[0])[1]) is plan:
            break
        plan = best
    return plan


def _with_one_more(search: Search, plan: Plan, loads: Array) -> list[Plan]:
    """At the end of a pattern, each vehicle lets one onward trip go, and takes the next.

    That is tried where most passengers follow tight turnarounds.
    """
    day, vehicles, patterns = plan.day, plan.vehicles, search.constraints.patterns
    tail, head, slack = vehicles.turnarounds(day)
    trip, carried = day.drive_trip[tail // 2], np.add.reduceat(loads, day.first_drive[:-1])
    risk = carried[day.drive_trip[head // 2]] * np.exp(-slack / 300)
    risk = sums(patterns.of_trip[trip], risk, int(patterns.of_trip.max()) + 1)
    plans = []
    for pattern in np.argsort(-risk, kind="stable")[: min(_TRIED, np.count_nonzero(risk))]:
        trips = trip[patterns.of_trip[trip] == pattern]
        trips = trips[day.time[day.last_event[trips]].argsort(kind="stable")]
        next_trip, needed = vehicles.next_trip.copy(), vehicles.min_turnaround.copy()
        next_trip[trips] = np.append(next_trip[trips[1:]], -1)
        needed[trips] = search.constraints.least_turnaround(trips, next_trip[trips])
        more = replace(plan, vehicles=Vehicles(next_trip, needed))
        if not (len(more.vehicles.in_circles()) or search.constraints.fault(more)):
            plans.append(more)
    return plans
