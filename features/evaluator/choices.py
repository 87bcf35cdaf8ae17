"""What passengers do in a changed plan: take the best of their routes, on the first trips."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, grouped, offsets, owners
from ...common.compiling import NEVER, in_place, inlined, wide
from ...settings.settings import seconds
from ...settings.waiting import Waiting
from ...simulation.instance import Instance
from .losses import Travel
from .rides import NO_RIDE, Rides, next_ride, rides_of


class RouteChoices(NamedTuple):
    """The journeys as they were routed, followed in `travel` by other routes without passengers.

    first_other (journeys + 1): where each journey's other routes begin.
    extra (routes): the seconds that count besides the last leg's arrival, less the journey's
        planned cost. So that of its own route is 0 until something changes.
    time (events): the planned seconds then. `stranded` seconds stand for having no route.
    near, first_near (2 * ways + 1): the journeys with a route that boards (even) or alights (odd)
        on one of the `rides`' ways.
    may_wait (events): whether a vehicle may wait for a transfer from or to it.
    """

    travel: Travel
    first_other: Array
    extra: Array
    time: Array
    rides: Rides
    first_near: Array
    near: Array
    may_wait: Array
    stranded: int


def routes_of(instance: Instance, travel: Travel, owner: Array, last_walks: Array) -> RouteChoices:
    """Index the instance's journeys, and the other routes that follow them in `travel`.

    `owner` has the journey of each of those, and `last_walks` the seconds at the end of all.
    """
    plan, settings, count = instance.plan, instance.settings, len(instance.journeys)
    day, waiting = plan.day, settings.waiting
    may_wait = np.full(len(day.time), replace(waiting, timed_minutes=0) != Waiting())
    if waiting.timed_minutes:
        may_wait[day.transfers.at_timed_transfers()] = True
    if day.tracks:
        may_wait |= day.tracks.track >= 0
    journey, events = np.append(np.arange(count), owner), np.append(travel.departs, travel.arrives)
    rides = rides_of(plan)
    way = 2 * rides.way[rides.place[events >> 1]] + (events & 1)
    first_near, order = grouped(way.astype(np.int64), 4 * plan.network.section_count)
    extra = last_walks + np.diff(travel.first_leg) * plan.rules.transfer_penalty
    arrival = day.time[travel.arrives[travel.first_leg[1:] - 1]]
    routes = RouteChoices(
        travel=travel,
        first_other=count + offsets(np.bincount(owner, minlength=count)),
        extra=extra - (extra + arrival)[journey],
        time=day.time.astype(np.int32),
        rides=rides,
        first_near=first_near,
        near=np.tile(journey[owners(travel.first_leg)], 2)[order].astype(np.int32),
        may_wait=may_wait,
        stranded=seconds(settings.stranded_minutes),
    )
    _level(routes, np.empty(len(travel.departs), np.int32))
    return routes


@in_place
def _level(routes: RouteChoices, departs: Array) -> None:
    """Let no other route look better than a journey in the plan itself: it was full, then."""
    for journey in range(len(routes.first_other) - 1):
        _cost(routes, routes.time, 0, journey, departs)
        for other in range(routes.first_other[journey], routes.first_other[journey + 1]):
            cost = _cost(routes, routes.time, 0, other, departs)
            wins = _wins_a_tie(routes.travel, routes.time, departs, other, journey)
            routes.extra[other] += max(wins - cost, 0)


@inlined
def best_route(
    routes: RouteChoices, time: Array, moved: int, journey: int, departs: Array
) -> tuple[int, int]:
    """A journey's best route at these times, and its seconds more than planned at first.

    The route's legs get their new events in `departs`. A journey without a route keeps its trips,
    and counts as stranded. `moved` is as for `next_ride`.
    """
    best, least = wide(journey), _cost(routes, time, moved, journey, departs)
    for other in range(routes.first_other[journey], routes.first_other[journey + 1]):
        cost = _cost(routes, time, moved, other, departs)
        level = cost == least < NEVER
        if cost < least or (level and _wins_a_tie(routes.travel, time, departs, other, best)):
            best, least = wide(other), cost
    return best, least if least < NEVER else routes.stranded


@inlined
def _wins_a_tie(travel: Travel, time: Array, departs: Array, route: int, other: int) -> bool:
    """Whether the router prefers a route to another of the same cost, on the trips `departs`.

    It takes fewer legs. Then, from the last leg back: the earlier arrival, the earlier start of the
    drive to it, and the lower drives.
    """
    leg, other_leg = wide(travel.first_leg[route + 1]), wide(travel.first_leg[other + 1])
    legs, other_legs = leg - travel.first_leg[route], other_leg - travel.first_leg[other]
    if legs != other_legs:
        return legs < other_legs
    for back in range(1, legs + 1):
        mine = _leg_key(travel, time, departs, leg - back)
        theirs = _leg_key(travel, time, departs, other_leg - back)
        if mine != theirs:
            return mine < theirs
    return False


@inlined
def _leg_key(travel: Travel, time: Array, departs: Array, leg: int) -> tuple[int, int, int, int]:
    arrives = wide(departs[leg] + travel.arrives[leg] - travel.departs[leg])
    return wide(time[arrives]), wide(time[arrives - 1]), arrives, wide(departs[leg])


@inlined
def _cost(routes: RouteChoices, time: Array, moved: int, route: int, departs: Array) -> int:
    """The cost on the first trips that can be caught, which go into `departs`; or `NEVER`."""
    travel, stranded = routes.travel, False
    there = there_before = wide(travel.sets_out[route])
    for leg in range(travel.first_leg[route], travel.first_leg[route + 1]):
        own, own_end, lead = travel.departs[leg], travel.arrives[leg], travel.lead_time[leg]
        ride = next_ride(routes.rides, time, own, own_end, there + lead, there_before + lead, moved)
        if ride == NO_RIDE:
            ride, stranded = wide(own), True
        departs[leg] = ride
        there, there_before = wide(time[ride + own_end - own]), wide(routes.time[own_end])
    return wide(NEVER) if stranded else there + routes.extra[route]
