"""The serial kernel: play scenarios on a thread's copy of the day, and undo each afterwards."""

from typing import NamedTuple

import numpy as np

from .connections import Connections, Scan, index_delays
from .heap import heap_pop
from .kernel import Flat, in_place, inlined, wide
from .propagation import Precedence, Spread, propagate, restore
from .riders import Hits, Riders, find_hits
from .router import find_journey, occupy, room_for
from .tally import MISSED, STRANDED, Tally, suffer

_GUESS_MARGIN = 120


class Sources(NamedTuple):
    first: Flat
    events: Flat
    delays: Flat
    blocks: Flat


@inlined
def _delay(order: Precedence, spread: Spread, time: Flat, sources: Sources, scenario: int) -> int:
    begin, end = sources.first[scenario], sources.first[scenario + 1]
    events, delays = sources.events[begin:end], sources.delays[begin:end]
    return propagate(order, spread, time, events, delays, sources.blocks[scenario])


@in_place
def follow_plans(
    order: Precedence,
    riders: Riders,
    spread: Spread,
    hits: Hits,
    time: Flat,
    sources: Sources,
    tally: Tally,
    scenario: int,
) -> tuple[int, int]:
    """Delay the vehicles and tally all who get through. Returns the late events and the broken."""
    late = _delay(order, spread, time, sources, scenario)
    broken, arriving = find_hits(riders, hits, time, spread.late, late)
    for index in range(arriving):
        journey = hits.arriving[index]
        if hits.broken_leg[journey] < 0:
            leg = riders.first_leg[journey + 1] - 1
            event = 2 * riders.alight[leg] + 1
            suffer(
                tally, scenario, leg, riders.passengers[journey], time[event] - order.planned[event]
            )
    for index in range(broken):
        tally.scenarios[scenario, MISSED] += riders.passengers[hits.broken[index]]
    return late, broken


@in_place
def expose(
    order: Precedence,
    riders: Riders,
    spread: Spread,
    hits: Hits,
    time: Flat,
    sources: Sources,
    tally: Tally,
    begin: int,
    end: int,
) -> None:
    """Nobody is rerouted: those whose transfer breaks are only counted."""
    for scenario in range(begin, end):
        late, broken = follow_plans(order, riders, spread, hits, time, sources, tally, scenario)
        for index in range(broken):
            hits.broken_leg[hits.broken[index]] = -1
        restore(order, spread, time, late)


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
    """`changed` is a buffer for the legs whose room must be put back."""
    for scenario in range(begin, end):
        late, broken = follow_plans(
            order, riders, spread, hits, scan.time, sources, tally, scenario
        )
        if broken:
            index_delays(day, scan, spread.late, late, False)
        changes = 0
        for left in range(broken - 1, -1, -1):
            journey = heap_pop(hits.broken, left)
            leg, hits.broken_leg[journey] = hits.broken_leg[journey], -1
            changes = _plan_again(
                day, riders, scan, changed, changes, tally, scenario, journey, leg
            )
        if broken:
            index_delays(day, scan, spread.late, late, True)
        _restore_room(riders, scan, changed, changes)
        restore(order, spread, scan.time, late)


@inlined
def _plan_again(
    day: Connections,
    riders: Riders,
    scan: Scan,
    changed: Flat,
    changes: int,
    tally: Tally,
    scenario: int,
    journey: int,
    leg: int,
) -> int:
    waiting = wide(riders.passengers[journey])
    if riders.compete:
        for later in range(leg + 1, riders.first_leg[journey + 1]):
            changes = _take(
                scan, changed, changes, riders.board[later], riders.alight[later], -waiting
            )
    arrival = 2 * riders.alight[leg] + 1
    station = wide(scan.drives[riders.alight[leg]]["to"])
    start = wide(scan.time[arrival]) + scan.drives[riders.alight[leg]]["change_there"]
    paid = (leg + 1 - riders.first_leg[journey]) * day.penalty
    destination = wide(riders.destination[journey])
    guess = riders.last_cost[leg] - paid + _GUESS_MARGIN
    while waiting:
        cost, legs = find_journey(day, scan, station, start, wide(-1), destination, guess)
        if legs == 0:
            suffer(tally, scenario, leg, waiting, riders.stranded_delay)
            tally.scenarios[scenario, STRANDED] += waiting
            break
        riders.last_cost[leg] = min(cost + paid, riders.last_cost[leg] + 600)
        guess, fit = cost + 300, waiting
        if riders.compete:
            fit = room_for(scan, legs, waiting)
            for new in range(legs):
                changes = _take(scan, changed, changes, scan.legs[new, 0], scan.legs[new, 1], fit)
        suffer(tally, scenario, leg, fit, cost + paid - riders.cost[journey])
        waiting -= fit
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
