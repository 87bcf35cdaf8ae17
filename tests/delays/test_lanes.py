"""Many scenarios side by side, against the simulator's one at a time."""

from dataclasses import replace

import numpy as np
import pytest
from days import random_instance
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle import EverydayDelays, Waiting
from transit_oracle.common.vectors import WIDTH
from transit_oracle.delays.draws import Sample
from transit_oracle.delays.holding import waiting_events
from transit_oracle.delays.lanes.days import drawn_days, kept_days
from transit_oracle.delays.lanes.passing import passed
from transit_oracle.delays.lanes.sources import BLOCK_EVERY, one_to_a_lane, sources_of
from transit_oracle.delays.propagation import actual_times
from transit_oracle.features.evaluator.evaluation import sizes_of
from transit_oracle.simulation.replay.driver import precedence_of
from transit_oracle.simulation.robustness_tests import TESTS, block_starts


class Learned(EverydayDelays):
    """Stands for delays that already contain the knock-on of their days, and swap late vehicles."""

    _knock_on, _turnaround = False, -60


class StartingEarly(Learned):
    """Its trips start up to 2 min early, and no vehicle waits for its time."""

    def _draw(self, day, sample):
        first, events, seconds = EverydayDelays(1, 2, 1, 0.5)._draw(day, sample)
        return first, events, np.rint(seconds) - 120 * (events % 2 == 0)

    def _recorded_waits(self, day):
        return np.zeros(len(day.time), bool)

    def _earliest_starts(self, day):
        return np.full(day.trip_count, -120)


def played(instance, disruptions):
    """The sources, the lanes, and the actual times as (lanes, events)."""
    plan, chosen = instance.plan, instance.settings
    days = drawn_days(chosen.delays, plan.day, Sample(chosen.seed, chosen.random_days))
    waits = waiting_events(chosen.delays, plan.day, chosen.hold)
    sources = sources_of(plan, disruptions, days, chosen.delays, waits)
    lanes = passed(precedence_of(instance), sources, np.arange(len(plan.day.time)))
    late = np.zeros((len(sources.test), WIDTH, len(plan.day.time)), int)
    for event, (begin, end) in enumerate(lanes.rows):
        late[lanes.bundle[begin:end], :, event] = lanes.late[begin:end]
    return sources, lanes, plan.day.time + late.reshape(-1, late.shape[-1])


def simulated(instance, name):
    times = actual_times(precedence_of(instance), instance.plan.day, TESTS[name](instance))
    return np.array([time.copy() for time in times])


@pytest.mark.parametrize("hold", ["timepoints", "all", "none", None])
@settings(max_examples=50)
@given(
    seed=st.integers(0, 2**32 - 1),
    wait=st.sampled_from([0, 3, None]),
    very_late=st.sampled_from([0, 2, 10]),
    model=st.sampled_from([EverydayDelays, EverydayDelays, Learned, StartingEarly]),
)
def test_the_lanes_equal_the_simulator(seed, hold, wait, very_late, model):
    options = {"hold": hold, "waiting": Waiting(wait), "very_late_minutes": very_late}
    delays = model(0.3, 8, 0.15, 4)
    instance = random_instance(seed, feed=True, delays=delays, random_days=WIDTH, **options)
    plan, starts = instance.plan, block_starts(instance)
    disruptions = one_to_a_lane(plan, sizes_of(instance.settings), starts)
    sources, _, found = played(instance, disruptions)
    of_a_start = WIDTH * disruptions.block_bundles * np.arange(len(starts))
    own_lanes = (
        np.arange(plan.vehicles.count),
        disruptions.slow_lane,
        (disruptions.block_lane[:, None] + of_a_start).ravel(),
        np.arange(WIDTH),
    )
    for name, first, lane in zip(TESTS, sources.first_bundle, own_lanes, strict=True):
        assert np.array_equal(found[WIDTH * first + lane], simulated(instance, name)), name


def test_a_block_that_comes_again_acts_as_one_at_each_of_its_times(town):
    sizes, first = sizes_of(town.settings), int(town.plan.day.time.min()) + 1800
    later = one_to_a_lane(town.plan, sizes, [first + BLOCK_EVERY])
    again = one_to_a_lane(town.plan, sizes, [first])
    again = again._replace(block_every=BLOCK_EVERY, blocks_end=10**9)
    time = town.plan.day.time
    span = (time >= first + BLOCK_EVERY - 600) & (time < first + 2 * BLOCK_EVERY - 1800)
    once, often = (played(town, one)[2][-WIDTH:, span] for one in (later, again))
    assert (once > time[span]).any() and (often >= once).all()
    assert (often == once).mean() > 0.95


def test_draws_are_kept_for_the_same_trips_only(town):
    day, model, sample = town.plan.day, EverydayDelays(), Sample(3, 40, True)
    days = kept_days(model, day, sample)
    assert kept_days(model, replace(day, time=day.time + 60), sample) is days
    for other in (
        (EverydayDelays(0.9), day, sample),
        (model, replace(day, trip_identity=day.trip_identity + 1), sample),
        (model, day, Sample(4, 40, True)),
    ):
        assert np.array_equal(kept_days(*other).starts, drawn_days(*other).starts)
        assert not np.array_equal(kept_days(*other).starts, days.starts)
