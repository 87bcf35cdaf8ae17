"""Exposure: what each test does to passengers, with a price for a broken transfer."""

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Array
from ..delays.lateness import OUT_OF_SPACE, Lateness, Points, Timing, new_lateness
from ..delays.precedence import in_planned_order
from ..delays.scenarios import STATION, Scenarios
from ..network.tracks import NO_TRACK
from ..settings.waiting import longest_waits
from ..simulation.instance import Instance
from ..simulation.replay.driver import precedence_of
from ..simulation.robustness_tests import TESTS, random_days
from .losses import EXPECTED, LATE, MISSED, Travel, expose_all, new_losses
from .points import points_of
from .prices import transfer_prices
from .sampled import sampled_totals

BY_TEST = (
    "late_minutes",
    "missed_minutes",
    "broken_transfers",
    "crowded_transfers",
    "onward_minutes",
)
SAMPLING_OFFSET = "luck"
EXPOSURE = (*BY_TEST, SAMPLING_OFFSET)
_BLOCKED = list(TESTS).index("rt3")
UNITS = np.array([60, 60, 1, 1, 60])


class Exposure:
    """An estimate of what an instance's passengers lose in each test, without rerouting them.

    losses (journeys, tests, quantities): for one passenger; the quantities are named in losses.py.
    by_leg (legs, tests): the seconds that one passenger loses at each leg.
    totals (tests, quantities): `losses` summed over all passengers.

    RT-4's are expected values. With sampled `days`, only its totals are there, as their mean;
    `sampling_error` is then their relative standard error. Trains keep their planned order, but in
    the totals of RT-3 and RT-4 if there are such `days`.
    """

    def __init__(self, instance: Instance, days: Scenarios | None = None) -> None:
        self.instance, self._dispatched = instance, precedence_of(instance)
        self.order = in_planned_order(self._dispatched)
        tests = [make(instance) for make in TESTS.values() if make is not random_days]
        self.points = points_of(instance, self.order, tests, days is None)
        journeys, plan = instance.journeys, instance.plan
        arrives, waits = 2 * journeys.alight + 1, np.zeros(len(journeys.board), np.int64)
        transfers = instance.transfers[:2]
        waits[journeys.feeders] = longest_waits(instance.settings.waiting, plan, *transfers)
        self.travel = Travel(
            journeys.first_leg,
            2 * journeys.board,
            arrives,
            np.roll(instance.lead_times, -1).astype(np.int64),
            waits,
            journeys.passengers,
            transfer_prices(instance),
            *_rows(tests),
        )
        self.lateness, self.losses, self.by_leg = self._exposed(self.points, self.travel)
        self.totals = np.einsum("j,jtq->tq", journeys.passengers.astype(np.float64), self.losses)
        self.sampling_error = 0.0
        if days:
            by_day = sampled_totals(instance, self._dispatched, self.travel, days)
            self.totals[EXPECTED], lost = by_day.mean(axis=0), by_day[:, LATE] + by_day[:, MISSED]
            self.sampling_error = float(lost.std() / max(lost.mean(), 1) / len(lost) ** 0.5)
        if days and plan.day.tracks:
            self.totals[_BLOCKED] += self._by_dispatching(tests[_BLOCKED])

    def features(self) -> dict[str, Array]:
        """The vectors named in `EXPOSURE`: by test, but the sampling offset by quantity."""
        return by_name(self.totals) | {SAMPLING_OFFSET: self._sampling_offset()}

    def _by_dispatching(self, blocks: Scenarios) -> Array:
        """What it changes in RT-3's totals that trains may go before a blocked one."""
        day = self.instance.plan.day
        with_trains = np.isin(blocks.blocks[:, STATION], day.station[day.tracks.track != NO_TRACK])
        some = blocks.take(np.flatnonzero(with_trains))
        free, kept = (
            sampled_totals(self.instance, order, self.travel, some).sum(axis=0)
            for order in (self._dispatched, self.order)
        )
        return (free - kept) / blocks.repeats

    def _sampling_offset(self) -> Array:
        """Each quantity on RT-4's sampled days, less its expectation under the delay model."""
        drawn = sampled_totals(
            self.instance, self._dispatched, self.travel, random_days(self.instance)
        )
        return (drawn.mean(axis=0) - self.totals[EXPECTED]) / UNITS

    def _exposed(self, points: Points, travel: Travel) -> tuple[Lateness, Array, Array]:
        """The points' delays, `losses` and `by_leg`, with buffers that grow until they suffice."""
        space = 128 * len(points.event)
        while True:
            lateness = new_lateness(points, len(travel.row), space)
            losses = new_losses(len(travel.passengers))
            by_leg = np.zeros((len(travel.arrives), EXPECTED + 1))
            timing = Timing(self.order, self.order.planned, points, lateness, lateness)
            expose_all(timing, travel, losses, by_leg)
            if not lateness.state[OUT_OF_SPACE]:
                return lateness, losses, by_leg
            space *= 4


def by_name(totals: Array) -> dict[str, Array]:
    """Totals of shape (..., tests, quantities) as named features, in minutes or counts."""
    return dict(zip(BY_TEST, np.moveaxis(totals / UNITS, -1, 0), strict=True))


def _rows(tests: Sequence[Scenarios]) -> tuple[Array, Array]:
    """Each scenario's test, and its weight in that test's value."""
    row = np.repeat(np.arange(len(tests)), list(map(len, tests)))
    return row, 1 / np.array([test.repeats for test in tests])[row]
