"""What a step more or less of slack is worth before every event, from one backward sweep.

Passengers keep their journeys and transfers are left out, so this only says where to look.
"""

from typing import NamedTuple

from ...common.arrays import Array
from ...common.compiling import Flat, in_place, inlined, wide
from ...common.vectors import Vector, filled, maximum, minimum, total, where
from ...delays.lanes.sources import Sources
from ...delays.lanes.state import Lanes, late_at
from ...delays.precedence import Precedence
from .costs import LATENESS, OFF_TIME, Judging, Weights, lane_weights, off_time


class Slopes(NamedTuple):
    """By event: the lateness that a step `more` of slack before it saves, and `less` adds.

    Before a trip's first event lies its turnaround. `load` has the passengers aboard before each.
    """

    more: Array
    less: Array
    load: Array


class Stakes(NamedTuple):
    """What lateness costs.

    by_test (4): a passenger's second. by_measure (2): on one random day, a second late at a
    timepoint, and a call there that is not on time.
    """

    by_test: Flat
    by_measure: Flat
    weights: Weights
    judging: Judging


@in_place
def sweep_back(
    order: Precedence, sources: Sources, lanes: Lanes, stakes: Stakes, step: int, slopes: Slopes
) -> None:
    """Add to `more` and `less` for a `step` of seconds. The `lanes` must keep all events."""
    for last in range(len(order.planned)):
        for bundle in range(len(sources.test) if order.after[last] < 0 else 0):
            saved, added, onward = filled(0), filled(0), filled(step)
            event, now = last, late_at(lanes, sources.day_bundles, last, bundle)
            while order.before[event] >= 0:
                previous = wide(order.before[event])
                before = late_at(lanes, sources.day_bundles, previous, bundle)
                spare = order.planned[event] - order.planned[previous] - order.lower[event]
                free = filled(sources.early[event] and bundle < sources.day_bundles) > 0
                # No more can be saved further on than is absorbed here.
                absorbed = where(free, step, minimum(maximum(now, 0), step))
                place = order, sources, stakes, bundle, event
                cost = _cost(place, now)
                saved = saved * minimum(absorbed / onward, 1) + cost - _cost(place, now - absorbed)
                onward = maximum(absorbed, 1)
                share = minimum(maximum(1 - (spare - before) / step, 0), 1)
                added = where(free | (now > 0), 1, share) * (
                    added + _cost(place, now + step) - cost
                )
                slopes.more[event] += total(saved)
                slopes.less[event] += total(where(free | (maximum(now, before) > 0), added, 0))
                event, now = previous, before


@inlined
def _cost(place: tuple[Precedence, Sources, Stakes, int, int], late: Vector) -> Vector:
    """What being so late costs in each lane of a bundle at an event."""
    order, sources, stakes, bundle, event = place
    weights, judging = stakes.weights, stakes.judging
    behind, ahead = maximum(late, 0), maximum(0 - late, 0)
    seconds = behind * weights.alighting[event] + ahead * weights.boarding[event]
    weight = lane_weights(sources, weights.blocks, bundle, order.planned[event])
    cost = seconds * weight * stakes.by_test[sources.test[bundle]]
    if bundle >= sources.day_bundles:
        return cost
    cost = cost + behind * (stakes.by_measure[LATENESS] * judging.too_late[event])
    return cost + off_time(judging, event, late) * stakes.by_measure[OFF_TIME]
