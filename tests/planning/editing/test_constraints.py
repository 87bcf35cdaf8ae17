"""Whatever changes a plan keeps the input's bounds, also where they differ by terminus."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from days import random_instance
from drafts import candidates, draft_of
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle import InputError, Limits, Retiming, Strategy, improve, load
from transit_oracle.network.day import Vehicles
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.recoverable.corridor import corridor
from transit_oracle.planning.vehicles.schedule import schedule_vehicles
from transit_oracle.training.variants import plans_of_timetable


def with_turnarounds(instance, by_station):
    plan = instance.plan
    vehicles = schedule_vehicles(plan.day, plan.network, by_station)
    return replace(instance, plan=replace(plan, vehicles=vehicles))


def turns(plan):
    """Each turnaround's station, and the seconds that it has."""
    day = plan.day
    return [
        (
            day.station[day.last_event[trip]],
            day.time[day.first_event[on]] - day.time[day.last_event[trip]],
        )
        for trip, on in enumerate(plan.vehicles.next_trip)
        if on >= 0
    ]


def assert_bounds_kept(start, plan, by_station):
    stated = {station for station, _ in turns(start.plan)}
    for station, seconds in turns(plan):
        assert seconds >= (by_station[station] if station in stated else 0)
    day = plan.day
    for first, last in zip(day.first_event, day.last_event, strict=True):
        for before, event in pairwise(range(first, last + 1)):
            assert day.time[event] - day.time[before] >= day.lower[event]
    assert day.lower.sum() == start.plan.day.lower.sum()


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_moves_variants_edits_and_corridors_keep_each_terminus_s_turnaround(seed):
    random, instance = np.random.default_rng(seed), random_instance(seed)
    by_station = random.choice([0, 120, 600], instance.plan.network.station_count)
    start = with_turnarounds(instance, by_station)
    day, draft = start.plan.day, draft_of(start)
    plans = [draft.plan(one.change) for one in candidates(draft, 20, random)]
    plans += [plan for number in (1, 2) for plan, *_ in plans_of_timetable(start, number)]
    station = start.plan.network.station_ids[day.station[0]]
    edit = Retiming(day.line_ids[day.trip_line[0]], station, 9)
    along = corridor(start, None)
    minutes = (day.time[along.event] - along.start) / 60 + 9
    plans += [start.changed([edit]).plan, along.retimed(minutes).plan]
    for plan in plans:
        assert_bounds_kept(start, plan, by_station)


def test_a_search_keeps_each_terminus_s_turnaround(oracle, town):
    by_station = np.resize([300, 600], town.plan.network.station_count)
    start = with_turnarounds(town, by_station)
    result = improve(oracle, start, Limits(extra_vehicles=1), Strategy(steps=20))
    assert "Vehicles" in [change.subject for change in result.changes]
    for plan in result.front:
        assert_bounds_kept(start, plan.instance.plan, by_station)


def test_the_check_does_not_believe_a_changed_plan_s_own_bounds(example):
    start = load(example)
    plan = start.plan
    # The turnaround at B needs 3 of its 5 min.
    earlier = plan.day.time - 180 * np.isin(np.arange(8), [2, 3])
    excused = Vehicles(plan.vehicles.next_trip, 0 * plan.vehicles.min_turnaround)
    constraints = Constraints(start, Limits(max_shift_minutes=3))
    with pytest.raises(InputError, match=r"the vehicles' turnarounds: .* starts 2 min after"):
        constraints.check(constraints.plan(earlier, excused))
    with pytest.raises(InputError, match="outside its time window"):
        constraints.check(constraints.plan(plan.day.time + 240, plan.vehicles))
