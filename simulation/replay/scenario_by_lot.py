"""The serial kernel of the random capacity model."""

import numpy as np

from ...common.compiling import in_place, inlined, wide
from ...common.heap import heap_pop
from ...delays.draws import mixed
from ...delays.propagation import restore
from ..routing.connections import ARRIVING, index_delays, walk_seconds
from ..routing.lottery import DENIALS, LEGS, OUT_OF_SPACE, PARTS, Crowd, divert, draw_lots
from .foresight import turning_point
from .passengers import Riders
from .scenario import (
    ReplayState,
    ScenarioArrays,
    count_late_arrivals,
    delay_vehicles,
    handed_on_late,
)
from .tally import DENIED, LEFT_BEHIND, STRANDED, Tally, add_loss


@in_place
def replay_by_lot(
    run: ReplayState,
    crowd: Crowd,
    sources: ScenarioArrays,
    tally: Tally,
    key: np.uint64,
    begin: int,
    end: int,
) -> int:
    """Play the scenarios from `begin` to `end` into `tally`, with lots seeded by `key`.

    Returns `end`, or the scenario at which the crowd ran out of space and must be made anew.
    """
    day, order, riders, scan, spread, hits = run
    for scenario in range(begin, end):
        late, broken, arriving = delay_vehicles(run, sources, scenario)
        index_delays(day, scan, spread.late, late, False)
        left_behind = 0
        for left in range(broken - 1, -1, -1):
            journey = wide(heap_pop(hits.broken, left))
            feeder, hits.missed_leg[journey] = wide(hits.missed_leg[journey]) - 1, -1
            given_up, start = turning_point(order, riders, scan, journey, feeder)
            first, size = riders.first_leg[journey], wide(riders.passengers[journey])
            new = divert(day, scan, crowd, journey, size, given_up - first, start)
            left_behind += size * (feeder < first)
            if new >= 0:
                part = crowd.parts[new]
                part["blamed"], part["missed"] = max(feeder - first, 0), feeder >= first
        draw_lots(day, scan, crowd, np.uint64(mixed(key, scenario)))
        if not crowd.state[OUT_OF_SPACE]:
            count_late_arrivals(run, crowd.passengers, tally, scenario, arriving)
            tally.scenarios[scenario, LEFT_BEHIND] = left_behind
            _count_diverted(run, crowd, tally, scenario)
            _undo(riders, crowd)
        index_delays(day, scan, spread.late, late, True)
        restore(order, spread, scan.time, late)
        if crowd.state[OUT_OF_SPACE]:
            return scenario
    return end


@inlined
def _count_diverted(run: ReplayState, crowd: Crowd, tally: Tally, scenario: int) -> None:
    """Tally the passengers who left their planned journey in this scenario."""
    day, _, riders, scan, _, _ = run
    tally.scenarios[scenario, DENIED] = crowd.state[DENIALS]
    for index in range(len(riders.passengers), crowd.state[PARTS]):
        part, passengers = crowd.parts[index], crowd.passengers[index]
        planned = crowd.parts[part["root"]]
        delay = riders.stranded_delay
        if part["stranded"]:
            tally.scenarios[scenario, STRANDED] += passengers
        else:
            last_leg: int = part["first_leg"] + part["legs"] - 1
            last: int = crowd.legs[last_leg]["alight"]
            walk = walk_seconds(day, scan.drives[last]["to"], part["destination"], ARRIVING)
            delay = scan.time[2 * last + 1] + walk + (part["legs"] - planned["legs"]) * day.penalty
            delay -= riders.arrival[part["root"]] + riders.last_walk[part["root"]]
        leg, missed = planned["first_leg"] + part["blamed"], part["missed"] != 0
        handed_on = missed and handed_on_late(riders, scan.time, leg)
        add_loss(tally, scenario, leg, passengers, delay, missed, handed_on)


@inlined
def _undo(riders: Riders, crowd: Crowd) -> None:
    """Drop the new parts, last first, and put their passengers back on the planned journeys."""
    state = crowd.state
    while state[PARTS] > len(riders.passengers):
        state[PARTS] -= 1
        part, passengers = crowd.parts[state[PARTS]], crowd.passengers[state[PARTS]]
        while state[LEGS] > part["first_leg"]:
            state[LEGS] -= 1
            leg = crowd.legs[state[LEGS]]
            crowd.boarding[leg["board"]] = leg["next_boarding"]
            for drive in range(leg["board"], leg["alight"] + 1):
                crowd.room[drive] += passengers
        crowd.passengers[part["root"]] += passengers
        for planned in range(riders.first_leg[part["root"]], riders.first_leg[part["root"] + 1]):
            for drive in range(riders.board[planned], riders.alight[planned] + 1):
                crowd.room[drive] -= passengers
    state[DENIALS] = 0
