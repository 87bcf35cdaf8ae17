"""The serial kernels: play scenarios on a thread's copy of the day, and undo each afterwards."""

from typing import NamedTuple

import numpy as np

from ...common.compiling import Flat, in_place, inlined, wide
from ...common.heap import heap_pop
from ...delays.propagation import Precedence, Spread, propagate, restore
from ..routing.connections import Connections, Scan, index_delays
from ..routing.router import find_journey, occupy, room_for
from .foresight import turning_point
from .passengers import Hits, Riders, find_hits
from .tally import STRANDED, Tally, suffer


class Sources(NamedTuple):
    first: Flat
    events: Flat
    delays: Flat
    blocks: Flat


@in_place
def delay_vehicles(
    order: Precedence,
    riders: Riders,
    spread: Spread,
    hits: Hits,
    time: Flat,
    sources: Sources,
    scenario: int,
) -> tuple[int, int, int]:
    """The numbers of late events, of journeys that break, and of last legs that are late."""
    begin, end = sources.first[scenario], sources.first[scenario + 1]
    events, delays = sources.events[begin:end], sources.delays[begin:end]
    late = propagate(order, spread, time, events, delays, sources.blocks[scenario])
    broken, arriving = find_hits(riders, hits, time, spread.late, late)
    return late, broken, arriving


@inlined
def handed_on_late(riders: Riders, time: Flat, leg: int) -> bool:
    """Was the leg's vehicle too late from its trip before to start on time?"""
    return time[riders.inbound[leg, 0]] > riders.inbound[leg, 1]


@inlined
def count_late_arrivals(
    riders: Riders,
    hits: Hits,
    time: Flat,
    passengers: Flat,
    tally: Tally,
    scenario: int,
    arriving: int,
) -> None:
    for index in range(arriving):
        journey = hits.arriving[index]
        if hits.broken_leg[journey] < 0:
            leg = riders.first_leg[journey + 1] - 1
            delay = time[2 * riders.alight[leg] + 1] - riders.arrival[journey]
            suffer(
                tally,
                scenario,
                leg,
                passengers[journey],
                delay,
                False,
                handed_on_late(riders, time, leg),
            )


@in_place
def replay(
    day: Connections,
    order: Precedence,
    riders: Riders,
    scan: Scan,
    spread: Spread,
    hits: Hits,
    changed: Flat,
    sources: Sources,
    tally: Tally,
    begin: int,
    end: int,
) -> None:
    """With unlimited or central capacity. `changed` is a buffer for the room to be put back."""
    time = scan.time
    for scenario in range(begin, end):
        late, broken, arriving = delay_vehicles(
            order, riders, spread, hits, time, sources, scenario
        )
        count_late_arrivals(riders, hits, time, riders.passengers, tally, scenario, arriving)
        if broken:
            index_delays(day, scan, spread.late, late, False)
            changes = 0
            for left in range(broken - 1, -1, -1):
                journey = wide(heap_pop(hits.broken, left))
                leg, hits.broken_leg[journey] = wide(hits.broken_leg[journey]), -1
                changes = _plan_again(
                    day, order, riders, scan, changed, changes, tally, scenario, journey, leg
                )
            _restore_room(riders, scan, changed, changes)
            index_delays(day, scan, spread.late, late, True)
        restore(order, spread, time, late)


@inlined
def _plan_again(
    day: Connections,
    order: Precedence,
    riders: Riders,
    scan: Scan,
    changed: Flat,
    changes: int,
    tally: Tally,
    scenario: int,
    journey: int,
    feeder: int,
) -> int:
    given_up, start = turning_point(order, riders, scan, journey, feeder)
    aboard = start.aboard
    waiting, destination = wide(riders.passengers[journey]), wide(riders.destination[journey])
    if riders.compete:
        for leg in range(given_up - (aboard >= 0), riders.first_leg[journey + 1]):
            board = wide(riders.board[leg]) if leg >= given_up else aboard
            changes = _take(scan, changed, changes, board, wide(riders.alight[leg]), -waiting)
    # What the router's cost would be for a journey as good as the planned one.
    planned = riders.arrival[journey] + riders.last_walk[journey]
    planned += (riders.first_leg[journey + 1] - given_up) * day.penalty
    handed_on = handed_on_late(riders, scan.time, feeder)
    guess = planned + riders.last_delay[feeder] + 120
    while waiting:
        cost, legs = find_journey(day, scan, start, destination, guess)
        fit, delay = waiting, cost - planned
        if legs == 0:
            delay = riders.stranded_delay
            tally.scenarios[scenario, STRANDED] += waiting
        else:
            # A guess that is too high costs more than one too low, so it rises only slowly.
            riders.last_delay[feeder] = min(delay, riders.last_delay[feeder] + 600)
            fit = room_for(scan, legs, waiting) if riders.compete else waiting
        for new in range(legs if riders.compete else 0):
            changes = _take(
                scan, changed, changes, wide(scan.legs[new, 0]), wide(scan.legs[new, 1]), fit
            )
        suffer(tally, scenario, feeder, fit, delay, True, handed_on)
        guess, waiting = cost + 300, waiting - fit
    return changes


@inlined
def _take(scan: Scan, changed: Flat, changes: int, board: int, alight: int, places: int) -> int:
    occupy(scan, board, alight, places)
    if changes < len(changed):
        changed[changes, 0], changed[changes, 1] = board, alight
    return changes + 1


@inlined
def _restore_room(riders: Riders, scan: Scan, changed: Flat, changes: int) -> None:
    if changes > len(changed):
        changed[0, 0], changed[0, 1], changes = 0, len(riders.room) - 1, 1
    for index in range(changes):
        for drive in range(changed[index, 0], changed[index, 1] + 1):
            scan.drives[drive]["room"] = riders.room[drive]


def new_changed(drives: int) -> Flat:
    return np.empty((1 + drives // 4, 2), np.int32)
