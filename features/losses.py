"""What one journey loses in each test, given how late its points are."""

from typing import NamedTuple

import numpy as np

from ..common.compiling import Flat, in_place, inlined
from ..delays.distributions import at_most, mean_steps
from ..delays.lateness import SCENARIO, SECONDS, Timing, cdf_at, late_at, settle
from .prices import Prices, price_of

# What is summed over the passengers: seconds, but for the two counts.
LATE, MISSED, BROKEN, CROWDED, ONWARD = range(5)
QUANTITIES = 5
_CERTAIN = 1 - 1e-4
EXPECTED = 3
"""The row of the random delays, after those of three tests with scenarios."""


class Travel(NamedTuple):
    """The journeys by their events, and the tests that the scenarios belong to.

    first_leg (journeys + 1), passengers (journeys): as in `Journeys`.
    departs, arrives (legs): each leg's first and last event.
    change, waits (legs): the seconds its transfer needs, and that the onward vehicle would wait.
    row, share (scenarios): the scenario's test, and its weight there.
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
def expose_all(timing: Timing, travel: Travel, losses: Flat, by_leg: Flat) -> None:
    """Settle all points; fill `losses` (journeys, tests, quantities) and `by_leg` (legs, tests)."""
    for point in range(len(timing.points.event)):
        settle(timing, point)
    for journey in range(len(losses)):
        legs = by_leg[travel.first_leg[journey] :]
        expose(timing, travel, journey, losses[journey], legs)


@inlined
def expose(timing: Timing, travel: Travel, journey: int, losses: Flat, by_leg: Flat) -> float:
    """Add one passenger's losses on a journey, and return the planned seconds under way.

    `losses` has shape (tests, quantities), and `by_leg` (the journey's legs, tests) is in seconds.
    A transfer that the planned times make impossible adds its price to the result, and cannot
    break.
    """
    _, time, points, _, own = timing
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
        arriving, leaving = late_at(timing, tail), late_at(timing, head)
        for index in range(len(leaving)):
            scenario = leaving[index, SCENARIO]
            level[scenario] = leaving[index, SECONDS] if level[scenario] == 0 else -1
        for index in range(len(arriving)):
            scenario, too_late = arriving[index, SCENARIO], arriving[index, SECONDS] - slack
            if too_late > level[scenario] >= 0:
                level[scenario], own.active[broken] = -1, scenario
                broken += 1
                row, share = travel.row[scenario], travel.share[scenario]
                _miss(travel, leg, too_late, share, losses[row], by_leg[leg - first, row:])
        for index in range(len(leaving)):
            level[leaving[index, SCENARIO]] = min(level[leaving[index, SCENARIO]], 0)
        feeder, onward = cdf_at(timing, tail), cdf_at(timing, head)
        before = holds
        for index in range(max((slack + travel.waits[leg]) // step, 0) + 1, len(feeder)):
            if feeder[index - 1] > _CERTAIN:
                break
            too_late = (index - 0.5) * step - slack
            chance = before * (feeder[index] - feeder[index - 1]) * at_most(onward, too_late / step)
            _miss(travel, leg, too_late, chance, losses[EXPECTED], by_leg[leg - first, EXPECTED:])
            holds -= chance
    end = points.of_event[travel.arrives[last]]
    arriving = late_at(timing, end)
    for index in range(len(arriving)):
        scenario = arriving[index, SCENARIO]
        row, seconds = travel.row[scenario], arriving[index, SECONDS] * travel.share[scenario]
        losses[row, ONWARD if level[scenario] else LATE] += seconds
        by_leg[last - first, row] += 0 if level[scenario] else seconds
    for index in range(broken):
        level[own.active[index]] = 0
    seconds = step * mean_steps(cdf_at(timing, end))
    losses[EXPECTED, LATE] += holds * seconds
    losses[EXPECTED, ONWARD] += (1 - holds) * seconds
    by_leg[last - first, EXPECTED] += holds * seconds
    return under_way


@inlined
def _miss(travel: Travel, leg: int, too_late: float, share: float, row: Flat, at_leg: Flat) -> None:
    """Count a transfer missed by `too_late` seconds, with weight `share`.

    It goes to a test's `row` (quantities), and its seconds also to the first of `at_leg`.
    """
    seconds = share * price_of(travel.prices, leg, too_late)
    row[MISSED] += seconds
    row[BROKEN] += share
    row[CROWDED] += share * travel.prices.crowding[leg]
    at_leg[0] += seconds


def new_losses(count: int) -> Flat:
    """Zeros of shape (count, tests, quantities)."""
    return np.zeros((count, EXPECTED + 1, QUANTITIES))
