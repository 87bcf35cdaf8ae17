"""A first rotation plan, found at once: the week's vehicle schedule, closed into cycles."""

from itertools import pairwise
from typing import Any

import numpy as np
from ortools.graph.python import min_cost_flow

from ...common.arrays import Array
from ...common.clock import WEEK
from ...common.pair_keys import pair_key
from .links import Links
from .problem import RotationProblem, check_size

_CENTS = 100


def first_plan(problem: RotationProblem) -> tuple[Links, float] | None:
    """Give each trip its cheapest configuration, and circulate each type's vehicles at least cost.

    Returns None if that leaves the week unbalanced. With the plan comes a bound on the objective of
    any plan, which is minus infinity if trips have a choice or are coupled.
    """
    fleet, week = problem.fleet, problem.week
    price = fleet.counts @ (fleet.cost + fleet.km_cost)
    configuration = np.where(fleet.allowed, price, np.inf).argmin(axis=1)
    shunts = (fleet.size[configuration] > 1) * problem.shunt_seconds
    parts = []
    for kind in range(len(fleet.types)):
        trips = np.arange(len(week)).repeat(fleet.counts[configuration, kind])
        if len(trips):
            if (head := _circulation(problem, kind, trips, shunts[trips])) is None:
                return None
            parts.append((trips, np.full(len(trips), kind), trips[head]))
    tail, kind, head = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((kind, tail))
    links = Links(problem, configuration, tail[order], kind[order], head[order]).check()
    if (fleet.allowed.sum(axis=1) > 1).any() or shunts.any():
        return links, -np.inf
    # The circulation is the cheapest but for regularity, and for each run's rounding to cents.
    regular = len(np.unique(problem.recurring.tail)) - links.regular
    return links, links.cost - problem.regularity * regular - len(tail) / _CENTS


def _circulation(problem: RotationProblem, kind: int, trips: Array, shunts: Array) -> Array | None:
    """For each of a type's runs of `trips`, the run that its vehicle makes next.

    Vehicles wait along the departures of each terminus, and leave first in, first out.
    """
    count, origin = len(trips), problem.origin[trips]
    due = (problem.week.departure[trips] - shunts) % WEEK
    order = np.lexsort((due, origin))
    keys = pair_key(origin, due)[order]
    first = keys.searchsorted(pair_key(np.arange(len(problem.termini) + 1), 0))
    reached = problem.reachable[problem.destination[trips]] & (np.diff(first) > 0)
    check_size(int(reached.sum()))
    run, terminus = np.nonzero(reached)
    way = problem.destination[trips[run]], terminus
    weeks, ready = np.divmod((problem.free[trips] + shunts)[run] + problem.empty_seconds[way], WEEK)
    place = keys.searchsorted(pair_key(terminus, ready))
    over = place == first[terminus + 1]
    place = np.where(over, first[terminus], place)
    places = np.arange(count)
    last = places + 1 == first[origin[order] + 1]
    vehicle, km = (_CENTS * cost[kind] for cost in (problem.fleet.cost, problem.fleet.km_cost))
    flow: Any = min_cost_flow.SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        np.append(count + run, places),
        np.append(place, np.where(last, first[origin[order]], places + 1)),
        np.full(len(run) + count, count),
        np.rint(
            np.append(vehicle * (weeks + over) + km * problem.empty_km[way], (vehicle + 1) * last)
        ).astype(np.int64),
    )
    flow.set_nodes_supplies(np.arange(2 * count), np.repeat((-1, 1), count))
    if flow.solve() != flow.OPTIMAL:
        return None
    entering, waiting = np.split(flow.flows(arcs), [len(run)])
    run, place, ready = (part[entering > 0] for part in (run, place, ready - WEEK * over))
    head = np.empty(count, np.int64)
    for begin, end in pairwise(first):
        if begin < end:
            # The queue starts where nothing waits.
            chain = np.roll(places[begin:end], -1 - int(waiting[begin:end].argmin()))
            come = np.flatnonzero((begin <= place) & (place < end))
            come = come[np.lexsort((ready[come], (place[come] - chain[0]) % len(chain)))]
            head[run[come]] = order[chain]
    return head
