from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from feeds import CALLS, calls, loaded, trips_of
from scipy.stats import sem
from transit_oracle import (
    EverydayDelays,
    InputError,
    Limits,
    Oracle,
    Retiming,
    Strategy,
    Study,
    generate,
    improve,
    load,
    save_improvement,
    simulate,
    train,
)
from transit_oracle.search.judging import holdout
from transit_oracle.search.judging.conditions import (
    control_conditions,
    holdout_conditions,
    round_conditions,
)
from transit_oracle.simulation.instance import route
from transit_oracle.simulation.robustness_tests import block_starts
from transit_oracle.training.fit import Recipe, fit

FEW_MOVES = {"neighbourhood": 96}


def search(oracle, start, steps, strategy=None, **limits):
    how = Strategy(steps=steps, **FEW_MOVES | (strategy or {}))
    return improve(oracle, start, Limits(**limits), how)


def shifts(result):
    """By event of the period, as the improved day has its trips in another order."""
    before, after = (one.plan.day for one in (result.start, result.improved))
    first, second = (np.lexsort((day.time, day.periodic_event)) for day in (before, after))
    moved = np.zeros(len(first), np.int64)
    moved[first] = after.time[second] - before.time[first]
    return moved


def test_the_gain_is_real_and_within_the_limits(improvement, town):
    improved = improvement.improved
    assert improvement.fresh.gain_percent > 15
    assert improved.perceived_minutes <= 1.1 * town.perceived_minutes
    assert improved.vehicles <= town.vehicles and improved.unserved <= town.unserved
    assert improved.plan.check().timetable.network is town.plan.timetable.network
    assert sorted(improved.plan.day.upper) == sorted(town.plan.day.upper)
    assert abs(improvement.estimated_gain_percent - improvement.searched.gain_percent) < 5
    kept = [step.simulated_score for step in improvement.course if step.kept]
    assert kept[-1] == improvement.searched.improved.mean_score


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
    result = search(oracle, town, 10, single_events=True)
    assert result.improved.plan.timetable is None and result.searched.gain_percent > 0
    save_improvement(result, tmp_path)
    assert (
        simulate(load(tmp_path / "improved", town.settings)).values
        == result.searched.improved.values
    )


@pytest.mark.parametrize("percent", [0, 0.5])
def test_a_tight_limit_on_travel_time_holds(oracle, town, percent):
    assert search(oracle, town, 20, max_slowdown=percent).searched.slowdown_percent <= percent


def test_kept_lines_and_stations_and_the_largest_shift_hold(oracle, town):
    day, limits = town.plan.day, {"max_shift_minutes": 2, "whole_minutes": True}
    result = search(
        oracle, town, 30, keep_lines=day.line_ids[0], keep_stations=["stop 4"], **limits
    )
    moved, on_line = shifts(result), (day.trip_line == 0)[day.drive_trip].repeat(2)
    assert not moved[on_line | (day.station == 3)].any()
    assert set(moved.tolist()) - {0} and set(moved.tolist()) <= {-120, -60, 0, 60, 120}


@pytest.mark.parametrize("move", ["add-slack", "shift-line"])
def test_only_the_moves_passed_in_are_made(oracle, town, move):
    result = search(oracle, town, 10, {"moves": [move]}, max_slowdown=10)
    assert shifts(result).any() and result.searched.gain_percent > 0
    assert "Vehicles" not in [change.subject for change in result.changes]


def test_swapping_vehicles_changes_no_time(tmp_path):
    times = {"a": ("A 07:50", "B 08:00"), "b": ("A 08:00", "B 08:10")}
    times |= {"c": ("B 08:13", "C 08:23"), "d": ("B 08:40", "C 08:50")}
    start = loaded(
        tmp_path,
        {"min_times": None},
        demand="origin,destination,departure,passengers\nB,C,08:13,50\n",
        trips="route_id,service_id,trip_id\n" + "".join(f"1,week,{id}\n" for id in times),
        stop_times=CALLS + "".join(calls(id, *stops) for id, stops in times.items()),
    )
    # The last vehicle in takes the full trip out, with no slack. The other would have 10 min.
    crossed = replace(start.plan.vehicles, next_trip=np.array([3, 2, -1, -1]))
    start = replace(start, plan=replace(start.plan, vehicles=crossed).check())
    how = Strategy(method="local", steps=2, moves="swap-vehicles")
    result = improve(Oracle.built_in(start), start, Limits(max_slowdown=0), how)
    assert trips_of(result.improved) == trips_of(start)
    assert result.improved.plan.vehicles.next_trip.tolist() == [2, 3, -1, -1]
    assert (result.searched.start.values["rt1"], result.searched.improved.values["rt1"]) == (250, 0)
    assert [change.subject for change in result.changes] == ["Vehicles"]


def test_acceptance_is_passed_in_and_cutting_slack_saves_time(oracle, improvement):
    assert not search(oracle, improvement.start, 10, {"accept": lambda *_: False}).changes
    padded = improvement.improved
    how = Strategy(steps=4, moves="cut-slack", accept=lambda worsening, _: worsening < 0)
    cut = improve(oracle, padded, Limits(lateness_factor=0), how, aim="passengers")
    assert cut.fresh.slowdown_percent < 0


def test_a_stop_rule_ends_the_search(oracle, town):
    assert search(oracle, town, 50, {"stop": lambda course: len(course) > 3}).course[-1].step == 3


@pytest.mark.parametrize(
    "strategy",
    [
        {"method": "genetic", "neighbourhood": 96},
        {"method": "algorithm1", "neighbourhood": 4, "reroute_every": 3},
        {"use_oracle": False, "neighbourhood": 16},
    ],
    ids=str,
)
def test_the_other_searches_gain_too_and_resume(oracle, town, strategy, tmp_path):
    def interrupt(task, done, total):
        if task == "Searching" and done > 60:
            raise KeyboardInterrupt

    how = Strategy(steps=12, **strategy)
    with pytest.raises(KeyboardInterrupt):
        improve(oracle, town, strategy=how, checkpoint=tmp_path / "place", progress=interrupt)
    resumed = improve(oracle, town, strategy=how, checkpoint=tmp_path / "place")
    assert resumed.fresh.gain_percent > 5 and resumed.searched.slowdown_percent <= 10
    assert resumed.to_json() == improve(oracle, town, strategy=how).to_json()


def test_the_nine_features_can_guide_a_search(study, town):
    result = search(train(study, features="nine", model="svr"), town, 10, {"neighbourhood": None})
    assert result.searched.gain_percent > 5 and result.course[-1].step == 10


def test_the_front_has_no_plan_that_another_beats(oracle, town):
    result = search(oracle, town, 50, extra_vehicles=2)
    points = [(plan.mean_score, plan.instance.vehicles) for plan in result.front if not plan.chosen]
    assert town.vehicles < result.improved.vehicles <= town.vehicles + 2
    for (score, count), (later_score, later_count) in pairwise(points):
        assert later_count > count or later_score < score
    (chosen,) = (plan for plan in result.front if plan.chosen)
    assert chosen.mean_score == result.searched.improved.mean_score
    for plan in result.front:
        values = simulate(plan.instance).values
        assert plan.mean_score == pytest.approx(
            np.mean([100 * values[t] / oracle.worst[t] for t in values])
        )


def test_a_misleading_oracle_cannot_make_the_plan_worse_and_feedback_mends_it(oracle, town):
    wrong = fit(oracle._examples, oracle._per_point, Recipe("linear", {}, 0))
    misleading = replace(oracle, _fitted=replace(wrong, linear=-wrong.linear))
    how = {"method": "algorithm1", "neighbourhood": 4, "reroute_every": 3}
    alone, mended = (search(misleading, town, 12, how | {"feedback": on}) for on in (False, True))
    assert any(step.kept is False for step in alone.course)
    assert 0 <= alone.searched.gain_percent < mended.searched.gain_percent - 5
    # Both estimates are the given oracle's, and not one from before a refit and one from after.
    before, after = (
        np.mean(list(misleading.predict(one).scores.values())) for one in (town, mended.improved)
    )
    assert mended.estimated_gain_percent == pytest.approx(100 * (1 - after / before), abs=0.5)


def test_algorithm_1_makes_one_move_a_step_and_reroutes_as_told(oracle, town):
    result = search(
        oracle,
        town,
        6,
        {"method": "algorithm1", "reroute_every": 3, "neighbourhood": None},
        max_slowdown=9,
    )
    simulated = [step.step for step in result.course if step.simulated_score is not None]
    assert simulated == [0, 3, 6] and result.options["neighbourhood"] == 20
    assert set(shifts(result).tolist()) <= set(range(0, 6 * 60 + 1, 60)) and shifts(result).any()


def test_a_move_of_one_s_own_is_made_within_the_rules(oracle, town):
    day, ids = town.plan.day, town.plan.network.station_ids
    drives = np.flatnonzero(day.trip_line[day.drive_trip] == 0)

    def wait_a_minute(instance, random):
        return [Retiming(day.line_ids[0], ids[day.station[2 * random.choice(drives)]], 1)]

    result = search(oracle, town, 4, {"moves": [wait_a_minute]}, max_slowdown=50)
    moved = shifts(result)
    assert moved[day.trip_line[day.drive_trip].repeat(2) == 0].any() and moved.min() >= 0
    assert result.fresh.gain_percent > 0 and result.options["moves"] == ["wait_a_minute"]
    with pytest.raises(InputError, match="the move <lambda>: a change must be a Retiming"):
        search(oracle, town, 1, {"moves": [lambda *_: [5]]})


def test_a_given_limit_on_travel_time_is_put_to_use(oracle, town):
    tight, loose = (search(oracle, town, 30, max_slowdown=percent) for percent in (1, 4))
    assert tight.searched.slowdown_percent <= 1 and 2 < loose.searched.slowdown_percent <= 4
    assert loose.fresh.gain_percent > tight.fresh.gain_percent + 5


def test_the_holdout_has_no_say_in_the_choice_and_so_can_show_a_loss(
    oracle, town, monkeypatch, caplog
):
    usual = search(oracle, town, 8)

    def punctual(start, seed):
        """Without any delay, all that a search has added is a loss."""
        calm = EverydayDelays(0, 0, 0, 0)
        return [
            (groups, replace(how, delays=calm)) for groups, how in holdout_conditions(start, seed)
        ]

    monkeypatch.setattr(holdout, "holdout_conditions", punctual)
    result = search(oracle, town, 8)
    assert np.array_equal(result.improved.plan.day.time, usual.improved.plan.day.time)
    assert usual.fresh.balance.net_minutes < 0 < result.fresh.balance.net_minutes
    assert "the plan is a net loss of" in caplog.text


def test_the_standard_error_is_that_of_the_holdout_s_draws(improvement, town):
    nets = []
    for draw in holdout_conditions(town, 0):
        before, after = (
            route(town.source, one.plan, *draw) for one in (town, improvement.improved)
        )
        late = simulate(after, ["rt4"]).values["rt4"] - simulate(before, ["rt4"]).values["rt4"]
        assert after.unserved == before.unserved
        nets.append(after.perceived_minutes - before.perceived_minutes + 2.5 * late)
    assert improvement.fresh.balance.net_minutes == pytest.approx(np.mean(nets))
    assert improvement.standard_errors["net_minutes"] == pytest.approx(sem(nets))


def test_simulated_plans_go_into_the_study_and_the_oracle(town, tmp_path):
    oracle = train(generate(town, tmp_path / "study", instances=18, workers=1), model="linear")
    result = improve(
        oracle, town, strategy=Strategy(steps=30, **FEW_MOVES), study=tmp_path / "study"
    )
    added = Study.open(tmp_path / "study").plans[18:]
    assert result.searched.improved.values["rt4"] in added["rt4"] and (added["number"] < 0).all()
    result.refitted_oracle().save(tmp_path / "wiser")
    wiser, truth = Oracle.load(tmp_path / "wiser"), result.searched.improved.scores
    misses = [
        sum(abs(score - truth[test]) for test, score in one.predict(result.improved).scores.items())
        for one in (wiser, oracle)
    ]
    assert wiser.instances > 18 and misses[0] < misses[1]


def test_an_interrupted_search_resumes_to_the_same_result_on_any_workers(
    oracle, town, improvement, tmp_path
):
    def interrupt(task, done, total):
        if task == "Searching" and done > 35:
            raise KeyboardInterrupt

    options = {
        "strategy": Strategy(steps=40, **FEW_MOVES),
        "checkpoint": tmp_path / "place",
        "workers": 1,
    }
    with pytest.raises(KeyboardInterrupt):
        improve(oracle, town, progress=interrupt, **options)
    seen = []
    resumed = improve(oracle, town, progress=lambda *p: seen.append(p[1]), **options)
    assert seen[0] > 25 and resumed.to_json() == improvement.to_json()


def test_no_time_means_no_step(oracle, town):
    result = improve(oracle, town, time_limit=0)
    assert len(result.course) == 1 and result.fresh.gain_percent == 0


def test_weights_choose_the_tests_that_count(oracle, town):
    start = improve(oracle, town, weights={"rt1": 3, "rt3": 1}, time_limit=0).searched.start
    assert start.mean_score == pytest.approx(
        0.75 * start.scores["rt1"] + 0.25 * start.scores["rt3"]
    )
    with pytest.raises(InputError, match="'rt9' is not one of"):
        improve(oracle, town, weights={"rt9": 1})


@pytest.mark.parametrize("given_groups", [False, True])
def test_holdout_conditions_share_nothing_with_the_search(town, given_groups):
    start = replace(town, matrix=None) if given_groups else town
    draws = holdout_conditions(start, 0)
    groups, settings = draws[0]
    assert groups.passengers.sum() == start.passengers and settings.seed != start.settings.seed
    searched = [*control_conditions(start, 0), *round_conditions(start, 0, 0, len(start.groups))]
    for other, how in [(start.groups, start.settings), *searched]:
        assert len(rows(groups) & rows(other)) < len(groups) / 10
        assert how.late_start_minutes != settings.late_start_minutes
    assert not set(block_starts(replace(start, settings=settings))) & set(block_starts(start))
    sizes = [how.late_start_minutes for _, how in draws]
    assert np.mean(sizes) == pytest.approx(5) and 3.75 <= min(sizes) < 4.5


def rows(groups):
    return set(zip(groups.origin, groups.destination, groups.departure, strict=True))


def test_another_plan_of_the_front_can_be_the_result(improvement):
    other = next(n for n, plan in enumerate(improvement.front, 1) if not plan.chosen)
    chosen = improvement.choose(other)
    assert chosen.searched.improved.values == simulate(improvement.front[other - 1].instance).values
    assert [n for n, plan in enumerate(chosen.front, 1) if plan.chosen] == [other]
