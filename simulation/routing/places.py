"""The router's nodes, and the ways between them on foot.

A node is a station, or one of the places within it that transfer rules tell apart.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, find_keys, grouped, ranges
from ...common.compiling import NEVER
from ...common.messages import InputError
from ...common.pair_keys import major_of, minor_of, pair_key
from ...network.network import NO_CHANGE
from ...network.plan import Plan
from ...network.transfers import USUAL

NO_WAY = -1
AT_ONCE = -NEVER
"""The seconds to a station's own places, which those who may not walk can reach too."""
_MOST_WAYS = 40_000_000


class Places(NamedTuple):
    """The stations are the first nodes. All times are in seconds.

    `node` goes by event. By node: its `station`, and the `change` time after alighting there.
    A way leads from node `origin` to node `to`, where one can board `boarding` seconds after
    alighting but not before the change time. Whoever is bound for that station is there after
    `arriving` seconds, unless that is `NO_WAY`. Ways are sorted by origin, and a node's way to
    itself is left out.
    """

    node: Array
    station: Array
    change: Array
    origin: Array
    to: Array
    boarding: Array
    arriving: Array


def places_of(plan: Plan) -> Places:
    """Lay out the nodes and ways of a plan."""
    day, walks, count = plan.day, plan.network.walks, plan.network.station_count
    rules, stations = day.transfers, np.arange(count)
    if not len(rules):
        ways = walks.origin, walks.destination, walks.seconds, walks.seconds
        return Places(day.station, stations, plan.change_time, *ways)
    ruled = np.flatnonzero(rules.place >= 0)
    node, station = (
        day.station.copy(),
        np.append(stations, np.zeros(rules.place.max() + 1, np.int64)),
    )
    node[ruled] = count + rules.place[ruled]
    station[node[ruled]] = day.station[ruled]
    alighting, boarding = (np.union1d(stations, node[side::2]) for side in (1, 0))
    # Between stations: staying, walking, and what a rule allows without a walk.
    stated = np.unique(pair_key(station[count + rules.origin], station[count + rules.destination]))
    pairs = np.unique(
        np.concatenate(
            (pair_key(stations, stations), pair_key(walks.origin, walks.destination), stated)
        )
    )
    origin, pair = _spread(alighting, station, major_of(pairs))
    to, row = _spread(boarding, station, minor_of(pairs[pair]))
    origin = origin[row]
    here, there = station[origin], station[to]
    walk = np.where(here == there, 0, np.append(walks.seconds, NO_WAY)[walks.find(here, there)])
    rule = find_keys(
        pair_key(count + rules.origin, count + rules.destination), pair_key(origin, to)
    )
    seconds = np.append(rules.seconds, USUAL)[rule]
    usual = np.where(
        origin < count,
        np.where(here == there, AT_ONCE, walk),
        np.maximum(walk, plan.change_time[here]),
    )
    seconds = np.where(seconds == USUAL, usual, seconds)
    possible = ((walk != NO_WAY) | (rule >= 0)) & (seconds < NO_CHANGE) & (origin != to)
    order = np.flatnonzero(possible)[np.lexsort((to[possible], origin[possible]))]
    change = np.append(plan.change_time, np.zeros(len(station) - count, np.int64))
    arriving = np.where(to < count, walk, NO_WAY)
    return Places(node, station, change, origin[order], to[order], seconds[order], arriving[order])


def _spread(nodes: Array, station: Array, wanted: Array) -> tuple[Array, Array]:
    """Each of the `nodes` at each `wanted` station, and that station's position in the list."""
    first, order = grouped(station[nodes], int(station.max()) + 1)
    if (sizes := np.diff(first)[wanted]).sum() > _MOST_WAYS:
        raise InputError(
            f"its transfer rules are past the limit of {_MOST_WAYS:,} ways between platforms and "
            "trips; choose a part with --agency, --route or --hours"
        )
    return nodes[order[ranges(first[wanted], first[wanted + 1])]], np.arange(len(wanted)).repeat(
        sizes
    )
