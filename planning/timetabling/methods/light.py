"""Light robustness: as much protection as a limit on the travel time allows."""

import numpy as np
from scipy.sparse import block_array, coo_array, eye_array

from ....common.arrays import Array
from ....network.periodic import Activity, Timetable
from ...highs import in_whole_numbers
from ..problem import Problem
from ..slack import protection


def light_robust(
    nominal: Timetable, unit: int, passengers: Array, s: float, delta: float
) -> Timetable:
    """Retime `nominal` to miss as little as possible of the slack that absorbs U1(s)'s delays.

    The duration, weighted by each activity's `passengers`, may grow by the share `delta`. Events
    keep their order within the period, so that this budget is the program's only hard constraint.
    """
    net = nominal.network
    unit = int(np.gcd.reduce(np.append(nominal.time, unit)))
    problem = Problem.of(net, unit, 0 * net.lower, runs_alike=False)
    time, drive = problem.times(nominal), net.kind == Activity.DRIVE
    some = np.flatnonzero((problem.tail != problem.head) & (problem.binding | (passengers > 0)))
    drives = np.flatnonzero(drive[some] & (passengers[some] > 0))
    if not len(drives):
        return nominal
    slack, weight = problem.slack(time)[some], passengers[some]
    rows = np.tile(np.arange(len(some)), 2)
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
    result = in_whole_numbers(
        # A little weight on the duration, so that no budget is spent for nothing.
        np.append(1e-3 * slower, weight[drives]),
        (matrix, least, most),
        {"node_limit": 20, "mip_rel_gap": 0.01},
        whole=is_shift,
        bounds=(-10 * problem.steps * is_shift, 10 * problem.steps),
    )
    if result.x is None:
        return nominal
    return problem.timetable(time + np.rint(result.x[: problem.count]).astype(np.int64))
