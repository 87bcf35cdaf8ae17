"""A study gives back its plans, and its numbers as arrays."""

import shutil
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import transit_oracle as to
from days import STORED
from transit_oracle.training import recovery
from transit_oracle.training.packing import PACKED, packed, unpacked
from transit_oracle.training.variants import plans_of_timetable


def assert_as_labelled(study, rows):
    for row in rows:
        plan, labels = study.plan(row), study.plans.row(row, named=True)
        assert to.simulate(plan, workers=1).values.items() <= labels.items()
        assert plan.perceived_minutes == labels["perceived_minutes"]


def change_shards(folder, change):
    for path in folder.glob("plans/*"):
        change(pl.read_parquet(path.read_bytes())).write_parquet(path)


@pytest.fixture
def only_stored(monkeypatch):
    monkeypatch.setattr(recovery, "plans_of_timetable", lambda *_: [])


def test_stored_plans_simulate_to_their_labels(study, only_stored):
    assert_as_labelled(study, [*range(12), -1])
    assert not set(PACKED) & set(study.plans.columns)


def test_a_timetable_keeps_the_turnarounds_that_it_was_planned_with(town):
    (plan, _, how), *_ = plans_of_timetable(town, 7, like_paper=True)
    assert how == "fixed before timetabling"
    back = unpacked({name: part.tobytes() for name, part in packed(plan).items()}, town)
    np.testing.assert_equal(back.timetable.slack, plan.timetable.slack)
    np.testing.assert_equal(back.timetable.network.kind, plan.timetable.network.kind)


def test_so_do_those_read_from_a_folder_and_those_of_a_search(town, tmp_path, only_stored):
    oracle = to.train(to.generate(town, tmp_path, instances=12, workers=1), model="linear")
    limits, strategy = to.Limits(single_events=True), to.Strategy(steps=2)
    to.improve(oracle, town, limits, strategy, study=tmp_path, workers=1)
    opened = to.Study.open(tmp_path)
    assert opened.plans["number"][-1] < 0
    assert_as_labelled(opened, range(opened.instances))
    assert opened.arrays()[2][-1] < 0

    change_shards(tmp_path, lambda plans: plans.drop(PACKED))
    with pytest.raises(to.InputError, match="is from a search of an earlier release"):
        to.Study.open(tmp_path).plan(-1)


@pytest.mark.parametrize("name", ["v2", "v2-feed", "v3-feed"])
def test_an_earlier_study_s_plans_are_made_again(name):
    assert_as_labelled(to.Study.open(STORED / f"{name}.study"), range(12))


def test_they_are_made_again_under_the_study_s_limits(example, tmp_path):
    folder, limits = tmp_path / "study", to.Limits(max_shift_minutes=1)
    to.generate(to.load(example), folder, instances=9, limits=limits, workers=1)
    change_shards(folder, lambda plans: plans.drop(PACKED))
    assert_as_labelled(to.Study.open(folder), range(9))


def test_a_plan_that_comes_out_differently_is_refused():
    with pytest.raises(to.InputError, match=r"row 7 of the study: .* gives another plan"):
        to.Study.open(STORED / "v1.study").arrays(lambda plan: plan.vehicles)


def test_an_earlier_study_goes_on_with_stored_plans(tmp_path):
    folder = shutil.copytree(STORED / "v2.study", tmp_path / "study")
    to.generate(to.Study.open(folder).plan(0), folder, instances=18, workers=1)
    assert_as_labelled(to.Study.open(folder), range(18))


@pytest.mark.parametrize(
    "change", [pl.lit(b"rubbish").alias(PACKED[0]), pl.col(PACKED[1]).reverse()]
)
def test_a_damaged_plan_is_refused(example, tmp_path, change):
    to.generate(to.load(example), tmp_path / "study", instances=3, workers=1)
    change_shards(tmp_path / "study", lambda plans: plans.with_columns(change))
    with pytest.raises(to.InputError, match="row 0 of the study: cannot be read back"):
        to.Study.open(tmp_path / "study").plan(0)


def test_the_arrays_are_the_table_s_numbers(study, town):
    X, y, groups, names = study.arrays()
    vectors = to.extract_features(town)
    assert X.shape == (120, len(set(names)))
    assert X[0].tolist() == np.concatenate(list(vectors.values())).tolist()
    assert X[50, names.index("occupancy[3]")] == study.plans["occupancy"][50][3]
    assert y[:, 2].tolist() == study.plans["rt3"].to_list()
    timetable = study.plans["timetable"].to_numpy()
    assert ((groups[:, None] == groups) == (timetable[:, None] == timetable)).all()


def test_a_function_sees_each_plan_as_it_was_labelled(study):
    def again(plan):
        return {"vehicles": plan.vehicles, "late": to.extract_features(plan)["late_minutes"]}

    some = replace(study, plans=study.plans[20:32])
    X, *_, names = some.arrays([again, "late_minutes"])
    assert names[3:6] == ["late_minutes[3]", "vehicles[0]", "late[0]"]
    assert X[:, 4].tolist() == some.plans["vehicles"].to_list()
    assert X[:, 5:].tolist() == X[:, :4].tolist()
