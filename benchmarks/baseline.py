"""The baseline: a plain compiled simulator that recomputes the day in every scenario.

Each scenario walks all vehicles and checks all journeys. If a transfer broke, it sorts the drives
by a counting sort and runs a textbook connection scan, which stops at the best arrival, for each
such group. It has unlimited capacity and no headways, and gives the product's values exactly.
"""

import numpy as np
from numba import njit
from transit_oracle import Instance
from transit_oracle.common.arrays import Array
from transit_oracle.simulation.robustness_tests import TESTS

NEVER = 1 << 30
LEGS = 10


def simulate_baseline(instance: Instance, tests: list[str]) -> dict[str, float]:
    plan, groups = instance.plan, instance.groups
    day, vehicles = plan.day, plan.vehicles
    lower = day.lower.copy()
    trips = []
    for trip in vehicles.first_trips.tolist():
        lower[day.first_event[trip]] = -NEVER
        while trip >= 0:
            trips.append(trip)
            trip = vehicles.next_trip[trip]
    lower[vehicles.turnarounds(day)[1]] = vehicles.min_turnaround[vehicles.next_trip >= 0]
    tours = np.column_stack((day.first_event, day.last_event))[trips]
    planned, lower, station, trip, change = (
        array.astype(np.int32)
        for array in (day.time, lower, day.station, day.drive_trip, plan.change_time)
    )
    network = (station, trip, change, plan.rules.transfer_penalty)
    demand = np.column_stack((groups.origin, groups.destination, groups.departure))
    journeys = _plan(planned, network, demand)
    values = {}
    for name in tests:
        test = TESTS[name](instance)
        sources = (test.first, test.events, test.delays, test.blocks)
        lost = _play(planned, lower, tours, network, demand, groups.passengers, journeys, sources)
        values[name] = lost / test.repeats / 60
    return values


@njit(cache=True)
def _connections(time: Array, network: tuple) -> Array:
    """Rows of (departure, arrival, from, to, trip, drive), by departure."""
    station, trip, _, _ = network
    first = np.zeros(time.max() + 2, np.int32)
    for drive in range(len(trip)):
        first[time[2 * drive] + 1] += 1
    for second in range(len(first) - 1):
        first[second + 1] += first[second]
    rows = np.empty((len(trip), 6), np.int32)
    for drive in range(len(trip)):
        at = first[time[2 * drive]]
        first[time[2 * drive]] += 1
        rows[at, 0], rows[at, 1] = time[2 * drive], time[2 * drive + 1]
        rows[at, 2], rows[at, 3] = station[2 * drive], station[2 * drive + 1]
        rows[at, 4], rows[at, 5] = trip[drive], drive
    return rows


@njit(cache=True)
def _scan(
    rows: Array, network: tuple, origin: int, start: int, destination: int, journey: Array
) -> tuple[int, int]:
    """The least arrival plus penalty per boarding, and the legs, which go into `journey`."""
    station, trips, change, penalty = network
    ready = np.full((len(change), LEGS + 1), NEVER, np.int32)
    via = np.empty((len(change), LEGS + 1, 2), np.int32)
    aboard = np.full(trips[-1] + 1, LEGS + 1, np.int8)
    boarded = np.empty(len(aboard), np.int32)
    ready[origin] = start
    best, best_legs = NEVER, 0
    for row in range(np.searchsorted(rows[:, 0], start), len(rows)):
        departure, trip = rows[row, 0], rows[row, 4]
        if departure + penalty > best:
            break
        legs = aboard[trip]
        while legs > 1 and ready[rows[row, 2], legs - 2] <= departure:
            legs -= 1
            aboard[trip], boarded[trip] = legs, rows[row, 5]
        if legs > LEGS:
            continue
        arrival, to = rows[row, 1], rows[row, 3]
        if arrival + change[to] < ready[to, legs]:
            via[to, legs, 0], via[to, legs, 1] = boarded[trip], rows[row, 5]
            for more in range(legs, LEGS + 1):
                ready[to, more] = min(ready[to, more], arrival + change[to])
            cost = arrival + legs * penalty
            if to == destination and (cost < best or (cost == best and legs < best_legs)):
                best, best_legs = cost, legs
    for leg in range(best_legs, 0, -1):
        journey[leg - 1] = via[destination, leg]
        destination = station[2 * journey[leg - 1, 0]]
    return best, best_legs


@njit(cache=True)
def _plan(planned: Array, network: tuple, demand: Array) -> tuple[Array, Array, Array]:
    rows = _connections(planned, network)
    legs = np.zeros((len(demand), LEGS, 2), np.int32)
    cost, count = np.zeros(len(demand), np.int64), np.zeros(len(demand), np.int64)
    for group, (origin, destination, start) in enumerate(demand):
        cost[group], count[group] = _scan(rows, network, origin, start, destination, legs[group])
    return cost, count, legs


@njit(cache=True)
def _play(
    planned: Array,
    lower: Array,
    tours: Array,
    network: tuple,
    demand: Array,
    passengers: Array,
    journeys: tuple,
    sources: tuple,
) -> int:
    station, _, change, penalty = network
    cost, count, legs = journeys
    first, events, delays, blocks = sources
    time, source = planned.copy(), np.zeros_like(planned)
    unused = np.zeros((LEGS, 2), np.int32)
    lost = 0
    for scenario, (blocked, begins, ends) in enumerate(blocks):
        source[:] = 0
        for index in range(first[scenario], first[scenario + 1]):
            source[events[index]] += delays[index]
        now = 0
        for begin, end in tours:
            for event in range(begin, end, 2):
                now = max(planned[event] + source[event], now + lower[event])
                if station[event] == blocked and begins <= now < ends:
                    now = ends
                time[event] = now
                now = max(planned[event + 1], now + lower[event + 1] + source[event + 1])
                time[event + 1] = now
        rows = np.zeros((0, 6), np.int32)
        for group in range(len(demand)):
            for leg in range(count[group]):
                arrival = 2 * legs[group, leg, 1] + 1
                actual = time[arrival] + (leg + 1) * penalty
                if leg + 1 < count[group]:
                    ready = time[arrival] + change[station[arrival]]
                    if time[2 * legs[group, leg + 1, 0]] >= ready:
                        continue
                    if len(rows) == 0:
                        rows = _connections(time, network)
                    at, to = np.int64(station[arrival]), demand[group, 1]
                    rest, found = _scan(rows, network, at, ready, to, unused)
                    actual = rest + (leg + 1) * penalty if found else cost[group] + 7200
                lost += passengers[group] * max(actual - cost[group], 0)
                break
    return lost
