from dataclasses import replace

import numpy as np
import pytest
from days import random_instance
from transit_oracle import InputError, Settings, load, simulate
from transit_oracle.network.day import Headways
from transit_oracle.simulation.instance import retimed
from transit_oracle.simulation.robustness_tests import TESTS, block_starts


@pytest.mark.parametrize("capacity", [None, "unlimited"])
def test_the_worked_example(example, capacity):
    instance = load(example, Settings(block_at=("08:00",), capacity=capacity))
    assert instance.perceived_minutes == 398
    assert simulate(instance, ["rt1", "rt2", "rt3"]).values == {"rt1": 368, "rt2": 32, "rt3": 358}


def test_a_group_that_does_not_fit_splits_and_the_rest_is_unserved(example):
    instance = load(example, Settings(capacity=6))
    # Six of the ten reach C in 29 minutes; there is no second trip from A.
    assert (instance.unserved, instance.perceived_minutes) == (4, 6 * 29 + 4 * 15 + 2 * 24)


def test_those_who_find_no_room_after_a_missed_transfer_are_stranded(example):
    outcome = simulate(load(example, Settings(capacity=10)), ["rt1"]).tests["rt1"]
    # The later trip to C has room for eight of the ten, who lose 30 minutes each.
    assert (outcome.stranded, outcome.value) == (2, 8 * 30 + 2 * 120 + 8 + 50 + 10)


def test_blocks_start_in_the_busiest_hour(example):
    assert block_starts(load(example)) == [8 * 3600 + 900 * quarter for quarter in range(4)]


def test_random_delays_have_their_stated_distribution(town):
    day = town.plan.day
    drawn = TESTS["rt4"](replace(town, settings=Settings(random_days=2000)))
    for parity, count, chance, mean in (
        (0, day.trip_count, 0.2, 120),
        (1, day.drive_count, 0.1, 60),
    ):
        delays = drawn.delays[drawn.events % 2 == parity]
        assert len(delays) / 2000 / count == pytest.approx(chance, rel=0.02)
        assert (delays.mean(), delays.std()) == pytest.approx((mean, mean), rel=0.03)
    assert set(drawn.events[drawn.events % 2 == 0]) == set(day.first_event)


def test_a_trip_meets_the_same_delays_wherever_it_stands():
    def delays(instance):
        day, drawn = instance.plan.day, TESTS["rt4"](instance)
        trip = day.drive_trip[drawn.events // 2]
        position = drawn.events - day.first_event[trip]
        return set(zip(day.trip_identity[trip], position, drawn.delays, strict=True))

    instance = random_instance(5, random_days=30)
    plan = instance.plan.in_trip_order()
    day, skipped = plan.day, plan.day.first_drive[1]
    later = replace(
        day,
        trip_line=day.trip_line[1:],
        trip_identity=day.trip_identity[1:],
        first_drive=day.first_drive[1:] - skipped,
        section=day.section[skipped:],
        time=day.time[2 * skipped :] + 600,
    )
    all_trips = delays(replace(instance, plan=plan))
    expected = {delay for delay in all_trips if delay[0] != day.trip_identity[0]}
    assert delays(replace(instance, plan=replace(plan, day=later))) == expected != set()


def test_the_standard_error_is_the_spread_between_seeds(town):
    outcomes = [
        simulate(replace(town, settings=Settings(seed=seed, random_days=20)), ["rt4"]).tests["rt4"]
        for seed in range(60)
    ]
    spread = np.std([outcome.value for outcome in outcomes], ddof=1)
    assert np.mean([outcome.standard_error for outcome in outcomes]) == pytest.approx(
        spread, rel=0.3
    )


def test_retiming_lets_only_those_plan_again_whose_journey_broke(example):
    instance = load(example)
    day = instance.plan.day
    from_a = day.station[2 * (np.arange(len(day.time)) // 2)] == 0
    moved = retimed(
        instance, replace(instance.plan, day=replace(day, time=day.time + 120 * from_a))
    )
    assert moved.perceived_minutes == 398 + 10 * 30


def test_headways_in_a_circle_are_refused(example):
    instance = load(example)
    circle = Headways(np.array([0, 2]), np.array([2, 0]), np.array([0, 0]))
    plan = replace(instance.plan, day=replace(instance.plan.day, headways=circle))
    with pytest.raises(InputError, match="waits for itself"):
        simulate(replace(instance, plan=plan))


@pytest.mark.parametrize(
    "bad",
    [
        {"groups": 0},
        {"groups": 2.5},
        {"seed": -1},
        {"seed": 10**400},
        {"capacity": "many"},
        {"block_minutes": float("nan")},
        {"block_at": ["8 o'clock"]},
        {"block_at": []},
        {"hours": ("22:00", "06:00")},
        {"random_days": None},
        {"waiting": 3},
        {"capacity_model": "fair"},
    ],
)
def test_bad_settings_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Settings(**bad)
