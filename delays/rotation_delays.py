"""Random delays along vehicles' rotations: sampled, or propagated as distributions.

Within a trip they behave as in RT-4. A trip *inherits* the longest delay that any of its vehicles
brings, less the slack of that turn. Nobody waits for passengers, and there are no headways.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, grouped
from ..common.compiling import Flat, compiled
from ..network.day import Day
from .distributions import FINE, Primary, absorb, add, at_least, at_most, mean_steps, wait_for
from .models import U2, DelayModel, distributions

LATE_SECONDS = 300
_WEEKS_AT_ONCE = 100
_CUT_OFF = 1e-4


class Feeders(NamedTuple):
    """Trips in the `order` of their start. Trip t's feeders begin at `first[t]`."""

    order: Flat
    first: Flat
    trip: Flat
    slack: Flat

    @staticmethod
    def of(trips: Day, tail: Array, head: Array, slack: Array) -> "Feeders":
        first, by_head = grouped(head, trips.trip_count)
        order = trips.time[trips.first_event].argsort(kind="stable")
        return Feeders(order, first, tail[by_head], slack[by_head].astype(np.float32))


class Sample(NamedTuple):
    """By trip and week: one that inherits d seconds arrives `max(d + gain, own)` late."""

    gain: Flat
    own: Flat


def over_days(model: DelayModel, days: int) -> DelayModel:
    return replace(model, k=model.k * days) if isinstance(model, U2) else model


def sample(trips: Day, model: DelayModel, seed: int, weeks: int) -> Sample:
    parts = []
    for batch, done in enumerate(range(0, weeks, _WEEKS_AT_ONCE)):
        drawn = model._draw(trips, batch << 33 | seed, min(_WEEKS_AT_ONCE, weeks - done))
        parts.append(_along_trips(trips.first_drive, trips.slack, *drawn))
    return Sample(*(np.hstack(part) for part in zip(*parts, strict=True)))


def propagated(trips: Day, model: DelayModel, feeders: Feeders) -> Array:
    """For each trip: its mean inherited seconds, the chance of any, and that of arriving late.

    The delays of a coupled trip's feeders are taken to be independent.
    """
    found = np.zeros(0)
    # Delay that builds up from trip to trip needs longer steps.
    for room in (FINE.room, 4 * FINE.room, 16 * FINE.room):
        random, kind = distributions(model, trips, FINE._replace(room=room))
        found = _propagated(feeders, trips.first_drive, trips.slack, random, kind)
        if found[3].max() < _CUT_OFF:
            break
    return found[:3]


@compiled
def _along_trips(
    first_drive: Flat, slack: Flat, first: Flat, events: Flat, seconds: Flat
) -> tuple[Array, Array]:
    gain, own = np.zeros((2, len(first_drive) - 1, len(first) - 1), np.float32)
    for week in range(len(first) - 1):
        delay = np.zeros(len(slack))
        for index in range(first[week], first[week + 1]):
            delay[events[index]] = seconds[index]
        for trip in range(len(gain)):
            total, late = 0.0, delay[2 * first_drive[trip]]
            for event in range(2 * first_drive[trip] + 1, 2 * first_drive[trip + 1]):
                total += delay[event] - slack[event]
                late = max(late + delay[event] - slack[event], 0.0)
            gain[trip, week], own[trip, week] = total, late
    return gain, own


@compiled
def sampled(feeders: Feeders, drawn: Sample) -> tuple[Array, Array]:
    """The inherited and the arrival delay in seconds, by trip and week."""
    inherited, arrival = np.zeros_like(drawn.own), np.empty_like(drawn.own)
    for trip in feeders.order:
        brought, late = inherited[trip], arrival[trip]
        for index in range(feeders.first[trip], feeders.first[trip + 1]):
            before, slack = arrival[feeders.trip[index]], feeders.slack[index]
            for week in range(len(late)):
                brought[week] = max(brought[week], before[week] - slack)
        gain, own = drawn.gain[trip], drawn.own[trip]
        for week in range(len(late)):
            late[week] = max(brought[week] + gain[week], own[week])
    return inherited, arrival


@compiled
def _propagated(
    feeders: Feeders, first_drive: Flat, slack: Flat, random: Primary, kind: Flat
) -> Array:
    count, steps, step = len(feeders.order), random.within.shape[1], random.step
    arrival, spare = np.ones((count, steps)), np.empty(steps)
    found = np.zeros((4, count))
    for trip in feeders.order:
        within, start = arrival[trip], 2 * first_drive[trip]
        for index in range(feeders.first[trip], feeders.first[trip + 1]):
            wait_for(within, arrival[feeders.trip[index]], feeders.slack[index] / step, np.inf)
        found[0, trip], found[1, trip] = step * mean_steps(within), 1 - within[0]
        at_least(within, random, kind[start])
        for event in range(start + 1, 2 * first_drive[trip + 1]):
            if event % 2:
                add(within, random, kind[event], spare)
            if slack[event]:
                absorb(within, slack[event] / step, spare)
        found[2, trip] = 1 - at_most(within, LATE_SECONDS / step)
        found[3, trip] = 1 - within[steps * 3 // 4]
    return found
