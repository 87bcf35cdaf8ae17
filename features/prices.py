"""What a broken transfer costs: the next useful departure with room, by the planned times."""

from typing import NamedTuple

import numpy as np

from ..common.compiling import NEVER, Flat, compiled, inlined, wide
from ..settings.settings import seconds
from ..simulation.instance import Instance
from ..simulation.routing.connections import (
    ALIGHT,
    BOARD,
    BOARDING,
    Connections,
    Scan,
    free_places,
    new_scan,
    walk_seconds,
)
from ..simulation.routing.router import GUESS_STEP, at_station, find_journey, occupy, room_for

_MOST_DEPARTURES = 6


class Prices(NamedTuple):
    """What missing a leg's transfer costs, for each of the next useful departures in turn.

    until (legs, departures): it is caught by those who are at most so many seconds too late.
    price (legs, departures): the perceived seconds that each of them then loses.
    crowding (legs): from 0 to 1, and near 1 where they take the last places on the first.
    """

    until: Flat
    price: Flat
    crowding: Flat


def transfer_prices(instance: Instance) -> Prices:
    """The prices of an instance's planned transfers, by routing on from each."""
    journeys, plan = instance.journeys, instance.plan
    feeders, size = journeys.feeders, (len(journeys.board), _MOST_DEPARTURES)
    journey = journeys.leg_journey[feeders]
    # Nobody is likely to be much later than a block makes them.
    reach = seconds(instance.settings.block_minutes) - instance.transfers[2]
    wanted = (
        feeders,
        journeys.first_leg[journey + 1],
        journeys.passengers[journey],
        instance.groups.destination[journeys.group[journey]],
        reach,
        instance.lead_times[feeders + 1],
        instance.last_walks[journey],
    )
    prices = Prices(np.zeros(size, np.int32), np.zeros(size, np.float32), np.zeros(size[0]))
    _price(
        instance.connections,
        new_scan(instance.connections, free_places(plan, instance.loads)),
        np.column_stack(wanted),
        journeys.as_rows()[1],
        plan.rules.capacity is not None,
        seconds(instance.settings.stranded_minutes),
        prices,
    )
    return prices


@inlined
def price_of(prices: Prices, leg: int, too_late: float) -> float:
    """The seconds lost by being `too_late` seconds for a leg's transfer.

    Past the last departure that was looked up, each second costs one more.
    """
    last = 0
    for index in range(_MOST_DEPARTURES):
        if too_late <= prices.until[leg, index]:
            return prices.price[leg, index]
        last = index if prices.until[leg, index] else last
    return prices.price[leg, last] + too_late - prices.until[leg, last]


@compiled
def _price(
    day: Connections,
    scan: Scan,
    wanted: Flat,
    legs: Flat,
    compete: bool,
    stranded: int,
    prices: Prices,
) -> None:
    """Fill `prices`. Places count if passengers `compete`; no journey costs `stranded` seconds.

    wanted (transfers, 7): the feeder leg, the end of its journey's legs, passengers, destination,
        and in seconds how far to look ahead, the change time and the last walk.
    legs (legs, 2): the drives at which each planned leg BOARDs and ALIGHTs.
    """
    taken = [(0, 0, 0)][:0]
    for row in range(len(wanted)):
        feeder, end, size, destination, reach, needed, last_walk = wanted[row]
        station = wide(scan.drives[legs[feeder, ALIGHT]]["to"])
        change = wide(scan.drives[legs[feeder, ALIGHT]]["change_there"])
        just_in_time = scan.time[2 * legs[feeder + 1, BOARD]] - needed
        planned = (
            scan.time[2 * legs[end - 1, ALIGHT] + 1] + last_walk + (end - feeder - 1) * day.penalty
        )
        for leg in range(feeder + 1, end if compete else 0):
            occupy(scan, legs[leg, BOARD], legs[leg, ALIGHT], -size)
        until, guess = 0, planned + 2 * GUESS_STEP
        for index in range(_MOST_DEPARTURES):
            arrival, waiting, total = just_in_time + until + 1, size, 0.0
            start = at_station(station, arrival + change, arrival)
            until = NEVER
            while waiting:
                cost, count = find_journey(day, scan, start, destination, guess)
                if count == 0:
                    total += waiting * stranded
                    break
                room = wide(room_for(scan, count, NEVER)) if compete else NEVER
                if waiting == size:
                    board, guess = wide(scan.legs[0, BOARD]), cost + GUESS_STEP
                    walk = walk_seconds(day, station, scan.drives[board]["origin"], BOARDING)
                    until = scan.time[2 * board] - max(change, walk) - just_in_time
                    if index == 0 and compete:
                        prices.crowding[feeder] = size / (size + room)
                fit = min(room, waiting)
                total, waiting = total + fit * max(cost - planned, 0), waiting - fit
                for leg in range(count if waiting else 0):
                    taken.append((wide(scan.legs[leg, BOARD]), wide(scan.legs[leg, ALIGHT]), fit))
                    occupy(scan, scan.legs[leg, BOARD], scan.legs[leg, ALIGHT], fit)
            while taken:
                board, alight, fit = taken.pop()
                occupy(scan, board, alight, -fit)
            prices.until[feeder, index], prices.price[feeder, index] = until, total / size
            if until >= reach:
                break
        for leg in range(feeder + 1, end if compete else 0):
            occupy(scan, legs[leg, BOARD], legs[leg, ALIGHT], size)
