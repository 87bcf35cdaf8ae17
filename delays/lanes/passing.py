"""A day's events settled in all lanes at once.

This gives what `propagation` does, for a search that asks about a whole day thousands of times.
"""

import numpy as np

from ...common.compiling import NEVER, Flat, in_place, inlined, wide
from ..precedence import (
    KNOCK_ON,
    LATEST,
    LOWER,
    TAIL,
    Precedence,
    follows_trains,
    is_train,
    settling_order,
)
from .costs import Weights, weigh
from .following import arrive_in_order, follow
from .sources import BLOCK_EVERY, DAYS, FIRST_DAY, LANES, STARTS, Sources
from .state import ADDED, ARRIVES, IRREGULARITY, LIMIT, NOW, OWN, Lanes

NO_TRACE = np.zeros((0, LANES), np.float32)
# Sums in 32 bits are moved to 64 after so many events, before they lose digits.
_SUM_EVERY = 256


def passed(
    order: Precedence, sources: Sources, weights: Weights, wanted: Flat, space: Flat = NO_TRACE
) -> Lanes:
    """Pass all scenarios through the day, and keep the lateness of the `wanted` events.

    `space` may be the `kept` of a pass that is no longer needed.
    """
    if len(order.planned) != len(sources.early) or not len(weights.blocks):
        raise ValueError("the sources and weights are not those of this day")
    events, row = settling_order(order), np.full(len(order.planned), -1, np.int32)
    row[wanted] = row[order.holds[:, TAIL]] = 0
    rows = _number_rows(order, events, row)
    lanes = Lanes(
        row=row,
        kept=space if len(space) >= rows else np.empty((rows + rows // 16, LANES), np.float32),
        went_first=np.zeros(len(order.trains.way), np.bool_),
        buffer=np.zeros((LIMIT + 1, LANES), np.float32),
        total=np.zeros(LANES),
        measures=np.zeros(IRREGULARITY + 1),
    )
    pass_along(order, events, sources, weights, lanes, NO_TRACE)
    return lanes


@in_place
def _number_rows(order: Precedence, events: Flat, row: Flat) -> int:
    """Number the rows that are 0, the trains', and those at which a vehicle's events break off."""
    count = 0
    for index in range(len(events)):
        event, onward = events[index], order.after[events[index]]
        breaks_off = onward >= 0 and (index + 1 == len(events) or events[index + 1] != onward)
        if row[event] == 0 or breaks_off or is_train(order.trains, event // 2):
            row[event] = count
            count += 1
    return count


@in_place
def pass_along(
    order: Precedence, events: Flat, sources: Sources, weights: Weights, lanes: Lanes, trace: Flat
) -> None:
    """Settle the `events` in all lanes, and add what they cost to `lanes.total` and `.measures`.

    They are all events in their order or, after such a pass, one vehicle's. Unless it is empty,
    `trace` (as many rows, LANES) gets the lateness of each.
    """
    now, own, previous = lanes.buffer[NOW], lanes.buffer[OWN], wide(-1)
    for index in range(len(events)):
        event = wide(events[index])
        before = wide(order.before[event])
        if before != previous and before >= 0:
            _copy(lanes.kept[lanes.row[before]], now)
        if event % 2 == 0:
            _get_ready(order, sources, event, now)
        elif is_train(order.trains, event // 2):
            _copy(lanes.kept[lanes.row[event]], now)
        else:
            _drive(order, sources, event // 2, now)
            _stop_at_plan(now, sources.early[event])
        if len(order.holds):
            _hold(order, sources, lanes, event)
        if event % 2 == 0:
            _leave(order, sources, lanes, event // 2)
        elif follows_trains(order.trains, event):
            arrive_in_order(order, sources, lanes, event // 2)
        if lanes.row[event] >= 0:
            _copy(now, lanes.kept[lanes.row[event]])
        if len(trace):
            _copy(now, trace[index])
        weigh(order, sources, weights, lanes, event)
        previous = event
        if index % _SUM_EVERY == 0 or index == len(events) - 1:
            for lane in range(LANES):
                lanes.total[lane] += own[lane]
                own[lane] = 0


@inlined
def _copy(late: Flat, to: Flat) -> None:
    for lane in range(LANES):
        to[lane] = late[lane]


@inlined
def _get_ready(order: Precedence, sources: Sources, event: int, now: Flat) -> None:
    """Turn `now` from the vehicle's lateness at its event before to when it is ready to leave."""
    before, trip = order.before[event], sources.trip_starting[event // 2]
    if before < 0:
        now[:] = 0
        for lane in range(STARTS):
            now[lane] = sources.late_start[trip, lane]
    else:
        standing, needed = order.planned[event] - order.planned[before], order.lower[event]
        on_random_days = min(needed, sources.turnaround) if trip >= 0 else needed
        if standing != on_random_days or sources.early[before]:
            for lane in range(FIRST_DAY):
                now[lane] -= np.float32(standing - needed)
            for lane in range(FIRST_DAY, LANES):
                now[lane] -= np.float32(standing - on_random_days)
            _stop_at_plan(now, sources.early[event])
    if trip >= 0:
        days, drawn = now[FIRST_DAY:], sources.random_start[trip]
        for day in range(DAYS):
            days[day] = max(days[day], np.float32(drawn[day]))


@inlined
def _drive(order: Precedence, sources: Sources, drive: int, late: Flat) -> None:
    """Add a drive's source delays to `late`, and take its slack off."""
    arrival = 2 * drive + 1
    slack = np.float32(order.planned[arrival] - order.planned[arrival - 1] - order.lower[arrival])
    drawn = sources.random_drive[drive]
    for lane in range(FIRST_DAY):
        late[lane] -= slack
    for day in range(DAYS):
        late[FIRST_DAY + day] += np.float32(drawn[day]) - slack
    late[sources.slow_lane[drive]] += sources.slowed[drive]


@inlined
def _stop_at_plan(late: Flat, early: bool) -> None:
    """Let nothing happen before its time, except on random days at an event that may be `early`."""
    for lane in range(FIRST_DAY):
        late[lane] = max(late[lane], np.float32(0))
    floor = np.float32(-NEVER if early else 0)
    for lane in range(FIRST_DAY, LANES):
        late[lane] = max(late[lane], floor)


@inlined
def _hold(order: Precedence, sources: Sources, lanes: Lanes, event: int) -> None:
    """Let the event wait for the tails of its holds."""
    now, planned = lanes.buffer[NOW], wide(order.planned[event])
    for index in range(order.first_into[event], order.first_into[event + 1]):
        tail = order.holds[index, TAIL]
        spare = np.float32(planned - order.planned[tail] - order.holds[index, LOWER])
        longest = np.float32(order.holds[index, LATEST] - planned)
        late = lanes.kept[lanes.row[tail]]
        for lane in range(sources.knock_on_lanes if order.holds[index, KNOCK_ON] else LANES):
            ready = late[lane] - spare
            now[lane] = max(now[lane], ready) if ready <= longest else now[lane]


@inlined
def _leave(order: Precedence, sources: Sources, lanes: Lanes, drive: int) -> None:
    """Let a vehicle wait for a block's end, and a train also for its path to the next station."""
    now, arrives = lanes.buffer[NOW], lanes.buffer[ARRIVES]
    if not is_train(order.trains, drive):
        _block(order, sources, drive, now)
        return
    added = lanes.buffer[ADDED]
    added[:] = 0
    _drive(order, sources, drive, added)
    for lane in range(LANES):
        arrives[lane] = now[lane] + added[lane]
    _stop_at_plan(arrives, sources.early[2 * drive + 1])
    blocked, again = False, True
    while again:
        went_first, moved = follow(order, sources, lanes, drive)
        lanes.went_first[drive] = went_first
        # Waiting for one train, or for a block to end, may cost it its lead over another.
        again = moved and went_first
        if not again and not blocked and _block(order, sources, drive, now):
            blocked, again = True, went_first
            lane = sources.block_lane[drive]
            arrives[lane] = max(arrives[lane], now[lane] + added[lane])
    _copy(arrives, lanes.kept[lanes.row[2 * drive + 1]])


@inlined
def _block(order: Precedence, sources: Sources, drive: int, now: Flat) -> bool:
    """Hold a departure until its station's block ends, and say whether it was in one."""
    lane = sources.block_lane[drive]
    since = (order.planned[2 * drive] + int(now[lane]) - sources.block_phase[drive]) % BLOCK_EVERY
    now[lane] += max(sources.block_seconds[drive] - since, 0)
    return since < sources.block_seconds[drive]
