"""Exposure on sampled days: the vehicles are played, and a missed one has its price."""

import numpy as np

from ..common.arrays import Array
from ..common.compiling import Flat, in_place
from ..delays.precedence import Precedence
from ..delays.propagation import actual_times
from ..delays.scenarios import Scenarios
from ..simulation.instance import Instance
from .losses import BROKEN, CROWDED, LATE, MISSED, ONWARD, QUANTITIES, Travel
from .prices import price_of


def sampled_totals(instance: Instance, order: Precedence, travel: Travel, days: Scenarios) -> Array:
    """The quantities of losses.py, summed over the passengers, as (days, quantities)."""
    day, journeys, totals = instance.plan.day, instance.journeys, np.zeros((len(days), QUANTITIES))
    first = journeys.first_leg[:-1]
    ready = instance.groups.departure[journeys.group] + instance.lead_times[first]
    gaps = _gaps_after(instance, journeys.board[first]) if days.running else 0 * ready
    for time, own in zip(actual_times(order, day, days), totals, strict=True):
        _add_day(travel, order.planned, time, ready, gaps, own)
    return totals


def _gaps_after(instance: Instance, drives: Array) -> Array:
    """The seconds from these drives to the next departure the same way, or of being stranded."""
    day = instance.plan.day
    way = np.unique(day.station[::2] << 32 | day.station[1::2], return_inverse=True)[1]
    keys = way << 32 | day.time[::2]
    ordered = np.append(np.sort(keys), 1 << 62)
    gaps = ordered[ordered.searchsorted(keys[drives], "right")] - keys[drives]
    return np.minimum(gaps, round(60 * instance.settings.stranded_minutes))


@in_place
def _add_day(
    travel: Travel, planned: Flat, time: Flat, ready: Flat, gaps: Flat, totals: Flat
) -> None:
    """Add a day with this actual `time` (events; seconds) to `totals` (quantities).

    By journey: when its passengers are `ready` at their first stop, and the `gaps` in seconds that
    they lose if their vehicle has left by then.
    """
    for journey in range(len(travel.passengers)):
        passengers = travel.passengers[journey]
        first, last = travel.first_leg[journey], travel.first_leg[journey + 1] - 1
        broken = time[travel.departs[first]] < ready[journey]
        totals[MISSED] += passengers * gaps[journey] * broken
        for leg in range(first, first if broken else last):
            there, leaves = time[travel.arrives[leg]] + travel.change[leg], travel.departs[leg + 1]
            if there > time[leaves]:
                totals[MISSED] += passengers * price_of(travel.prices, leg, there - planned[leaves])
                totals[BROKEN] += passengers
                totals[CROWDED] += passengers * travel.prices.crowding[leg]
                broken = True
                break
        late = max(time[travel.arrives[last]] - planned[travel.arrives[last]], 0)
        totals[ONWARD if broken else LATE] += passengers * late
