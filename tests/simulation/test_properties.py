"""What holds under every delay model, waiting policy and capacity model."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from days import random_instance
from hypothesis import given, settings
from hypothesis import strategies as st
from naive import Naive, journeys_of
from transit_oracle import (
    U1,
    U2,
    EverydayDelays,
    ObservedDelays,
    RobustnessTest,
    Scenario,
    TreeOnTrack,
    Waiting,
    simulate,
)
from transit_oracle.delays.propagation import new_spread, propagate, restore
from transit_oracle.formats.tables.waiting import WaitingRule
from transit_oracle.simulation.replay import driver
from transit_oracle.simulation.replay import scenario as replay
from transit_oracle.simulation.replay import scenario_by_lot as by_lot
from transit_oracle.simulation.robustness_tests import TESTS
from transit_oracle.simulation.routing import lottery as crowd

MODELS = [
    EverydayDelays(),
    U1(0.8),
    U2(3, 4),
    TreeOnTrack(0.3, 120),
    ObservedDelays(((0, 3), (240, 1)), ((0, 5), (30, 2), (200, 1))),
]
POLICIES = [Waiting(), Waiting(None), Waiting(2), Waiting(0, (WaitingRule("", "", "2", 4),))]

cases = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 2**32 - 1),
        "capacity": st.sampled_from([None, 4, 10]),
        "capacity_model": st.sampled_from(["central", "random"]),
        "delays": st.sampled_from(MODELS),
        "waiting": st.sampled_from(POLICIES),
        "foresight": st.booleans(),
        "headways": st.just(True),
    }
)


@settings(max_examples=100)
@given(cases)
def test_no_source_delay_gives_zero(case):
    calm = {
        EverydayDelays: (0, 2, 0, 1),
        U1: (0,),
        U2: (3, 0),
        TreeOnTrack: (0, 60),
        ObservedDelays: ((), ((0, 1),)),
    }
    model = type(case["delays"])
    zero = {"late_start_minutes": 0, "slow_section_minutes": 0, "block_minutes": 0}
    result = simulate(random_instance(**case | zero | {"delays": model(*calm[model])}), workers=1)
    for outcome in result.tests.values():
        assert outcome.value == outcome.missed_transfers == outcome.denied_boardings == 0


@settings(max_examples=150)
@given(cases)
def test_planned_journeys_can_be_made_and_fit(case):
    instance = random_instance(**case)
    day, groups, served, load = instance.plan.day, instance.groups, Counter(), Counter()
    for group, size, legs in journeys_of(instance):
        here, ready = groups.origin[group], groups.departure[group]
        for board, alight in legs:
            assert day.drive_trip[board] == day.drive_trip[alight] and board <= alight
            assert day.station[2 * board] == here and day.time[2 * board] >= ready
            here = day.station[2 * alight + 1]
            ready = day.time[2 * alight + 1] + instance.plan.change_time[here]
            load.update(dict.fromkeys(range(board, alight + 1), size))
        served[group] += size
        assert here == groups.destination[group] and 0 < served[group] <= groups.passengers[group]
    assert max(load.values(), default=0) <= (case["capacity"] or np.inf)
    assert served.total() + instance.unserved == groups.passengers.sum()


@settings(max_examples=100)
@given(cases)
def test_under_delays_passengers_are_conserved_and_no_drive_is_over_capacity(case):
    """Every event is late, so every passenger must turn up in the tally exactly once."""

    def all_late(drives):
        yield Scenario(
            late={drive: 1 + drive * 7919 % 400 for drive in drives["drive"]},
            slowed=dict.fromkeys(drives["drive"], 200),
        )

    instance = random_instance(**case)
    _, tally = simulate(instance, [RobustnessTest("late", all_late)], workers=1)._played["late"]
    assert tally.delays.sum() == instance.passengers - instance.unserved
    # The kernels undo each scenario; stop them short of that, and look at the places left.
    order = driver.precedence_of(instance)
    player, seen = driver._Player(instance), []
    test = driver._Test(TESTS["rt4"], instance, driver._setting(instance, order, None))

    def look(module, name, room):
        undo = getattr(module, name)
        patch.setattr(module, name, lambda *args: (seen.append(room(*args).min()), undo(*args)))

    with pytest.MonkeyPatch.context() as patch:
        look(replay, "_restore_room", lambda _, scan, *rest: scan.drives["room"])
        look(by_lot, "_undo", lambda _, people: people.room)
        patch.setattr(driver, "replay", replay.replay.py_func)
        patch.setattr(driver, "replay_by_lot", by_lot.replay_by_lot.py_func)
        player.play(test, 0, 4)
    assert min(seen, default=0) >= 0
    room = player.crowd.room if player.by_lot else player.run.scan.drives["room"]
    assert (room == player.run.riders.room).all()
    assert not player.by_lot or (
        len(seen) >= 4 and player.crowd.state[crowd.PARTS] == len(instance.journeys)
    )


@settings(max_examples=100)
@given(cases)
def test_no_event_is_early_or_breaks_a_lower_bound(case):
    instance = random_instance(**case)
    day, order, before = instance.plan.day, driver.precedence_of(instance), Naive(instance).before
    spread, time = new_spread(order), order.planned.copy()
    for test in (make(instance) for make in TESTS.values()):
        for index, block in enumerate(test.blocks):
            span = slice(*test.first[index : index + 2])
            late = propagate(order, spread, time, test.events[span], test.delays[span], block)
            assert (time >= day.time).all() and (time > day.time).sum() == late
            assert all(time[event] - time[tail] >= lower for event, (tail, lower) in before.items())
            assert (time[day.headways.head] - time[day.headways.tail] >= day.headways.lower).all()
            restore(order, spread, time, late)


@settings(max_examples=100)
@given(cases)
def test_the_parts_add_up(case):
    result, parts = simulate(random_instance(**case), workers=1), Counter()
    for point in result.weak_points():
        assert point.minutes > 0
        parts[point.test, point.by] += point.minutes
    causes = {"rt1": "vehicle", "rt2": "section", "rt3": "station", "rt4": "vehicle"}
    for test, value in result.values.items():
        for by in (causes[test], "transfer", "turnaround", "line", "pair", "hour"):
            assert parts[test, by] == pytest.approx(value)


@settings(max_examples=60)
@given(cases)
def test_the_workers_do_not_change_the_result(case):
    one, three = (random_instance(**case, workers=count) for count in (1, 3))
    assert journeys_of(one) == journeys_of(three)
    alone, shared = simulate(one, workers=1), simulate(three, workers=3)
    assert alone.tests == shared.tests and alone.weak_points() == shared.weak_points()


@settings(max_examples=60)
@given(cases)
def test_with_room_for_all_the_capacity_models_agree_with_unlimited(case):
    roomy, unlimited = (random_instance(**case | {"capacity": places}) for places in (500, None))
    assert simulate(roomy, workers=1).tests == simulate(unlimited, workers=1).tests


@settings(max_examples=60)
@given(cases)
def test_foresight_never_hurts_and_always_waiting_keeps_every_transfer(case):
    instance = random_instance(**case | {"capacity": None})

    def under(**changes):
        return simulate(
            replace(instance, settings=replace(instance.settings, **changes)), workers=1
        ).tests

    # With a price on stranding above any real delay, having more choices can only help.
    informed, not_informed = (under(foresight=on, stranded_minutes=1440) for on in (True, False))
    assert all(informed[test].value <= not_informed[test].value for test in informed)
    assert not any(outcome.missed_transfers for outcome in under(waiting=Waiting(None)).values())
