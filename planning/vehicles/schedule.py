"""The cheapest vehicle schedule, as a min-cost flow through time.

Each terminus has a line of arrivals and a line of departures along which vehicles wait, so the arcs
grow with the trips, not with the pairs of trips.
"""

from collections import defaultdict, deque
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array, find_keys, grouped
from ...common.pair_keys import major_of, pair_key
from ...network.day import Day, Vehicles
from ...network.network import Network
from ...network.paths import NO_PATH, connected, running_times
from .costs import VehicleCosts, depot_km, empty_km

# The solver takes whole numbers.
_PARTS_OF_A_COST = 10_000
# The columns of links.
_ARRIVAL, _DEPARTURE, _EMPTY_SECONDS = range(3)


class Joining(NamedTuple):
    """Which trips may follow each other.

    `pool` is by trip, and vehicles stay within one. `runs` has a row of (from station, to station,
    seconds running empty) for every way from one trip to the next, in place too; a pair's first row
    counts. The links in `kept` stay.
    """

    pool: Array
    runs: Array
    kept: Vehicles


def schedule_vehicles(
    day: Day,
    network: Network,
    min_turnaround: int | Array,
    buffer: int = 0,
    costs: VehicleCosts | None = None,
    among: Array | None = None,
    joining: Joining | None = None,
) -> Vehicles:
    """Join the day's trips into vehicles: the cheapest, or without `costs` the fewest.

    Among the fewest it takes the least time running empty. `min_turnaround` is in seconds, for all
    stations or for each. Each turnaround gets `buffer` seconds to spare, which are then its slack.
    Only the trips that `among` marks are joined up. Without `joining`, a vehicle may run empty
    along any sections, to any trip of its fleet.
    """
    alone = Vehicles.one_each(day.trip_count)
    fleet, kept = (joining.pool, joining.kept) if joining else (day.trip_fleet, alone)
    # Trips whose links stay count as one, from the start of `trips` to the end of `closing`.
    trips, closing = kept.first_trips, np.flatnonzero(kept.next_trip < 0)
    closing = closing[kept.of_trips()[closing].argsort()]
    if among is not None:
        trips, closing = trips[among[trips]], closing[among[trips]]
    first, last, stations = day.first_event[trips], day.last_event[closing], network.station_count
    # Each fleet has termini of its own, with no way to those of another.
    origin, terminus = (fleet[trips] * stations + day.station[at] for at in (first, last))
    start = day.time[first]
    turnaround = np.broadcast_to(min_turnaround, stations)[day.station[last]]
    # A trip that took no time could follow itself.
    free = np.maximum(day.time[last] + turnaround + buffer, start + 1)
    arrivals, departures = np.lexsort((free, terminus)), np.lexsort((start, origin))
    ends, starts = np.unique(terminus), np.unique(origin)
    ways = ends[:, None] % stations, starts[None, :] % stations
    in_fleet = ends[:, None] // stations == starts[None, :] // stations
    if joining:
        run_from, run_to, run_seconds = joining.runs.T
        run = find_keys(pair_key(run_from, run_to), pair_key(*ways))
        empty = np.where(in_fleet & (run >= 0), run_seconds[run], NO_PATH)
    else:
        empty = np.where(in_fleet, running_times(network, *ways), NO_PATH)
    end_row, start_column = ends.searchsorted(terminus), starts.searchsorted(origin)
    row, column = end_row[arrivals], start_column[departures]
    # With a cost on short turnarounds, there are links for each minute that they might spare.
    ample = costs.ample_minutes if costs and costs.short_minute else 0
    levels = [
        _links(row, free[arrivals] + 60 * m, column, start[departures], empty)
        for m in range(ample + 1)
    ]
    links = np.concatenate(levels)
    if costs is None:
        prices = (
            links[:, _EMPTY_SECONDS],
            0 * row,
            np.full(len(row), 1 + len(row) * links[:, _EMPTY_SECONDS].max(initial=0)),
        )
    else:
        short = np.repeat(ample - np.arange(ample + 1), list(map(len, levels)))
        km = empty_km(network, *ways)[row[links[:, _ARRIVAL]], column[links[:, _DEPARTURE]]]
        out, back = depot_km(
            network, costs.depots, *(day.station[at] for at in (first[departures], last[arrivals]))
        )
        money = (
            costs.empty_km * km + costs.short_minute * short,
            costs.empty_km * back,
            costs.vehicle + costs.empty_km * out,
        )
        prices = [np.rint(part * _PARTS_OF_A_COST).astype(np.int64) for part in money]
        # Where sections have no length, or kilometres no price, less empty time still wins.
        prices[0] += links[:, _EMPTY_SECONDS] // 60
    flow = _flow(row, column, links, *prices)
    # Vehicles leave each terminus in the order they came, and then take trips in the order they
    # get to the start, which spreads the slack evenly.
    waiting: dict[int, deque[int]] = defaultdict(deque)
    sent: dict[int, list[tuple[int, int]]] = defaultdict(list)
    used = np.column_stack((links, flow))[flow > 0]
    arrived = 0
    for node, target, seconds, count in used[used[:, _ARRIVAL].argsort(kind="stable")].tolist():
        for trip in arrivals[arrived : node + 1].tolist():
            waiting[int(terminus[trip])].append(trip)
        arrived = node + 1
        for _ in range(count):
            trip = waiting[int(terminus[arrivals[node]])].popleft()
            sent[int(origin[departures[target]])].append((free[trip] + seconds, trip))
    next_trip = np.full(len(trips), -1)
    for station, vehicles in sent.items():
        leaving = departures[origin[departures] == station]
        next_trip[[trip for _, trip in sorted(vehicles)]] = leaving[len(leaving) - len(vehicles) :]
    needed = turnaround + empty[end_row, start_column[next_trip]]
    onward, least = kept.next_trip.copy(), kept.min_turnaround.copy()
    onward[closing], least[closing] = np.append(trips, -1)[next_trip], needed * (next_trip >= 0)
    return Vehicles(onward, least)


def _links(end: Array, free: Array, origin: Array, start: Array, empty: Array) -> Array:
    """Rows of (arrival, the first departure it can reach at some station, empty seconds).

    Of the arrivals at a terminus that share such a departure, only the last needs an arc.
    """
    keys = np.append(pair_key(origin, start), 1 << 62)
    links = []
    for column in range(empty.shape[1]):
        seconds = empty[end, column]
        target = keys.searchsorted(pair_key(column, free + seconds))
        reaches = (major_of(keys[target]) == column) & (seconds < NO_PATH)
        last = np.append((np.diff(target) != 0) | (np.diff(end) != 0), True)
        node = np.flatnonzero(reaches & last)
        links.append(np.column_stack((node, target[node], seconds[node])))
    return np.concatenate(links)


def _flow(
    terminus: Array, origin: Array, links: Array, on_links: Array, to_end: Array, to_start: Array
) -> Array:
    """The last three are the prices of the links, and of ending or starting a day at each trip."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    trips = len(terminus)
    depot, nodes = 2 * trips, np.arange(trips)
    waits = np.append(np.diff(terminus) == 0, False)
    follows = np.append(False, np.diff(origin) == 0)
    tail = np.concatenate((links[:, _ARRIVAL], nodes, np.where(follows, trips + nodes - 1, depot)))
    head = np.concatenate(
        (trips + links[:, _DEPARTURE], np.where(waits, nodes + 1, depot), trips + nodes)
    )
    cost = np.concatenate((on_links, to_end * ~waits, to_start * ~follows))
    # The solver's time grows faster than its input, so termini that no arc joins go one by one.
    inner = (tail < depot) & (head < depot)
    part = np.unique(connected(depot, tail[inner], head[inner]), return_inverse=True)[1]
    first, order = grouped(part[np.minimum(tail, head)], int(part.max()) + 1)
    supply, flow = np.repeat([1, -1], trips), np.zeros(len(tail), np.int64)
    for arcs in np.split(order, first[1:-1]):
        own, ends = np.unique(np.append(tail[arcs], head[arcs]), return_inverse=True)
        supplies = np.append(supply[own[:-1]], -supply[own[:-1]].sum())
        solver: Any = SimpleMinCostFlow()
        solver.add_arcs_with_capacity_and_unit_cost(
            *ends.reshape(2, -1), np.full(len(arcs), trips), cost[arcs]
        )
        solver.set_nodes_supplies(np.arange(len(own)), supplies)
        if solver.solve() != solver.OPTIMAL:
            raise RuntimeError("the vehicle flow has no solution, though one vehicle a trip is one")
        flow[arcs] = solver.flows(np.arange(len(arcs)))
    return flow[: len(links)]
