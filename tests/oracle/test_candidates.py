"""Changes applied, predicted in one call, and split by place."""

import json
import pickle
import subprocess
import sys
from dataclasses import asdict, replace

import pytest
import transit_oracle as to
from days import STORED
from feeds import CALLS, calls, loaded
from scipy.stats import spearmanr


@pytest.fixture(scope="module")
def candidates(town):
    stops = town.drives.select("line", "origin").unique(maintain_order=True).rows()
    return [[to.Retiming(line, station, 1)] for line, station in stops[:24]]


@pytest.fixture(scope="module")
def simulated(town, candidates):
    changed = [town.changed(changes) for changes in candidates]
    return [to.simulate(one) for one in changed]


def total(result):
    return sum(result.values.values())


def test_changes_in_one_call_give_the_plan_of_one_after_the_other(town, candidates):
    time = town.plan.day.time.copy()
    changes = [*candidates[1], *candidates[7], replace(candidates[3][0], minutes=9), *candidates[1]]
    together, in_turn = town.changed(changes), town
    for change in changes:
        in_turn = in_turn.changed([change])
    assert together.drives.equals(in_turn.drives) and not together.drives.equals(town.drives)
    assert together.perceived_minutes == in_turn.perceived_minutes
    assert (town.plan.day.time == time).all() and town.changed([]) is town


def test_the_drives_are_what_a_test_of_one_s_own_gets(town):
    given = []
    to.simulate(town, [to.RobustnessTest("own", lambda drives: given.append(drives) or [])])
    assert given[0].equals(town.drives) and town.drives["passengers"].sum() == town.loads.sum()


def test_many_changes_are_ranked_as_by_simulation(town, candidates, simulated):
    oracle = to.Oracle.built_in(town)
    for estimates in (to.predict_many(town, candidates), oracle.predict_many(town, candidates)):
        assert spearmanr(list(map(total, estimates)), list(map(total, simulated)))[0] > 0.9
        for estimate, result in zip(estimates, simulated, strict=True):
            planned = result.instance.perceived_minutes
            assert estimate.perceived_minutes == pytest.approx(planned, rel=0.002)


def test_each_candidate_stands_alone_and_no_change_is_the_plan_itself(town, candidates):
    lists = [*candidates, []] * 3
    estimates = to.predict_many(town, lists, workers=1)
    for one, other in zip(estimates, to.predict_many(town, lists[::-1], 2)[::-1], strict=True):
        assert one.values == pytest.approx(other.values, rel=1e-9)
    assert estimates[-1].values == pytest.approx(to.predict(town).values, rel=1e-6)
    assert estimates[-1].perceived_minutes == town.perceived_minutes
    assert to.predict_many(town, []) == []


def test_a_change_that_needs_new_vehicles_is_predicted_with_them(tmp_path):
    """Two more minutes at B make the bus too late for its trip back."""
    trips = "route_id,service_id,trip_id,block_id\n1,week,out,v\n1,week,back,v\n"
    times = calls("out", "A 08:00", "B 08:10", "C 08:20") + calls(
        "back", "C 08:21", "B 08:31", "A 08:41"
    )
    demand = "origin,destination,departure,passengers\nA,C,07:55,10\nC,A,08:20,10\n"
    start = loaded(tmp_path, trips=trips, stop_times=CALLS + times, demand=demand)
    changes = [to.Retiming("1", "B", 2)]
    assert (start.vehicles, start.changed(changes).vehicles) == (1, 2)
    (estimate,), whole = to.predict_many(start, [changes]), to.predict(start, changes)
    assert estimate.values == pytest.approx(whole.values, rel=1e-5)
    assert estimate.perceived_minutes == whole.perceived_minutes


def test_an_oracle_without_the_exposure_predicts_each_plan_whole(town, candidates):
    study = to.generate(town, instances=12, workers=1)
    oracle = to.train(study, model="linear", features="nine")
    for changes, estimate in zip(
        candidates, oracle.predict_many(town, candidates[:3]), strict=False
    ):
        whole = oracle.predict(town, changes)
        assert estimate.values == pytest.approx(whole.values)
        assert estimate.perceived_minutes == whole.perceived_minutes


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (lambda good: good[0], "candidate 1"),
        (lambda good: [good[0], ["later"]], "candidate 2.*Retiming"),
        (lambda good: [good[0], good[1], [to.Retiming("none", "1", 1)]], "candidate 3.*none"),
        (lambda good: [[replace(good[0][0], minutes="one")]], "candidate 1.*minutes"),
        (lambda good: 7, "candidates"),
    ],
)
def test_a_wrong_candidate_is_named(town, candidates, wrong, cause):
    with pytest.raises(to.InputError, match=cause):
        to.predict_many(town, wrong(candidates))


def test_the_weak_points_add_up_and_are_the_simulation_s(town):
    estimate = to.predict(town)
    points, truth = estimate.weak_points(), to.simulate(town).weak_points()
    splits = {(point.test, point.by) for point in points}
    assert {by for _, by in splits} == {"vehicle", "section", "station", "transfer", "line"}
    for test, by in splits:
        ours, theirs = (
            {one.name: one.minutes for one in some if (one.test, one.by) == (test, by)}
            for some in (points, truth)
        )
        assert sum(ours.values()) == pytest.approx(estimate.values[test], rel=1e-4)
        off = sum(abs(ours.get(name, 0) - theirs.get(name, 0)) for name in ours | theirs)
        assert off < 0.2 * estimate.values[test], (test, by)


def test_a_candidate_s_weak_points_are_those_of_its_plan(town, candidates):
    (estimate,) = to.predict_many(town, candidates[:1])
    ours, whole = estimate.weak_points(1), to.predict(town, candidates[0]).weak_points(1)
    assert [point.name for point in ours] == [point.name for point in whole]
    assert ours != to.predict(town).weak_points(1)


def test_an_estimate_stays_plain_data(town):
    estimate = to.predict(town)
    assert json.loads(json.dumps(asdict(estimate))).keys() == vars(estimate).keys()
    copy = pickle.loads(pickle.dumps(estimate))
    assert copy == estimate and len(pickle.dumps(estimate)) < 2000
    with pytest.raises(to.InputError, match="knows no places"):
        copy.weak_points()


def test_after_the_warm_up_no_kernel_is_left_to_load(example):
    program = """
import gc, sys, numba, transit_oracle as to
from transit_oracle.oracle.built_in.warm_up import warm_up

def loaded():
    kernels = [one for one in gc.get_objects() if isinstance(one, numba.core.dispatcher.Dispatcher)]
    return {(one.__name__, len(one.signatures)) for one in kernels if one.signatures}

instances = [to.load(path) for path in sys.argv[1:]]
cold = loaded()
warm_up()
warm = loaded()
for instance in instances:
    to.predict(instance), to.extract_features(instance)
assert warm != cold
assert loaded() == warm, loaded() - warm
"""
    command = [sys.executable, "-c", program, example, STORED / "trains-and-buses.zip"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=example.parent)
    assert done.returncode == 0, done.stderr[-2000:]
