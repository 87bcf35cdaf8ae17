"""What one journey loses in each test, given how late its points are."""

from typing import NamedTuple

import numpy as np

from ..common.compiling import Flat, in_place, inlined
from ..delays.distributions import at_most, mean_steps
from ..delays.propagation import Precedence
from .lateness import Lateness, Points, late_at, settle, within_at
from .prices import Prices, price_of

# What is summed over the passengers: seconds, but for the two counts.
LATE, MISSED, BROKEN, CROWDED, ONWARD = range(5)
QUANTITIES = 5
_CERTAIN = 1 - 1e-4
EXPECTED = 3
"""The row of the random delays, after those of three tests with scenarios."""


class Travel(NamedTuple):
    """The journeys by their events. `row` is each scenario's test, and `share` its weight there.

    A leg's transfer needs `change` seconds, and the onward vehicle waits up to `waits` for it.
    """

    first_leg: Flat
    departs: Flat
    arrives: Flat
    change: Flat
    waits: Flat
    passengers: Flat
    prices: Prices
    row: Flat
    share: Flat


@in_place
def expose_all(
    order: Precedence,
    points: Points,
    travel: Travel,
    lateness: Lateness,
    losses: Flat,
    by_leg: Flat,
) -> None:
    for point in range(len(points.event)):
        settle(order, order.planned, points, lateness, lateness, point)
    for journey in range(len(losses)):
        legs = by_leg[travel.first_leg[journey] :]
        expose(order.planned, points, travel, lateness, lateness, journey, losses[journey], legs)


@inlined
def expose(
    time: Flat,
    points: Points,
    travel: Travel,
    shared: Lateness,
    own: Lateness,
    journey: int,
    losses: Flat,
    by_leg: Flat,
) -> float:
    """Add a passenger's losses by test, and by leg. Returns the planned seconds under way.

    A transfer that `time` has made impossible adds its price to those, and cannot break again.
    """
    first, last = travel.first_leg[journey], travel.first_leg[journey + 1] - 1
    under_way = float(time[travel.arrives[last]] - time[travel.departs[first]])
    # By scenario, `level` holds the onward vehicle's delay, or -1 once the journey has broken.
    level, broken, holds, step = own.level, 0, 1.0, points.random.step
    for leg in range(first, last):
        slack = time[travel.departs[leg + 1]] - time[travel.arrives[leg]] - travel.change[leg]
        if slack < 0:
            under_way += price_of(travel.prices, leg, -slack)
            continue
        tail, head = points.of_event[travel.arrives[leg]], points.of_event[travel.departs[leg + 1]]
        arriving, leaving = late_at(shared, own, tail), late_at(shared, own, head)
        for index in range(len(leaving)):
            level[leaving[index, 0]] = leaving[index, 1] if level[leaving[index, 0]] == 0 else -1
        for index in range(len(arriving)):
            scenario, too_late = arriving[index, 0], arriving[index, 1] - slack
            if too_late > level[scenario] >= 0:
                level[scenario], own.active[broken] = -1, scenario
                broken += 1
                row, share = travel.row[scenario], travel.share[scenario]
                _miss(travel, leg, too_late, share, losses[row], by_leg[leg - first, row:])
        for index in range(len(leaving)):
            level[leaving[index, 0]] = min(level[leaving[index, 0]], 0)
        feeder, onward = within_at(shared, own, tail), within_at(shared, own, head)
        before = holds
        for index in range(max((slack + travel.waits[leg]) // step, 0) + 1, len(feeder)):
            if feeder[index - 1] > _CERTAIN:
                break
            too_late = (index - 0.5) * step - slack
            chance = before * (feeder[index] - feeder[index - 1]) * at_most(onward, too_late / step)
            _miss(travel, leg, too_late, chance, losses[EXPECTED], by_leg[leg - first, EXPECTED:])
            holds -= chance
    end = points.of_event[travel.arrives[last]]
    arriving = late_at(shared, own, end)
    for index in range(len(arriving)):
        scenario = arriving[index, 0]
        row, seconds = travel.row[scenario], arriving[index, 1] * travel.share[scenario]
        losses[row, ONWARD if level[scenario] else LATE] += seconds
        by_leg[last - first, row] += 0 if level[scenario] else seconds
    for index in range(broken):
        level[own.active[index]] = 0
    seconds = step * mean_steps(within_at(shared, own, end))
    losses[EXPECTED, LATE] += holds * seconds
    losses[EXPECTED, ONWARD] += (1 - holds) * seconds
    by_leg[last - first, EXPECTED] += holds * seconds
    return under_way


@inlined
def _miss(travel: Travel, leg: int, too_late: float, share: float, row: Flat, at_leg: Flat) -> None:
    seconds = share * price_of(travel.prices, leg, too_late)
    row[MISSED] += seconds
    row[BROKEN] += share
    row[CROWDED] += share * travel.prices.crowding[leg]
    at_leg[0] += seconds


def new_losses(count: int) -> Flat:
    return np.zeros((count, EXPECTED + 1, QUANTITIES))
