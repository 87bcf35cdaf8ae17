from dataclasses import replace

import numpy as np
import pytest
from transit_oracle import InputError, improve, load, save_improvement, simulate
from transit_oracle.search.fresh import fresh_conditions
from transit_oracle.search.slowdown import SlowdownLimit
from transit_oracle.simulation.robustness_tests import block_starts


def test_the_gain_is_real_and_within_the_limits(improvement, town):
    improved = improvement.improved
    assert improvement.fresh.gain_percent > 15
    assert improved.perceived_minutes <= 1.1 * town.perceived_minutes
    assert improved.vehicles <= town.vehicles and improved.unserved <= town.unserved
    assert improved.plan.check().timetable.network is town.plan.timetable.network
    assert (improved.plan.day.upper == town.plan.day.upper).all()
    kept = [step.simulated_score for step in improvement.course if step.kept]
    assert (
        kept == sorted(kept, reverse=True) and kept[-1] == improvement.searched.improved.mean_score
    )


def test_the_written_plans_simulate_to_the_reported_values(improvement, town, tmp_path):
    save_improvement(improvement, tmp_path)
    for name in ("start", "improved"):
        instance, reported = load(tmp_path / name, town.settings), improvement.to_json()[name]
        assert instance.plan.timetable is not None
        assert simulate(instance).values == reported["values"]
        assert (instance.perceived_minutes, instance.vehicles) == (
            reported["perceived_minutes"],
            reported["vehicles"],
        )


def test_single_moves_give_up_the_period(oracle, town, tmp_path):
    result = improve(oracle, town, moves="single", steps=10)
    assert result.improved.plan.timetable is None and result.searched.gain_percent > 0
    save_improvement(result, tmp_path)
    assert (
        simulate(load(tmp_path / "improved", town.settings)).values
        == result.searched.improved.values
    )


@pytest.mark.parametrize("percent", [0, 0.5])
def test_a_tight_limit_on_travel_time_holds(oracle, town, percent):
    assert (
        improve(oracle, town, max_slowdown=percent, steps=20).searched.slowdown_percent <= percent
    )


def test_overshooting_the_limit_gives_up_only_the_last_moves(oracle, town, monkeypatch):
    monkeypatch.setattr(SlowdownLimit, "added", lambda *_: 0.0)
    result = improve(oracle, town, max_slowdown=6, steps=30)
    assert next(step.kept for step in result.course[1:] if step.kept is not None) is False
    assert result.searched.gain_percent > 10 and result.searched.slowdown_percent <= 6


def test_a_misleading_oracle_cannot_make_the_plan_worse(oracle, improvement):
    fitted = oracle._fitted
    noise = replace(fitted, linear=np.random.default_rng(0).normal(size=fitted.linear.shape))
    result = improve(
        replace(oracle, _fitted=noise), improvement.improved, steps=60, max_slowdown=100
    )
    assert any(step.kept is False for step in result.course)
    assert result.searched.gain_percent >= 0


def test_an_interrupted_search_resumes_to_the_same_result_on_any_workers(
    oracle, town, improvement, tmp_path
):
    def interrupt(task, done, total):
        if task == "Searching" and done == 14:
            raise KeyboardInterrupt

    options = {"steps": 25, "checkpoint": tmp_path / "place", "workers": 1}
    with pytest.raises(KeyboardInterrupt):
        improve(oracle, town, progress=interrupt, **options)
    seen = []
    resumed = improve(oracle, town, progress=lambda *p: seen.append(p[1]), **options)
    assert seen[0] == 10 and resumed.to_json() == improvement.to_json()


def test_no_time_means_no_step(oracle, town):
    result = improve(oracle, town, time_limit=0)
    assert len(result.course) == 1 and result.fresh.gain_percent == 0


def test_weights_choose_the_tests_that_count(oracle, town):
    start = improve(oracle, town, weights={"rt1": 3, "rt3": 1}, steps=0).searched.start
    assert start.mean_score == pytest.approx(
        0.75 * start.scores["rt1"] + 0.25 * start.scores["rt3"]
    )
    with pytest.raises(InputError, match="'rt9' is not one of"):
        improve(oracle, town, weights={"rt9": 1})


@pytest.mark.parametrize("given_groups", [False, True])
def test_fresh_conditions_share_nothing_with_the_search(town, given_groups):
    start = replace(town, matrix=None) if given_groups else town
    groups, settings = fresh_conditions(start, 0, 0)
    assert groups.passengers.sum() == start.passengers and settings.seed != start.settings.seed
    assert np.isin(groups.departure, start.groups.departure).mean() < 0.1
    assert not set(block_starts(replace(start, settings=settings))) & set(block_starts(start))
