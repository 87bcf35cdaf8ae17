"""Assigning all demand to its best journeys: one scan backwards in time, and one forwards.

The backward scan finds, for every departure, the least perceived arrival at all destinations at
once. The forward scan lets passengers set out evenly and follows them. Places are unlimited.
"""

from typing import NamedTuple

import numpy as np

from ...common.compiling import Flat, in_place, inlined, summing, wide
from .hops import Hops

# A key is a cost in seconds, followed by these bits for the departure that gives it. So the least
# key is the earliest departure among the best, as the router takes it.
_BITS = 13
_DEPARTURE = (1 << _BITS) - 1
_UNREACHABLE = (1 << 31 - _BITS) - 1
MOST_DEPARTURES, LATEST_SECOND = _DEPARTURE, _UNREACHABLE - 86400
"""From one station, and on the day's clock."""

# What a passenger without a journey counts as.
_UNSERVED_SECONDS = 6 * 3600
_STAY, _ARRIVE = 0, -1

TRANSFER = np.dtype(
    [(name, np.int32) for name in ("arrival", "departure", "slack")]
    + [(name, np.float32) for name in ("passengers", "price", "gap")]
)
"""Two events and the seconds to spare between them; those who change there; and the sums over
them of the seconds that a miss costs and of the seconds until their next useful departure."""


class Flows(NamedTuple):
    """One thread's buffers and results.

    The results are `alighting` (events: passengers whose journey ends there), `boarding` and
    `load` (events: passengers who set out with a hop, and all aboard it) and `transfers`. `order`
    has the hops by departure, and `row` each one's row. By row: `departs` in seconds, the `event`,
    and for each destination the `best` key and the passengers `changing` to it. `entry` is the
    first row within reach of each of a hop's ways, and `choice` (hops, destinations) is to stay, to
    arrive, or a way's number from 1. `cost` and `aboard` are by trip and destination, `waiting` by
    station and destination. `counts` is by second, for sorting.
    """

    alighting: Flat
    boarding: Flat
    load: Flat
    transfers: Flat
    order: Flat
    row: Flat
    departs: Flat
    event: Flat
    best: Flat
    changing: Flat
    entry: Flat
    choice: Flat
    cost: Flat
    aboard: Flat
    waiting: Flat
    next_row: Flat
    counts: Flat


def new_flows(hops: Hops, events: int, trips: int, transfers: int) -> Flows:
    """Buffers for a day of so many events and trips, with space for so many transfers."""
    (stations, width), count, rows = hops.demand.shape, len(hops.trip), hops.first_row[-1]
    return Flows(
        np.zeros(events, np.float32),
        np.zeros(events, np.float32),
        np.zeros(events, np.float32),
        np.zeros(transfers + width, TRANSFER),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.empty(rows, np.int32),
        np.empty(rows, np.int32),
        np.empty((rows, width), np.int32),
        np.zeros((rows, width), np.float32),
        np.empty(hops.first_entry[-1], np.int32),
        np.empty((count, width), np.int16),
        np.empty((trips, width), np.int32),
        np.empty((trips, width), np.float32),
        np.empty((stations, width), np.float32),
        np.empty(stations, np.int32),
        np.empty(LATEST_SECOND + 1, np.int32),
    )


@in_place
def assign(hops: Hops, time: Flat, flows: Flows) -> tuple[float, int]:
    """The perceived passenger-seconds under these times of the events, and how many transfers.

    The times must lie from 0 to below `LATEST_SECOND`. The count is -1 if `flows.transfers` is
    too small; the buffers are then of no further use.
    """
    _sort(hops, time, flows)
    _scan_backwards(hops, time, flows)
    flows.alighting[:], flows.aboard[:], flows.waiting[:] = 0, 0, 0
    seconds, count = 0.0, 0
    for hop in flows.order:
        seconds += _board(hops, flows, hop)
        count = _alight(hops, time, flows, hop, count)
        if count + hops.demand.shape[1] > len(flows.transfers):
            return seconds, -1
    for station in range(len(hops.column)):
        end = hops.first_row[station + 1] - 1
        served = _set_out(hops, flows.departs[end - 1])[0] if end > hops.first_row[station] else 0.0
        for passengers in hops.demand[station]:
            seconds += (1 - served) * passengers * _UNSERVED_SECONDS
    return seconds, count


@inlined
def _sort(hops: Hops, time: Flat, flows: Flows) -> None:
    """Fill `order`, `row`, `departs` and `event`, by counting. A trip's hops keep their order."""
    last = 0
    for event in hops.leaves:
        last = max(last, time[event])
    counts = flows.counts[: last + 2]
    counts[:] = 0
    for event in hops.leaves:
        counts[time[event] + 1] += 1
    for second in range(1, len(counts)):
        counts[second] += counts[second - 1]
    for hop in range(len(hops.leaves)):
        second = time[hops.leaves[hop]]
        flows.order[counts[second]] = hop
        counts[second] += 1
    for station in range(len(flows.next_row)):
        flows.next_row[station], empty = hops.first_row[station], hops.first_row[station + 1] - 1
        flows.departs[empty], flows.best[empty] = _UNREACHABLE, _UNREACHABLE << _BITS | _DEPARTURE
    for hop in flows.order:
        row = flows.row[hop] = flows.next_row[hops.origin[hop]]
        flows.departs[row], flows.event[row] = time[hops.leaves[hop]], hops.leaves[hop]
        flows.next_row[hops.origin[hop]] += 1


@inlined
def _scan_backwards(hops: Hops, time: Flat, flows: Flows) -> None:
    """Fill `best`, `entry` and `choice`. `next_row` is each station's earliest row so far."""
    # A second more, so that of two equal journeys the one with fewer transfers wins.
    penalty, width = np.int32(hops.penalty + 1), hops.demand.shape[1]
    flows.cost[:] = _UNREACHABLE
    for index in range(len(flows.order) - 1, -1, -1):
        hop = flows.order[index]
        cost, choice, station = flows.cost[hops.trip[hop]], flows.choice[hop], hops.to[hop]
        arrival, ways = time[hops.arrives[hop]], hops.first_way[station]
        choice[:] = _STAY
        for way in range(hops.first_way[station + 1] - ways if hops.alights[hop] else 0):
            there, ready = (
                hops.way_to[ways + way],
                arrival + hops.entry_seconds[hops.first_entry[hop] + way],
            )
            row, empty = wide(flows.next_row[there]), hops.first_row[there + 1] - 1
            while row < empty and flows.departs[row] < ready:
                row += 1
            flows.entry[hops.first_entry[hop] + way], best = row, flows.best[row]
            for column in range(width):
                changed = np.int32(np.int32(best[column] >> _BITS) + penalty)
                staying, chosen = cost[column], choice[column]
                choice[column] = np.int16(way + 1) if changed <= staying else chosen
                cost[column] = min(changed, staying)
        if hops.alights[hop] and hops.column[station] >= 0:
            cost[hops.column[station]], choice[hops.column[station]] = arrival, _ARRIVE
        row = flows.next_row[hops.origin[hop]] = flows.row[hop]
        best, later = flows.best[row], flows.best[row + 1]
        closed = np.int32(0 if hops.boards[hop] else _UNREACHABLE << _BITS | _DEPARTURE)
        own = np.int32(row - hops.first_row[hops.origin[hop]]) | closed
        for column in range(width):
            best[column] = min(later[column], np.int32(np.int32(cost[column] << _BITS) | own))


@inlined
def _set_out(hops: Hops, time: int) -> tuple[float, float]:
    """`share_by` and `seconds_by` at any time in seconds."""
    second = min(time, len(hops.share_by) - 1)
    return hops.share_by[second], hops.seconds_by[second]


@summing
def _board(hops: Hops, flows: Flows, hop: int) -> float:
    """Let those who set out since the departure before wait, and board those whom the hop suits.

    Returns the perceived passenger-seconds of those who have just set out.
    """
    station, row = hops.origin[hop], flows.row[hop]
    own, now = np.int32(row - hops.first_row[station]), flows.departs[row]
    share, seconds = _set_out(hops, now)
    if own:
        share_before, seconds_before = _set_out(hops, flows.departs[row - 1])
        share -= share_before
        seconds -= seconds_before
    waited = now * share - seconds
    best, changing, demand = flows.best[row], flows.changing[row], hops.demand[station]
    waiting, aboard = flows.waiting[station], flows.aboard[hops.trip[hop]]
    part, zero = np.float32(share), np.float32(0)
    riding = served = everyone = load = new = zero
    for column in range(len(best)):
        cost = np.int32(best[column] >> _BITS)
        wanting = demand[column]
        reaching = wanting if cost < np.int32(_UNREACHABLE) else zero
        riding += reaching * np.float32(np.int32(cost - now))
        served += reaching
        everyone += wanting
        there = waiting[column] + reaching * part
        boarding = there if np.int32(best[column] & _DEPARTURE) == own else zero
        waiting[column] = there - boarding
        onward = aboard[column] + boarding + changing[column]
        aboard[column], changing[column] = onward, zero
        load += onward
        new += boarding
    flows.load[hops.leaves[hop]], flows.boarding[hops.leaves[hop]] = load, new
    return share * (riding + (everyone - served) * _UNSERVED_SECONDS) + served * waited


@inlined
def _alight(hops: Hops, time: Flat, flows: Flows, hop: int, count: int) -> int:
    """Let passengers arrive or change at the hop's end. Returns the new count of transfers."""
    aboard, choice, station = flows.aboard[hops.trip[hop]], flows.choice[hop], hops.to[hop]
    arrival, own = hops.arrives[hop], hops.column[station]
    if own >= 0 and choice[own] == _ARRIVE:
        flows.alighting[arrival], aboard[own] = aboard[own], 0
    leaving = np.int32(0)
    for column in range(len(aboard)):
        changes = (aboard[column] > np.float32(0)) & (choice[column] > 0)
        leaving = np.int32(leaving | np.int32(changes))
    first = count
    for column in range(len(aboard) if leaving else 0):
        if choice[column] <= 0 or aboard[column] <= 0:
            continue
        way, passengers = hops.first_way[station] + choice[column] - 1, aboard[column]
        rows = hops.first_row[hops.way_to[way]]
        entry = hops.first_entry[hop] + choice[column] - 1
        key = flows.best[flows.entry[entry], column]
        row = later = rows + (key & _DEPARTURE)
        flows.changing[row, column] += passengers
        aboard[column] = 0
        while flows.departs[later] == flows.departs[row]:
            later += 1
        other, price, gap = flows.best[later, column], hops.stranded, hops.stranded
        if other >> _BITS < _UNREACHABLE:
            price = (other >> _BITS) - (key >> _BITS)
            gap = flows.departs[rows + (other & _DEPARTURE)] - flows.departs[row]
        index = first
        while index < count and flows.transfers[index]["departure"] != flows.event[row]:
            index += 1
        transfer = flows.transfers[index]
        if index == count:
            count += 1
            transfer["arrival"], transfer["departure"] = arrival, flows.event[row]
            transfer["slack"] = flows.departs[row] - time[arrival] - hops.entry_seconds[entry]
            transfer["passengers"] = transfer["price"] = transfer["gap"] = 0
        transfer["passengers"] += passengers
        transfer["price"] += passengers * price
        transfer["gap"] += passengers * gap
    return count
