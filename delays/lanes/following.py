"""Trains that follow each other, in the lanes of one bundle. `propagation` has the rule for one."""

from ...common.compiling import NEVER, inlined, wide
from ...common.vectors import Vector, any_of, filled, maximum, minimum, where
from ..precedence import Precedence, came_in_order
from .running import added, not_before_time, unblocked
from .sources import Sources
from .state import Lanes, activate_late, late_at


@inlined
def holds_up(sources: Sources, bundle: int) -> bool:
    """Whether trains hold each other up in a bundle's scenarios."""
    return sources.knock_on or bundle >= sources.day_bundles


@inlined
def activate_ahead(order: Precedence, sources: Sources, lanes: Lanes, drive: int) -> None:
    """Activate the bundles in which a train that could hold this one up is late."""
    ahead = wide(order.trains.ahead[drive])
    while ahead >= 0:
        for event in range(2 * ahead, 2 * ahead + 2):
            activate_late(lanes, sources.day_bundles, event)
        ahead = wide(order.trains.ahead[ahead]) if lanes.went_first[ahead] else -1


@inlined
def path(
    order: Precedence, sources: Sources, lanes: Lanes, bundle: int, drive: int, ready: Vector
) -> tuple[Vector, Vector]:
    """How late a train that is `ready` leaves, and how late it reaches the next station."""
    trains, planned, event, days = order.trains, order.planned, 2 * drive, sources.day_bundles
    on_the_way = added(order, sources, bundle, drive)
    leaves, arrives = ready, not_before_time(sources, bundle, event + 1, ready + on_the_way)
    while True:
        tried, went_first = leaves + arrives, False
        ahead = wide(trains.ahead[drive]) if holds_up(sources, bundle) else -1
        while ahead >= 0:
            # The other train's times, as this one's lateness.
            left = late_at(lanes, days, 2 * ahead, bundle) - (planned[event] - planned[2 * ahead])
            came = late_at(lanes, days, 2 * ahead + 1, bundle)
            came = came - (planned[event + 1] - planned[2 * ahead + 1])
            first = leaves + max(trains.least[2 * ahead], 1) <= left
            if any_of(first):
                first = first & (arrives + trains.least[2 * ahead + 1] <= came)
                first = first & _may_go_first(order, lanes, days, bundle, ahead, drive)
            leaves = where(first, leaves, maximum(leaves, left + trains.least[event]))
            arrives = where(first, arrives, maximum(arrives, came + trains.least[event + 1]))
            went_first |= any_of(first)
            ahead = wide(trains.ahead[ahead]) if any_of(first) or lanes.went_first[ahead] else -1
        leaves = unblocked(order, sources, bundle, event, leaves)
        arrives = maximum(arrives, leaves + on_the_way)
        # Waiting for one train, or for a block to end, may cost it its lead over another.
        if not went_first or not any_of(leaves + arrives != tried):
            lanes.went_first[drive] |= went_first
            return leaves, arrives


@inlined
def _may_go_first(
    order: Precedence, lanes: Lanes, days: int, bundle: int, ahead: int, drive: int
) -> Vector:
    """Trains that came by one way leave as they came. Any other goes before a very late one."""
    planned = order.planned
    if came_in_order(order, ahead, drive):
        mine = late_at(lanes, days, 2 * drive - 2, bundle)
        theirs = late_at(lanes, days, 2 * ahead - 2, bundle)
        return theirs - mine > planned[2 * drive - 2] - planned[2 * ahead - 2]
    very_late = order.trains.gives_way[ahead] - planned[2 * ahead]
    return late_at(lanes, days, 2 * ahead, bundle) > very_late


@inlined
def arriving_in_order(
    order: Precedence, sources: Sources, lanes: Lanes, bundle: int, drive: int, ready: Vector
) -> Vector:
    """How late a train that could arrive when `ready` does so, in the order of leaving."""
    trains, planned, event, days = order.trains, order.planned, 2 * drive, sources.day_bundles
    leaves, latest = late_at(lanes, days, event, bundle), filled(NEVER)
    ahead = wide(trains.ahead[drive]) if holds_up(sources, bundle) else -1
    while ahead >= 0:
        left = late_at(lanes, days, 2 * ahead, bundle) - (planned[event] - planned[2 * ahead])
        came = late_at(lanes, days, 2 * ahead + 1, bundle)
        came = came - (planned[event + 1] - planned[2 * ahead + 1])
        first = leaves < left
        latest = where(first, minimum(latest, came - trains.least[2 * ahead + 1]), latest)
        ready = where(first, ready, maximum(ready, came + trains.least[event + 1]))
        ahead = wide(trains.ahead[ahead]) if any_of(first) or lanes.went_first[ahead] else -1
    return maximum(late_at(lanes, days, event + 1, bundle), minimum(ready, latest))
