"""The kernel that follows each trip's positions along its way, and times its stops from them.

A position's *progress* counts calls: 2 is at the trip's third stop, and 2.5 half way to the next.
"""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ....common.compiling import compiled, inlined
from .ways import EAST, NORTH, Ways

LONGEST_GAP = 600
"""A stop is timed only between two positions that are at most so many seconds apart."""
# A vehicle within so many metres of a stop is at it. It may lay over further from a terminus.
_AT_STOP, _AT_TERMINUS = 25.0, 100.0
# What a position costs, in metres, if only the stop that it names fits, and if nothing does.
_UNPLACED, _ASTRAY = 200.0, 220.0
# Metres for a second of delay. It only decides between places that the way passes twice.
_PER_SECOND = 0.002
_NO_PLACE = -1.0


class Fixes(NamedTuple):
    """Positions by trip and time. Trip t has `first[t]:first[t + 1]`.

    Each has its `time` in seconds and its `place` (n, 2) on the plane or NaN. It names a `call`,
    else a `station`, else neither (-1), which it is `at` or bound for.
    """

    first: Array
    time: Array
    place: Array
    call: Array
    station: Array
    at: Array


@compiled
def trace(
    ways: Ways, fixes: Fixes, planned: Array, time: Array, gap: Array, progress: Array
) -> None:
    """Time the calls that the positions pass.

    `planned` (calls) is in seconds. `time` (calls, 2) gets each arrival and departure that is
    found, and `gap` (calls, 2) the seconds between the positions around it. `progress` (positions)
    gets -1 for those that do not fit.
    """
    metres = np.empty(len(fixes.time))
    for trip in range(len(fixes.first) - 1):
        begin, end = fixes.first[trip], fixes.first[trip + 1]
        if begin == end:
            continue
        first, hops = ways.first[trip], ways.first[trip + 1] - ways.first[trip] - 1
        came_from = np.empty((end - begin, hops), np.int32)
        buffers = np.zeros((2, hops))
        hop = _best_hops(ways, fixes, planned, begin, end, first, came_from, buffers)
        for fix in range(end - 1, begin - 1, -1):
            cost, along = _fit(ways, fixes, fix, first, hops, hop)
            progress[fix], metres[fix] = _progress(ways, fixes, fix, first, hops, hop, along)
            if cost >= _ASTRAY:
                progress[fix] = -1
            hop = came_from[fix - begin, hop]
        end = _never_back(progress, metres, begin, end, hops)
        before = -1
        for fix in range(begin, end):
            if progress[fix] >= 0:
                if before >= 0 and fixes.time[fix] - fixes.time[before] <= LONGEST_GAP:
                    _time_stops(ways, fixes, trip, progress, metres, before, fix, time, gap)
                before = fix


@inlined
def _best_hops(
    ways: Ways,
    fixes: Fixes,
    planned: Array,
    begin: int,
    end: int,
    first: int,
    came_from: Array,
    buffers: Array,
) -> int:
    """Put each position on a hop, never an earlier one, at the least cost. Returns the last's hop.

    `came_from` (positions, hops) gets the hop of the position before. `buffers` (2, hops) is zero.
    """
    total, last_along = buffers[0], buffers[1]
    hops = len(total)
    for fix in range(begin, end):
        least, earlier = np.inf, 0
        for hop in range(hops):
            cost, along = _fit(ways, fixes, fix, first, hops, hop)
            cost += _PER_SECOND * abs(fixes.time[fix] - planned[first + hop])
            # Going back along a hop is likelier to be the way back along another.
            back = last_along[hop] - along if along >= 0 else 0.0
            stays, before = total[hop] + min(max(back, 0.0), _ASTRAY), total[hop]
            came_from[fix - begin, hop] = hop if stays <= least else earlier
            total[hop], last_along[hop] = cost + min(stays, least), along
            if before < least:
                least, earlier = before, hop
    best = 0
    for hop in range(hops):
        best = hop if total[hop] < total[best] else best
    return best


@inlined
def _names(ways: Ways, fixes: Fixes, fix: int, call: int) -> bool:
    if fixes.call[fix] >= 0:
        return fixes.call[fix] == call
    return fixes.station[fix] == ways.station[call]


@inlined
def _fit(
    ways: Ways, fixes: Fixes, fix: int, first: int, hops: int, hop: int
) -> tuple[float, float]:
    """What it costs to put a position on a hop, and its metres along the way or _NO_PLACE."""
    call, named = first + hop, fixes.call[fix]
    # Systems differ in when they move on to the next stop.
    if named >= 0 and not call - 1 <= named <= call + 2:
        return _ASTRAY, _NO_PLACE
    if named == first and hop > 0:
        return _ASTRAY, _NO_PLACE
    if ways.point[call] >= 0 and np.isfinite(fixes.place[fix, EAST]):
        apart, along = _project(ways, call, fixes.place[fix, EAST], fixes.place[fix, NORTH])
        if apart <= ways.beside[call]:
            return _UNPLACED * apart / (apart + _UNPLACED), along
    fits = _names(ways, fixes, fix, call + 1) or (hop == 0 and _names(ways, fixes, fix, call))
    return _UNPLACED if fits else _ASTRAY, _NO_PLACE


@inlined
def _project(ways: Ways, call: int, east: float, north: float) -> tuple[float, float]:
    """The metres from a place to the way from a call to the next, and those along the way there."""
    points, begin, end = ways.points, ways.point[call], ways.point[call + 1]
    reach = ways.along[end] - ways.along[begin] + ways.beside[call]
    if (east - points[begin, EAST]) ** 2 + (north - points[begin, NORTH]) ** 2 > reach**2:
        return np.inf, _NO_PLACE
    least, along = np.inf, _NO_PLACE
    for at in range(begin, end):
        x, y = east - points[at, EAST], north - points[at, NORTH]
        dx, dy = points[at + 1, EAST] - points[at, EAST], points[at + 1, NORTH] - points[at, NORTH]
        share = min(max((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-9), 0.0), 1.0)
        squared = (x - share * dx) ** 2 + (y - share * dy) ** 2
        if squared < least:
            least, along = squared, ways.along[at] + share * (ways.along[at + 1] - ways.along[at])
    return np.sqrt(least), along


@inlined
def _progress(
    ways: Ways, fixes: Fixes, fix: int, first: int, hops: int, hop: int, along: float
) -> tuple[float, float]:
    """A position's progress on its hop, and its metres along the way or _NO_PLACE."""
    call = first + hop
    point: int = ways.point[call]
    # Until its system moves on from the first stop, a vehicle is laying over, wherever that is.
    if hop == 0 and fixes.call[fix] == first:
        return 0.0, ways.along[point] if along >= 0 else _NO_PLACE
    if along < 0:
        if not _names(ways, fixes, fix, call + 1):
            return 0.0, _NO_PLACE
        return hop + (1.0 if fixes.at[fix] else 0.5), _NO_PLACE
    next_point: int = ways.point[call + 1]
    leaves, arrives = ways.along[point], ways.along[next_point]
    third = (arrives - leaves) / 3
    if along - leaves <= min(_AT_TERMINUS if hop == 0 else _AT_STOP, third):
        return float(hop), leaves
    if arrives - along <= min(_AT_TERMINUS if hop == hops - 1 else _AT_STOP, third):
        return hop + 1.0, arrives
    return hop + (along - leaves) / (arrives - leaves), along


@inlined
def _never_back(progress: Array, metres: Array, begin: int, end: int, hops: int) -> int:
    """Hold each position back to where later ones still are. Returns the end of the trip's own.

    The trip is over with its first position at the last stop.
    """
    for fix in range(begin, end):
        if progress[fix] == hops:
            end = fix + 1
            break
    later = -1
    for fix in range(end - 1, begin - 1, -1):
        if progress[fix] >= 0:
            if later >= 0 and progress[fix] > progress[later]:
                progress[fix], metres[fix] = progress[later], metres[later]
            later = fix
    return end


@inlined
def _time_stops(
    ways: Ways,
    fixes: Fixes,
    trip: int,
    progress: Array,
    metres: Array,
    one: int,
    next: int,
    time: Array,
    gap: Array,
) -> None:
    """Time the arrivals and departures between two positions.

    With places, the vehicle moves evenly, and waits at a stop for any time that it has to spare.
    Without, the stops are spread evenly over the time between.
    """
    here, there = progress[one], progress[next]
    stands_here, stands_there = here == int(here), there == int(there)
    leaves, seconds = float(fixes.time[one]), fixes.time[next] - fixes.time[one]
    placed = 0 <= metres[one] < metres[next]
    moving = float(seconds)
    if placed and (stands_here or stands_there):
        moving = min(moving, (metres[next] - metres[one]) / ways.speed[trip])
        leaves += (seconds - moving) * stands_here / (1 + stands_there)
    low, high = np.ceil(here), np.floor(there)
    for stop in range(int(low), int(high) + 1 if here < there else 0):
        call = ways.first[trip] + stop
        share = (stop - low + 0.5) / (high - low + 1)
        if placed:
            share = (ways.along[ways.point[call]] - metres[one]) / (metres[next] - metres[one])
        for end in range(2):
            if stop != (there if end else here):
                time[call, end], gap[call, end] = round(leaves + share * moving), seconds
