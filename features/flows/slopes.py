"""What a step more or less of slack is worth before every event, from one backward sweep.

Passengers keep their journeys and transfers are left out, so this only says where to look.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import Flat, summing
from ...delays.lanes import FIRST_DAY, FIRST_STATION, LANES


class Slopes(NamedTuple):
    """By event: the lateness that a step `more` of slack before it saves, and `less` adds.

    Before a trip's first event lies its turnaround. `load` has the passengers aboard before each.
    """

    more: Array
    less: Array
    load: Array


@summing
def sweep_back(
    events: Flat,
    slack: Flat,
    late: Flat,
    alighting: Flat,
    blocks: Flat,
    worth: Flat,
    step: float,
    buffer: Flat,
    slopes: Slopes,
) -> None:
    """Fill `more` and `less` at one vehicle's `events`, which are in its order.

    By place in `events`: the `slack` before it in seconds, its delays `late` (places, lanes), and
    the factor `blocks` for the lanes of RT-3. `alighting` (events) is in passengers. `worth`
    (2, lanes) is that of a passenger's second, and of a second at any arrival. `buffer` is
    (3, lanes).
    """
    size, zero, one = np.float32(step), np.float32(0), np.float32(1)
    saved, added, onward = buffer[0], buffer[1], buffer[2]
    saved[:], added[:], onward[:] = 0, 0, size
    for place in range(len(events) - 1, 0, -1):
        event, now, before = events[place], late[place], late[place - 1]
        passengers, arrives = alighting[event], np.float32(event % 2)
        spare, for_blocks, more, less = np.float32(slack[place]), blocks[place], zero, zero
        for lane in range(LANES):
            weight = passengers * (for_blocks if FIRST_STATION <= lane < FIRST_DAY else one)
            weight = weight * worth[0, lane] + arrives * worth[1, lane]
            # No more can be saved further on than is absorbed here.
            absorbed = min(max(now[lane], zero), size)
            saved[lane] = weight * absorbed + saved[lane] * min(absorbed / onward[lane], one)
            onward[lane] = max(absorbed, one)
            passed = min(max(one - (spare - before[lane]) / size, zero), one)
            added[lane] = (one if now[lane] > zero else passed) * (weight * size + added[lane])
            more += saved[lane]
            less += added[lane] if max(now[lane], before[lane]) > zero else zero
        slopes.more[event], slopes.less[event] = more, less
