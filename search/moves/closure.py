"""What must follow a move of a line, such that trips that were alike stay alike."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, grouped, nothing
from ...common.clock import LATEST_TIME
from ...common.compiling import Flat, compiled, wide
from ...network.day_rules import MIDNIGHT
from ...network.periodic import Activity
from ...network.plan import Plan
from ...planning.editing.constraints import Constraints

# How a trip gives way: its line from that event on, its line as a whole, or itself alone.
FROM_THERE, WHOLE_LINE, ALONE = range(3)
WORKS = -1


class Ties(NamedTuple):
    """The bounds between events, and which events are alike.

    Event e is tied to `other[first_tie[e]:first_tie[e + 1]]`, each of which happens from `least`
    to `most` seconds after it, and lies between `earliest` and `latest` itself. Its `kind` is its
    periodic event, or else its line, its section with direction, and whether it arrives. Kind k has
    the events `alike[first_alike[k]:first_alike[k + 1]]`. `trip` is by event, and `first_event` by
    trip, with one more.
    """

    first_tie: Flat
    other: Flat
    least: Flat
    most: Flat
    earliest: Flat
    latest: Flat
    kind: Flat
    first_alike: Flat
    alike: Flat
    trip: Flat
    first_event: Flat


def ties_of(constraints: Constraints, kept: Array) -> Ties:
    """All bounds of the start's day, with the turnarounds after the trips that `kept` marks."""
    plan, spans = constraints.start.plan, constraints.spans
    day, vehicles, inner = plan.day, plan.vehicles, plan.day.within_trip
    trips, between = np.flatnonzero(kept & (vehicles.next_trip >= 0)), spans.tail != MIDNIGHT
    turns = day.last_event[trips], day.first_event[vehicles.next_trip[trips]]
    parts = (
        (inner - 1, inner, day.lower[inner], day.upper[inner]),
        (*turns, vehicles.min_turnaround[trips], LATEST_TIME),
        (*vars(day.headways).values(), LATEST_TIME),
        _periodic_bounds(plan),
        [column[between] for column in (spans.tail, spans.head, spans.least, spans.most)],
    )
    columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    tail, head, least, most = map(np.concatenate, columns)
    first_tie, order = grouped(np.append(tail, head), len(day.time))
    both_ways = np.append(head, tail), np.append(least, -most), np.append(most, -least)
    trip, (origin, to) = day.drive_trip.repeat(2), day.station.reshape(-1, 2).T
    drives = (day.trip_line[day.drive_trip] << 42) | (origin << 21) | to
    kind = 2 * np.unique(drives, return_inverse=True)[1].repeat(2) + np.arange(len(trip)) % 2
    kind = day.periodic_event if plan.timetable else kind
    arrays = (
        *(first_tie, *(column[order] for column in both_ways)),
        *(constraints.earliest, constraints.latest, kind, *grouped(kind, int(kind.max()) + 1)),
        *(trip, 2 * day.first_drive),
    )
    return Ties._make(array.astype(np.int32) for array in arrays)


def _periodic_bounds(plan: Plan) -> tuple[Array, ...]:
    """The period's binding activities, each between two of the day's events that stand for it."""
    if plan.timetable is None:
        return (nothing(),) * 4
    net, unit, time = plan.timetable.network, plan.rules.time_unit, plan.day.time
    stands_for = np.full(net.event_count, -1)
    stands_for[plan.day.periodic_event] = np.arange(len(time))
    some = net.binding(unit) | (net.kind <= Activity.DWELL)
    some &= (stands_for[net.tail] >= 0) & (stands_for[net.head] >= 0)
    tail, head = stands_for[net.tail[some]], stands_for[net.head[some]]
    least = time[head] - time[tail] - plan.timetable.slack[some]
    return tail, head, least, least + np.minimum(net.upper - net.lower, net.period - unit)[some]


@compiled
def follow(
    ties: Ties,
    time: Flat,
    seeds: Flat,
    seconds: int,
    in_period: Flat,
    giving_way: int,
    turned: Flat,
    moved: Flat,
) -> int:
    """Mark in `moved` (events) all that must move by `seconds` with the `seeds`.

    Trips that are `in_period` give way with their like, and the others alone. `turned` (events, 2)
    has further events that must follow, or -1, and the seconds that each can spare; it may be
    empty. Returns `WORKS`, or the trip whose move takes an event out of its time window.
    """
    stack = [(wide(event), wide(ties.trip[event])) for event in seeds]
    moved[seeds] = True

    def add(event: int, cause: int) -> None:
        if not moved[event]:
            moved[event] = True
            stack.append((wide(event), wide(cause)))

    def add_trip(trip: int, cause: int) -> None:
        for event in range(ties.first_event[trip], ties.first_event[trip + 1]):
            add(event, cause)

    def push(event: int, by: int, cause: int) -> None:
        trip, kind = ties.trip[event], ties.kind[event]
        itself, first = trip == ties.trip[by], ties.first_event[trip]
        if in_period[trip] and (itself or giving_way != ALONE):
            for alike in ties.alike[ties.first_alike[kind] : ties.first_alike[kind + 1]]:
                if in_period[ties.trip[alike]] and not itself and giving_way == WHOLE_LINE:
                    add_trip(ties.trip[alike], ties.trip[alike])
                elif in_period[ties.trip[alike]]:
                    add(alike, ties.trip[alike])
        elif not itself and ties.earliest[first] <= time[first] + seconds <= ties.latest[first]:
            add_trip(trip, cause)
        else:
            add(event, cause)

    while stack:
        event, cause = stack.pop()
        if not ties.earliest[event] <= time[event] + seconds <= ties.latest[event]:
            return cause
        for tie in range(ties.first_tie[event], ties.first_tie[event + 1]):
            other = ties.other[tie]
            apart = time[other] - time[event] - seconds
            if not (moved[other] or ties.least[tie] <= apart <= ties.most[tie]):
                push(other, event, cause)
        other = turned[event, 0] if len(turned) else -1
        if other >= 0 and not moved[other] and turned[event, 1] < abs(seconds):
            push(other, event, cause)
    return WORKS
