"""How late the events that matter are, in all scenarios at once and as a distribution.

Those events are the points: where passengers change or arrive, trips end, or vehicles wait for
each other. A point follows from the points before it, so a change is passed on only as far as it
makes a difference.
"""

from typing import NamedTuple

import numpy as np

from ..common.compiling import Flat, inlined, viewing, wide
from ..delays.distributions import Primary, absorb, add, at_least, wait_for
from ..delays.propagation import HEAD, LATEST, LOWER, TAIL, Precedence

# Positions in Lateness.state.
USED, OUT_OF_SPACE = range(2)


class Points(NamedTuple):
    """In the order of time. Point p ends the stretch of a trip from event `start[p]` to `event[p]`.

    `of_event` is the point of each event's stretch. `kind` is the row of an event's random delay.
    `delays[first_delay[e]:first_delay[e + 1]]` are (scenario, seconds) for event e, and
    `blocks[first_block[s]:first_block[s + 1]]` are (scenario, begin, end) for station s.
    """

    start: Flat
    event: Flat
    of_event: Flat
    kind: Flat
    random: Primary
    first_delay: Flat
    delays: Flat
    first_block: Flat
    blocks: Flat


class Lateness(NamedTuple):
    """`late[span[p, 0]:span[p, 1]]` are (scenario, seconds), and `within[p]` is a distribution.

    It holds the points that are `known`; a thread's own lies over the one that all share.
    `level`, `active` and `spare` are buffers.
    """

    known: Flat
    span: Flat
    late: Flat
    within: Flat
    state: Flat
    level: Flat
    active: Flat
    spare: Flat


def new_lateness(points: Points, scenarios: int, space: int) -> Lateness:
    count, steps = len(points.event), points.random.within.shape[1]
    return Lateness(
        known=np.zeros(count, np.bool_),
        span=np.empty((count, 2), np.int64),
        late=np.empty((space + scenarios, 2), np.int32),
        within=np.empty((count, steps), np.float32),
        state=np.zeros(2, np.int64),
        level=np.zeros(scenarios, np.int64),
        active=np.empty(scenarios + 1, np.int32),
        spare=np.empty(steps, np.float32),
    )


@viewing
def late_at(shared: Lateness, own: Lateness, point: int) -> Flat:
    if own.known[point]:
        return own.late[own.span[point, 0] : own.span[point, 1]]
    return shared.late[shared.span[point, 0] : shared.span[point, 1]]


@viewing
def within_at(shared: Lateness, own: Lateness, point: int) -> Flat:
    return own.within[point] if own.known[point] else shared.within[point]


@inlined
def settle(
    order: Precedence, time: Flat, points: Points, shared: Lateness, own: Lateness, point: int
) -> None:
    """Work out a point from those before it, for the planned `time`.

    A scenario's `level` is its delay plus all slack passed so far, so slack costs one addition.
    """
    within, random, step = own.within[point], points.random, points.random.step
    previous, count, passed = wide(order.before[points.start[point]]), 0, 0
    within[:] = 1
    if previous >= 0:
        late, before = (
            late_at(shared, own, points.of_event[previous]),
            within_at(shared, own, points.of_event[previous]),
        )
        for index in range(len(late)):
            count = _raise(own, count, late[index, 0], late[index, 1])
        for index in range(len(within)):
            within[index] = before[index]
    for event in range(points.start[point], points.event[point] + 1):
        slack = time[event] - time[previous] - order.lower[event] if previous >= 0 else 0
        kind, previous = points.kind[event], event
        for index in range(points.first_delay[event], points.first_delay[event + 1]):
            scenario, seconds = points.delays[index, 0], points.delays[index, 1]
            so_far = max(own.level[scenario], passed) if event % 2 else passed + slack
            count = _raise(own, count, scenario, so_far + seconds)
        passed += slack
        if kind >= 0 and event % 2:
            add(within, random, kind, own.spare)
        if slack:
            absorb(within, slack / step, own.spare)
        if kind >= 0 and event % 2 == 0:
            at_least(within, random, kind)
        if len(order.holds):
            count = _hold(order, time, points, shared, own, event, count, passed)
        if event % 2 == 0:
            station = order.station[event]
            for index in range(points.first_block[station], points.first_block[station + 1]):
                scenario, end = points.blocks[index, 0], points.blocks[index, 2]
                actual = time[event] + max(own.level[scenario] - passed, 0)
                if points.blocks[index, 1] <= actual < end:
                    count = _raise(own, count, scenario, passed + end - time[event])
    begin = used = own.state[USED]
    for index in range(count):
        scenario = own.active[index]
        own.late[used, 0], own.late[used, 1] = scenario, min(own.level[scenario] - passed, 1 << 28)
        used += own.level[scenario] > passed
        own.level[scenario] = 0
    if used + len(own.level) >= len(own.late):
        own.state[OUT_OF_SPACE], used = 1, begin
    own.span[point, 0], own.span[point, 1], own.state[USED] = begin, used, used
    own.known[point] = True


@inlined
def _raise(own: Lateness, count: int, scenario: int, level: int) -> int:
    if level <= own.level[scenario]:
        return count
    own.active[count] = scenario
    count += own.level[scenario] == 0
    own.level[scenario] = level
    return count


@inlined
def _hold(
    order: Precedence,
    time: Flat,
    points: Points,
    shared: Lateness,
    own: Lateness,
    event: int,
    count: int,
    passed: int,
) -> int:
    for index in range(order.first_into[event], order.first_into[event + 1]):
        hold, step = order.holds[index], points.random.step
        slack = time[event] - time[hold[TAIL]] - hold[LOWER]
        longest, tail = hold[LATEST] - order.planned[hold[HEAD]], points.of_event[hold[TAIL]]
        # A change of times may have made a kept connection impossible.
        if slack < 0:
            continue
        late = late_at(shared, own, tail)
        for row in range(len(late)):
            if 0 < late[row, 1] - slack <= longest:
                count = _raise(own, count, late[row, 0], passed + late[row, 1] - slack)
        if slack < step * len(own.spare):
            within = own.within[points.of_event[event]]
            wait_for(within, within_at(shared, own, tail), slack / step, longest / step)
    return count
