"""Varied plans of a dataset. Timetable number n is the same whoever makes it, and whenever.

Each gets a `generosity` between 0 and 1, which sets how much slack it has. The numbers fill that
range evenly at any count, so that the scores lie in no clusters with gaps between.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from ..common.arrays import nothing
from ..common.messages import InputError
from ..network.day import Vehicles
from ..network.plan import Plan
from ..planning.editing.constraints import Constraints
from ..planning.editing.limits import Limits
from ..planning.editing.patterns import Patterns
from ..planning.editing.shift import KINDS, TURNAROUNDS, Activities
from ..planning.vehicles.circulations import vehicles_along
from ..planning.vehicles.costs import VehicleCosts
from ..simulation.instance import Instance
from . import paper_plans
from .timetables import new_timetable

PLANS_PER_TIMETABLE = 3
LIKE_PAPER = "like_paper"
"""The key among a study's stored limits that marks one made like the paper's."""
_MOST_PUSHES = 400
_GOLDEN = (5**0.5 - 1) / 2


def plans_of_timetable(
    start: Instance, number: int, limits: Limits | None = None, like_paper: bool = False
) -> list[tuple[Plan, str, str]]:
    """One timetable under different vehicle schedules, with how it and each of them was made.

    With `like_paper` they are made as in the main paper, which takes a period and no `limits`.
    """
    random = np.random.default_rng([start.settings.seed, 2, number])
    constraints = Constraints(start, limits)
    if like_paper:
        plan, method = paper_plans.timetable(constraints, number, random)
        others = paper_plans.schedules(plan, constraints)
    else:
        plan, method = _timetable(constraints, number, limits is not None, random)
        others = _schedules(plan, constraints, random)
    plans: dict[bytes, tuple[Plan, str, str]] = {}
    for vehicles, how in chain([(plan.vehicles, _own_schedule(plan, start))], others):
        plans.setdefault(
            vehicles.next_trip.tobytes(), (replace(plan, vehicles=vehicles).check(), method, how)
        )
        if len(plans) == most_schedules(like_paper):
            break
    return list(plans.values())


def most_schedules(like_paper: bool) -> int:
    """How many vehicle schedules a timetable gets, unless some come out the same."""
    return paper_plans.SCHEDULES if like_paper else PLANS_PER_TIMETABLE


def _timetable(
    constraints: Constraints, number: int, is_limited: bool, random: np.random.Generator
) -> tuple[Plan, str]:
    start, generosity = constraints.start, number // 2 * _GOLDEN % 1
    if number == 0:
        return start.plan, "start"
    activities = Activities(constraints, start)
    made = None
    if number % 2:
        made = (
            new_timetable(constraints, generosity, random)
            if start.plan.timetable and not is_limited
            else _shifted(activities, generosity, random)
        )
    return made or _pushed(activities, generosity, random)


def _own_schedule(plan: Plan, start: Instance) -> str:
    """How the vehicle schedule that came with a timetable was made."""
    if plan.vehicles is start.plan.vehicles:
        return "as the start"
    is_fixed = vehicles_along(plan.timetable, plan.day)
    return "fixed before timetabling" if is_fixed else "fewest vehicles"


def _schedules(
    plan: Plan, constraints: Constraints, random: np.random.Generator
) -> Iterator[tuple[Vehicles, str]]:
    day = plan.day
    for _ in range(2 * PLANS_PER_TIMETABLE):
        minutes = int(21 ** random.random())
        if random.random() < 0.6:
            yield constraints.new_vehicles(day, 60 * minutes), f"{minutes} min to spare"
            continue
        depots = (int(random.choice(day.station)),) if random.random() < 0.3 else ()
        costs = VehicleCosts(1000, 1.5, float(f"{100 ** random.random():.2g}"), min(minutes, 5))
        how = (
            f"a short minute of {costs.ample_minutes} costs {costs.short_minute / 1000:g} vehicles"
        )
        yield _with_depot(plan, constraints, costs, depots, how)


def _with_depot(
    plan: Plan, constraints: Constraints, costs: VehicleCosts, depots: tuple[int, ...], how: str
) -> tuple[Vehicles, str]:
    if depots:
        # Not every station is joined to all termini.
        with suppress(InputError):
            vehicles = constraints.new_vehicles(plan.day, 0, replace(costs, depots=depots))
            return vehicles, f"{how}, depot at station {plan.network.station_ids[depots[0]]}"
    return constraints.new_vehicles(plan.day, 0, costs), how


def _pushed(
    activities: Activities, generosity: float, random: np.random.Generator
) -> tuple[Plan, str]:
    """The start with slack added here and there, which is the kind of plan a search visits."""
    ranked = [some for kind in KINDS if len(some := activities.most_promising(kind))]
    steps, pushes = np.zeros(activities.count, np.int64), 0
    if ranked:
        most = min(_MOST_PUSHES, max(sum(map(len, ranked)), 20))
        mix, reach = random.dirichlet(np.ones(len(ranked))), random.uniform(0.05, 0.5)
        for kind in random.choice(len(ranked), 1 + int(most * generosity**1.5), p=mix):
            some = ranked[kind]
            activity = some[int(random.exponential(reach * len(some))) % len(some)]
            if (moved := activities.push(activity)) is not None:
                activities.apply(moved, activities.step)
                steps += moved
                pushes += 1
    return activities.shifted(steps), f"start, slack added in {pushes} places"


def _shifted(
    activities: Activities, generosity: float, random: np.random.Generator
) -> tuple[Plan, str]:
    """The start with trips shifted, whole or from some stop on: alone, or with their pattern."""
    day, node, shifts = activities.plan.day, activities.node, 0
    patterns, steps = Patterns(day, activities.timetable), np.zeros(activities.count, np.int64)
    for trip in random.integers(day.trip_count, size=1 + int(_MOST_PUSHES * generosity**1.5)):
        first, last = int(day.first_event[trip]), int(day.last_event[trip])
        begin = first if random.random() < 0.5 else int(random.integers(first, last + 1))
        events = patterns.offsets(first, random)[:, None] + np.arange(begin, last + 1)
        sign = 1 if begin > first or random.random() < 0.5 else -1
        moved = activities.closure(
            node[events.ravel()], nothing(), sign * activities.step, TURNAROUNDS
        )
        if moved is not None:
            activities.apply(moved, sign * activities.step)
            steps, shifts = steps + sign * moved, shifts + 1
    return activities.shifted(steps), f"start, trips shifted in {shifts} places"
