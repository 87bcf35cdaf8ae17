"""Passing delay on, from its sources to only those events that it reaches."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import grouped
from ..common.compiling import NEVER, Flat, compiled, in_place, inlined, wide
from ..common.heap import heap_pop, heap_push
from ..common.messages import InputError
from ..network.plan import Plan

# Columns of Precedence.holds.
TAIL, HEAD, LOWER, LATEST = range(4)
_LAST_TIME = NEVER // 2


class Precedence(NamedTuple):
    """What each event must wait for: its vehicle's event before, and holds by other vehicles.

    A hold keeps its head `LOWER` seconds behind its tail, unless that is after `LATEST`. Headways
    and kept connections are holds. With any, events are settled in the order of their `rank`.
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
    """A thread's buffers. `late` lists the events that a scenario has moved."""

    source: Flat
    late: Flat
    queue: Flat
    queued: Flat


def precedence(plan: Plan, kept_connections: Flat) -> Precedence:
    day, vehicles, headways = plan.day, plan.vehicles, plan.day.headways
    count = len(day.time)
    before = np.arange(-1, count - 1, dtype=np.int32)
    after = np.arange(1, count + 1, dtype=np.int32)
    before[day.first_event], after[day.last_event] = -1, -1
    tail, head, _ = vehicles.turnarounds(day)
    before[head], after[tail] = tail, head
    lower = day.lower.astype(np.int32)
    lower[head] = vehicles.min_turnaround[vehicles.next_trip >= 0]
    always = np.full(len(headways.tail), NEVER)
    holds = np.column_stack((headways.tail, headways.head, headways.lower, always))
    holds = np.concatenate((holds, kept_connections)).astype(np.int32)
    first_into = first_from = held = rank = by_rank = np.zeros(0, np.int32)
    if len(holds):
        first_into, order = (part.astype(np.int32) for part in grouped(holds[:, HEAD], count))
        holds = holds[order]
        first_from, order = (part.astype(np.int32) for part in grouped(holds[:, TAIL], count))
        held = holds[order, HEAD]
        by_rank = _in_order(np.diff(first_into) + (before >= 0), after, first_from, held)
        rank = np.full(count, -1, np.int32)
        rank[by_rank] = np.arange(len(by_rank))
        if len(by_rank) < count:
            stuck = np.flatnonzero(rank < 0)
            name = plan.event_name(int(stuck[day.time[stuck].argmin()]))
            raise InputError(f"{name} waits for itself, by headways or connections of no duration")
    planned, station = day.time.astype(np.int32), day.station.astype(np.int32)
    return Precedence(
        planned, station, before, after, lower, holds, first_into, first_from, held, rank, by_rank
    )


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
    count, ranked = len(order.planned), len(order.rank)
    return Spread(
        np.zeros(count, np.int32),
        np.empty(count, np.uint32),
        np.empty(ranked, np.int32),
        np.zeros(ranked, np.bool_),
    )


@compiled
def _in_order(waits_for: Flat, after: Flat, first_from: Flat, held: Flat) -> Flat:
    """The events, each after all that it waits for. Those in or behind a circle are left out."""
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
    """Move `time` from the planned to the actual times, and return how many events are late.

    A delay at a departure starts it late; one at an arrival slows the drive. `block` is a station
    (or -1), and when its block begins and ends.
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
    if block[1] <= time < block[2] and event % 2 == 0 and order.station[event] == block[0]:
        return block[2]
    return time


@inlined
def _along_vehicles(
    order: Precedence, spread: Spread, time: Flat, events: Flat, block: Flat
) -> int:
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
    count = size = 0
    for event in events:
        size = _push(order, spread, size, event)
    while size:
        size -= 1
        event = order.by_rank[heap_pop(spread.queue, size)]
        spread.queued[event] = False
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
                size = _push(order, spread, size, order.after[event])
            for index in range(order.first_from[event], order.first_from[event + 1]):
                size = _push(order, spread, size, order.held[index])
    return count


@inlined
def _push(order: Precedence, spread: Spread, size: int, event: int) -> int:
    if spread.queued[event]:
        return size
    spread.queued[event] = True
    heap_push(spread.queue, size, order.rank[event])
    return size + 1
