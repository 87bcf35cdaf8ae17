"""The exposure of plans near a known one, worked out only where they differ from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, grouped, offsets
from ..common.compiling import Flat, in_place, inlined, wide
from ..common.heap import heap_pop, heap_push
from ..common.threads import chunks, in_threads
from ..delays.propagation import Precedence
from .exposure import Exposure
from .lateness import OUT_OF_SPACE, USED, Lateness, Points, new_lateness, settle
from .losses import EXPECTED, Travel, expose, new_losses

_SAME_CHANCE = 1e-3


class Edit(NamedTuple):
    """`events` move by `seconds`. `links` are new turnarounds: (arrival, departure, least seconds).

    The links only trade departures among their arrivals, and a departure of -1 ends a day.
    """

    events: Array
    seconds: Array
    links: Array


class _Batch(NamedTuple):
    first_event: Flat
    events: Flat
    seconds: Flat
    first_link: Flat
    links: Flat
    losses: Flat
    added_seconds: Flat


class _Known(NamedTuple):
    """`riding[first_riding[p]:first_riding[p + 1]]` are the journeys that depend on point p."""

    order: Precedence
    lateness: Lateness
    losses: Flat
    under_way: Flat
    first_riding: Flat
    riding: Flat


class _Work(NamedTuple):
    """A thread's buffers. `changed` lists the points it has settled, `hit` the journeys."""

    order: Precedence
    time: Flat
    lateness: Lateness
    queue: Flat
    queued: Flat
    changed: Flat
    hit: Flat
    is_hit: Flat
    losses: Flat
    by_leg: Flat


class Updates:
    """Journeys and prices stay as they are, so what this gives is an estimate."""

    def __init__(self, exposure: Exposure) -> None:
        self.exposure, travel, points = exposure, exposure.travel, exposure.points
        journey, time = exposure.instance.journeys.leg_journey, exposure.order.planned
        events = np.append(travel.departs, travel.arrives)
        first, by_point = grouped(points.of_event[events], len(points.event))
        ends = travel.departs[travel.first_leg[:-1]], travel.arrives[travel.first_leg[1:] - 1]
        self._known = _Known(
            exposure.order,
            exposure.lateness,
            exposure.losses,
            time[ends[1]] - time[ends[0]],
            first,
            np.tile(journey, 2)[by_point],
        )
        self._space, self._idle = 1000 + 2 * int(exposure.lateness.state[USED]), []

    def of(self, edits: Sequence[Edit], workers: int | None) -> tuple[Array, Array]:
        """For each edit: sums like `Exposure.totals`, and the added passenger-seconds under way."""
        events, seconds, links = (np.concatenate(parts) for parts in zip(*edits, strict=True))
        first_event, first_link = (offsets([len(edit[n]) for edit in edits]) for n in (0, 2))
        results = new_losses(len(edits)), np.zeros(len(edits))
        batch = _Batch(first_event, events, seconds, first_link, links, *results)
        exposure = self.exposure

        def update(_: None, span: tuple[int, int]) -> None:
            begin, end = span
            work = self._work()
            while True:
                begin = _update(
                    self._known, exposure.points, exposure.travel, work, batch, begin, end
                )
                if begin == end:
                    return self._idle.append(work)
                self._space *= 2
                work = self._new_work()

        in_threads(update, chunks(len(edits), 1 + len(edits) // 32), lambda: None, workers)
        return exposure.totals + batch.losses, batch.added_seconds

    def _work(self) -> _Work:
        try:
            return self._idle.pop()
        except IndexError:
            return self._new_work()

    def _new_work(self) -> _Work:
        order, points, travel = self.exposure.order, self.exposure.points, self.exposure.travel
        count, journeys = len(points.event), len(travel.passengers)
        linked = {name: getattr(order, name).copy() for name in ("before", "after", "lower")}
        return _Work(
            order._replace(**linked),
            order.planned.copy(),
            new_lateness(points, len(travel.row), self._space),
            np.empty(count, np.int64),
            np.zeros(count, np.bool_),
            np.empty(count + 1, np.int64),
            np.empty(journeys + 1, np.int64),
            np.zeros(journeys, np.bool_),
            new_losses(1)[0],
            np.zeros((np.diff(travel.first_leg).max(initial=1), EXPECTED + 1)),
        )


@in_place
def _update(
    known: _Known, points: Points, travel: Travel, work: _Work, batch: _Batch, begin: int, end: int
) -> int:
    """Returns `end`, or the edit at which the buffers ran out of space."""
    order, own = work.order, work.lateness
    for edit in range(begin, end):
        span = slice(batch.first_event[edit], batch.first_event[edit + 1])
        events, seconds = batch.events[span], batch.seconds[span]
        links = batch.links[batch.first_link[edit] : batch.first_link[edit + 1]]
        size = hit = changed = 0
        for link in range(len(links)):
            arrival, departure = links[link, 0], links[link, 1]
            order.after[arrival] = departure
            if departure >= 0:
                order.before[departure], order.lower[departure] = arrival, links[link, 2]
                size = _queue(work, size, points.of_event[departure])
        for index in range(len(events)):
            event, point = events[index], points.of_event[events[index]]
            work.time[event] += seconds[index]
            hit = hit if work.queued[point] and not len(links) else _hit(known, work, hit, point)
            size = _queue(work, size, point)
        for event in events:
            if points.event[points.of_event[event]] == event:
                size = _queue_onward(points, work, size, event)
        while size:
            size -= 1
            point = wide(heap_pop(work.queue, size))
            # New turnarounds can run against the points' order, and then a point comes up twice.
            work.queued[point], again, work.changed[changed] = False, own.known[point], point
            changed += not again
            settle(order, work.time, points, known.lateness, own, point)
            if again or _differs(known.lateness, own, point):
                hit = _hit(known, work, hit, point)
                size = _queue_onward(points, work, size, points.event[point])
        if own.state[OUT_OF_SPACE]:
            return edit
        for journey in work.hit[:hit]:
            batch.added_seconds[edit] += _change(
                known, points, travel, work, journey, batch.losses[edit]
            )
        for point in work.changed[:changed]:
            own.known[point] = False
        own.state[USED] = 0
        for event in events:
            work.time[event] = order.planned[event]
        for link in range(len(links)):
            arrival, departure = links[link, 0], links[link, 1]
            order.after[arrival] = known.order.after[arrival]
            if departure >= 0:
                order.before[departure] = known.order.before[departure]
                order.lower[departure] = known.order.lower[departure]
    return end


@inlined
def _change(
    known: _Known, points: Points, travel: Travel, work: _Work, journey: int, losses: Flat
) -> float:
    work.is_hit[journey], passengers = False, travel.passengers[journey]
    work.losses[:] = 0
    under_way = expose(
        work.time, points, travel, known.lateness, work.lateness, journey, work.losses, work.by_leg
    )
    for test in range(losses.shape[0]):
        for column in range(losses.shape[1]):
            more = work.losses[test, column] - known.losses[journey, test, column]
            losses[test, column] += passengers * more
    return passengers * (under_way - known.under_way[journey])


@inlined
def _queue(work: _Work, size: int, point: int) -> int:
    if work.queued[point]:
        return size
    work.queued[point] = True
    heap_push(work.queue, size, point)
    return size + 1


@inlined
def _queue_onward(points: Points, work: _Work, size: int, event: int) -> int:
    order = work.order
    if order.after[event] >= 0:
        size = _queue(work, size, points.of_event[order.after[event]])
    if len(order.holds):
        for index in range(order.first_from[event], order.first_from[event + 1]):
            size = _queue(work, size, points.of_event[order.held[index]])
    return size


@inlined
def _hit(known: _Known, work: _Work, count: int, point: int) -> int:
    for index in range(known.first_riding[point], known.first_riding[point + 1]):
        journey = work.hit[count] = known.riding[index]
        count += not work.is_hit[journey]
        work.is_hit[journey] = True
    return count


@inlined
def _differs(shared: Lateness, own: Lateness, point: int) -> bool:
    mine, theirs = own.span[point], shared.span[point]
    if mine[1] - mine[0] != theirs[1] - theirs[0]:
        return True
    differs = False
    for index in range(mine[1] - mine[0]):
        for column in range(2):
            differs |= own.late[mine[0] + index, column] != shared.late[theirs[0] + index, column]
    for index in range(own.within.shape[1]):
        differs |= abs(own.within[point, index] - shared.within[point, index]) > _SAME_CHANCE
    return differs
