"""What a step more or less of slack is worth before every event, from one backward sweep.

Passengers keep their journeys and transfers are left out, so this only says where to look.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import Flat, summing
from ...delays.lanes.sources import FIRST_DAY, FIRST_STATION, LANES


class Slopes(NamedTuple):
    """By event: the lateness that a step `more` of slack before it saves, and `less` adds.

    Before a trip's first event lies its turnaround. `load` has the passengers aboard before each.
    """

    more: Array
    less: Array
    load: Array


class Stakes(NamedTuple):
    """What lateness costs.

    by_lane (3, lanes): a passenger's second, a second late at a timepoint, and a call there not
        within the seconds `on_time` (2).
    By event: the passengers `alighting` and `boarding`, whether a vehicle may be `early` there on
    random days, and whether it counts as too early or too late (`judged`, events by 2).
    """

    by_lane: Flat
    on_time: Flat
    alighting: Flat
    boarding: Flat
    early: Flat
    judged: Flat


@summing
def sweep_back(
    events: Flat,
    slack: Flat,
    late: Flat,
    blocks: Flat,
    stakes: Stakes,
    step: float,
    buffer: Flat,
    slopes: Slopes,
) -> None:
    """Fill `more` and `less` at one vehicle's `events`, which are in its order.

    By place in `events`: the `slack` before it in seconds, its delays `late` (places, lanes), and
    the factor `blocks` for the lanes of RT-3. `buffer` is (3, lanes).
    """
    size, zero, one = np.float32(step), np.float32(0), np.float32(1)
    saved, added, onward = buffer[0], buffer[1], buffer[2]
    saved[:], added[:], onward[:] = 0, 0, size
    for place in range(len(events) - 1, 0, -1):
        event, spare, more, less = events[place], np.float32(slack[place]), zero, zero
        for lane in range(LANES):
            now, before = late[place, lane], late[place - 1, lane]
            factor = blocks[place] if FIRST_STATION <= lane < FIRST_DAY else one
            free = stakes.early[event] & (lane >= FIRST_DAY)
            # No more can be saved further on than is absorbed here.
            absorbed = size if free else min(max(now, zero), size)
            cost = _cost(stakes, event, lane, factor, now)
            saved[lane] *= min(absorbed / onward[lane], one)
            saved[lane] += cost - _cost(stakes, event, lane, factor, now - absorbed)
            onward[lane] = max(absorbed, one)
            passed = (
                one if free | (now > zero) else min(max(one - (spare - before) / size, zero), one)
            )
            added[lane] = passed * (
                added[lane] + _cost(stakes, event, lane, factor, now + size) - cost
            )
            more += saved[lane]
            less += added[lane] if free | (max(now, before) > zero) else zero
        slopes.more[event], slopes.less[event] = more, less


@summing
def _cost(stakes: Stakes, event: int, lane: int, factor: Flat, late: Flat) -> Flat:
    zero, worth = np.float32(0), stakes.by_lane
    if_early, if_late = stakes.judged[event, 0], stakes.judged[event, 1]
    behind, ahead = max(late, zero), max(-late, zero)
    seconds = stakes.alighting[event] * behind + stakes.boarding[event] * ahead
    off = if_early * np.float32(ahead > stakes.on_time[0])
    off += if_late * np.float32(behind > stakes.on_time[1])
    return (
        factor * worth[0, lane] * seconds + if_late * worth[1, lane] * behind + worth[2, lane] * off
    )
