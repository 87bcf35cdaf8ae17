"""A change to a table, worked into its lanes and pooled costs only as far as it reaches."""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ....common.compiling import NEVER, in_place, inlined, wide
from ....common.vectors import WIDTH, filled, load, store, total
from ....delays.lanes.sources import Sources
from ....delays.lanes.state import Lanes
from ....delays.lanes.updating import (
    DONE,
    SETTLED,
    Update,
    end_update,
    new_update,
    pass_on,
    queue_stretch,
)
from ....delays.precedence import LATEST, TAIL, Precedence
from ....planning.editing.change import ARRIVAL, DEPARTURE, LEAST, Changes
from ....planning.table.table import StopShares
from .costs import LATE, PLANNED, TOTALS, Judging, add_event, planned_seconds, price_transfer
from .weights import EventWeights, Transfers


class Pooled(NamedTuple):
    """A table with its pooled passengers. Only `order`, `lanes` and `costs` follow a change.

    costs (transfers, LATE): as from `price_transfer`.
    """

    stops: StopShares
    sources: Sources
    weights: EventWeights
    transfers: Transfers
    judging: Judging
    order: Precedence
    lanes: Lanes
    costs: Array


class PooledLog(NamedTuple):
    """The buffers of a change, and what it takes to undo it.

    seconds (events): how far each moves; all zero between changes.
    reached, is_reached (transfers): those to price anew, as a list and as flags.
    costs: their new costs. by_lane (totals, WIDTH): what the events add.
    links (trips, 3): the turnarounds as they were.
    """

    update: Update
    seconds: Array
    reached: Array
    is_reached: Array
    costs: Array
    by_lane: Array
    links: Array


def new_log(now: Pooled) -> PooledLog:
    """Empty buffers for changes to a table."""
    return PooledLog(
        update=new_update(now.order, now.lanes),
        seconds=np.zeros(len(now.order.planned), np.int32),
        reached=np.empty(len(now.costs), np.int32),
        is_reached=np.zeros(len(now.costs), np.bool_),
        costs=np.empty_like(now.costs),
        by_lane=np.zeros((TOTALS, WIDTH), np.float32),
        links=np.empty((len(now.sources.disruptions.start_bundle), 3), np.int64),
    )


@in_place
def add_all(now: Pooled, by_lane: Array, totals: Array) -> None:
    """Price every transfer, and add all costs to `totals`. `by_lane` is as in `PooledLog`."""
    for event in range(len(now.order.planned)):
        add_event(
            now.sources, now.lanes, now.weights, now.judging, event, now.lanes.rows, 1, by_lane
        )
        # In 32 bits, a long sum would lose its small terms.
        if event % WIDTH == 0:
            _gather(by_lane, totals)
    _gather(by_lane, totals)
    for transfer in range(len(now.costs)):
        _price(now, transfer, now.costs)
        for column in range(LATE):
            totals[column] += now.costs[transfer, column]


@in_place
def work_in(
    now: Pooled, log: PooledLog, changes: Changes, begin: int, end: int, keep: bool, effects: Array
) -> int:
    """Add what each change does to its row of `effects` (changes, totals); keep it, or undo it.

    Returns `end`, or the change for which the lanes lack space.
    """
    for number in range(begin, end):
        events = changes.events[changes.first[number] : changes.first[number + 1]]
        links = changes.links[changes.first_link[number] : changes.first_link[number + 1]]
        for index in range(len(events)):
            log.seconds[events[index]] = changes.seconds[changes.first[number] + index]
        planned = 0.0
        for event in events:
            planned += planned_seconds(now.weights, now.order.planned, log.seconds, wide(event))
            _queue_around(now, log, wide(event))
        _move(now.order, events, log.seconds, 1)
        _relink(now, log, links)
        done = pass_on(now.order, now.sources, now.lanes, log.update) == DONE
        if done:
            effects[number, PLANNED] += planned
            _add_effects(now, log, events, keep, effects[number])
        end_update(now.lanes, log.update, not (done and keep))
        if not (done and keep):
            _move(now.order, events, log.seconds, -1)
            _link(now.order, log.links[: len(links)])
        for event in events:
            log.seconds[event] = 0
        if not done:
            return number
    return end


@inlined
def _queue_around(now: Pooled, log: PooledLog, event: int) -> None:
    """Queue the events whose slack changes as this one moves. Lanes hold lateness, not times."""
    order, seconds = now.order, log.seconds
    before, after = order.before[event], order.after[event]
    if before >= 0 and seconds[before] != seconds[event]:
        queue_stretch(now.lanes, log.update, event)
    if after >= 0 and seconds[after] != seconds[event]:
        queue_stretch(now.lanes, log.update, wide(after))
    if not len(order.holds):
        return
    for index in range(order.first_into[event], order.first_into[event + 1]):
        if seconds[order.holds[index, TAIL]] != seconds[event]:
            queue_stretch(now.lanes, log.update, event)
    for index in range(order.first_from[event], order.first_from[event + 1]):
        if seconds[order.held[index]] != seconds[event]:
            queue_stretch(now.lanes, log.update, wide(order.held[index]))


@inlined
def _move(order: Precedence, events: Array, seconds: Array, sign: int) -> None:
    """Move the events, and with each the latest time until which it waits for others."""
    for event in events:
        order.planned[event] += sign * seconds[event]
        if len(order.holds):
            for index in range(order.first_into[event], order.first_into[event + 1]):
                if order.holds[index, LATEST] < NEVER // 2:
                    order.holds[index, LATEST] += sign * seconds[event]


@inlined
def _relink(now: Pooled, log: PooledLog, links: Array) -> None:
    """Give arrivals their new departures, and note the old ones."""
    order = now.order
    for index in range(len(links)):
        was = order.after[links[index, ARRIVAL]]
        log.links[index, ARRIVAL] = links[index, ARRIVAL]
        log.links[index, DEPARTURE] = was
        log.links[index, LEAST] = order.lower[was]
        for departure in (wide(was), wide(links[index, DEPARTURE])):
            if departure >= 0:
                queue_stretch(now.lanes, log.update, departure)
    _link(order, links)


@inlined
def _link(order: Precedence, links: Array) -> None:
    for index in range(len(links)):
        was = order.after[links[index, ARRIVAL]]
        if was >= 0:
            order.before[was], order.lower[was] = -1, 0
    for index in range(len(links)):
        arrival, departure = links[index, ARRIVAL], links[index, DEPARTURE]
        order.after[arrival] = departure
        if departure >= 0:
            order.before[departure], order.lower[departure] = arrival, links[index, LEAST]


@inlined
def _add_effects(now: Pooled, log: PooledLog, moved: Array, keep: bool, effect: Array) -> None:
    """Add what the settled events and the transfers that were reached cost more than before."""
    sources, lanes, update, count = now.sources, now.lanes, log.update, 0
    for event in moved:
        count = _reach(now.transfers, log, event >> 1, count)
    for index in range(update.counts[SETTLED]):
        event = wide(update.settled[index])
        add_event(
            sources, lanes, now.weights, now.judging, event, update.rows_before, -1, log.by_lane
        )
        add_event(sources, lanes, now.weights, now.judging, event, lanes.rows, 1, log.by_lane)
        count = _reach(now.transfers, log, event >> 1, count)
    _gather(log.by_lane, effect)
    for transfer in log.reached[:count]:
        log.is_reached[transfer] = False
        _price(now, wide(transfer), log.costs)
        for column in range(LATE):
            effect[column] += log.costs[transfer, column] - now.costs[transfer, column]
            if keep:
                now.costs[transfer, column] = log.costs[transfer, column]


@inlined
def _reach(transfers: Transfers, log: PooledLog, stretch: int, count: int) -> int:
    """List a stretch's transfers after the `count` that are reached. Returns the new count."""
    for index in range(transfers.first[stretch], transfers.first[stretch + 1]):
        transfer = transfers.of_stretch[index]
        if not log.is_reached[transfer]:
            log.is_reached[transfer], log.reached[count] = True, transfer
            count += 1
    return count


@inlined
def _price(now: Pooled, transfer: int, costs: Array) -> None:
    time = now.order.planned
    price_transfer(
        now.stops, time, now.sources, now.lanes, now.transfers, now.judging, transfer, costs
    )


@inlined
def _gather(by_lane: Array, totals: Array) -> None:
    """Add the lanes' sums to the totals, and empty them."""
    for quantity in range(LATE, TOTALS):
        totals[quantity] += total(load(by_lane, quantity))
        store(by_lane, quantity, filled(0))
