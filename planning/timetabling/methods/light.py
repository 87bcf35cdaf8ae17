"""Light robustness: as much protection as a limit on the travel time allows."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, coo_array, eye_array

from ....common.arrays import Array
from ....network.periodic import Activity, Timetable
from ..problem import Problem
from ..slack import protection


def light_robust(
    nominal: Timetable, unit: int, passengers: Array, s: float, delta: float
) -> Timetable:
    """The least weighted shortfall from U1(s)'s protection, for `delta` more weighted duration.

    Events keep their order within the period, which leaves a program with one hard row.
    """
    net = nominal.network
    unit = int(np.gcd.reduce(np.append(nominal.time, unit)))
    problem = Problem.of(net, unit, 0 * net.lower, runs_alike=False)
    time, drive = problem.times(nominal), net.kind == Activity.DRIVE
    some = np.flatnonzero((problem.tail != problem.head) & (problem.binding | (passengers > 0)))
    drives = np.flatnonzero(drive[some] & (passengers[some] > 0))
    if not len(drives):
        return nominal
    rows, slack, weight = (
        np.tile(np.arange(len(some)), 2),
        problem.slack(time)[some],
        passengers[some],
    )
    ends, signs = np.append(problem.head[some], problem.tail[some]), np.repeat((1, -1), len(some))
    longer = coo_array((signs, (rows, ends)), (len(some), problem.count)).tocsr()
    slower = weight @ longer
    budget = delta * passengers @ (net.lower + nominal.slack) / problem.unit
    wanted = protection(net, unit, s)[some][drives] / problem.unit - slack[drives]
    matrix = block_array(
        [[longer, None], [longer[drives], eye_array(len(drives))], [coo_array(slower[None]), None]]
    )
    least = np.concatenate((-slack, wanted, [-np.inf]))
    most = np.concatenate((problem.span[some] - slack, np.inf + wanted, [budget]))
    is_shift = np.arange(problem.count + len(drives)) < problem.count
    result = milp(
        # A little weight on the duration, so that no budget is spent for nothing.
        np.append(1e-3 * slower, weight[drives]),
        integrality=is_shift,
        bounds=Bounds(-10 * problem.steps * is_shift, 10 * problem.steps),  # pyright: ignore
        constraints=LinearConstraint(matrix, least, most),  # pyright: ignore
        options={"node_limit": 20, "mip_rel_gap": 0.01},
    )
    if result.x is None:
        return nominal
    return problem.timetable(time + np.rint(result.x[: problem.count]).astype(np.int64))
