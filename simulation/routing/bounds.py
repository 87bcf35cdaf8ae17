"""Lower bounds on the perceived time to each destination, which let the router skip most drives.

They come from the lines alone: lower bounds, change times and penalties, but no waiting. So they
hold for every timetable and under every delay.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import NEVER, compiled, inlined, wide
from ...network.plan import Plan
from .places import NO_WAY, Places

UNREACHABLE = 0xFFFF
_MOST_ENTRIES = 200_000_000
_BLOCK = 64
# The columns of the hash table in `_number`.
_HASH_KEY, _HASH_NUMBER = range(2)
_SCATTER = 0x2545F4914F6CDD1D
# Columns of links' ends, of dwells (the first three), and of ways.
_FROM, _TO, _SECONDS, _CHANGE = range(4)


class Bounds(NamedTuple):
    """A link is all drives of one line from one station to the next.

    `to_go[row[destination]]` holds the seconds from departing on each link, then from boarding at
    each station, and then from alighting at each. Row 0 is all zero, for destinations that have no
    row of their own.
    """

    link: Array
    link_count: int
    row: Array
    to_go: Array


def lower_bounds(plan: Plan, places: Places, destinations: Array) -> Bounds:
    """A plan's bounds for the given destination stations, as far as memory allows."""
    day, stations, through = plan.day, len(places.station), plan.first_through_drive
    link, first_drive, drive_lower, dwells = _links(
        day.trip_line[day.drive_trip[through[:-1]]],
        through.copy(),
        places.node.copy(),
        day.lower,
        stations,
        np.zeros((3 * day.drive_count + 1, 2), np.int64),
    )
    nodes = len(first_drive) + 2 * stations
    wanted = np.unique(destinations)[: _MOST_ENTRIES // nodes]
    row = np.zeros(stations, np.uint32)
    row[wanted] = np.arange(1, len(wanted) + 1)
    to_go = np.zeros((len(wanted) + 1, nodes), np.uint16)
    ends = places.node.reshape(-1, 2)[first_drive]
    here = np.arange(stations)
    origin, onward = np.append(here, places.origin), np.append(here, places.to)
    on_foot = np.append(0 * here, np.where(places.arriving == NO_WAY, NEVER, places.arriving))
    change = np.maximum(places.change[origin], np.append(0 * here, places.boarding))
    change += plan.rules.transfer_penalty
    ways = np.column_stack((origin, onward, on_foot, change))
    _fill(to_go[1:], wanted, ends, drive_lower, dwells, ways)
    return Bounds(link, len(first_drive), row, to_go)


@compiled
def _links(
    trip_line: Array, first_drive: Array, station: Array, lower: Array, stations: int, known: Array
) -> tuple[Array, Array, Array, Array]:
    """Each drive's link; each link's first drive and least seconds; the dwells that join links.

    The first arrays are the `Day`'s. A dwell is a row of (link, next link, least seconds).
    `known` (3 a drive, 2) is an empty table for `_number`: links get even keys, dwells odd ones.
    """
    link = np.empty(len(station) // 2, np.uint32)
    first, least = np.empty(len(link), np.int64), np.empty(len(link), np.int64)
    dwells, links, joins = np.empty((len(link), 3), np.int64), 0, 0
    for trip in range(len(trip_line)):
        begin = first_drive[trip]
        # Most trips repeat the trip before, which saves looking their links up.
        shift = (
            begin - first_drive[trip - 1] if trip and trip_line[trip - 1] == trip_line[trip] else 0
        )
        repeats = shift == first_drive[trip + 1] - begin
        for event in range(2 * begin, 2 * begin + 2 * shift * repeats):
            before = event - 2 * shift
            repeats &= station[event] == station[before] and lower[event] == lower[before]
        for drive in range(begin, first_drive[trip + 1]):
            if repeats:
                link[drive] = link[drive - shift]
                continue
            key = (trip_line[trip] * stations + station[2 * drive]) * stations
            link[drive] = own = _number(known, 2 * (key + station[2 * drive + 1]), links)
            if own == links:
                first[own], least[own], links = drive, NEVER, links + 1
            least[own] = min(least[own], lower[2 * drive + 1])
            if drive > begin:
                last = wide(link[drive - 1])
                join = _number(known, 2 * (last * len(link) + own) + 1, joins)
                if join == joins:
                    dwells[join, _FROM], dwells[join, _TO], dwells[join, _SECONDS] = (
                        last,
                        own,
                        NEVER,
                    )
                    joins += 1
                dwells[join, _SECONDS] = min(dwells[join, _SECONDS], lower[2 * drive])
    return link, first[:links], least[:links], dwells[:joins]


@inlined
def _number(known: Array, key: int, new: int) -> int:
    """The number that the hash table `known` has for a key; a `new` one is entered if it has none.

    Its rows are the key plus one, and the number. numba's own dict takes 5 s to compile.
    """
    row = key * _SCATTER % len(known)
    while known[row, _HASH_KEY] and known[row, _HASH_KEY] != key + 1:
        row = (row + 1) % len(known)
    if not known[row, _HASH_KEY]:
        known[row, _HASH_KEY], known[row, _HASH_NUMBER] = key + 1, new
    return known[row, _HASH_NUMBER]


@compiled
def _fill(
    to_go: Array, wanted: Array, ends: Array, drive_lower: Array, dwells: Array, ways: Array
) -> None:
    """Fill `to_go` (wanted, nodes; seconds) by Bellman-Ford, for blocks of the `wanted` stations.

    ends (links, 2), drive_lower (links): each link's two stations, and its least seconds.
    dwells (n, 3): a link, the next link, and the least seconds between them.
    ways (n, 4): after alighting: the station, the next one, seconds to end there, to board there.
    """
    links = len(ends)
    alighted = links + (to_go.shape[1] - links) // 2
    best = np.empty((to_go.shape[1], _BLOCK), np.int32)
    for begin in range(0, len(wanted), _BLOCK):
        size = min(_BLOCK, len(wanted) - begin)
        best[:] = NEVER
        for way in range(len(ways)):
            for column in range(size):
                if ways[way, _TO] == wanted[begin + column]:
                    best[alighted + ways[way, _FROM], column] = ways[way, _SECONDS]
        changed = True
        while changed:
            changed = False
            for link in range(links):
                changed |= _relax(best, link, alighted + ends[link, _TO], drive_lower[link])
            for dwell in range(len(dwells) - 1, -1, -1):
                link, onward = dwells[dwell, _FROM], dwells[dwell, _TO]
                changed |= _relax(best, link, onward, drive_lower[link] + dwells[dwell, _SECONDS])
            for link in range(links):
                changed |= _relax(best, links + ends[link, _FROM], link, 0)
            for way in range(len(ways)):
                here, there = alighted + ways[way, _FROM], links + ways[way, _TO]
                changed |= _relax(best, here, there, ways[way, _CHANGE])
        for column in range(size):
            for node in range(len(best)):
                seconds = best[node, column]
                capped = min(seconds, UNREACHABLE - 1) if seconds < NEVER else UNREACHABLE
                to_go[begin + column, node] = capped


@compiled
def _relax(best: Array, node: int, onward: int, seconds: int) -> bool:
    """Lower row `node` of `best` (nodes, block) to row `onward` plus `seconds`. True if it fell."""
    step, gain = np.int32(seconds), np.int32(0)
    mine, theirs = best[node], best[onward]
    for column in range(_BLOCK):
        least = min(mine[column], np.int32(theirs[column] + step))
        gain |= mine[column] ^ least
        mine[column] = least
    return gain != 0
