"""Flows against the router and the simulator, which share no code with them."""

from dataclasses import replace

import numpy as np
import pytest
import transit_oracle as to
from transit_oracle.features.flows.exposure import FlowExposure


@pytest.fixture(scope="module")
def crowd(town_folder):
    settings = to.Settings(
        random_days=400,
        groups=40_000,
        passengers=40_000,
        capacity="unlimited",
        hours=("06:00", "14:00"),
    )
    return to.load(town_folder, settings)


def flows_of(instance, plan=None, seed=0):
    plan = plan or instance.plan
    return FlowExposure(instance, np.random.default_rng(seed)).of(plan.day.time, plan.vehicles)


def test_flows_take_as_long_as_many_routed_passengers(crowd):
    assert crowd.unserved == 0
    assert flows_of(crowd).planned == pytest.approx(crowd.perceived_minutes, rel=0.01)


def test_flows_lose_about_what_simulated_passengers_do(crowd):
    drawn = [flows_of(crowd, seed=seed) for seed in range(8)]
    rt1, rt2, _, rt4 = np.mean([one.late + one.missed for one in drawn], axis=0)
    values = to.simulate(crowd, ["rt1", "rt2", "rt4"]).values
    # Flows know only the next departure after a missed one, so they come out low.
    assert {"rt1": rt1, "rt2": rt2, "rt4": rt4} == pytest.approx(values, rel=0.25)


def test_a_later_arrival_costs_a_minute_for_each_who_ends_there(crowd):
    plan, journeys = crowd.plan, crowd.journeys
    day, ends = plan.day, 2 * journeys.alight + 1
    # Last arrivals at which nobody changes.
    last = np.setdiff1d(day.last_event, ends[journeys.feeders])
    last = last[~np.isin(day.station[last], day.station[ends[journeys.feeders]])]
    arriving = journeys.passengers[np.isin(ends[journeys.last_leg], last)].sum()
    later = replace(
        plan, day=replace(day, time=day.time + 60 * np.isin(range(len(day.time)), last))
    )
    assert arriving > 1000
    assert flows_of(crowd, later).planned - flows_of(crowd).planned == pytest.approx(
        arriving, rel=0.05
    )
