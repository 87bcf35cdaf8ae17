"""A first price for each place where passengers can miss a vehicle, and what is known there."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, sums
from ...common.compiling import NEVER, in_place, inlined, wide
from ...delays.holding import waiting_events
from ...settings.settings import seconds
from ...simulation.instance import Instance
from ...simulation.routing.connections import Connections, free_places
from .losses import Travel, travel_of
from .prices import Prices, no_prices
from .ways_on import (
    Board,
    Way,
    best_on_board,
    by_the_bounds,
    just_gone,
    last_departure,
    on_own_lines,
)

KNOWN = (
    *("price", "own_lines", "saved_at_best", "gap", "slack", "own_slack"),
    *("just_gone", "saved_by_just_gone", "time_to_go"),
    *("first", "legs_to_go", "more_legs", "others", "full", "stranded", "holds_to_lines"),
    *("crowding", "shared_crowding", "overflow", "routed", "routed_over_first"),
)
"""What is known of a place from the plan. Those up to `time_to_go` are in seconds."""

# Later departures are taken to repeat the last gap.
_DEPARTURES = 3
# A factor can only scale a price that is not zero.
LEAST_PRICE = 30
# A departure just gone counts if it would save more than this share of the price.
_WORTH_WATCHING = 0.25
_LONGEST = 4 * 3600


class _Riders(NamedTuple):
    """The journeys with their `destination` and `last_walk` (journeys).

    wanted (legs): whether it can be missed. joining, room (drives): those who board, and the places
    left. `reach` seconds late is the most to expect. `gone` (legs) is yet to be filled.
    """

    travel: Travel
    destination: Array
    last_walk: Array
    wanted: Array
    joining: Array
    room: Array
    gone: Array
    reach: int


def first_prices(instance: Instance) -> tuple[Prices, Array, Array]:
    """By leg: the prices, what is `KNOWN`, and the departure just gone that would help, or -1.

    A first leg has none of them unless it may leave early.
    """
    plan, journeys, settings = instance.plan, instance.journeys, instance.settings
    travel, legs, first = travel_of(instance), len(journeys.board), journeys.first_leg[:-1]
    wanted = np.ones(legs, np.bool_)
    wanted[first] = ~waiting_events(settings.delays, plan.day, settings.hold)[travel.departs[first]]
    riders = _Riders(
        travel=travel,
        destination=instance.groups.destination[journeys.group].astype(np.int32),
        last_walk=instance.last_walks.astype(np.int32),
        wanted=wanted,
        joining=sums(journeys.board, journeys.leg_passengers * wanted, plan.day.drive_count),
        room=np.minimum(free_places(plan, instance.loads), NEVER).astype(np.int32),
        gone=np.full(legs, -1, np.int32),
        reach=seconds(settings.block_minutes),
    )
    prices = no_prices(legs, seconds(settings.stranded_minutes), True)
    known = np.zeros((legs, len(KNOWN)), np.float32)
    _price(instance.connections, riders, prices, known)
    return prices, known, riders.gone


@in_place
def _price(day: Connections, riders: _Riders, prices: Prices, known: Array) -> None:
    """Fill `prices` and `known` (legs, KNOWN) for the legs that are wanted."""
    travel = riders.travel
    for journey in range(len(travel.passengers)):
        to_go, service_ends = day.to_go[day.row[riders.destination[journey]]], wide(NEVER)
        for leg in range(travel.first_leg[journey + 1] - 1, travel.first_leg[journey] - 1, -1):
            if riders.wanted[leg]:
                last = last_departure(day, to_go, travel.departs[leg] >> 1)
                service_ends = min(service_ends, last - day.planned[travel.departs[leg]])
                prices.service_ends[leg] = service_ends
                _price_leg(day, riders, to_go, journey, leg, prices, known)


@inlined
def _price_leg(
    day: Connections,
    riders: _Riders,
    to_go: Array,
    journey: int,
    leg: int,
    prices: Prices,
    known: Array,
) -> None:
    """Price the next departures after a leg's own, each by the better of the two ways on."""
    travel, room, destination = riders.travel, riders.room, wide(riders.destination[journey])
    first, end = wide(travel.first_leg[journey]), wide(travel.first_leg[journey + 1])
    drive, leaves = travel.departs[leg] >> 1, wide(day.planned[travel.departs[leg]])
    last_walk, just_in_time = riders.last_walk[journey], leaves - travel.lead_time[leg]
    planned = day.planned[travel.arrives[end - 1]] + last_walk + (end - leg) * day.penalty
    if leg > first:
        station, head_start = wide(day.drives[travel.arrives[leg - 1] >> 1]["to"]), wide(0)
        slack = just_in_time - day.planned[travel.arrives[leg - 1]]
    else:
        # These stand at the stop already, and need no time to change.
        station = wide(day.origin[drive])
        head_start = day.change[station] - wide(travel.lead_time[leg])
        slack = just_in_time - travel.sets_out[journey]
    until = wide(0)
    for index in range(_DEPARTURES):
        arrival = just_in_time + until + 1
        own = on_own_lines(day, room, travel, leg, end, arrival)
        cost, arrival = min(own.cost + last_walk, NEVER), arrival - head_start
        to_beat = min(cost, planned + _LONGEST)
        board = best_on_board(day, room, to_go, station, arrival, to_beat)
        other = by_the_bounds(day, room, to_go, board, arrival, destination, to_beat)
        own_price = cost - planned if cost < NEVER else prices.stranded
        best, price, until = own, own_price, own.latest - just_in_time
        if other.cost < cost:
            best, price = other, other.cost - planned
            until = other.latest + head_start - just_in_time
        prices.until[leg, index] = until
        prices.price[leg, index] = max(price, LEAST_PRICE)
        if index == 0:
            before, bound, gone = just_gone(day, to_go, wide(day.origin[drive]), leaves + 1, drive)
            saved = max(planned + price - board.bound, 0), max(planned + price - bound, 0)
            if leg > first and saved[1] > _WORTH_WATCHING * max(price, LEAST_PRICE):
                riders.gone[leg] = 2 * before
            times = price, own_price, saved[0], until, slack, best.slack, gone, saved[1]
            place = journey, leg, planned - leaves, other.cost >= cost
            prices.crowding[leg] = _note(riders, known, place, times, best, board)
        if until + slack >= riders.reach or leg == first:
            break


@inlined
def _note(
    riders: _Riders,
    known: Array,
    place: tuple[int, int, int, bool],
    times: tuple[int, ...],
    best: Way,
    board: Board,
) -> float:
    """Write what is `KNOWN` at a leg, given the `best` way on from it and the station's `board`.

    Returns the crowding.
    """
    (journey, leg, time_to_go, holds_to_lines), travel = place, riders.travel
    size, joining = travel.passengers[journey], riders.joining[travel.departs[leg] >> 1]
    legs_to_go, crowding = travel.first_leg[journey + 1] - leg, size / (size + best.room)
    for column in range(len(times)):
        known[leg, column] = min(times[column], _LONGEST)
    row = (
        float(time_to_go),
        1.0 if leg == travel.first_leg[journey] else 0.0,
        float(legs_to_go),
        float(best.legs - legs_to_go),
        float(board.others),
        float(board.full),
        1.0 if best.cost >= NEVER else 0.0,
        1.0 if holds_to_lines else 0.0,
        crowding,
        joining / (joining + best.room),
        max(size - best.room, 0) / size,
    )
    for column in range(len(row)):
        known[leg, len(times) + column] = min(row[column], _LONGEST)
    return crowding
