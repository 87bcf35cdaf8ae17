from dataclasses import replace

import numpy as np
import pytest
from days import random_plan
from transit_oracle import InputError, load
from transit_oracle.network.day import Headways, Vehicles


@pytest.mark.parametrize(
    ("event", "seconds", "cause"),
    [(1, -120, "lower bound"), (1, 10**5, "upper bound"), (2, -180, "turnaround")],
)
def test_times_that_cannot_be_run_are_found(example, event, seconds, cause):
    plan = load(example).plan
    time = plan.day.time.copy()
    time[event] += seconds
    if cause == "turnaround":
        time[event + 1] += seconds
    with pytest.raises(InputError, match=f"line 1's .* {cause}"):
        replace(plan, day=replace(plan.day, time=time)).check()


def test_a_headway_that_is_too_short_is_found(example):
    plan = load(example).plan
    headways = Headways(np.array([4]), np.array([2]), np.array([61]))
    with pytest.raises(InputError, match="headway"):
        replace(plan, day=replace(plan.day, headways=headways)).check()


def test_tours_in_a_circle_are_found():
    vehicles = Vehicles(np.array([1, -1, 3, 4, 2, 0]), np.zeros(6))
    assert vehicles.in_circles().tolist() == [2, 3, 4]


@pytest.mark.parametrize("seed", range(10))
def test_ordering_the_trips_keeps_every_turnaround(seed):
    def turnarounds(plan):
        tail, head, slack = plan.vehicles.turnarounds(plan.day)
        return sorted(zip(plan.day.time[tail], plan.day.station[head], slack, strict=True))

    plan = random_plan(seed, headways=True)
    assert turnarounds(plan.in_trip_order().check()) == turnarounds(plan)


def test_plans_cannot_be_changed_in_place(town):
    with pytest.raises(ValueError, match="read-only"):
        town.plan.day.time[0] = 0
