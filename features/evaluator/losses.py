"""What the journeys lose in each test, given how late their events are."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import in_place, inlined, unsigned, wide
from ...common.vectors import WIDTH, any_of, filled, load, maximum, store, total, where
from ...delays.lanes.sources import Sources
from ...delays.lanes.state import ACTIVE, Lanes, activate_late, late_at, start_list
from ...simulation.instance import Instance
from .prices import TESTS, Prices, price_of

LATE, MISSED, BROKEN, CROWDED, ONWARD = range(5)
"""Seconds late on unbroken journeys; the price of missed vehicles; transfers that break; those of
them whose next departure is crowded; and how late the broken journeys' last legs are."""
QUANTITIES = 5


class Travel(NamedTuple):
    """The journeys by their events. Times are in seconds.

    first_leg (journeys + 1), passengers (journeys): as in `Journeys`.
    sets_out (journeys): when the passengers leave their origin.
    departs, arrives (legs): each leg's first and last event.
    lead_time (legs): the walk or the change before it.
    """

    first_leg: Array
    passengers: Array
    sets_out: Array
    departs: Array
    arrives: Array
    lead_time: Array


def travel_of(instance: Instance) -> Travel:
    """An instance's planned journeys."""
    journeys = instance.journeys
    arrays = (
        journeys.first_leg,
        journeys.passengers,
        instance.groups.departure[journeys.group],
        2 * journeys.board,
        2 * journeys.alight + 1,
        instance.lead_times,
    )
    return Travel._make(array.astype(np.int32) for array in arrays)


def followed_by(travel: Travel, others: Travel) -> Travel:
    """Both sets of journeys as one, in which the `others` have no passengers."""
    first_leg = others.first_leg[1:] + travel.first_leg[-1]
    others = others._replace(first_leg=first_leg, passengers=0 * others.passengers)
    return Travel._make(map(np.append, travel, others))


def watched_events(travel: Travel, early: Array) -> Array:
    """The events whose lateness the journeys depend on, if those marked may be `early`."""
    matters = np.ones(len(travel.departs), np.bool_)
    first = travel.first_leg[:-1]
    matters[first] = early[travel.departs[first]]
    return np.append(travel.departs[matters], travel.arrives)


def losses_of(
    time: Array, sources: Sources, lanes: Lanes, travel: Travel, prices: Prices
) -> tuple[Array, Array]:
    """What one passenger loses (legs, tests, quantities), and what all do (bundles, WIDTH).

    A missed vehicle counts at its own leg, and lateness at the last. Only the second result has
    the prices' factors.
    """
    if len(prices.price) != len(travel.departs):
        raise ValueError("the prices are not those of these journeys")
    losses = np.empty((len(travel.departs), TESTS, QUANTITIES), np.float32)
    by_lane = np.zeros((len(sources.test), WIDTH), np.float32)
    every = np.arange(len(travel.passengers), dtype=np.int32)
    expose(time, sources, lanes, travel, prices, every, losses, by_lane)
    return losses, by_lane


@in_place
def expose(
    time: Array,
    sources: Sources,
    lanes: Lanes,
    travel: Travel,
    prices: Prices,
    journeys: Array,
    losses: Array,
    by_lane: Array,
) -> None:
    """Set the `losses` of these `journeys`' legs, and add to `by_lane` (bundles, WIDTH).

    `time` (events) is the planned one in seconds. Both results are as in `losses_of`.
    """
    for journey in journeys:
        start_list(lanes, sources.day_bundles)
        for leg in range(travel.first_leg[journey], travel.first_leg[journey + 1]):
            if travel.passengers[journey]:
                activate_late(lanes, sources.day_bundles, travel.arrives[leg])
            for test in range(TESTS):
                for quantity in range(QUANTITIES):
                    losses[unsigned(leg), test, quantity] = 0
        for index in range(lanes.counts[ACTIVE] if travel.passengers[journey] else 0):
            bundle = wide(lanes.active[index])
            lost = _ride(time, sources, lanes, travel, prices, journey, bundle, losses)
            store(by_lane, bundle, load(by_lane, bundle) + lost * travel.passengers[journey])


@inlined
def _ride(
    time: Array,
    sources: Sources,
    lanes: Lanes,
    travel: Travel,
    prices: Prices,
    journey: int,
    bundle: int,
    losses: Array,
) -> Array:
    """Add what a journey loses in one bundle to its legs' `losses`. Returns the seconds by lane."""
    days, test, weight = sources.day_bundles, sources.test[bundle], load(sources.weight, bundle)
    first, last = wide(travel.first_leg[journey]), wide(travel.first_leg[journey + 1]) - 1
    there, late, lost = wide(travel.sets_out[journey]), filled(0), filled(0)
    unbroken = weight > 0
    for leg in range(first, last + 1):
        departs = unsigned(travel.departs[leg])
        slack = time[departs] - there - travel.lead_time[leg]
        # A change may leave a journey with no later vehicle. It is then past being broken.
        if slack >= 0 and (leg > first or (bundle < days and sources.early[departs])):
            too_late = late - slack
            missed = unbroken & (too_late > late_at(lanes, days, departs, bundle))
            if any_of(missed):
                price = price_of(prices, leg, too_late, missed)
                losses[leg, test, MISSED] += total(price * weight)
                losses[leg, test, BROKEN] += total(where(missed, weight, 0)) * (leg > first)
                unbroken, lost = unbroken & ~missed, lost + price * prices.factor[leg, test]
        there = wide(time[unsigned(travel.arrives[leg])])
        late = late_at(lanes, days, travel.arrives[leg], bundle)
    late = maximum(late, 0)
    losses[last, test, LATE] += total(where(unbroken, late * weight, 0))
    if any_of(~unbroken):
        losses[last, test, ONWARD] += total(where(unbroken, 0, late * weight))
    return where(unbroken, late, lost)


def totals_of(travel: Travel, prices: Prices, losses: Array) -> Array:
    """The `losses` of all passengers, as (tests, quantities)."""
    totals = np.zeros((TESTS, QUANTITIES))
    add_up(travel, prices, np.arange(len(travel.passengers), dtype=np.int32), losses, totals)
    return totals


@in_place
def add_up(travel: Travel, prices: Prices, journeys: Array, losses: Array, totals: Array) -> None:
    """Add the `losses` of all passengers on these `journeys` to `totals` (tests, quantities)."""
    for journey in journeys:
        add_route(travel, prices, wide(journey), losses, 1, totals)


@inlined
def add_route(
    travel: Travel, prices: Prices, journey: int, losses: Array, sign: int, totals: Array
) -> None:
    """As `add_up` for one journey. A `sign` of -1 takes its losses off."""
    passengers = float(sign * travel.passengers[journey])
    for leg in range(travel.first_leg[journey], travel.first_leg[journey + 1]):
        at = unsigned(leg)
        for test in range(TESTS):
            broken = passengers * losses[at, test, BROKEN]
            totals[test, LATE] += passengers * losses[at, test, LATE]
            totals[test, MISSED] += passengers * losses[at, test, MISSED] * prices.factor[at, test]
            totals[test, BROKEN] += broken
            totals[test, CROWDED] += broken * prices.crowding[at]
            totals[test, ONWARD] += passengers * losses[at, test, ONWARD]
