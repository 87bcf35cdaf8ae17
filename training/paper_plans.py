"""Training plans by the methods that the main paper names: few recipes, and many schedules each.

Müller-Hannemann, Rückert, Schiewe and Schöbel (2022), section 5, give the methods but not their
parameters. The amounts of slack, the turnarounds and the costs are therefore our own.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..network.day import Vehicles
from ..network.plan import Plan
from ..planning.editing.constraints import Constraints
from ..planning.timetabling.effort import Effort
from ..planning.timetabling.incumbent import Incumbent
from ..planning.timetabling.methods.exact import solve_exactly
from ..planning.timetabling.problem import Weights
from ..planning.timetabling.rollout import activity_passengers
from ..planning.timetabling.slack import KINDS, Slack, wished_slack, within_bounds
from ..planning.timetabling.solve import METHODS
from ..planning.vehicles.costs import VehicleCosts
from .timetables import plan_with, with_vehicles_fixed

# Slack in all, as a share of the least running time.
_SHARES = (0.05, 0.1, 0.2)
_SLACKS = (
    Slack(),
    *(Slack("exponential", (share,), tuple(KINDS)) for share in _SHARES),
    *(Slack("busiest-dwells", (share,)) for share in _SHARES),
)
# The method, whether vehicles are fixed first, and the slack. Timetables take these in turn.
_RECIPES = tuple(product(("match", "exact"), (False, True), _SLACKS))
# In CP-SAT's deterministic time: about a second. A proof of optimality is out of reach anyway.
_EXACT_WORK = 0.1

_SPARE_MINUTES = (0, 1, 2, 3, 5, 7, 10, 15)
_COSTS = {
    "vehicles dear": VehicleCosts(),
    "empty runs dear": VehicleCosts(vehicle=100, empty_km=100),
}
SCHEDULES = len(_SPARE_MINUTES) * len(_COSTS)


def timetable(
    constraints: Constraints, number: int, random: np.random.Generator
) -> tuple[Plan, str]:
    """A plan with periodic timetable `number`, and how it was made; the start if none is found.

    Timetables of one recipe differ only by chance: in the slack drawn, and in how ties are broken.
    """
    start = constraints.start
    assert start.plan.timetable is not None
    net, unit = start.plan.timetable.network, start.plan.rules.time_unit
    method, vehicles_first, slack = _RECIPES[number % len(_RECIPES)]
    passengers = activity_passengers(start, net)
    least = within_bounds(net, unit, wished_slack(net, unit, slack, passengers, random))
    if vehicles_first:
        net, least, passengers = with_vehicles_fixed(constraints, net, least, passengers)
    best = Incumbent(net, unit, least, Weights(passengers))
    effort = Effort(int(random.integers(2**31)))
    METHODS["match"](best, effort, 1)
    if method == "exact":
        _improve_exactly(best, effort)
    if best.timetable is None:
        return start.plan, "start"
    how = f"{method}{', vehicles first' * vehicles_first}, slack {slack}"
    return plan_with(best.timetable, constraints), how


def schedules(plan: Plan, constraints: Constraints) -> Iterator[tuple[Vehicles, str]]:
    """The cheapest vehicle schedule for each least turnaround and each weighting of the costs."""
    for minutes, (name, costs) in product(_SPARE_MINUTES, _COSTS.items()):
        vehicles = constraints.new_vehicles(plan.day, 60 * minutes, costs)
        yield vehicles, f"{minutes} min to spare, {name}"


def _improve_exactly(best: Incumbent, effort: Effort) -> None:
    """Run the cycle-based model from the timetable so far; alone it seldom finds one in time."""
    problem = best.whole
    hint = best.timetable and problem.times(best.timetable)
    found = solve_exactly(problem, best.weights.passengers, hint, effort, _EXACT_WORK, 1).time
    if found is not None:
        best.offer(problem.timetable(found))
