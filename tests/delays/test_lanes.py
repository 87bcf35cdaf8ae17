"""Many scenarios side by side, against the simulator's one at a time."""

import numpy as np
import pytest
from days import random_instance
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle import EverydayDelays, Waiting
from transit_oracle.common.arrays import offsets
from transit_oracle.delays.holding import running_of
from transit_oracle.delays.lanes.costs import Weights
from transit_oracle.delays.lanes.passing import passed
from transit_oracle.delays.lanes.sources import (
    BLOCK_EVERY,
    DAYS,
    FIRST_DAY,
    FIRST_SECTION,
    FIRST_STATION,
    draw_sources,
)
from transit_oracle.delays.lanes.state import LATENESS, OFF_TIME
from transit_oracle.delays.propagation import actual_times
from transit_oracle.delays.scenarios import Scenarios, no_blocks
from transit_oracle.simulation.punctuality import COUNTED, LATE, ON_TIME, Operation
from transit_oracle.simulation.replay.driver import precedence_of


class Learned(EverydayDelays):
    """Stands for delays that already contain the knock-on of their days, and swap late vehicles."""

    _knock_on, _turnaround = False, -60


def delays_by_lane(plan, sources):
    """Each lane's source delays, as (lanes, events)."""
    day, first = plan.day, plan.vehicles.first_trips
    delays = np.zeros((FIRST_DAY + DAYS, len(day.time)), int)
    delays[:FIRST_SECTION, day.first_event[first]] = sources.late_start[first].T
    delays[sources.slow_lane, np.arange(1, len(day.time), 2)] = sources.slowed
    delays[FIRST_DAY:, day.first_event] = sources.random_start.T
    delays[FIRST_DAY:, 1::2] = sources.random_drive.T
    return delays


def simulated(instance, delays, blocks=None, running=None):
    day = instance.plan.day
    sourced = delays > 0 if blocks is None else day.station == blocks[:, :1]
    blocks = no_blocks(len(delays)) if blocks is None else blocks
    first, events = offsets(sourced.sum(axis=1)), sourced.nonzero()[1]
    test = Scenarios(first, events, delays[sourced], blocks, running=running)
    return np.array([time.copy() for time in actual_times(precedence_of(instance), day, test)])


@pytest.mark.parametrize("hold", ["timepoints", "all", "none"])
@settings(max_examples=60)
@given(
    seed=st.integers(0, 2**32 - 1),
    wait=st.sampled_from([0, 3, None]),
    very_late=st.sampled_from([0, 2, 10]),
    model=st.sampled_from([EverydayDelays, EverydayDelays, Learned]),
)
def test_the_lanes_equal_the_simulator(seed, hold, wait, very_late, model):
    options = {"hold": hold, "waiting": Waiting(wait), "very_late_minutes": very_late}
    instance = random_instance(seed, feed=True, delays=model(0.3, 8, 0.15, 4), **options)
    plan, day, random = instance.plan, instance.plan.day, np.random.default_rng(seed)
    sources = draw_sources(plan, [300, 120, 900], instance.settings.delays, hold, False, random)
    begin = 8 * 3600 + 2700
    sources = sources._replace(block_phase=0 * sources.block_phase + begin % BLOCK_EVERY)
    alighting = (np.arange(len(day.time)) % 2).astype(np.float32)
    ones, window = np.ones(day.drive_count, np.float32), np.array([60, 300], np.float32)
    weights = Weights(alighting, 0 * alighting, ones, ones, day.at_timepoint, window)
    lanes = passed(precedence_of(instance), sources, weights, np.arange(len(day.time)))
    found, delays = day.time + lanes.kept[lanes.row].T, delays_by_lane(plan, sources)

    assert (found[:FIRST_STATION] == simulated(instance, delays[:FIRST_STATION])).all()
    assert delays[:FIRST_SECTION].any() and delays[FIRST_SECTION:FIRST_STATION].any()
    drives = np.unique(day.station[::2], return_index=True)[1]
    ends = begin + sources.block_seconds[drives].astype(int)
    blocks = np.column_stack((day.station[2 * drives], 0 * ends + begin, ends))
    blocked = sources.block_lane[drives]
    # In a lane, a block comes again and again.
    only_one = found[blocked].max(axis=1) < begin + BLOCK_EVERY
    assert (found[blocked] == simulated(instance, delays[blocked], blocks))[only_one].all()
    days = simulated(
        instance, delays[FIRST_DAY:], None, running_of(instance.settings.delays, day, hold)
    )
    assert (found[FIRST_DAY:] == days).all()

    assert lanes.total == pytest.approx((found - day.time).clip(0) @ alighting)
    operation = Operation(day, (1, 5))
    for time in days:
        operation.add(time)
    totals = operation.by_line().sum(axis=0)
    assert lanes.measures[LATENESS] == pytest.approx(totals[LATE])
    assert lanes.measures[OFF_TIME] == pytest.approx(totals[COUNTED] - totals[ON_TIME])
