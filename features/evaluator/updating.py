"""A change to a plan, worked into its evaluation only as far as it reaches, and undone again."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import in_place, inlined, wide
from ...common.vectors import WIDTH
from ...delays.lanes.updating import (
    DONE,
    NOT_LOCAL,
    SETTLED,
    Update,
    end_update,
    keep_event,
    new_update,
    pass_on,
    queue_onward,
    queue_stretch,
)
from ...delays.precedence import Precedence
from ...planning.editing.change import ARRIVAL, DEPARTURE, LEAST, Change
from .choices import RouteChoices, best_route
from .evaluation import EvaluatedPlan
from .losses import QUANTITIES, Travel, add_route, add_up, expose
from .prices import TESTS

# Positions in Log.counts.
_NEAR, _HIT, _WAYS, _MOVED, _MOVED_BEFORE = range(5)


class Log(NamedTuple):
    """The buffers of a change, and what it takes to undo it.

    ways, is_way (2 * ways): the rows of `first_near` that the change has reached.
    near, is_near (journeys): their journeys. hit, is_hit (routes): the routes with other losses.
    departs, losses, totals, taken, longer: as they were, where they are near or hit.
    rides (legs): the departures of the routes in hand.
    links (trips, 3): the turnarounds as they were. by_lane (bundles, WIDTH): not used further.
    counts (5): the lists' lengths, and the most seconds that any event has moved, now and before.
    """

    update: Update
    ways: Array
    is_way: Array
    near: Array
    is_near: Array
    hit: Array
    is_hit: Array
    departs: Array
    losses: Array
    totals: Array
    taken: Array
    longer: Array
    rides: Array
    links: Array
    by_lane: Array
    counts: Array


def new_log(now: EvaluatedPlan, routes: RouteChoices) -> Log:
    """Empty buffers for changes to an evaluation."""
    ways, journeys = len(routes.first_near), len(routes.travel.passengers)
    moved = np.abs(now.order.planned - routes.time).max()
    return Log(
        update=new_update(now.order, now.lanes),
        ways=np.empty(ways, np.int32),
        is_way=np.zeros(ways, np.bool_),
        near=np.empty(journeys, np.int32),
        is_near=np.zeros(journeys, np.bool_),
        hit=np.empty(journeys, np.int32),
        is_hit=np.zeros(journeys, np.bool_),
        departs=now.travel.departs.copy(),
        losses=np.empty_like(now.losses),
        totals=now.totals.copy(),
        taken=now.taken.copy(),
        longer=now.longer.copy(),
        rides=np.empty_like(now.travel.departs),
        links=np.empty((len(now.sources.disruptions.start_bundle), 3), np.int64),
        by_lane=np.zeros((len(now.sources.test), WIDTH), np.float32),
        counts=np.array([0, 0, 0, moved, moved], np.int64),
    )


@in_place
def make_change(now: EvaluatedPlan, routes: RouteChoices, log: Log, change: Change) -> int:
    """Work a change into `now`, and say how that ended. Whatever it says, `end_change` must follow.

    The change is not local if it moves a train, or alters which vehicles wait for passengers.
    """
    order, lanes = now.order, now.lanes
    update = log.update
    local = _move(now, routes, log, change)
    _relink(now, log, change.links)
    for index in range(log.counts[_NEAR]):
        local &= _choose(now, routes, log, wide(log.near[index]))
    if not local:
        return NOT_LOCAL
    ended = pass_on(order, now.sources, lanes, update)
    if ended != DONE:
        return ended
    for index in range(update.counts[SETTLED]):
        _reach(routes, log, update.settled[index])
    for index in range(log.counts[_NEAR]):
        route = wide(now.taken[log.near[index]])
        for leg in range(now.travel.first_leg[route], now.travel.first_leg[route + 1]):
            departs, arrives = now.travel.departs[leg], now.travel.arrives[leg]
            if update.is_settled[departs] or update.is_settled[arrives]:
                _hit(now, log, route)
    hit = log.hit[: log.counts[_HIT]]
    expose(order.planned, now.sources, lanes, now.travel, now.prices, hit, now.losses, log.by_lane)
    add_up(now.travel, now.prices, hit, now.losses, now.totals)
    return DONE


@inlined
def _move(now: EvaluatedPlan, routes: RouteChoices, log: Log, change: Change) -> bool:
    """Move the change's events, and queue what that bears on. Returns whether it is local."""
    local, time = True, now.order.planned
    for index in range(len(change.events)):
        event = change.events[index]
        time[event] += change.seconds[index]
        log.counts[_MOVED] = max(log.counts[_MOVED], abs(time[event] - routes.time[event]))
        local &= not routes.may_wait[event]
        queue_stretch(now.lanes, log.update, event)
        if now.lanes.kept[event]:
            queue_onward(now.order, now.lanes, log.update, event)
        _reach(routes, log, event)
    return local


@inlined
def _relink(now: EvaluatedPlan, log: Log, links: Array) -> None:
    """Give arrivals their new departures, which must be those that they had among them."""
    order = now.order
    for index in range(len(links)):
        departure = order.after[links[index, ARRIVAL]]
        log.links[index, ARRIVAL] = links[index, ARRIVAL]
        log.links[index, DEPARTURE] = departure
        log.links[index, LEAST] = order.lower[departure]
        if departure >= 0:
            queue_stretch(now.lanes, log.update, wide(departure))
    _link(order, links)


@inlined
def _link(order: Precedence, links: Array) -> None:
    for index in range(len(links)):
        arrival, departure = links[index, ARRIVAL], links[index, DEPARTURE]
        order.after[arrival] = departure
        if departure >= 0:
            order.before[departure] = arrival
            order.lower[departure] = links[index, LEAST]


@inlined
def _reach(routes: RouteChoices, log: Log, event: int) -> None:
    """List the journeys that could use an event as near."""
    way = 2 * routes.rides.way[routes.rides.place[event >> 1]] + (event & 1)
    if log.is_way[way]:
        return
    log.is_way[way] = True
    log.ways[log.counts[_WAYS]] = way
    log.counts[_WAYS] += 1
    for index in range(routes.first_near[way], routes.first_near[way + 1]):
        journey = routes.near[index]
        if not log.is_near[journey]:
            log.is_near[journey] = True
            log.near[log.counts[_NEAR]] = journey
            log.counts[_NEAR] += 1


@inlined
def _hit(now: EvaluatedPlan, log: Log, route: int) -> None:
    """List a route as hit, note its losses, and take them off the totals."""
    if log.is_hit[route]:
        return
    log.is_hit[route] = True
    log.hit[log.counts[_HIT]] = route
    log.counts[_HIT] += 1
    add_route(now.travel, now.prices, route, now.losses, -1, now.totals)
    for leg in range(now.travel.first_leg[route], now.travel.first_leg[route + 1]):
        log.departs[leg] = now.travel.departs[leg]
        _copy(now.losses[leg], log.losses[leg])


@inlined
def _copy(losses: Array, to: Array) -> None:
    for test in range(TESTS):
        for quantity in range(QUANTITIES):
            to[test, quantity] = losses[test, quantity]


@inlined
def _choose(now: EvaluatedPlan, routes: RouteChoices, log: Log, journey: int) -> bool:
    """Put a journey's passengers on their best route and trips. Returns whether that is local."""
    travel, before, passengers = now.travel, wide(now.taken[journey]), routes.travel.passengers
    route, longer = best_route(routes, now.order.planned, log.counts[_MOVED], journey, log.rides)
    now.longer[-1] += passengers[journey] * (longer - now.longer[journey])
    now.longer[journey] = longer
    first, end = travel.first_leg[route], travel.first_leg[route + 1]
    differs = route != before
    for leg in range(first, end):
        differs |= log.rides[leg] != travel.departs[leg]
    if not differs:
        return True
    local = not _is_waited_for(travel, routes, before)
    _hit(now, log, before)
    _hit(now, log, route)
    _take(now, routes, journey, route)
    for leg in range(first, end):
        _board(travel, leg, log.rides[leg])
        keep_event(now.lanes, log.update, wide(travel.arrives[leg]))
        if leg > first or now.sources.early[travel.departs[leg]]:
            keep_event(now.lanes, log.update, wide(travel.departs[leg]))
    return local and not _is_waited_for(travel, routes, route)


@inlined
def _take(now: EvaluatedPlan, routes: RouteChoices, journey: int, route: int) -> None:
    now.travel.passengers[now.taken[journey]] = 0
    now.travel.passengers[route] = routes.travel.passengers[journey]
    now.taken[journey] = route


@inlined
def _board(travel: Travel, leg: int, departs: int) -> None:
    travel.arrives[leg] += departs - travel.departs[leg]
    travel.departs[leg] = departs


@inlined
def _is_waited_for(travel: Travel, routes: RouteChoices, route: int) -> bool:
    """Whether a vehicle may wait for one of a route's transfers."""
    found = False
    for leg in range(travel.first_leg[route] + 1, travel.first_leg[route + 1]):
        arrives: int = travel.arrives[leg - 1]
        departs: int = travel.departs[leg]
        found |= routes.may_wait[arrives] | routes.may_wait[departs]
    return found


@in_place
def end_change(
    now: EvaluatedPlan, routes: RouteChoices, log: Log, change: Change, undo: bool
) -> None:
    """Keep the change that was made last or, with `undo`, put `now` back as it was."""
    end_update(now.lanes, log.update, undo)
    for index in range(log.counts[_WAYS]):
        log.is_way[log.ways[index]] = False
    for index in range(log.counts[_HIT]):
        route = log.hit[index]
        log.is_hit[route] = False
        for leg in range(now.travel.first_leg[route], now.travel.first_leg[route + 1] * undo):
            _board(now.travel, leg, log.departs[leg])
            _copy(log.losses[leg], now.losses[leg])
    for index in range(log.counts[_NEAR]):
        journey = wide(log.near[index])
        log.is_near[journey] = False
        if undo:
            _take(now, routes, journey, wide(log.taken[journey]))
            now.longer[journey] = log.longer[journey]
        log.taken[journey], log.longer[journey] = now.taken[journey], now.longer[journey]
    if undo:
        for index in range(len(change.events)):
            now.order.planned[change.events[index]] -= change.seconds[index]
        _link(now.order, log.links[: len(change.links)])
        _copy(log.totals, now.totals)
        now.longer[-1] = log.longer[-1]
        log.counts[_MOVED] = log.counts[_MOVED_BEFORE]
    _copy(now.totals, log.totals)
    log.longer[-1] = now.longer[-1]
    log.counts[_MOVED_BEFORE] = log.counts[_MOVED]
    log.counts[_NEAR] = log.counts[_HIT] = log.counts[_WAYS] = 0
