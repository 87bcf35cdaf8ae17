"""A change that is scored locally, against a fresh evaluation of the changed plan."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from days import random_instance
from drafts import candidates, draft_of
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle import Waiting, simulate
from transit_oracle.delays.draws import Sample
from transit_oracle.delays.lanes.state import USED
from transit_oracle.features.evaluator.evaluator import Evaluator
from transit_oracle.features.evaluator.first_prices import first_prices
from transit_oracle.features.evaluator.losses import BROKEN, LATE
from transit_oracle.features.evaluator.places import places_of
from transit_oracle.features.evaluator.routed_prices import routed_prices
from transit_oracle.planning.editing.change import Change, links_between
from transit_oracle.simulation.replay.tally import AT_TRANSFER, LOST


def held_to_their_lines(start, plan):
    """The journeys on the first trips that they can catch in the plan, and the seconds added."""
    day, journeys, time = start.plan.day, start.journeys, plan.day.time
    board, alight, added = journeys.board.copy(), journeys.alight.copy(), 0
    station = day.station.copy()
    station[day.closed] = -1
    through = start.plan.first_through_drive.searchsorted(np.arange(day.drive_count), "right")
    for journey, passengers in enumerate(journeys.passengers):
        there = before = start.groups.departure[journeys.group[journey]]
        stranded = False
        for leg in range(*journeys.first_leg[journey : journey + 2]):
            own, length = journeys.board[leg], journeys.alight[leg] - journeys.board[leg]
            lead = start.lead_times[leg]
            choices = [
                (time[2 * drive], drive != own, day.time[2 * drive], drive)
                for drive in range(day.drive_count - length)
                if day.section[drive] == day.section[own]
                and through[drive] == through[drive + length]
                and station[2 * drive] == station[2 * own]
                and station[2 * (drive + length) + 1] == station[2 * (own + length) + 1]
                and time[2 * drive] >= there + lead
                and not before + lead <= day.time[2 * drive] < day.time[2 * own]
            ]
            stranded |= not choices
            board[leg] = min(choices)[-1] if choices else own
            alight[leg] = board[leg] + length
            there, before = time[2 * alight[leg] + 1], day.time[2 * (own + length) + 1]
        added += passengers * (60 * start.settings.stranded_minutes if stranded else there - before)
    moved = replace(start, plan=plan, journeys=replace(journeys, board=board, alight=alight))
    moved._share_cached(start, "lead_times")
    return moved, added


def change_between(before, after):
    shift = after.day.time - before.day.time
    events = np.flatnonzero(shift)
    return Change(events, shift[events], links_between(before.day, before.vehicles, after.vehicles))


def neighbours(start, plan, count, random):
    """The plans that about so many random moves lead to, with every stop as a timepoint."""
    day = replace(start.plan.day, untimed=start.plan.day.untimed[:0])
    draft = draft_of(replace(start, plan=replace(start.plan, day=day)))
    draft.go_to(plan)
    plans = [draft.plan(one.change).check() for one in candidates(draft, count, random)]
    return [replace(one, day=replace(one.day, untimed=plan.day.untimed)) for one in plans]


def state_of(evaluator):
    now = evaluator.now
    lanes, used = now.lanes, now.lanes.counts[USED]
    rows = lanes.kept, lanes.rows, lanes.late[:used], lanes.bundle[1:used], lanes.went_first
    order = now.order.planned, now.order.before, now.order.after, now.order.lower
    return deepcopy((*rows, *order, *now.travel, now.losses, now.totals, now.taken, now.longer))


def kept_or_undone(evaluator, before, random):
    """By lot, keep the change and say so, or check that undoing gives the state `before`."""
    if random.random() < 0.5:
        evaluator.keep()
        return True
    evaluator.undo()
    assert all(map(np.array_equal, state_of(evaluator), before))
    return False


def walk(start, seed, steps):
    """Make random changes, keeping some and undoing the others. Returns how many were local."""
    random, prices = np.random.default_rng(seed), routed_prices(start)
    sample = Sample(seed, 40)
    evaluator, here, local = Evaluator(start, prices, sample), start, 0
    for _ in range(steps):
        for plan in neighbours(start, here.plan, 6, random)[:1]:
            before = state_of(evaluator)
            evaluator.change(change_between(here.plan, plan))
            local += isinstance(evaluator._open, Change)
            moved, added = held_to_their_lines(start, plan)
            fresh = Evaluator(moved, prices, sample)
            assert evaluator.now.losses == pytest.approx(fresh.now.losses, rel=1e-5)
            assert evaluator.totals == pytest.approx(fresh.totals, rel=1e-5, abs=1e-3)
            assert evaluator.added_seconds == added
            if kept_or_undone(evaluator, before, random):
                here = moved
    return local


@settings(max_examples=80)
@given(
    seed=st.integers(0, 2**32 - 1),
    kind=st.sampled_from([{}, {}, {"headways": True}, {"walks": True}, {"feed": True}]),
    wait=st.sampled_from([0, 0, 2]),
    hold=st.sampled_from(["all", "none"]),
)
def test_a_scored_change_equals_a_fresh_evaluation_and_undoing_it_restores_the_state(
    seed, kind, wait, hold
):
    walk(random_instance(seed, waiting=Waiting(wait), hold=hold, **kind), seed, 6)


def test_most_changes_are_scored_locally():
    assert sum(walk(random_instance(seed), seed, 10) for seed in range(4)) > 20


@settings(max_examples=40)
@given(seed=st.integers(0, 2**32 - 1), wait=st.sampled_from([0, 0, 2]), walks=st.booleans())
def test_so_it_does_where_passengers_switch_routes(seed, wait, walks):
    switch_routes(random_instance(seed, waiting=Waiting(wait), walks=walks), seed)


def switch_routes(start, seed):
    """Hold a walk of changes against fresh evaluations. Returns how often routes were switched."""
    random = np.random.default_rng(seed)
    evaluator, plan, switched = Evaluator(start, routed_prices(start)), start.plan, 0
    before = evaluator.totals
    evaluator.offer_other_routes()
    evaluator.change(Change(np.arange(len(plan.day.time)), 0 * plan.day.time))
    assert evaluator.totals == pytest.approx(before) and evaluator.added_seconds == 0
    evaluator.undo()
    for _ in range(6):
        for after in neighbours(start, plan, 6, random)[:1]:
            before = state_of(evaluator)
            evaluator.change(change_between(plan, after))
            now = evaluator.now
            # The same plan in one step from the start, and then by a whole pass.
            direct = Evaluator(start, routed_prices(start))
            direct.offer_other_routes()
            direct.change(change_between(start.plan, after))
            fresh = direct._again(after, direct._days)
            assert (now.taken == fresh.taken).all() and (now.longer == fresh.longer).all()
            assert now.totals == pytest.approx(fresh.totals, rel=1e-5, abs=1e-3)
            switched += (now.taken != np.arange(len(now.taken))).sum()
            if kept_or_undone(evaluator, before, random):
                plan = after
    return switched


def test_some_do_switch(town):
    assert switch_routes(town, 0) > 0


def test_the_scores_do_not_depend_on_the_workers_or_on_the_changes_before(town):
    plans = neighbours(town, town.plan, 60, np.random.default_rng(0))
    changes = [change_between(town.plan, plan) for plan in plans] * 4
    evaluator = Evaluator(town, routed_prices(town))
    totals, added = evaluator.scores(changes, 1)
    again, added_again = evaluator.scores(changes[::-1], 2)
    assert (totals == again[::-1]).all() and (added == added_again[::-1]).all()
    assert len(np.unique(totals[:, -1, LATE])) > 10


def test_a_change_of_another_day_is_refused_before_a_kernel_sees_it(town):
    evaluator, one = Evaluator(town, routed_prices(town)), np.array([60])
    for change in (
        Change(np.array([len(town.plan.day.time)]), one),
        Change(np.array([-1]), one),
        Change(np.array([0, 1]), one),
        Change(links=np.array([[0, 2, 60]])),
    ):
        with pytest.raises(ValueError, match="not one of this day's"):
            evaluator.change(change)


@settings(max_examples=60)
@given(
    seed=st.integers(0, 2**32 - 1),
    kind=st.sampled_from([{}, {"headways": True}, {"walks": True}, {"feed": True}]),
    wait=st.sampled_from([0, 3]),
    capacity=st.sampled_from([None, 10]),
)
def test_on_the_simulation_s_days_only_the_prices_are_estimates(seed, kind, wait, capacity):
    instance = random_instance(seed, capacity, waiting=Waiting(wait), hold="all", **kind)
    evaluator = places_of(instance, Sample(seed, instance.settings.random_days)).evaluator
    simulation = simulate(instance, workers=1)
    for totals, (name, (test, tally)) in zip(
        evaluator.totals, simulation._played.items(), strict=True
    ):
        unbroken = (tally.legs[:, LOST] - tally.legs[:, AT_TRANSFER]).sum() / test.repeats
        assert totals[LATE] == pytest.approx(unbroken, rel=1e-5)
        assert totals[BROKEN] == pytest.approx(simulation.tests[name].missed_transfers, rel=1e-5)


@settings(max_examples=60)
@given(seed=st.integers(0, 2**32 - 1), walks=st.booleans())
def test_a_first_price_is_that_of_a_real_journey_so_never_below_the_router_s(seed, walks):
    instance = random_instance(seed, walks=walks, stranded_minutes=600)
    onward = instance.journeys.feeders + 1
    first, best = first_prices(instance)[0].price[onward, 0], routed_prices(instance).price
    assert (first >= best[onward, 0]).all()
