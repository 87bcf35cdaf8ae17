"""Many scenarios passed through a day side by side, each in a lane of one vector.

This gives what `propagation` does, for a search that asks about a whole day thousands of times. A
lane holds an event's lateness in seconds, which is negative where a vehicle is early.
"""

from typing import NamedTuple

import numpy as np

from ..common.compiling import NEVER, Flat, in_place, inlined, summing, wide
from .lane_sources import BLOCK_EVERY, DAYS, FIRST_DAY, FIRST_STATION, LANES, Sources
from .precedence import (
    KNOCK_ON,
    LATEST,
    LOWER,
    TAIL,
    Precedence,
    came_in_order,
    follows_trains,
    is_train,
    settling_order,
)

# Rows of Lanes.buffer.
_NOW, _OWN, _ARRIVES, _ADDED, _ZEROS, _FIRST, _LATEST = range(7)
# Sums in 32 bits are moved to 64 after so many events, before they lose digits.
_SUM_EVERY = 256


class Weights(NamedTuple):
    """What a second of delay costs, in passengers.

    By event: those `alighting` for good, and those `boarding` at their first stop, who lose by an
    early departure. `blocks` is the factor for the lanes of RT-3, by the hour. If there are weights
    by departure for `irregular` gaps, the vehicles' own punctuality is measured too, at the events
    `at_timepoint` and within the seconds `on_time` (2).
    """

    alighting: Flat
    boarding: Flat
    blocks: Flat
    irregular: Flat
    at_timepoint: Flat
    on_time: Flat


# Positions in the measures of the vehicles' punctuality.
LATENESS, OFF_TIME, IRREGULARITY = range(3)


class Lanes(NamedTuple):
    """One thread's buffers for a day, and what a pass leaves in them.

    row (events): the event's row in `kept` (rows, LANES), or -1 if no other event asks for it.
    went_first (drives): whether, in any lane, a train left before one planned ahead of it.
    buffer (7, LANES): for the event in hand.
    total (LANES): the passenger-seconds of delay. measures (3): the vehicles' punctuality.
    """

    row: Flat
    kept: Flat
    went_first: Flat
    buffer: Flat
    total: Flat
    measures: Flat


NO_TRACE = np.zeros((0, LANES), np.float32)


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
        buffer=np.zeros((_LATEST + 1, LANES), np.float32),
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
    now, own, previous = lanes.buffer[_NOW], lanes.buffer[_OWN], wide(-1)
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
            _arrive_in_order(order, sources, lanes, event // 2)
        if lanes.row[event] >= 0:
            _copy(now, lanes.kept[lanes.row[event]])
        if len(trace):
            _copy(now, trace[index])
        _weigh(order, sources, weights, lanes, event)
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
        now[sources.start_lane[trip]] = sources.late_start[trip]
    else:
        standing, needed = order.planned[event] - order.planned[before], order.lower[event]
        on_random_days = min(needed, sources.turnaround) if trip >= 0 else needed
        if standing != on_random_days or sources.early[before]:
            for lane in range(FIRST_DAY):
                now[lane] -= np.float32(standing - needed)
            for lane in range(FIRST_DAY, LANES):
                now[lane] -= np.float32(standing - on_random_days)
            _stop_at_plan(now, sources.early[event])
    for day in range(DAYS if trip >= 0 else 0):
        now[FIRST_DAY + day] = max(
            now[FIRST_DAY + day], np.float32(sources.random_start[trip, day])
        )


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
    now, planned = lanes.buffer[_NOW], wide(order.planned[event])
    for index in range(order.first_into[event], order.first_into[event + 1]):
        tail = order.holds[index, TAIL]
        spare = np.float32(planned - order.planned[tail] - order.holds[index, LOWER])
        longest, late = (
            np.float32(order.holds[index, LATEST] - planned),
            lanes.kept[lanes.row[tail]],
        )
        for lane in range(sources.knock_on_lanes if order.holds[index, KNOCK_ON] else LANES):
            ready = late[lane] - spare
            now[lane] = max(now[lane], ready) if ready <= longest else now[lane]


@inlined
def _leave(order: Precedence, sources: Sources, lanes: Lanes, drive: int) -> None:
    """Let a vehicle wait for a block's end, and a train also for its path to the next station."""
    now, arrives = lanes.buffer[_NOW], lanes.buffer[_ARRIVES]
    if not is_train(order.trains, drive):
        _block(order, sources, drive, now)
        return
    added = lanes.buffer[_ADDED]
    added[:] = 0
    _drive(order, sources, drive, added)
    for lane in range(LANES):
        arrives[lane] = now[lane] + added[lane]
    _stop_at_plan(arrives, sources.early[2 * drive + 1])
    blocked, again = False, True
    while again:
        lanes.went_first[drive], moved = _follow(order, sources, lanes, drive)
        if not (blocked or (moved and lanes.went_first[drive])) and _block(
            order, sources, drive, now
        ):
            blocked = moved = True
            lane = sources.block_lane[drive]
            arrives[lane] = max(arrives[lane], now[lane] + added[lane])
        # Waiting for one train, or for a block to end, may cost it its lead over another.
        again = moved and lanes.went_first[drive]
    _copy(arrives, lanes.kept[lanes.row[2 * drive + 1]])


@inlined
def _block(order: Precedence, sources: Sources, drive: int, now: Flat) -> bool:
    """Hold a departure until its station's block ends, and say whether it was in one."""
    lane = sources.block_lane[drive]
    since = (order.planned[2 * drive] + int(now[lane]) - sources.block_phase[drive]) % BLOCK_EVERY
    now[lane] += max(sources.block_seconds[drive] - since, 0)
    return since < sources.block_seconds[drive]


@inlined
def _follow(order: Precedence, sources: Sources, lanes: Lanes, drive: int) -> tuple[bool, bool]:
    """Keep a train behind those planned ahead, in each lane where it may not or cannot go first.

    Returns whether it goes first in any lane, and whether it had to wait longer in any.
    """
    trains, event, count = order.trains, 2 * drive, sources.knock_on_lanes
    leaves, arrives, added = lanes.buffer[_NOW], lanes.buffer[_ARRIVES], lanes.buffer[_ADDED]
    ahead, went_first, moved = wide(trains.ahead[drive]), False, False
    while ahead >= 0:
        passes = _goes_first(order, lanes, ahead, drive, count)
        moved |= _keep_behind(order, lanes, 2 * ahead, event, leaves, count)
        moved |= _keep_behind(order, lanes, 2 * ahead + 1, event + 1, arrives, count)
        went_first |= passes
        if not (passes or lanes.went_first[ahead]):
            break
        ahead = wide(trains.ahead[ahead])
    for lane in range(LANES):
        arrives[lane] = max(arrives[lane], leaves[lane] + added[lane])
    return went_first, moved


@inlined
def _goes_first(order: Precedence, lanes: Lanes, ahead: int, drive: int, count: int) -> bool:
    """Mark those of the first `count` lanes in which a train goes before the one planned `ahead`.

    Returns whether there is any.
    """
    trains, planned, event, other = order.trains, order.planned, 2 * drive, 2 * ahead
    leaves, arrives, first = lanes.buffer[_NOW], lanes.buffer[_ARRIVES], lanes.buffer[_FIRST]
    left, came = lanes.kept[lanes.row[other]], lanes.kept[lanes.row[other + 1]]
    lead = np.float32(planned[event] - planned[other] + max(trains.least[other], 1))
    lead_there = np.float32(planned[event + 1] - planned[other + 1] + trains.least[other + 1])
    # It may go first where `theirs` exceeds `mine` by more than the margin.
    theirs, mine = left, lanes.buffer[_ZEROS]
    margin = np.float32(trains.gives_way[ahead] - planned[other])
    if came_in_order(order, ahead, drive):
        theirs, mine = lanes.kept[lanes.row[other - 2]], lanes.kept[lanes.row[event - 2]]
        margin = np.float32(planned[event - 2] - planned[other - 2])
    found = np.int32(0)
    for lane in range(count):
        goes = theirs[lane] - mine[lane] > margin
        goes &= (leaves[lane] + lead <= left[lane]) & (arrives[lane] + lead_there <= came[lane])
        first[lane] = np.float32(goes)
        found = np.int32(found | np.int32(goes))
    return bool(found)


@inlined
def _keep_behind(
    order: Precedence, lanes: Lanes, other: int, event: int, late: Flat, count: int
) -> bool:
    """Keep an event's lateness `late` its least gap behind the `other`, in the unmarked lanes.

    Returns whether that delays it in any of the first `count`.
    """
    spare = np.float32(order.planned[event] - order.planned[other] - order.trains.least[event])
    theirs, first, moved = lanes.kept[lanes.row[other]], lanes.buffer[_FIRST], np.int32(0)
    for lane in range(count):
        ready, own = theirs[lane] - spare, late[lane]
        waits = (first[lane] == 0) & (ready > own)
        late[lane] = ready if waits else own
        moved = np.int32(moved | np.int32(waits))
    return bool(moved)


@inlined
def _arrive_in_order(order: Precedence, sources: Sources, lanes: Lanes, drive: int) -> None:
    """Let a train that may have been held on arrival come in the order in which trains left."""
    trains, planned, event = order.trains, order.planned, 2 * drive
    now, first, latest = lanes.buffer[_NOW], lanes.buffer[_FIRST], lanes.buffer[_LATEST]
    leaves, due = lanes.kept[lanes.row[event]], lanes.kept[lanes.row[event + 1]]
    latest[:], ahead = NEVER, wide(trains.ahead[drive])
    while ahead >= 0:
        other, passes = 2 * ahead, False
        left, came = lanes.kept[lanes.row[other]], lanes.kept[lanes.row[other + 1]]
        gap = np.float32(planned[event] - planned[other])
        lead = np.float32(planned[event + 1] - planned[other + 1] + trains.least[other + 1])
        for lane in range(sources.knock_on_lanes):
            goes = leaves[lane] + gap < left[lane]
            first[lane] = np.float32(goes)
            latest[lane] = min(latest[lane], came[lane] - lead) if goes else latest[lane]
            passes |= goes
        _keep_behind(order, lanes, other + 1, event + 1, now, sources.knock_on_lanes)
        if not (passes or lanes.went_first[ahead]):
            break
        ahead = wide(trains.ahead[ahead])
    for lane in range(LANES):
        now[lane] = max(due[lane], min(now[lane], latest[lane]))


@inlined
def _weigh(order: Precedence, sources: Sources, weights: Weights, lanes: Lanes, event: int) -> None:
    """Count what the settled event's lateness costs passengers, and its punctuality if asked."""
    now, own = lanes.buffer[_NOW], lanes.buffer[_OWN]
    days, arrival = now[FIRST_DAY:], event % 2 == 1
    if arrival and weights.alighting[event] > 0:
        for_blocks = block_weight(weights.blocks, order.planned[event - 1])
        _count(now, own, weights.alighting[event], for_blocks)
    elif not arrival and sources.early[event]:
        _count_early(days, own[FIRST_DAY:], weights.boarding[event])
    if not len(weights.irregular):
        return
    if not arrival:
        lanes.measures[IRREGULARITY] += weights.irregular[event // 2] * _variance(days)
    if weights.at_timepoint[event]:
        if arrival:
            _measure_late(days, weights.on_time[1], lanes.measures)
        # A vehicle is too early if it leaves so, or ends its trip so.
        onward = event + arrival
        at_terminus = onward == len(order.planned) or sources.trip_starting[onward // 2] >= 0
        if arrival == at_terminus and sources.early[event]:
            _measure_early(days, weights.on_time[0], lanes.measures)


@inlined
def block_weight(blocks: Flat, time: int) -> float:
    """`Weights.blocks` at a time in seconds. The last hour's holds for all later ones."""
    return blocks[min(time // 3600, len(blocks) - 1)]


@inlined
def _count(late: Flat, total: Flat, weight: float, for_blocks: float) -> None:
    for lane in range(FIRST_STATION):
        total[lane] += weight * late[lane]
    for lane in range(FIRST_STATION, FIRST_DAY):
        total[lane] += weight * for_blocks * late[lane]
    for lane in range(FIRST_DAY, LANES):
        total[lane] += weight * max(late[lane], np.float32(0))


@inlined
def _count_early(days: Flat, total: Flat, boarding: float) -> None:
    """The share who come too late for an early vehicle, times the gap, is the seconds early."""
    for lane in range(DAYS):
        total[lane] -= boarding * min(days[lane], np.float32(0))


@summing
def _variance(days: Flat) -> float:
    total = squares = np.float32(0)
    for lane in range(DAYS):
        total += days[lane]
        squares += days[lane] * days[lane]
    return float(squares / DAYS - (total / DAYS) ** 2)


@summing
def _measure_late(days: Flat, latest: float, measures: Flat) -> None:
    late = off = np.float32(0)
    for lane in range(DAYS):
        late += max(days[lane], np.float32(0))
        off += np.float32(days[lane] > latest)
    measures[LATENESS] += late
    measures[OFF_TIME] += off


@summing
def _measure_early(days: Flat, earliest: float, measures: Flat) -> None:
    off = np.float32(0)
    for lane in range(DAYS):
        off += np.float32(days[lane] < -earliest)
    measures[OFF_TIME] += off
