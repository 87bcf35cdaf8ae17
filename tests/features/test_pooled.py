"""The pooled evaluator, against the simulator, a whole pass, and costs computed by hand."""

import numpy as np
import pytest
import transit_oracle as to
from buses import bus_feed
from days import random_instance
from drafts import candidates, draft_of
from feeds import CALLS, calls, loaded
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle.common.vectors import WIDTH
from transit_oracle.delays.draws import Sample
from transit_oracle.delays.lanes.passing import passed
from transit_oracle.delays.lanes.sources import RANDOM_DAYS
from transit_oracle.features.evaluator.pooled.costs import (
    LATE,
    LATENESS,
    OFF_TIME,
    PLANNED,
    TOTALS,
)
from transit_oracle.features.evaluator.pooled.evaluator import PooledEvaluator
from transit_oracle.features.evaluator.pooled.legs import legs_of
from transit_oracle.features.evaluator.pooled.updating import add_all
from transit_oracle.features.evaluator.routed_prices import routed_prices
from transit_oracle.planning.editing.change import Change
from transit_oracle.planning.table.table import Table
from transit_oracle.simulation.instance import rerouted


def pooled(start, table, plan=None):
    """On the simulation's own random days, of which there must be `WIDTH`."""
    legs, sample = legs_of(start, routed_prices(start)), Sample(start.settings.seed, WIDTH)
    return PooledEvaluator(start, table, plan or start.plan, legs, sample, irregularity=True)


def by_a_whole_pass(evaluator):
    now, totals = evaluator._copies[0].now, np.zeros(TOTALS)
    lanes = passed(now.order, now.sources, np.arange(len(now.order.planned)))
    add_all(
        now._replace(lanes=lanes, costs=now.costs.copy()), np.zeros((TOTALS, WIDTH), "f"), totals
    )
    return totals


@settings(max_examples=40)
@given(
    seed=st.integers(0, 2**32 - 1),
    kind=st.sampled_from([{}, {"headways": True}, {"walks": True}, {"feed": True}]),
    wait=st.sampled_from([0, 2]),
)
def test_a_change_s_effect_equals_a_whole_pass_and_trying_it_leaves_no_trace(seed, kind, wait):
    start = random_instance(seed, waiting=to.Waiting(wait), **kind)
    draft, random = draft_of(start), np.random.default_rng(seed)
    evaluator = pooled(start, draft.table)
    # A whole pass keeps the order of settling, which other turnarounds would upset.
    is_ranked = len(evaluator._copies[0].now.order.rank) > 0
    for _ in range(5):
        changes = [one.change for one in candidates(draft, 12, random)]
        changes = [change for change in changes if not (is_ranked and len(change.links))]
        effects = evaluator.effects(changes * 3, 2)
        assert np.array_equal(effects, np.tile(evaluator.effects(changes), (3, 1)))
        for change, effect in zip(changes[:1], effects, strict=False):
            expected = evaluator.totals + effect
            evaluator.keep(change)
            draft.apply(change)
            assert evaluator.totals == pytest.approx(expected)
            assert evaluator.totals[1:] == pytest.approx(by_a_whole_pass(evaluator)[1:], 1e-4, 1)


@pytest.mark.parametrize("hold", ["timepoints", "none"])
def test_punctuality_at_timepoints_is_the_simulator_s(hold, tmp_path):
    chosen = to.Settings(groups=200, random_days=WIDTH, delays=to.UsualDelays(), hold=hold)
    start = to.load(bus_feed(tmp_path / "feed.zip", 1), chosen)
    draft, random = draft_of(start), np.random.default_rng(0)
    evaluator = pooled(start, draft.table)
    for _ in range(8):
        # Shorter hops would get other lower bounds, and with those other draws.
        longer = [one.change for one in candidates(draft, 40, random) if len(one.change.events)]
        change = next(c for c in longer if (draft.plan(c).day.lower == start.plan.day.lower).all())
        evaluator.keep(change)
        draft.apply(change)
    found = to.simulate(rerouted(start, draft.plan(), 1)).punctuality
    assert (found.early_share > 0) == (hold == "none") and found.late_share > 0
    assert evaluator.totals[LATENESS] / 60 / evaluator.calls == pytest.approx(
        found.mean_minutes_late, rel=0.005
    )
    assert evaluator.totals[OFF_TIME] / evaluator.calls == pytest.approx(
        1 - found.on_time_share, abs=0.002
    )


def test_without_transfers_the_late_minutes_are_the_simulator_s(tmp_path):
    demand = "origin,destination,departure,passengers\nA,B,08:00,10\nB,A,08:10,4\n"
    start = loaded(tmp_path, {"random_days": WIDTH}, demand)
    late = pooled(start, Table(start.plan)).totals[LATE:] / 60
    values = to.simulate(start).values
    assert [late[0], late[1], late[RANDOM_DAYS]] == pytest.approx(
        [values["rt1"], values["rt2"], values["rt4"]]
    )


def test_planned_minutes_by_hand(tmp_path):
    trips = {f"1{n}": (f"A 08:{n}0", f"B 08:{n}8") for n in range(4)}
    trips |= {f"2{n}": (f"B 08:{n}1", f"C 08:{n}9") for n in range(1, 5)}
    start = loaded(
        tmp_path,
        {"min_times": None},
        "origin,destination,departure,passengers\nA,B,08:05,20\nA,C,08:15,6\n",
        trips="route_id,service_id,trip_id\n" + "".join(f"{id[0]},week,{id}\n" for id in trips),
        stop_times=CALLS + "".join(calls(id, *stops) for id, stops in trips.items()),
    )
    changes = [Change(np.array(at), np.full(len(at), 60)) for at in ([3], [2, 3], [5], [12, 13])]
    minutes = pooled(start, Table(start.plan)).effects(changes)[:, PLANNED] / 60
    assert minutes == pytest.approx(
        [
            # The 20 ride a minute longer.
            20,
            # They come at 2 a minute in a gap that grows to 11, and the others at 0.6 in one of 9.
            2 * (11**2 - 10**2) / 2 + 0.6 * (9**2 - 10**2) / 2,
            # The 6 miss their transfer, and take the bus 10 min later.
            6 * 10,
            # Their connection leaves and arrives a minute later.
            6,
        ]
    )


def test_a_change_of_another_table_is_refused_before_a_kernel_sees_it(town):
    with pytest.raises(ValueError, match="not one of this day's"):
        pooled(town, Table(town.plan)).effects([Change(np.array([10**7]), np.array([60]))])
