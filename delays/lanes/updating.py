"""Passing a change on through settled lanes, only as far as it makes a difference."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import in_place, inlined, wide
from ...common.heap import heap_pop, push_once
from ...common.vectors import any_of, load
from ..precedence import Precedence, is_train, settling_order
from .passing import settle
from .sources import Sources
from .state import BEGIN, END, USED, Lanes, has_space, late_at

DONE, NO_SPACE, NOT_LOCAL = range(3)
"""How an update ends. It is not local if it reaches a train, as trains may change places."""
# Positions in Update.counts.
QUEUED, SETTLED, ROWS_BEFORE = range(3)


class Update(NamedTuple):
    """The buffers of a change to some lanes, and what it takes to undo it.

    rank, by_rank (events): each event's position in an order of settling, and that order.
    queue, queued (events): a heap of the ranks to settle, and which are in it.
    settled, is_settled (events): the events with new rows, as a list and as flags.
    rows_before (events, 2): their `Lanes.rows` before. An event that was not kept had none.
    counts (3): how many events are QUEUED and SETTLED, and the ROWS_BEFORE in use.
    """

    rank: Array
    by_rank: Array
    queue: Array
    queued: Array
    settled: Array
    is_settled: Array
    rows_before: Array
    counts: Array


def new_update(order: Precedence, lanes: Lanes) -> Update:
    """Empty buffers for changes to these lanes."""
    by_rank, count = settling_order(order), len(order.planned)
    rank = np.empty(count, np.int32)
    rank[by_rank] = np.arange(count)
    return Update(
        rank=rank,
        by_rank=by_rank,
        queue=np.empty(count, np.int32),
        queued=np.zeros(count, np.bool_),
        settled=np.empty(count, np.int32),
        is_settled=np.zeros(count, np.bool_),
        rows_before=np.empty((count, 2), np.uint32),
        counts=np.array([0, 0, lanes.counts[USED]]),
    )


@inlined
def queue_stretch(lanes: Lanes, update: Update, event: int) -> None:
    """Queue the kept event that ends the stretch of this one."""
    while not lanes.kept[event]:
        event += 1
    size = update.counts[QUEUED]
    update.counts[QUEUED] = push_once(update.queue, update.queued, size, update.rank[event])


@inlined
def queue_onward(order: Precedence, lanes: Lanes, update: Update, event: int) -> None:
    """Queue what waits for a kept event."""
    if order.after[event] >= 0:
        queue_stretch(lanes, update, wide(order.after[event]))
    if len(order.holds):
        for index in range(order.first_from[event], order.first_from[event + 1]):
            queue_stretch(lanes, update, wide(order.held[index]))


@inlined
def keep_event(lanes: Lanes, update: Update, event: int) -> None:
    """Let the lanes keep an event's lateness from now on."""
    if not lanes.kept[event]:
        # What waited to be settled within the stretch may lie on either side of it.
        queue_stretch(lanes, update, event)
        _note(lanes, update, event)
        lanes.kept[event] = True
        queue_stretch(lanes, update, event)


@inlined
def _note(lanes: Lanes, update: Update, event: int) -> None:
    if not update.is_settled[event]:
        update.is_settled[event] = True
        update.settled[update.counts[SETTLED]] = event
        update.counts[SETTLED] += 1
        for end in (BEGIN, END):
            update.rows_before[event, end] = lanes.rows[event, end]


@in_place
def pass_on(order: Precedence, sources: Sources, lanes: Lanes, update: Update) -> int:
    """Settle the queued events and all that they make later or earlier. Says how that ended."""
    while update.counts[QUEUED]:
        update.counts[QUEUED] -= 1
        rank = heap_pop(update.queue, update.counts[QUEUED])
        update.queued[rank] = False
        event = wide(update.by_rank[rank])
        if is_train(order.trains, event >> 1):
            return NOT_LOCAL
        if not has_space(lanes):
            return NO_SPACE
        begin, end = wide(lanes.rows[event, BEGIN]), wide(lanes.rows[event, END])
        _note(lanes, update, event)
        settle(order, sources, lanes, event)
        if _differs(sources, lanes, event, begin, end):
            queue_onward(order, lanes, update, event)
    return DONE


@inlined
def _differs(sources: Sources, lanes: Lanes, event: int, begin: int, end: int) -> bool:
    """Whether an event's lateness is not that in the rows from `begin` to `end`."""
    if wide(lanes.rows[event, END]) - wide(lanes.rows[event, BEGIN]) != end - begin:
        return True
    for row in range(begin, end):
        late = late_at(lanes, sources.day_bundles, event, wide(lanes.bundle[row]))
        if any_of(late != load(lanes.late, row)):
            return True
    return False


@inlined
def end_update(lanes: Lanes, update: Update, undo: bool) -> None:
    """Empty the buffers, and with `undo` put the lanes back as they were."""
    for index in range(update.counts[QUEUED]):
        update.queued[update.queue[index]] = False
    for index in range(update.counts[SETTLED]):
        event = update.settled[index]
        update.is_settled[event] = False
        if undo:
            for end in (BEGIN, END):
                lanes.rows[event, end] = update.rows_before[event, end]
            lanes.kept[event] = lanes.rows[event, END] > 0
    if undo:
        lanes.counts[USED] = update.counts[ROWS_BEFORE]
    update.counts[QUEUED] = update.counts[SETTLED] = 0
    update.counts[ROWS_BEFORE] = lanes.counts[USED]
