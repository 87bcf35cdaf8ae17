"""Prices from the router: the next useful departure with room, by the planned times.

The feature vectors of studies and trained oracles have them at every transfer.
"""

import numpy as np

from ...common.arrays import Array, numbered
from ...common.compiling import NEVER, compiled, wide
from ...common.pair_keys import pair_key
from ...settings.settings import seconds
from ...simulation.instance import Instance
from ...simulation.routing.connections import (
    ALIGHT,
    BOARD,
    BOARDING,
    Connections,
    Scan,
    free_places,
    new_scan,
    walk_seconds,
)
from ...simulation.routing.router import GUESS_STEP, at_station, find_journey, occupy, room_for
from .prices import MOST_DEPARTURES, Prices, no_prices


def routed_prices(instance: Instance) -> Prices:
    """Route on from each planned transfer. Missing a first leg costs the gap to the next."""
    journeys = instance.journeys
    prices = no_prices(len(journeys.board), seconds(instance.settings.stranded_minutes), False)
    first = journeys.first_leg[:-1]
    prices.until[first, 0] = NEVER
    prices.price[first, 0] = _gaps_after(instance, journeys.board[first])
    route_transfers(instance, np.arange(len(journeys.feeders)), prices)
    return prices


def route_transfers(instance: Instance, chosen: Array, prices: Prices) -> None:
    """Write the router's prices of some of the instance's transfers into `prices`."""
    journeys, plan = instance.journeys, instance.plan
    if len(prices.price) != len(journeys.board):
        raise ValueError("the prices are not those of these journeys")
    feeders = journeys.feeders[chosen]
    journey = journeys.leg_journey[feeders]
    # Nobody is likely to be much later than a block makes them.
    reach = seconds(instance.settings.block_minutes) - instance.transfers[2][chosen]
    wanted = (
        feeders,
        journeys.first_leg[journey + 1],
        journeys.passengers[journey],
        instance.groups.destination[journeys.group[journey]],
        reach,
        instance.lead_times[feeders + 1],
        instance.last_walks[journey],
    )
    prices.until[feeders + 1] = 0
    _price(
        instance.connections,
        new_scan(instance.connections, free_places(plan, instance.loads)),
        np.column_stack(wanted),
        np.column_stack((journeys.board, journeys.alight)),
        plan.rules.capacity is not None,
        prices,
    )


def _gaps_after(instance: Instance, drives: Array) -> Array:
    """The seconds from these drives to the next departure the same way, or of being stranded."""
    day = instance.plan.day
    keys = pair_key(numbered(day.station[::2], day.station[1::2]), day.time[::2])
    ordered = np.append(np.sort(keys), 1 << 62)
    gaps = ordered[ordered.searchsorted(keys[drives], "right")] - keys[drives]
    return np.minimum(gaps, seconds(instance.settings.stranded_minutes))


@compiled
def _price(
    day: Connections,
    scan: Scan,
    wanted: Array,
    legs: Array,
    compete: bool,
    prices: Prices,
) -> None:
    """Fill `prices`. Places count if passengers `compete`.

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
        for index in range(MOST_DEPARTURES):
            arrival, waiting, total = just_in_time + until + 1, size, 0.0
            start = at_station(station, arrival + change, arrival)
            until = NEVER
            while waiting:
                cost, count = find_journey(day, scan, start, destination, guess)
                if count == 0:
                    total += waiting * prices.stranded
                    break
                room = wide(room_for(scan, count, NEVER)) if compete else NEVER
                if waiting == size:
                    board, guess = wide(scan.legs[0, BOARD]), cost + GUESS_STEP
                    walk = walk_seconds(day, station, scan.drives[board]["origin"], BOARDING)
                    until = scan.time[2 * board] - max(change, walk) - just_in_time
                    if index == 0 and compete:
                        prices.crowding[feeder + 1] = size / (size + room)
                fit = min(room, waiting)
                total, waiting = total + fit * max(cost - planned, 0), waiting - fit
                for leg in range(count if waiting else 0):
                    taken.append((wide(scan.legs[leg, BOARD]), wide(scan.legs[leg, ALIGHT]), fit))
                    occupy(scan, scan.legs[leg, BOARD], scan.legs[leg, ALIGHT], fit)
            while taken:
                board, alight, fit = taken.pop()
                occupy(scan, board, alight, -fit)
            prices.until[feeder + 1, index] = until
            prices.price[feeder + 1, index] = total / size
            if until >= reach:
                break
        for leg in range(feeder + 1, end if compete else 0):
            occupy(scan, legs[leg, BOARD], legs[leg, ALIGHT], size)
