"""The trips that can stand in for a leg's: those that take as many drives between its two stops."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, owners, sorted_by_all
from ...common.compiling import NEVER, in_place, inlined, wide
from ...network.plan import Plan

NO_RIDE = -1


class Rides(NamedTuple):
    """A day's drives by their way, which is a section in one direction, and then by departure.

    By place in that order: the `drive`, when it `leaves` in seconds, and its `way`.
    By drive: its `place`, and the `trip` on which one can stay aboard.
    By event: its `station`, or a negative number if nobody gets on or off.
    """

    drive: Array
    leaves: Array
    way: Array
    place: Array
    trip: Array
    station: Array


def rides_of(plan: Plan) -> Rides:
    """Index a plan's departures."""
    day = plan.day
    way = 2 * day.section + (day.station[::2] > day.station[1::2])
    drive = sorted_by_all(way, day.time[::2])
    place = np.empty(day.drive_count, np.int32)
    place[drive] = np.arange(day.drive_count)
    station = day.station.astype(np.int32)
    station[day.closed] = -1
    trip = owners(plan.first_through_drive) if len(day.goes_on) else day.drive_trip
    arrays = drive, day.time[2 * drive], way[drive], place, trip, station
    return Rides._make(array.astype(np.int32, copy=False) for array in arrays)


@inlined
def next_ride(
    rides: Rides, time: Array, departs: int, arrives: int, ready: int, passed_up: int, moved: int
) -> int:
    """The first departure from `ready` on that serves the leg between two events, or `NO_RIDE`.

    Those planned from `passed_up` until the leg's own do not count: the router had its reasons.
    Since the index was made, no `time` (events; seconds) has `moved` by more than so many seconds.
    """
    own = place = wide(rides.place[departs >> 1])
    way, planned = rides.way[own], rides.leaves[own]
    while place and rides.way[place - 1] == way and rides.leaves[place - 1] >= ready - moved:
        place -= 1
    best, earliest = wide(NO_RIDE), wide(NEVER)
    if time[departs] >= ready:
        best, earliest = wide(departs), wide(time[departs])
    while place < len(rides.way) and rides.way[place] == way:
        if rides.leaves[place] - moved >= earliest:
            break
        other = 2 * wide(rides.drive[place])
        counts = not passed_up <= rides.leaves[place] < planned
        if counts and ready <= time[other] < earliest and _serves(rides, other, departs, arrives):
            best, earliest = other, wide(time[other])
        place += 1
    return best


@in_place
def find_neighbours(
    rides: Rides, departs: Array, arrives: Array, earlier: Array, later: Array
) -> None:
    """Fill in the departures just before and after each leg's own that serve it, or `NO_RIDE`."""
    for leg in range(len(departs)):
        own, end = wide(departs[leg]), wide(arrives[leg])
        earlier[leg], later[leg] = _neighbour(rides, own, end, -1), _neighbour(rides, own, end, 1)


@inlined
def _neighbour(rides: Rides, departs: int, arrives: int, step: int) -> int:
    own = wide(rides.place[departs >> 1])
    place = own + step
    while 0 <= place < len(rides.way) and rides.way[place] == rides.way[own]:
        other = 2 * wide(rides.drive[place])
        if rides.leaves[place] != rides.leaves[own] and _serves(rides, other, departs, arrives):
            return other
        place += step
    return wide(NO_RIDE)


@inlined
def _serves(rides: Rides, other: int, departs: int, arrives: int) -> bool:
    end = other + arrives - departs
    return (
        end < len(rides.station)
        and rides.trip[end >> 1] == rides.trip[other >> 1]
        and rides.station[other] == rides.station[departs]
        and rides.station[end] == rides.station[arrives]
    )
