"""What each event of a day must wait for, and an order in which to settle the events.

Both ways of passing delay on, `propagation` and `lanes`, work from this. Times are in seconds.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, grouped, sorted_by
from ..common.compiling import NEVER, compiled, inlined, wide
from ..common.messages import InputError
from ..network.day import Day, Vehicles
from ..network.plan import Plan
from ..network.tracks import NO_TRACK
from .scenarios import Running
from .trains import NO_TRAINS, Trains, sharing_a_track, trains_of

# Columns of Precedence.holds.
TAIL, HEAD, LOWER, LATEST, KNOCK_ON = range(5)
_NONE = np.zeros(0, np.int32)
_NO_HOLDS = np.zeros((0, KNOCK_ON + 1), np.int32)


class Precedence(NamedTuple):
    """What each event must wait for: its vehicle's event before, holds, and the trains ahead.

    A hold keeps its head `LOWER` seconds behind its tail, unless that is after `LATEST`. A day's
    own headways and its kept connections are holds. So is the `KNOCK_ON` between trains that share
    a track for part of their way. Without holds and trains, the arrays from `holds` on are empty.

    planned, station (events): the planned time in seconds, and where the event happens.
    before, after (events): the vehicle's previous and next event, or -1.
    lower (events): the least seconds since the event `before`.
    holds (holds, 5): sorted by head; those into event e begin at `first_into[e]` (events + 1).
    held (holds): the heads, sorted by tail; those of e begin at `first_from[e]` (events + 1).
    rank, by_rank (events): each event's position in the order of settling, and that order. Events
        that wait for another vehicle go by their time, and the others follow their vehicle at once.
    `early` says that the planned times are only the earliest, so that they may break any hold.
    """

    planned: Array
    station: Array
    before: Array
    after: Array
    lower: Array
    holds: Array = _NO_HOLDS
    first_into: Array = _NONE
    first_from: Array = _NONE
    held: Array = _NONE
    rank: Array = _NONE
    by_rank: Array = _NONE
    trains: Trains = NO_TRAINS
    early: bool = False


def within_trips(day: Day) -> Precedence:
    """The precedence of trips that each run alone: no turnarounds, and no holds."""
    before = np.arange(-1, len(day.time) - 1, dtype=np.int32)
    after = before + 2
    before[day.first_event] = -1
    after[day.last_event] = -1
    planned, station, lower = (part.astype(np.int32) for part in (day.time, day.station, day.lower))
    return Precedence(planned, station, before, after, lower)


def within_tours(day: Day, vehicles: Vehicles) -> Precedence:
    """The precedence of vehicles that each run alone: turnarounds, but no holds."""
    order = within_trips(day)
    tail, head, _ = vehicles.turnarounds(day)
    order.before[head] = tail
    order.after[tail] = head
    order.lower[head] = vehicles.min_turnaround[vehicles.next_trip >= 0]
    return order


def precedence(plan: Plan, kept_connections: Array, very_late: int) -> Precedence:
    """A plan's precedence, with its headways, its trains, and the `kept_connections` (n, 4).

    A train that is more than `very_late` seconds late may have to let others go first.
    """
    day, left_out = plan.day, _NONE
    if not (day.tracks or len(day.headways.tail) or len(kept_connections)):
        return within_tours(day, plan.vehicles)
    while True:
        trains = trains_of(day, very_late, left_out) if day.tracks else NO_TRAINS
        holds = _holds(day, trains, kept_connections, very_late, left_out)
        order = within_tours(day, plan.vehicles)
        if not len(holds) and not day.tracks:
            return order
        order = _ranked(order, holds, trains)
        stuck = order.rank < 0
        if not stuck.any():
            return order
        # Vehicles that meet twice within one second cannot all wait for each other.
        tail, head = kept_connections[:, TAIL], kept_connections[:, HEAD]
        circling = stuck[tail] & (day.time[tail] == day.time[head])
        instant = np.flatnonzero(stuck[::2] & (day.time[::2] == day.time[1::2]))
        if circling.any():
            kept_connections = kept_connections[~circling]
        elif day.tracks and len(np.setdiff1d(instant, left_out)):
            left_out = np.union1d(left_out, instant)
        else:
            name = plan.event_name(int(np.where(stuck, day.time, NEVER).argmin()))
            raise InputError(f"{name} waits for itself, by headways or connections of no duration")


def in_planned_order(plan: Plan, kept_connections: Array, very_late: int) -> Precedence:
    """As `precedence`, but with holds in place of trains, so that a change stays local.

    A train then keeps its place behind one that came the same way, and behind any other until
    that is `very_late`. It follows at the headway, or at its planned gap where that is less.
    """
    order, day = precedence(plan, kept_connections, very_late), plan.day
    if not day.tracks:
        return order
    trains, headway = order.trains, day.tracks.headway
    follower = np.flatnonzero(trains.ahead >= 0)
    leader = trains.ahead[follower]
    way_in = trains.way_in[follower]
    joins = np.tile((way_in == NO_TRACK) | (way_in != trains.way_in[leader]), 2)
    tail, head = (np.append(2 * of, 2 * of + 1) for of in (leader, follower))
    least = np.maximum(headway[tail], headway[head])
    latest = np.where(joins, day.time[tail] + very_late + least, NEVER)
    holds = np.vstack((order.holds, _rows(tail, head, least, latest, True)))
    while True:
        ranked = _ranked(within_tours(day, plan.vehicles), holds, NO_TRAINS)
        if (ranked.rank >= 0).all():
            return ranked
        # Only events of one second can wait for each other in a circle.
        level = day.time[holds[:, TAIL]] >= day.time[holds[:, HEAD]]
        holds = holds[~(level & (ranked.rank[holds[:, HEAD]] < 0))]


def under(order: Precedence, day: Day, running: Running | None) -> Precedence:
    """The precedence of a day whose vehicles may be early: its planned times are the earliest."""
    if running is None:
        return order
    lower = running.lower.astype(np.int32)
    lower[day.first_event] = np.minimum(order.lower[day.first_event], running.turnaround)
    earliest = running.earliest.astype(np.int32)
    if running.is_recorded:
        return Precedence(earliest, order.station, order.before, order.after, lower)
    order = order._replace(planned=earliest, lower=lower, early=True)
    if running.knock_on:
        return order
    holds = order.holds.copy()
    holds[holds[:, KNOCK_ON] > 0, LATEST] = -NEVER
    return order._replace(holds=holds, trains=NO_TRAINS)


def settling_order(order: Precedence) -> Array:
    """The events, such that each comes after all that it waits for."""
    return order.by_rank if len(order.by_rank) else _along_tours(order.before, order.after)


def _holds(
    day: Day, trains: Trains, kept_connections: Array, very_late: int, left_out: Array
) -> Array:
    """The rows of `Precedence.holds`, in any order."""
    own = day.headways
    rows = [_rows(own.tail, own.head, own.lower, NEVER, False), _rows(*kept_connections.T, False)]
    if day.tracks:
        tail, head, least = sharing_a_track(day, trains)
        if len(left_out):
            kept = ~np.isin(tail // 2, left_out) & ~np.isin(head // 2, left_out)
            tail, head, least = tail[kept], head[kept], least[kept]
        rows.append(_rows(tail, head, least, day.time[tail] + very_late + least, True))
    return np.vstack(rows)


def _rows(*columns: Array | int) -> Array:
    """Holds from their columns, of which some may be one number for all."""
    rows = np.empty((np.size(columns[0]), len(columns)), np.int32)
    for index, column in enumerate(columns):
        rows[:, index] = column
    return rows


def _ranked(order: Precedence, holds: Array, trains: Trains) -> Precedence:
    """The order with these holds and trains. An event in or behind a circle has the rank -1."""
    count = len(order.planned)
    first_into, by_head = grouped(holds[:, HEAD], count)
    holds = holds[by_head]
    first_from, by_tail = grouped(holds[:, TAIL], count)
    if len(trains.way):
        # The last entry is for NO_TRACK.
        is_held = np.zeros(trains.way.max() + 2, np.bool_)
        is_held[trains.way[holds[holds[:, HEAD] % 2 == 1, HEAD] // 2]] = True
        is_held[NO_TRACK] = False
        trains = trains._replace(held_on_arrival=is_held[trains.way])
    order = order._replace(
        holds=holds,
        first_into=first_into.astype(np.int32),
        first_from=first_from.astype(np.int32),
        held=holds[by_tail, HEAD],
        trains=trains,
    )
    events, moments = _moments(order)
    by_rank, rank = events[sorted_by(moments)], np.full(count, -1, np.int32)
    rank[by_rank] = np.arange(len(by_rank), dtype=np.int32)
    return order._replace(rank=rank, by_rank=by_rank)


@inlined
def is_train(trains: Trains, drive: int) -> bool:
    """Whether the drive keeps its place among the others on its way."""
    return len(trains.way) > 0 and trains.way[drive] != NO_TRACK


@inlined
def follows_trains(trains: Trains, event: int) -> bool:
    """Whether the event is settled against the trains ahead.

    A train's departure settles its arrival too, unless that can yet be held.
    """
    return is_train(trains, event // 2) and (event % 2 == 0 or trains.held_on_arrival[event // 2])


@inlined
def came_in_order(order: Precedence, ahead: int, drive: int) -> bool:
    """Whether two drives' trains came by the same way, and were planned in this order there too."""
    way_in = order.trains.way_in
    same_way = way_in[drive] != NO_TRACK and way_in[drive] == way_in[ahead]
    return same_way and order.rank[2 * ahead - 2] < order.rank[2 * drive - 2]


@compiled
def _along_tours(before: Array, after: Array) -> Array:
    """The events, one vehicle after the other. The arrays are `Precedence`'s."""
    events, count = np.empty(len(before), np.int32), 0
    for first in range(len(before)):
        event = first if before[first] < 0 else -1
        while event >= 0:
            events[count] = event
            count += 1
            event = after[event]
    return events[:count]


@compiled
def _moments(order: Precedence) -> tuple[Array, Array]:
    """The events in a topological order, and the moment at which each last met another vehicle."""
    count, trains = len(order.planned), order.trains
    waits_for = np.zeros(count, np.int32)
    # Twice the planned second, so that arrivals can come before the departures of that second.
    moment = np.zeros(count, np.int32)
    free, size = np.empty(count, np.int32), 0
    for event in range(count):
        holds = order.first_into[event + 1] - order.first_into[event]
        following = follows_trains(trains, event)
        if holds or following:
            moment[event] = 2 * order.planned[event] + 1 - event % 2
        waits_for[event] = holds + (order.before[event] >= 0)
        waits_for[event] += following and trains.ahead[event // 2] >= 0
        free[size] = event
        size += waits_for[event] == 0

    settled, moments, done = np.empty(count, np.int32), np.empty(count, np.int32), 0
    while size:
        size -= 1
        event = wide(free[size])
        settled[done], moments[done] = event, moment[event]
        done += 1
        end = order.first_from[event + 1]
        # The vehicle's own next event comes last, and so is taken next.
        for index in range(order.first_from[event], end + 2):
            onward = order.held[index] if index < end else order.after[event]
            if index == end:
                behind = trains.behind[event // 2] if follows_trains(trains, event) else -1
                onward = 2 * behind + event % 2
            if onward >= 0:
                moment[onward] = max(moment[onward], moment[event])
                waits_for[onward] -= 1
                if waits_for[onward] == 0:
                    free[size] = onward
                    size += 1
    return settled[:done], moments[:done]
