"""Delay propagation on samples: one scenario's source delays in, the events' actual times out.

Only the events that a delay reaches are visited. All times are in seconds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.compiling import NEVER, in_place, inlined, wide
from ..common.heap import heap_pop, push_once
from ..network.day import Day
from .precedence import (
    LATEST,
    LOWER,
    TAIL,
    Precedence,
    came_in_order,
    follows_trains,
    is_train,
    under,
)
from .scenarios import BEGIN, END, STATION, Scenarios

_LAST_TIME = NEVER // 2
# With a source at one in so many events, visiting all is faster than keeping a heap.
_DENSE = 200


class Spread(NamedTuple):
    """A thread's buffers for `propagate`.

    source (events): the scenario's source delays in seconds, and zero between scenarios.
    late (events): begins with the events that the scenario has made late.
    queue, queued (events, or empty without ranks): a heap of ranks, and which ranks are in it.
    went_first (drives, or empty without trains): whether it left before a train planned ahead of
        it. One left over from another scenario only makes others look further ahead.
    """

    source: Array
    late: Array
    queue: Array
    queued: Array
    went_first: Array


def actual_times(order: Precedence, day: Day, test: Scenarios) -> Iterator[Array]:
    """Each scenario's time for every event. The array is used again for the next."""
    order = under(order, day, test.running)
    spread, time = new_spread(order), order.planned.copy()
    for begin, end, block in zip(test.first, test.first[1:], test.blocks, strict=False):
        events, delays = test.events[begin:end], test.delays[begin:end]
        late = spread.late[: propagate(order, spread, time, events, delays, block)]
        yield time
        time[late] = order.planned[late]


def new_spread(order: Precedence) -> Spread:
    """Empty buffers for one thread."""
    count, ranked = len(order.planned), len(order.rank)
    return Spread(
        source=np.zeros(count, np.int32),
        late=np.empty(count, np.uint32),
        queue=np.empty(ranked, np.int32),
        queued=np.zeros(ranked, np.bool_),
        went_first=np.zeros(len(order.trains.way), np.bool_),
    )


@in_place
def propagate(
    order: Precedence, spread: Spread, time: Array, events: Array, delays: Array, block: Array
) -> int:
    """Move `time` (events; seconds) from planned to actual, and return how many events are late.

    `events` and `delays` (sources; seconds) are the source delays: at a departure one starts it
    late, at an arrival it slows the drive. `block` is a row of `Scenarios.blocks`.
    """
    for index in range(len(events)):
        spread.source[events[index]] += delays[index]
    if len(order.by_rank):
        count = _by_rank(order, spread, time, events, block)
    else:
        count = _along_vehicles(order, spread, time, events, block)
    for event in events:
        spread.source[event] = 0
    return count


@inlined
def restore(order: Precedence, spread: Spread, time: Array, count: int) -> None:
    """Undo `propagate`: put the `count` late events back to their planned `time`."""
    for index in range(count):
        time[spread.late[index]] = order.planned[spread.late[index]]


@inlined
def _earliest(order: Precedence, spread: Spread, event: int, previous: int) -> int:
    """When an event can happen, if its vehicle's event before happens at `previous`."""
    source = spread.source[event]
    at_start = source if event % 2 == 0 else 0
    onward = previous + order.lower[event] + source - at_start
    return min(max(order.planned[event] + at_start, onward), _LAST_TIME)


@inlined
def _unblocked(order: Precedence, block: Array, event: int, time: int) -> int:
    """The time, or the block's end if it keeps this event from departing then."""
    if (
        block[BEGIN] <= time < block[END]
        and event % 2 == 0
        and order.station[event] == block[STATION]
    ):
        return block[END]
    return time


@inlined
def _along_vehicles(
    order: Precedence, spread: Spread, time: Array, events: Array, block: Array
) -> int:
    """`propagate` without holds: follow each source's vehicle until its delay is absorbed."""
    count = 0
    for source in events:
        event = wide(source)
        previous = wide(time[order.before[event]]) if order.before[event] >= 0 else -NEVER
        while event >= 0:
            previous = _unblocked(order, block, event, _earliest(order, spread, event, previous))
            if previous <= time[event]:
                break
            if time[event] == order.planned[event]:
                spread.late[count] = event
                count += 1
            time[event] = previous
            event = wide(order.after[event])
    return count


@inlined
def _by_rank(order: Precedence, spread: Spread, time: Array, events: Array, block: Array) -> int:
    """`propagate` with holds or trains: settle the events that delay reaches, by their rank."""
    every = order.early or _DENSE * len(events) > len(time)
    count = size = 0
    for index in range(0 if every else len(events)):
        event = wide(events[index])
        # A train's arrival is settled with its departure.
        size = _queue(
            order, spread, size, event & ~1 if is_train(order.trains, event // 2) else event
        )
    rank, goes_on = wide(-1), every
    while size or (goes_on and rank + 1 < len(time)):
        if goes_on:
            rank += 1
        else:
            size -= 1
            rank = wide(heap_pop(spread.queue, size))
            spread.queued[rank] = False
        event = wide(order.by_rank[rank])
        count = _settle(order, spread, time, block, event, count)
        if not every:
            size, goes_on = _queue_onward(order, spread, time, event, size)
    return count


@inlined
def _settle(
    order: Precedence, spread: Spread, time: Array, block: Array, event: int, count: int
) -> int:
    """Set an event's actual time, once all before it have theirs. Returns the `count` now late."""
    previous = wide(time[order.before[event]]) if order.before[event] >= 0 else -NEVER
    actual = _earliest(order, spread, event, previous)
    for index in range(order.first_into[event], order.first_into[event + 1]):
        ready = wide(time[order.holds[index, TAIL]]) + order.holds[index, LOWER]
        if ready <= order.holds[index, LATEST]:
            actual = max(actual, ready)
    if not follows_trains(order.trains, event):
        actual = _unblocked(order, block, event, actual)
    elif event % 2:
        actual = _arriving_in_order(order, spread, time, event // 2, actual)
    else:
        actual, arrives = _path(order, spread, time, block, event // 2, actual)
        count = _delay(order, spread, time, event + 1, arrives, count)
    return _delay(order, spread, time, event, actual, count)


@inlined
def _delay(
    order: Precedence, spread: Spread, time: Array, event: int, until: int, count: int
) -> int:
    """Let an event happen no sooner than `until`. Returns the `count` of events now late."""
    if until > time[event]:
        if time[event] == order.planned[event]:
            spread.late[count] = event
            count += 1
        time[event] = until
    return count


@inlined
def _path(
    order: Precedence, spread: Spread, time: Array, block: Array, drive: int, ready: int
) -> tuple[int, int]:
    """When a train that is `ready` to leave does so, and when it reaches the next station.

    It stays behind each train planned ahead of it, unless it may go first and can then be out of
    that train's way at both ends.
    """
    trains, event = order.trains, 2 * drive
    leaves, arrives = ready, _earliest(order, spread, event + 1, ready)
    while True:
        tried, went_first = leaves + arrives, False
        ahead = wide(trains.ahead[drive])
        while ahead >= 0:
            left, came = wide(time[2 * ahead]), wide(time[2 * ahead + 1])
            if (
                leaves + max(trains.least[2 * ahead], 1) <= left
                and arrives + trains.least[2 * ahead + 1] <= came
                and _may_go_first(order, time, ahead, drive)
            ):
                went_first = True
            else:
                leaves = max(leaves, left + trains.least[event])
                arrives = max(arrives, came + trains.least[event + 1])
                if not spread.went_first[ahead]:
                    break
            ahead = wide(trains.ahead[ahead])
        leaves = _unblocked(order, block, event, leaves)
        arrives = max(arrives, _earliest(order, spread, event + 1, leaves))
        # Waiting for one train, or for a block to end, may cost it its lead over another.
        if not went_first or leaves + arrives == tried:
            spread.went_first[drive] = went_first
            return leaves, arrives


@inlined
def _may_go_first(order: Precedence, time: Array, ahead: int, drive: int) -> bool:
    """Trains that came by one way leave as they came. Any other goes before a very late one."""
    if came_in_order(order, ahead, drive):
        return time[2 * drive - 2] < time[2 * ahead - 2]
    return time[2 * ahead] > order.trains.gives_way[ahead]


@inlined
def _arriving_in_order(
    order: Precedence, spread: Spread, time: Array, drive: int, ready: int
) -> int:
    """When a train that could arrive when `ready` does so: in the order in which trains left."""
    trains, latest = order.trains, wide(NEVER)
    ahead = wide(trains.ahead[drive])
    while ahead >= 0:
        came = wide(time[2 * ahead + 1])
        if time[2 * drive] < time[2 * ahead]:
            latest = min(latest, came - trains.least[2 * ahead + 1])
        else:
            ready = max(ready, came + trains.least[2 * drive + 1])
            if not spread.went_first[ahead]:
                break
        ahead = wide(trains.ahead[ahead])
    return min(ready, latest)


@inlined
def _queue_onward(
    order: Precedence, spread: Spread, time: Array, event: int, size: int
) -> tuple[int, bool]:
    """Queue the events that a settled one may delay.

    Returns the heap's size, and whether to go straight on to the next rank without queueing it.
    """
    trains, end = order.trains, event % 2
    late = time[event] > order.planned[event]
    if follows_trains(trains, event):
        arrival = event | 1
        late |= time[arrival] > order.planned[arrival]
        behind = wide(trains.behind[event // 2])
        while behind >= 0 and (
            time[arrival] + trains.least[2 * behind + 1] > order.planned[2 * behind + 1]
            or time[event] + trains.least[2 * behind + end] > order.planned[2 * behind + end]
        ):
            size = _queue(order, spread, size, 2 * behind + end)
            behind = wide(trains.behind[behind])
    if not late:
        return size, False
    for index in range(order.first_from[event], order.first_from[event + 1]):
        size = _queue(order, spread, size, wide(order.held[index]))
    onward = wide(order.after[event])
    if onward < 0:
        return size, False
    if order.rank[onward] == order.rank[event] + 1 and not spread.queued[order.rank[onward]]:
        return size, True
    return _queue(order, spread, size, onward), False


@inlined
def _queue(order: Precedence, spread: Spread, size: int, event: int) -> int:
    return push_once(spread.queue, spread.queued, size, order.rank[event])
