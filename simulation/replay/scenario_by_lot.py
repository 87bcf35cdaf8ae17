"""The serial kernel of the random capacity model."""

import numpy as np

from ...common.compiling import in_place, inlined, wide
from ...common.heap import heap_pop
from ...delays.draws import mixed
from ...delays.propagation import Precedence, Spread, restore
from ..routing.connections import Connections, Scan, index_delays, walk_seconds
from ..routing.lottery import DENIALS, LEGS, OUT_OF_SPACE, PARTS, Crowd, divert, draw_lots
from .foresight import turning_point
from .passengers import Hits, Riders
from .scenario import Sources, count_late_arrivals, delay_vehicles, handed_on_late
from .tally import DENIED, STRANDED, Tally, suffer


@in_place
def replay_by_lot(
    day: Connections,
    order: Precedence,
    riders: Riders,
    scan: Scan,
    spread: Spread,
    hits: Hits,
    crowd: Crowd,
    sources: Sources,
    tally: Tally,
    key: np.uint64,
    begin: int,
    end: int,
) -> int:
    """Returns `end`, or the scenario at which the crowd ran out of space and must be made anew."""
    time = scan.time
    for scenario in range(begin, end):
        late, broken, arriving = delay_vehicles(
            order, riders, spread, hits, time, sources, scenario
        )
        index_delays(day, scan, spread.late, late, False)
        for left in range(broken - 1, -1, -1):
            journey = wide(heap_pop(hits.broken, left))
            feeder, hits.broken_leg[journey] = wide(hits.broken_leg[journey]), -1
            given_up, start = turning_point(order, riders, scan, journey, feeder)
            first, size = riders.first_leg[journey], wide(riders.passengers[journey])
            new = divert(day, scan, crowd, journey, size, given_up - first, start)
            if new >= 0:
                crowd.parts[new]["blamed"], crowd.parts[new]["missed"] = feeder - first, True
        draw_lots(day, scan, crowd, np.uint64(mixed(key, scenario)))
        if not crowd.state[OUT_OF_SPACE]:
            count_late_arrivals(riders, hits, time, crowd.passengers, tally, scenario, arriving)
            _count_diverted(day, riders, scan, crowd, tally, scenario)
            _undo(riders, crowd)
        index_delays(day, scan, spread.late, late, True)
        restore(order, spread, time, late)
        if crowd.state[OUT_OF_SPACE]:
            return scenario
    return end


@inlined
def _count_diverted(
    day: Connections, riders: Riders, scan: Scan, crowd: Crowd, tally: Tally, scenario: int
) -> None:
    tally.scenarios[scenario, DENIED] = crowd.state[DENIALS]
    for index in range(len(riders.passengers), crowd.state[PARTS]):
        part, passengers = crowd.parts[index], crowd.passengers[index]
        planned = crowd.parts[part["root"]]
        delay = riders.stranded_delay
        if part["stranded"]:
            tally.scenarios[scenario, STRANDED] += passengers
        else:
            last = crowd.legs[part["first_leg"] + part["legs"] - 1]["alight"]
            walk = walk_seconds(day, scan.drives[last]["to"], part["destination"])
            delay = scan.time[2 * last + 1] + walk + (part["legs"] - planned["legs"]) * day.penalty
            delay -= riders.arrival[part["root"]] + riders.last_walk[part["root"]]
        leg, missed = planned["first_leg"] + part["blamed"], part["missed"] != 0
        suffer(
            tally,
            scenario,
            leg,
            passengers,
            delay,
            missed,
            missed and handed_on_late(riders, scan.time, leg),
        )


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
