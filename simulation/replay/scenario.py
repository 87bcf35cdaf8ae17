"""The serial kernels: play scenarios on a thread's copy of the day, and undo each afterwards."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import in_place, inlined, wide
from ...common.heap import heap_pop
from ...delays.precedence import Precedence
from ...delays.propagation import Spread, propagate, restore
from ..routing.connections import ALIGHT, BOARD, Connections, Scan, index_delays
from ..routing.router import GUESS_STEP, find_journey, occupy, room_for
from .foresight import turning_point
from .passengers import EVENT, ON_TIME_UNTIL, Hits, Riders, find_hits
from .tally import LEFT_BEHIND, STRANDED, Tally, add_loss

# Seconds by which a guess exceeds the last delay, and by which that may rise. For speed only.
_GUESS_MARGIN, _GUESS_RISE = 120, 600


class ScenarioArrays(NamedTuple):
    """The arrays of `Scenarios`, in a form that a kernel can take."""

    first: Array
    events: Array
    delays: Array
    blocks: Array


class ReplayState(NamedTuple):
    """All that playing a scenario needs: three parts that threads share, and a thread's buffers."""

    day: Connections
    order: Precedence
    riders: Riders
    scan: Scan
    spread: Spread
    hits: Hits


@inlined
def delay_vehicles(
    run: ReplayState, sources: ScenarioArrays, scenario: int
) -> tuple[int, int, int]:
    """Propagate a scenario, and count late events, broken journeys and late arrivals."""
    begin, end = sources.first[scenario], sources.first[scenario + 1]
    events, delays = sources.events[begin:end], sources.delays[begin:end]
    late = propagate(run.order, run.spread, run.scan.time, events, delays, sources.blocks[scenario])
    broken, arriving = find_hits(run.riders, run.hits, run.scan.time, run.spread.late, late)
    return late, broken, arriving


@inlined
def handed_on_late(riders: Riders, time: Array, leg: int) -> bool:
    """Was the leg's vehicle too late from its trip before to start on time?"""
    return time[riders.inbound[leg, EVENT]] > riders.inbound[leg, ON_TIME_UNTIL]


@inlined
def count_late_arrivals(
    run: ReplayState, passengers: Array, tally: Tally, scenario: int, arriving: int
) -> None:
    """Tally the late but unbroken `arriving` journeys, with their `passengers` (journeys)."""
    riders, hits, time = run.riders, run.hits, run.scan.time
    for index in range(arriving):
        journey: int = hits.arriving[index]
        if hits.missed_leg[journey] < 0:
            leg: int = riders.first_leg[journey + 1] - 1
            alight: int = riders.alight[leg]
            delay = time[2 * alight + 1] - riders.arrival[journey]
            handed_on = handed_on_late(riders, time, leg)
            add_loss(tally, scenario, leg, passengers[journey], delay, False, handed_on)


@in_place
def replay(
    run: ReplayState, changed: Array, sources: ScenarioArrays, tally: Tally, begin: int, end: int
) -> None:
    """Play the scenarios from `begin` to `end` into `tally`, with unlimited or central capacity.

    `changed` (n, 2) is a buffer for the spans of drives whose free places must be put back.
    """
    day, order, riders, scan, spread, hits = run
    for scenario in range(begin, end):
        late, broken, arriving = delay_vehicles(run, sources, scenario)
        count_late_arrivals(run, riders.passengers, tally, scenario, arriving)
        if broken:
            index_delays(day, scan, spread.late, late, False)
            changes = 0
            for left in range(broken - 1, -1, -1):
                journey = wide(heap_pop(hits.broken, left))
                leg, hits.missed_leg[journey] = wide(hits.missed_leg[journey]) - 1, -1
                changes = _plan_again(run, changed, changes, tally, scenario, journey, leg)
            _restore_room(riders, scan, changed, changes)
            index_delays(day, scan, spread.late, late, True)
        restore(order, spread, scan.time, late)


@inlined
def _plan_again(
    run: ReplayState,
    changed: Array,
    changes: int,
    tally: Tally,
    scenario: int,
    journey: int,
    feeder: int,
) -> int:
    """Reroute a journey that breaks after leg `feeder`, and tally it. Returns the new `changes`."""
    day, order, riders, scan, _, _ = run
    given_up, start = turning_point(order, riders, scan, journey, feeder)
    aboard, changing = start.aboard, feeder >= riders.first_leg[journey]
    feeder += not changing
    waiting, destination = wide(riders.passengers[journey]), wide(riders.destination[journey])
    tally.scenarios[scenario, LEFT_BEHIND] += waiting * (not changing)
    if riders.compete:
        for leg in range(given_up - (aboard >= 0), riders.first_leg[journey + 1]):
            board = wide(riders.board[leg]) if leg >= given_up else aboard
            changes = _take(scan, changed, changes, board, wide(riders.alight[leg]), -waiting)
    # What the router's cost would be for a journey as good as the planned one.
    planned = riders.arrival[journey] + riders.last_walk[journey]
    planned += (riders.first_leg[journey + 1] - given_up) * day.penalty
    handed_on = changing and handed_on_late(riders, scan.time, feeder)
    guess = planned + riders.last_delay[feeder] + _GUESS_MARGIN
    while waiting:
        cost, legs = find_journey(day, scan, start, destination, guess)
        fit, delay = waiting, cost - planned
        if legs == 0:
            delay = riders.stranded_delay
            tally.scenarios[scenario, STRANDED] += waiting
        else:
            # A guess that is too high costs more than one too low, so it rises only slowly.
            riders.last_delay[feeder] = min(delay, riders.last_delay[feeder] + _GUESS_RISE)
            fit = room_for(scan, legs, waiting) if riders.compete else waiting
        for new in range(legs if riders.compete else 0):
            board, alight = wide(scan.legs[new, BOARD]), wide(scan.legs[new, ALIGHT])
            changes = _take(scan, changed, changes, board, alight, fit)
        add_loss(tally, scenario, feeder, fit, delay, changing, handed_on)
        guess, waiting = cost + GUESS_STEP, waiting - fit
    return changes


@inlined
def _take(scan: Scan, changed: Array, changes: int, board: int, alight: int, places: int) -> int:
    """Take places from drive `board` to `alight`, and note that in `changed` if it has space."""
    occupy(scan, board, alight, places)
    if changes < len(changed):
        changed[changes, BOARD], changed[changes, ALIGHT] = board, alight
    return changes + 1


@inlined
def _restore_room(riders: Riders, scan: Scan, changed: Array, changes: int) -> None:
    """Put the planned free places back on the `changed` spans, or on all if it overflowed."""
    if changes > len(changed):
        changed[0, BOARD], changed[0, ALIGHT], changes = 0, len(riders.room) - 1, 1
    for index in range(changes):
        for drive in range(changed[index, BOARD], changed[index, ALIGHT] + 1):
            scan.drives[drive]["room"] = riders.room[drive]


def new_changed(drives: int) -> Array:
    """The buffer `changed` for a day of so many drives."""
    return np.empty((1 + drives // 4, 2), np.int32)
