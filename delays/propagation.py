"""Delay propagation on samples: one scenario's source delays in, the events' actual times out.

Only the events that a delay reaches are visited. All times are in seconds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import grouped
from ..common.compiling import NEVER, Flat, compiled, in_place, inlined, wide
from ..common.heap import heap_pop, push_once
from ..common.messages import InputError
from ..network.day import Day
from ..network.plan import Plan
from .scenarios import BEGIN, END, STATION, Running, Scenarios

# Columns of Precedence.holds.
TAIL, HEAD, LOWER, LATEST = range(4)
_LAST_TIME = NEVER // 2


class Precedence(NamedTuple):
    """What each event must wait for: its vehicle's event before, and holds by other vehicles.

    A hold keeps its head `LOWER` seconds behind its tail, unless that is after `LATEST`. Headways
    and kept connections are holds. Without any, the last six arrays are empty.

    planned, station (events): the planned time in seconds, and where the event happens.
    before, after (events): the vehicle's previous and next event, or -1.
    lower (events): the least seconds since the event `before`.
    holds (holds, 4): sorted by head; those into event e begin at `first_into[e]` (events + 1).
    held (holds): the heads, sorted by tail; those of e begin at `first_from[e]` (events + 1).
    rank, by_rank (events): each event's position in a topological order, and that order.
    """

    planned: Flat
    station: Flat
    before: Flat
    after: Flat
    lower: Flat
    holds: Flat
    first_into: Flat
    first_from: Flat
    held: Flat
    rank: Flat
    by_rank: Flat


class Spread(NamedTuple):
    """A thread's buffers for `propagate`.

    source (events): the scenario's source delays in seconds, and zero between scenarios.
    late (events): begins with the events that the scenario has made late.
    queue, queued (events, or empty without holds): a heap of ranks, and which ranks are in it.
    """

    source: Flat
    late: Flat
    queue: Flat
    queued: Flat


def within_trips(day: Day) -> Precedence:
    """The precedence of trips that each run alone: no turnarounds, and no holds."""
    before = np.arange(-1, len(day.time) - 1, dtype=np.int32)
    after, none = before + 2, np.zeros(0, np.int32)
    before[day.first_event], after[day.last_event] = -1, -1
    planned, station, lower = (part.astype(np.int32) for part in (day.time, day.station, day.lower))
    return Precedence(planned, station, before, after, lower, none.reshape(0, 4), *[none] * 5)


def precedence(plan: Plan, kept_connections: Flat) -> Precedence:
    """A plan's precedence, with its headways and `kept_connections` (n, 4) as the holds."""
    day, vehicles, headways = plan.day, plan.vehicles, plan.day.headways
    order, count = within_trips(day), len(day.time)
    tail, head, _ = vehicles.turnarounds(day)
    order.before[head], order.after[tail] = tail, head
    order.lower[head] = vehicles.min_turnaround[vehicles.next_trip >= 0]
    always = np.full(len(headways.tail), NEVER)
    holds = np.column_stack((headways.tail, headways.head, headways.lower, always))
    holds = np.concatenate((holds, kept_connections)).astype(np.int32)
    if not len(holds):
        return order
    first_into, by_head = (part.astype(np.int32) for part in grouped(holds[:, HEAD], count))
    holds = holds[by_head]
    first_from, by_tail = (part.astype(np.int32) for part in grouped(holds[:, TAIL], count))
    held = holds[by_tail, HEAD]
    by_rank = _in_order(np.diff(first_into) + (order.before >= 0), order.after, first_from, held)
    rank = np.full(count, -1, np.int32)
    rank[by_rank] = np.arange(len(by_rank))
    if len(by_rank) < count:
        stuck = np.flatnonzero(rank < 0)
        instant = day.time[kept_connections[:, TAIL]] == day.time[kept_connections[:, HEAD]]
        # Vehicles that meet twice within one second cannot all wait for each other.
        if (circling := instant & (rank[kept_connections[:, TAIL]] < 0)).any():
            return precedence(plan, kept_connections[~circling])
        name = plan.event_name(int(stuck[day.time[stuck].argmin()]))
        raise InputError(f"{name} waits for itself, by headways or connections of no duration")
    return Precedence(*order[:5], holds, first_into, first_from, held, rank, by_rank)


def under(order: Precedence, day: Day, running: Running | None) -> Precedence:
    """The precedence of a day whose vehicles may be early: its planned times are the earliest."""
    if running is None:
        return order
    lower = running.lower.astype(np.int32)
    lower[day.first_event] = np.minimum(order.lower[day.first_event], running.turnaround)
    return order._replace(planned=running.earliest.astype(np.int32), lower=lower)


def actual_times(order: Precedence, day: Day, test: Scenarios) -> Iterator[Flat]:
    """Each scenario's time for every event. The array is used again for the next."""
    order = under(order, day, test.running)
    spread, time = new_spread(order), order.planned.copy()
    for begin, end, block in zip(test.first, test.first[1:], test.blocks, strict=False):
        propagate(order, spread, time, test.events[begin:end], test.delays[begin:end], block)
        yield time
        time[:] = order.planned


def in_time_order(order: Precedence, events: Flat) -> Flat:
    """The positions of the events, such that each comes after all that it waits for."""
    by_rank = order.by_rank
    if not len(by_rank):
        no_holds = np.zeros(len(order.after) + 1, np.int32)
        by_rank = _in_order((order.before >= 0).astype(np.int64), order.after, no_holds, order.held)
    rank = np.empty(len(by_rank), np.int64)
    rank[by_rank] = np.arange(len(by_rank))
    return (order.planned[events].astype(np.int64) << 32 | rank[events]).argsort()


def new_spread(order: Precedence) -> Spread:
    """Empty buffers for one thread."""
    count, ranked = len(order.planned), len(order.rank)
    source, late = np.zeros(count, np.int32), np.empty(count, np.uint32)
    return Spread(source, late, np.empty(ranked, np.int32), np.zeros(ranked, np.bool_))


@compiled
def _in_order(waits_for: Flat, after: Flat, first_from: Flat, held: Flat) -> Flat:
    """The events in topological order. Those in or behind a circle are left out.

    `waits_for` (events) counts each event's predecessors, and is used up. The rest is
    `Precedence`'s.
    """
    order = np.empty(len(after), np.int32)
    free = [event for event in range(len(after)) if waits_for[event] == 0]
    count = 0
    while free:
        event = free.pop()
        order[count] = event
        count += 1
        for index in range(first_from[event], first_from[event + 1] + 1):
            onward = held[index] if index < first_from[event + 1] else after[event]
            if onward >= 0:
                waits_for[onward] -= 1
                if waits_for[onward] == 0:
                    free.append(onward)
    return order[:count]


@in_place
def propagate(
    order: Precedence, spread: Spread, time: Flat, events: Flat, delays: Flat, block: Flat
) -> int:
    """Move `time` (events; seconds) from planned to actual, and return how many events are late.

    `events` and `delays` (sources; seconds) are the source delays: at a departure one starts it
    late, at an arrival it slows the drive. `block` is a row of `Scenarios.blocks`.
    """
    for index in range(len(events)):
        spread.source[events[index]] += delays[index]
    if len(order.holds):
        count = _by_rank(order, spread, time, events, block)
    else:
        count = _along_vehicles(order, spread, time, events, block)
    for event in events:
        spread.source[event] = 0
    return count


@inlined
def restore(order: Precedence, spread: Spread, time: Flat, count: int) -> None:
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
def _unblocked(order: Precedence, block: Flat, event: int, time: int) -> int:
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
    order: Precedence, spread: Spread, time: Flat, events: Flat, block: Flat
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
def _by_rank(order: Precedence, spread: Spread, time: Flat, events: Flat, block: Flat) -> int:
    """`propagate` with holds: settle the events that delay reaches in topological order."""
    count = size = 0
    for event in events:
        size = push_once(spread.queue, spread.queued, size, order.rank[event])
    while size:
        size -= 1
        rank = heap_pop(spread.queue, size)
        event, spread.queued[rank] = order.by_rank[rank], False
        previous = wide(time[order.before[event]]) if order.before[event] >= 0 else -NEVER
        actual = _earliest(order, spread, event, previous)
        for index in range(order.first_into[event], order.first_into[event + 1]):
            hold = order.holds[index]
            if time[hold[TAIL]] + hold[LOWER] <= hold[LATEST]:
                actual = max(actual, time[hold[TAIL]] + hold[LOWER])
        actual = _unblocked(order, block, event, actual)
        if actual > time[event]:
            time[event] = actual
            spread.late[count] = event
            count += 1
            if order.after[event] >= 0:
                size = push_once(spread.queue, spread.queued, size, order.rank[order.after[event]])
            for index in range(order.first_from[event], order.first_from[event + 1]):
                size = push_once(spread.queue, spread.queued, size, order.rank[order.held[index]])
    return count
