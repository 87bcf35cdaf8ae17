"""The exposure of plans near a known one, worked out only where they differ from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, grouped, offsets
from ..common.compiling import Flat, in_place, inlined, wide
from ..common.heap import heap_pop, push_once
from ..common.threads import chunks, in_threads
from ..delays.lateness import (
    OUT_OF_SPACE,
    USED,
    Timing,
    differs,
    new_lateness,
    queue_onward,
    settle,
)
from ..delays.precedence import Precedence
from .exposure import Exposure
from .losses import EXPECTED, Travel, expose, new_losses

# Columns of Edit.links.
ARRIVAL, DEPARTURE, LEAST = range(3)
_EDITS_PER_TASK = 32


class Edit(NamedTuple):
    """`events` move by `seconds`. `links` are new turnarounds: (arrival, departure, least seconds).

    The links only trade departures among their arrivals, and a departure of -1 ends a day.
    """

    events: Array
    seconds: Array
    links: Array


class _Batch(NamedTuple):
    """Edits joined end to end, and their results.

    Edit i's `events` and `seconds` begin at `first_event[i]`, and its `links` at `first_link[i]`.
    `losses` (edits, tests, quantities) and `added_seconds` (edits) get what it changes.
    """

    first_event: Flat
    events: Flat
    seconds: Flat
    first_link: Flat
    links: Flat
    losses: Flat
    added_seconds: Flat


class _Known(NamedTuple):
    """The plan before any edit, with `Exposure.losses` and each journey's seconds `under_way`.

    `riding[first_riding[p]:first_riding[p + 1]]` are the journeys that depend on point p.
    """

    order: Precedence
    travel: Travel
    losses: Flat
    under_way: Flat
    first_riding: Flat
    riding: Flat


class _Work(NamedTuple):
    """A thread's copy of the plan's timing, and its buffers.

    queue, queued (points): a heap of points to settle, and which are in it.
    changed (points + 1): the points that the edit has settled.
    hit (journeys + 1), is_hit (journeys): the journeys to work out again, as a list and as flags.
    losses (tests, quantities), by_leg (most legs, tests): for one journey.
    """

    timing: Timing
    queue: Flat
    queued: Flat
    changed: Flat
    hit: Flat
    is_hit: Flat
    losses: Flat
    by_leg: Flat


class Updates:
    """Estimates the exposure of edited plans, with the journeys and prices of the known one."""

    def __init__(self, exposure: Exposure) -> None:
        self.exposure, travel, points = exposure, exposure.travel, exposure.points
        journey, time = exposure.instance.journeys.leg_journey, exposure.order.planned
        events = np.append(travel.departs, travel.arrives)
        first, by_point = grouped(points.of_event[events], len(points.event))
        ends = travel.departs[travel.first_leg[:-1]], travel.arrives[travel.first_leg[1:] - 1]
        under_way, riding = time[ends[1]] - time[ends[0]], np.tile(journey, 2)[by_point]
        self._known = _Known(exposure.order, travel, exposure.losses, under_way, first, riding)
        self._space, self._idle = 1000 + 2 * int(exposure.lateness.state[USED]), []

    def of(self, edits: Sequence[Edit], workers: int | None) -> tuple[Array, Array]:
        """For each edit: sums like `Exposure.totals`, and the added passenger-seconds under way."""
        events, seconds, links = (np.concatenate(parts) for parts in zip(*edits, strict=True))
        first_event, first_link = (offsets([len(edit[n]) for edit in edits]) for n in (0, 2))
        results = new_losses(len(edits)), np.zeros(len(edits))
        batch = _Batch(first_event, events, seconds, first_link, links, *results)

        def update(_: None, span: tuple[int, int]) -> None:
            (begin, end), work = span, self._work()
            while (begin := _update(self._known, work, batch, begin, end)) < end:
                self._space *= 2
                work = self._new_work()
            self._idle.append(work)

        in_threads(
            update, chunks(len(edits), 1 + len(edits) // _EDITS_PER_TASK), lambda: None, workers
        )
        return self.exposure.totals + batch.losses, batch.added_seconds

    def _work(self) -> _Work:
        try:
            return self._idle.pop()
        except IndexError:
            return self._new_work()

    def _new_work(self) -> _Work:
        order, points, travel = self.exposure.order, self.exposure.points, self.exposure.travel
        count, journeys = len(points.event), len(travel.passengers)
        linked = {name: getattr(order, name).copy() for name in ("before", "after", "lower")}
        shared, own = self.exposure.lateness, new_lateness(points, len(travel.row), self._space)
        return _Work(
            Timing(order._replace(**linked), order.planned.copy(), points, shared, own),
            np.empty(count, np.int64),
            np.zeros(count, np.bool_),
            np.empty(count + 1, np.int64),
            np.empty(journeys + 1, np.int64),
            np.zeros(journeys, np.bool_),
            new_losses(1)[0],
            np.zeros((np.diff(travel.first_leg).max(initial=1), EXPECTED + 1)),
        )


@in_place
def _update(known: _Known, work: _Work, batch: _Batch, begin: int, end: int) -> int:
    """Apply, evaluate and undo each edit from `begin` to `end`, with the results in `batch`.

    Returns `end`, or the edit at which the buffers ran out of space.
    """
    order, time, points, shared, own = work.timing
    for edit in range(begin, end):
        span = slice(batch.first_event[edit], batch.first_event[edit + 1])
        events, seconds = batch.events[span], batch.seconds[span]
        links = batch.links[batch.first_link[edit] : batch.first_link[edit + 1]]
        size = hit = changed = 0
        for link in range(len(links)):
            arrival, departure = links[link, ARRIVAL], links[link, DEPARTURE]
            order.after[arrival] = departure
            if departure >= 0:
                order.before[departure], order.lower[departure] = arrival, links[link, LEAST]
                size = push_once(work.queue, work.queued, size, points.of_event[departure])
        for index in range(len(events)):
            event, point = events[index], points.of_event[events[index]]
            time[event] += seconds[index]
            hit = hit if work.queued[point] and not len(links) else _hit(known, work, hit, point)
            size = push_once(work.queue, work.queued, size, point)
        for event in events:
            if points.event[points.of_event[event]] == event:
                size = queue_onward(work.timing, work.queue, work.queued, size, event)
        while size:
            size -= 1
            point = wide(heap_pop(work.queue, size))
            # New turnarounds can run against the points' order, and then a point comes up twice.
            work.queued[point], again, work.changed[changed] = False, own.known[point], point
            changed += not again
            settle(work.timing, point)
            if again or differs(shared, own, point):
                hit = _hit(known, work, hit, point)
                size = queue_onward(work.timing, work.queue, work.queued, size, points.event[point])
        if own.state[OUT_OF_SPACE]:
            return edit
        for journey in work.hit[:hit]:
            batch.added_seconds[edit] += _change(known, work, journey, batch.losses[edit])
        for point in work.changed[:changed]:
            own.known[point] = False
        own.state[USED] = 0
        for event in events:
            time[event] = order.planned[event]
        for link in range(len(links)):
            arrival, departure = links[link, ARRIVAL], links[link, DEPARTURE]
            order.after[arrival] = known.order.after[arrival]
            if departure >= 0:
                order.before[departure] = known.order.before[departure]
                order.lower[departure] = known.order.lower[departure]
    return end


@inlined
def _change(known: _Known, work: _Work, journey: int, losses: Flat) -> float:
    """Add a journey's change to `losses` (tests, quantities). Returns added passenger-seconds."""
    work.is_hit[journey], passengers = False, known.travel.passengers[journey]
    work.losses[:] = 0
    under_way = expose(work.timing, known.travel, journey, work.losses, work.by_leg)
    for test in range(losses.shape[0]):
        for column in range(losses.shape[1]):
            more = work.losses[test, column] - known.losses[journey, test, column]
            losses[test, column] += passengers * more
    return passengers * (under_way - known.under_way[journey])


@inlined
def _hit(known: _Known, work: _Work, count: int, point: int) -> int:
    """Add the journeys that depend on a point to `work.hit`, and return their new `count`."""
    for index in range(known.first_riding[point], known.first_riding[point + 1]):
        journey = work.hit[count] = known.riding[index]
        count += not work.is_hit[journey]
        work.is_hit[journey] = True
    return count
