"""Delay propagation on distributions: how late events are over all scenarios and random days.

A delay's distribution has two parts: a sparse list of its seconds in each scenario, and a `cdf` for
the random delays. They are kept only at *points*: the events where passengers change or arrive,
trips end, or vehicles wait for each other. A point follows from the points before it, so a change
is passed on only as far as it makes a difference.
"""

from typing import NamedTuple

import numpy as np

from ..common.compiling import Flat, inlined, viewing, wide
from ..common.heap import push_once
from .distributions import Primary, advance, wait_for
from .precedence import HEAD, KNOCK_ON, LATEST, LOWER, TAIL, Precedence
from .scenarios import BEGIN, END

# Positions in Lateness.state.
USED, OUT_OF_SPACE = range(2)
# Columns of Points.delays and Lateness.late. Points.blocks has SCENARIO, BEGIN and END.
SCENARIO, SECONDS = range(2)
_LONGEST_DELAY = 1 << 28
# A distribution that moves by less than this is not worth passing on again.
_SAME_CHANCE = 1e-3


class Points(NamedTuple):
    """The points in the order of time, and the source delays of all events.

    start, event (points): the first and last event of the stretch of a trip that a point ends.
    of_event (events): the point that ends each event's stretch.
    kind (events): the row of the event's random delay in `random`, or -1.
    delays (n, 2): SCENARIO and SECONDS; event e's begin at `first_delay[e]` (events + 1).
    blocks (n, 3): SCENARIO, BEGIN and END; station s's begin at `first_block[s]` (stations + 1).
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
    """The delays at the points that are `known` (points).

    late (space, 2): SCENARIO and SECONDS; point p's are `late[span[p, 0]:span[p, 1]]`.
    cdf (points, steps): the distribution under random delays.
    state (2): how many rows of `late` are USED, and whether it ran OUT_OF_SPACE.
    level (scenarios; seconds), active (scenarios + 1), spare (steps): buffers; `level` rests at 0.
    """

    known: Flat
    span: Flat
    late: Flat
    cdf: Flat
    state: Flat
    level: Flat
    active: Flat
    spare: Flat


class Timing(NamedTuple):
    """A plan's precedence, its planned `time` in seconds by event, and how late its points are.

    What `own` knows lies over `shared`, so a thread can try a change without copying the rest.
    """

    order: Precedence
    time: Flat
    points: Points
    shared: Lateness
    own: Lateness


def new_lateness(points: Points, scenarios: int, space: int) -> Lateness:
    """A `Lateness` in which no point is known, with `space` for so many rows of `late`."""
    count, steps = len(points.event), points.random.cdf.shape[1]
    return Lateness(
        known=np.zeros(count, np.bool_),
        span=np.empty((count, 2), np.int64),
        late=np.empty((space + scenarios, 2), np.int32),
        cdf=np.empty((count, steps), np.float32),
        state=np.zeros(2, np.int64),
        level=np.zeros(scenarios, np.int64),
        active=np.empty(scenarios + 1, np.int32),
        spare=np.empty(steps, np.float32),
    )


@viewing
def late_at(timing: Timing, point: int) -> Flat:
    """The rows of (SCENARIO, SECONDS) for the scenarios in which a point is late."""
    own, shared = timing.own, timing.shared
    if own.known[point]:
        return own.late[own.span[point, 0] : own.span[point, 1]]
    return shared.late[shared.span[point, 0] : shared.span[point, 1]]


@viewing
def cdf_at(timing: Timing, point: int) -> Flat:
    """The distribution of a point's delay under random delays."""
    return timing.own.cdf[point] if timing.own.known[point] else timing.shared.cdf[point]


@inlined
def settle(timing: Timing, point: int) -> None:
    """Work out a point's delays from those of the points before it, into `timing.own`.

    A scenario's `level` is its delay plus all slack passed so far, so slack costs one addition.
    """
    order, time, points, _, own = timing
    cdf = own.cdf[point]
    previous, count, passed = wide(order.before[points.start[point]]), 0, 0
    cdf[:] = 1
    if previous >= 0:
        late = late_at(timing, points.of_event[previous])
        before = cdf_at(timing, points.of_event[previous])
        for index in range(len(late)):
            count = _raise(own, count, late[index, SCENARIO], late[index, SECONDS])
        for index in range(len(cdf)):
            cdf[index] = before[index]
    for event in range(points.start[point], points.event[point] + 1):
        slack = time[event] - time[previous] - order.lower[event] if previous >= 0 else 0
        previous = event
        for index in range(points.first_delay[event], points.first_delay[event + 1]):
            scenario, seconds = points.delays[index, SCENARIO], points.delays[index, SECONDS]
            so_far = max(own.level[scenario], passed) if event % 2 else passed + slack
            count = _raise(own, count, scenario, so_far + seconds)
        passed += slack
        advance(cdf, points.random, points.kind[event], event, slack, own.spare)
        if len(order.holds):
            count = _hold(timing, event, count, passed)
        if event % 2 == 0:
            station = order.station[event]
            for index in range(points.first_block[station], points.first_block[station + 1]):
                scenario, end = points.blocks[index, SCENARIO], points.blocks[index, END]
                actual = time[event] + max(own.level[scenario] - passed, 0)
                if points.blocks[index, BEGIN] <= actual < end:
                    count = _raise(own, count, scenario, passed + end - time[event])
    begin = used = own.state[USED]
    for index in range(count):
        scenario = own.active[index]
        own.late[used, SCENARIO] = scenario
        own.late[used, SECONDS] = min(own.level[scenario] - passed, _LONGEST_DELAY)
        used += own.level[scenario] > passed
        own.level[scenario] = 0
    if used + len(own.level) >= len(own.late):
        own.state[OUT_OF_SPACE], used = 1, begin
    own.span[point, 0], own.span[point, 1], own.state[USED] = begin, used, used
    own.known[point] = True


@inlined
def _raise(own: Lateness, count: int, scenario: int, level: int) -> int:
    """Raise a scenario's level to at least `level`. Returns the new `count` of active scenarios."""
    if level <= own.level[scenario]:
        return count
    own.active[count] = scenario
    count += own.level[scenario] == 0
    own.level[scenario] = level
    return count


@inlined
def _hold(timing: Timing, event: int, count: int, passed: int) -> int:
    """Apply the holds into an event, after `passed` seconds of slack. Returns as `_raise` does."""
    order, time, points, _, own = timing
    for index in range(order.first_into[event], order.first_into[event + 1]):
        hold, step = order.holds[index], points.random.step
        slack = time[event] - time[hold[TAIL]] - hold[LOWER]
        longest, tail = hold[LATEST] - order.planned[hold[HEAD]], points.of_event[hold[TAIL]]
        # A change of times may have made a kept connection impossible.
        if slack < 0:
            continue
        late = late_at(timing, tail)
        for row in range(len(late)):
            if 0 < late[row, SECONDS] - slack <= longest:
                count = _raise(own, count, late[row, SCENARIO], passed + late[row, SECONDS] - slack)
        # A train and the one ahead are late together, which a product of chances cannot show.
        if slack < step * len(own.spare) and not hold[KNOCK_ON]:
            cdf = own.cdf[points.of_event[event]]
            wait_for(cdf, cdf_at(timing, tail), slack / step, longest / step)
    return count


@inlined
def differs(shared: Lateness, own: Lateness, point: int) -> bool:
    """Whether a point's delays in `own` differ from those in `shared` by enough to pass on."""
    mine, theirs = own.span[point], shared.span[point]
    if mine[1] - mine[0] != theirs[1] - theirs[0]:
        return True
    found = False
    for index in range(mine[1] - mine[0]):
        for column in range(2):
            found |= own.late[mine[0] + index, column] != shared.late[theirs[0] + index, column]
    for index in range(own.cdf.shape[1]):
        found |= abs(own.cdf[point, index] - shared.cdf[point, index]) > _SAME_CHANCE
    return found


@inlined
def queue_onward(timing: Timing, heap: Flat, queued: Flat, size: int, event: int) -> int:
    """Put the points that wait for `event` on a heap, as `push_once` does. Returns its size."""
    order, point_of = timing.order, timing.points.of_event
    if order.after[event] >= 0:
        size = push_once(heap, queued, size, point_of[order.after[event]])
    if len(order.holds):
        for index in range(order.first_from[event], order.first_from[event + 1]):
            size = push_once(heap, queued, size, point_of[order.held[index]])
    return size
