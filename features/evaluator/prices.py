"""What it costs passengers to miss the vehicle of a leg."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import NEVER, inlined, wide
from ...common.vectors import Vector, any_of, filled, where, whole

MOST_DEPARTURES = 6
TESTS = 4


class Prices(NamedTuple):
    """What missing each leg costs, for each of the next useful departures in turn.

    until (legs, departures): it is caught by those who are at most so many seconds too late.
        Zeros follow the last departure that was looked up.
    price (legs, departures): the perceived seconds that each of them then loses.
    service_ends (legs): those who are later than these departures and than this are `stranded`,
        at a loss of so many seconds.
    periodic: whether the last of these gaps is taken to repeat, or else service to be continuous.
    factor (legs, tests): what that loss is multiplied by in each test.
    crowding (legs): from 0 to 1, and near 1 where they take the last places on the first.
    """

    until: Array
    price: Array
    service_ends: Array
    stranded: int
    periodic: bool
    factor: Array
    crowding: Array


def no_prices(legs: int, stranded: int, periodic: bool) -> Prices:
    """Tables for so many legs, with no departure in them yet."""
    return Prices(
        until=np.zeros((legs, MOST_DEPARTURES), np.int32),
        price=np.zeros((legs, MOST_DEPARTURES), np.float32),
        service_ends=np.full(legs, NEVER, np.int32),
        stranded=stranded,
        periodic=periodic,
        factor=np.ones((legs, TESTS), np.float32),
        crowding=np.zeros(legs),
    )


def joined_prices(own: Prices, more: Prices) -> Prices:
    """The prices of some legs, and then of `more`, which get the mean of their factors."""
    mean = own.factor.mean(axis=0) if len(own.factor) else 1
    more = more._replace(factor=more.factor * mean)
    tables = "until", "price", "service_ends", "factor", "crowding"
    both = {name: np.concatenate((getattr(own, name), getattr(more, name))) for name in tables}
    return own._replace(**both)


@inlined
def price_of(prices: Prices, leg: int, too_late: Vector, missed: Vector) -> Vector:
    """The seconds lost in the lanes that `missed` a leg, by being `too_late` seconds for its plan.

    Past the last departure that was looked up, each gap costs as much more, until service ends.
    """
    lost, last = filled(0), 0
    for index in range(MOST_DEPARTURES):
        if index and not prices.until[leg, index]:
            break
        lost, last = where(missed, prices.price[leg, index], lost), index
        missed = missed & (too_late > prices.until[leg, index])
        if not any_of(missed):
            return lost
    until, gap = wide(prices.until[leg, last]), wide(1)
    if prices.periodic:
        gap = max(until - (prices.until[leg, last - 1] if last else 0), 1)
    beyond = lost + whole((too_late - (until + 1 - gap)) / gap) * gap
    return where(missed, where(too_late > prices.service_ends[leg], prices.stranded, beyond), lost)
