"""Trains that follow each other, in all lanes at once. `propagation` has the rule for one."""

import numpy as np

from ...common.compiling import NEVER, Flat, inlined, wide
from ..precedence import Precedence, came_in_order
from .sources import LANES, Sources
from .state import ADDED, ARRIVES, GOES_FIRST, LIMIT, NOW, ZEROS, Lanes


@inlined
def follow(order: Precedence, sources: Sources, lanes: Lanes, drive: int) -> tuple[bool, bool]:
    """Keep a train behind those planned ahead, in each lane where it may not or cannot go first.

    Returns whether it goes first in any lane, and whether it had to wait longer in any.
    """
    trains, event, count = order.trains, 2 * drive, sources.knock_on_lanes
    leaves, arrives, added = lanes.buffer[NOW], lanes.buffer[ARRIVES], lanes.buffer[ADDED]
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
    leaves, arrives, first = lanes.buffer[NOW], lanes.buffer[ARRIVES], lanes.buffer[GOES_FIRST]
    left, came = lanes.kept[lanes.row[other]], lanes.kept[lanes.row[other + 1]]
    lead = np.float32(planned[event] - planned[other] + max(trains.least[other], 1))
    lead_there = np.float32(planned[event + 1] - planned[other + 1] + trains.least[other + 1])
    # It may go first where `theirs` exceeds `mine` by more than the margin.
    theirs, mine = left, lanes.buffer[ZEROS]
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
    theirs, first, moved = lanes.kept[lanes.row[other]], lanes.buffer[GOES_FIRST], np.int32(0)
    for lane in range(count):
        ready, own = theirs[lane] - spare, late[lane]
        waits = (first[lane] == 0) & (ready > own)
        late[lane] = ready if waits else own
        moved = np.int32(moved | np.int32(waits))
    return bool(moved)


@inlined
def arrive_in_order(order: Precedence, sources: Sources, lanes: Lanes, drive: int) -> None:
    """Let a train that may have been held on arrival come in the order in which trains left."""
    trains, planned, event = order.trains, order.planned, 2 * drive
    now, first, latest = lanes.buffer[NOW], lanes.buffer[GOES_FIRST], lanes.buffer[LIMIT]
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
