"""How much delay a rotation plan passes on: the statistics S1, S2 and S3.

Within a trip, delay follows the rules of `delays/`. A trip *inherits* the longest delay that any of
its vehicles brings, less the slack of that turn. Nobody waits for passengers or keeps a headway.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, grouped, sums
from ...common.compiling import compiled
from ...delays.distributions import FINE, Primary, advance, at_most, mean_steps, wait_for
from ...delays.models import DelayModel, UsualDelays
from ...delays.precedence import within_trips
from ...delays.propagation import new_spread, propagate, restore
from ...delays.sources import source_distributions, source_samples
from ...network.week import Week
from .links import Links

LATE_SECONDS = 300
_WEEKS_AT_ONCE = 100
# Samples are played in so many ticks a second, as whole seconds would bias S2 and S3.
_TICKS = 128
# The chance of a delay in the last quarter of the steps, above which the steps are too short.
_CUT_OFF = 1e-4
SAMPLED_WEEKS, SEARCHED_WEEKS = 2000, 300
_NAMES = ("s1", "s2", "s3")
_IN_MINUTES = np.array([1 / 60, 1, 1])


class Delays:
    """S1 is a trip's mean inherited minutes, S2 its chance of any, and S3 that of arriving late."""

    def __init__(self, week: Week, model: DelayModel, seed: int) -> None:
        self.trips = week.trips
        self.model = model._over_days(len(week.days))
        self.seed = seed
        self._by_trip: dict[Links, Array] = {}
        if isinstance(model, UsualDelays):
            model._check_fits(week.trips)

    def by_trip(self, links: Links) -> Array:
        """The three statistics in rows, with a column for each trip, from distributions."""
        if links not in self._by_trip:
            # Delay that builds up from trip to trip needs longer steps.
            for room in (FINE.room, 4 * FINE.room, 16 * FINE.room):
                sources = source_distributions(self.model, self.trips, FINE._replace(room=room))
                found = _propagated(
                    _feeders(links), self.trips.first_drive, self.trips.slack, *sources
                )
                self._by_trip[links] = found[:-1] * _IN_MINUTES[:, None]
                if found[-1].max() < _CUT_OFF:
                    break
        return self._by_trip[links]

    def propagated(self, links: Links) -> dict[str, float]:
        """The statistics' means over the trips, from distributions."""
        return _named(self.by_trip(links).mean(axis=1))

    def sampled(self, links: Links) -> tuple[dict[str, float], dict[str, float]]:
        """The statistics' means by Monte Carlo, and their standard errors."""
        inherited, arrival = _sampled(_feeders(links), *self._alone(self.seed, SAMPLED_WEEKS))
        each = (inherited, inherited > 0, arrival > LATE_SECONDS)
        weeks = np.array([one.mean(axis=0, dtype=float) for one in each]) * _IN_MINUTES[:, None]
        return _named(weeks.mean(axis=1)), _named(weeks.std(axis=1, ddof=1) / SAMPLED_WEEKS**0.5)

    def searched(self, links: Links) -> Array:
        """Each trip's inherited minutes, on weeks that no reported figure uses."""
        return _sampled(_feeders(links), *self._search_sample)[0].mean(axis=1) / 60

    @cached_property
    def _search_sample(self) -> tuple[Array, Array]:
        return self._alone(1 << 32 | self.seed, SEARCHED_WEEKS)

    def _alone(self, seed: int, weeks: int) -> tuple[Array, Array]:
        """Play random weeks with each trip on its own, for the `gain` and `own` of `_sampled`.

        These hold for any links, so the search need not play a trip's events again.
        """
        trips, order = self.trips, within_trips(self.trips)
        order = order._replace(planned=order.planned * _TICKS, lower=order.lower * _TICKS)
        spread, time, last = new_spread(order), order.planned.copy(), trips.last_event
        slack = np.add.reduceat(trips.slack, trips.first_event)
        gain, own = np.zeros((2, trips.trip_count, weeks), np.float32)
        for batch, done in enumerate(range(0, weeks, _WEEKS_AT_ONCE)):
            drawn = source_samples(
                self.model, trips, batch << 33 | seed, _WEEKS_AT_ONCE, "all", _TICKS
            )
            for week, block in enumerate(drawn.blocks[: weeks - done]):
                span = slice(*drawn.first[week : week + 2])
                events, ticks = drawn.events[span], drawn.delays[span]
                late = propagate(order, spread, time, events, ticks, block)
                slowed = sums(trips.drive_trip[events // 2], ticks * (events % 2), len(last))
                gain[:, done + week] = slowed / _TICKS - slack
                own[:, done + week] = time[last] / _TICKS - trips.time[last]
                restore(order, spread, time, late)
        return gain, own


class _Feeders(NamedTuple):
    """Trip t gets its vehicles from `trip[first[t]:first[t + 1]]`, with `slack` seconds to spare.

    `order` lists the trips by their start.
    """

    order: Array
    first: Array
    trip: Array
    slack: Array


def _feeders(links: Links) -> _Feeders:
    """The turns of the links, but for those over the week's end, which carry no delay."""
    some, trips = links.distinct[links.turns.weeks[links.distinct] == 0], links.problem.week.trips
    first, by_head = grouped(links.head[some], trips.trip_count)
    order, some = trips.time[trips.first_event].argsort(kind="stable"), some[by_head]
    return _Feeders(order, first, links.tail[some], links.turns.slack[some].astype(np.float32))


@compiled
def _sampled(feeders: _Feeders, gain: Array, own: Array) -> tuple[Array, Array]:
    """The inherited and the arrival delay. Like `gain` and `own`, in seconds by (trip, week).

    A trip that inherits d seconds arrives `max(d + gain, own)` late.
    """
    inherited, arrival = np.zeros_like(own), np.empty_like(own)
    for trip in feeders.order:
        brought, late, added, alone = inherited[trip], arrival[trip], gain[trip], own[trip]
        for index in range(feeders.first[trip], feeders.first[trip + 1]):
            before, slack = arrival[feeders.trip[index]], feeders.slack[index]
            for week in range(len(late)):
                brought[week] = max(brought[week], before[week] - slack)
        for week in range(len(late)):
            late[week] = max(brought[week] + added[week], alone[week])
    return inherited, arrival


@compiled
def _propagated(
    feeders: _Feeders, first_drive: Array, slack: Array, random: Primary, kind: Array
) -> Array:
    """Rows by trip: S1 in seconds, S2, S3, and the chance that `_CUT_OFF` limits.

    `first_drive` (trips + 1) and `slack` (events; seconds) are the `Day`'s, and `kind` (events) is
    the row in `random`. A coupled trip's feeders are holds, and taken to be independent.
    """
    count, steps, step = len(feeders.order), random.cdf.shape[1], random.step
    arrival, spare, found = np.ones((count, steps)), np.empty(steps), np.zeros((count, 4))
    for trip in feeders.order:
        cdf = arrival[trip]
        for index in range(feeders.first[trip], feeders.first[trip + 1]):
            wait_for(cdf, arrival[feeders.trip[index]], feeders.slack[index] / step, np.inf)
        s1, s2 = step * mean_steps(cdf), 1 - cdf[0]
        for event in range(2 * first_drive[trip], 2 * first_drive[trip + 1]):
            advance(cdf, random, kind[event], event, slack[event], spare)
        found[trip] = s1, s2, 1 - at_most(cdf, LATE_SECONDS / step), 1 - cdf[steps * 3 // 4]
    return found.T.copy()


def _named(values: Array) -> dict[str, float]:
    return dict(zip(_NAMES, values.tolist(), strict=True))
