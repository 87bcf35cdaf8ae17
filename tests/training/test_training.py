import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest
from transit_oracle import (
    InputError,
    Oracle,
    RobustnessTest,
    Scenario,
    Settings,
    Strategy,
    Study,
    generate,
    improve,
    load,
    simulate,
    train,
)
from transit_oracle.training.fit import Recipe, splits
from transit_oracle.training.models import learners, trees
from transit_oracle.training.variants import plans_of_timetable


def test_plans_are_varied_and_labelled_by_simulation(study, town):
    plans = study.plans
    assert plans.row(0, named=True).items() >= simulate(town).values.items()
    assert plans["perceived_minutes"].n_unique() >= 30 and plans["vehicles"].n_unique() > 3
    assert len(plans.unique(["timetable", "schedule"])) == len(plans) == 120
    values = plans.select(study.tests).to_numpy()
    scores = np.sort((100 * values / values.max(axis=0)).mean(axis=1))
    assert np.histogram(scores, 8)[0].min() > 0 and np.ptp(scores) > 70
    assert study.largest_gap() == np.diff(scores).max()


def test_plans_come_from_every_method_and_strategy(town):
    made = " ".join(
        " ".join(how) for n in range(1, 240, 2) for _, *how in plans_of_timetable(town, n)
    )
    words = ["anneal", "match", "genetic", "propagate-up", "propagate-down", "propagate-random"]
    words += ["none", "even", "exponential", "busiest", "increasing", "rich", "strict", "light"]
    words += ["fixed before", "fewest", "min to spare", "short minute", "depot"]
    assert [word for word in words if word not in made] == []


def test_duplicates_are_dropped_and_made_up_for(example):
    plans = generate(load(example), instances=100, workers=1).plans
    assert len(plans.unique(["timetable", "schedule"])) == len(plans) == 100
    made = sum(len(plans_of_timetable(load(example), n)) for n in range(plans["number"].max()))
    assert made > 100


def test_an_input_without_a_period_gets_varied_plans_too(example):
    days = {tuple(plans_of_timetable(load(example), n)[0][0].day.time) for n in range(8)}
    assert len(days) >= 5


def test_an_interrupted_study_resumes_and_equals_one_made_in_one_go(town, study, tmp_path):
    def interrupt(task, done, total):
        if done >= 9:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        generate(town, tmp_path / "study", instances=20, workers=1, progress=interrupt)
    assert Study.open(tmp_path / "study").instances in (9, 10, 11)
    seen = []
    resumed = generate(
        town, tmp_path / "study", instances=20, workers=2, progress=lambda *p: seen.append(p[1])
    )
    assert seen[0] >= 9 and resumed.plans.equals(study.plans.head(20))
    assert generate(town, tmp_path / "study", instances=24, workers=1).plans.equals(
        study.plans.head(24)
    )


def test_a_study_is_not_mixed_with_another_and_names_its_damage(town, tmp_path):
    generate(town, tmp_path / "study", instances=3, workers=1)
    other = replace(town, settings=replace(town.settings, block_minutes=20))
    with pytest.raises(InputError, match="block_minutes is 20 here and 15 there"):
        generate(other, tmp_path / "study")
    with pytest.raises(InputError, match="holds other files"):
        generate(town, tmp_path)
    shard = next(tmp_path.glob("study/plans/*"))
    shard.write_bytes(shard.read_bytes()[:-50])
    with pytest.raises(InputError, match=f"{shard.name}: is damaged"):
        Study.open(tmp_path / "study")


def test_a_study_is_not_written_into_its_input(town_folder, tmp_path):
    folder = shutil.copytree(town_folder, tmp_path / "town")
    with pytest.raises(InputError, match="would write to the input"):
        generate(load(folder, Settings(groups=50)), folder / "study")


def test_plans_that_share_a_timetable_stay_on_one_side(study):
    timetable = study.plans["timetable"].to_numpy()
    held = splits(study._examples(()), 0)["unseen_timetables"][0]
    assert 0.15 < held.mean() < 0.25 and not set(timetable[held]) & set(timetable[~held])


@pytest.mark.parametrize("model", ["auto", *learners.LEARNERS])
def test_every_model_learns_and_predicts_the_same_after_saving(study, town, tmp_path, model):
    briefly = (
        {"instances": 30, "tuning": {"epochs": 30, "layers": 2}} if model.startswith("ann") else {}
    )
    oracle = train(study, model=model, **briefly)
    assert oracle.error["unseen_timetables"] < 0.4 * oracle.error["mean_predictor"]
    oracle.save(tmp_path / "oracle")
    estimate = Oracle.load(tmp_path / "oracle").predict(town)
    assert estimate == oracle.predict(town)
    assert estimate.values == pytest.approx(simulate(town).values, rel=0.15)


def test_exposure_helps_on_unseen_timetables(study, oracle):
    nine = train(study, features="nine")
    assert oracle.error["unseen_timetables"] < 0.7 * nine.error["unseen_timetables"]


@pytest.fixture
def curved():
    rows = np.random.default_rng(0).normal(size=(200, 5)).round(1)
    return rows, np.sin(rows[:, 0]) + rows[:, 1] * rows[:, 2]


def test_stored_trees_predict_as_their_libraries_do(curved):
    from catboost import CatBoostRegressor
    from xgboost import XGBRegressor

    rows, target = curved
    boosted = XGBRegressor(n_estimators=20, base_score=0).fit(rows, target)
    found = [(0, *tree) for tree in trees.xgboost_trees(boosted.get_booster())]
    stored = trees.joined_trees(found, np.zeros(1))
    assert stored.predict(rows)[:, 0] == pytest.approx(boosted.predict(rows), abs=1e-5)
    boosted = CatBoostRegressor(20, verbose=False, allow_writing_files=False).fit(rows, target)
    found, bias = trees.catboost_trees(boosted)
    stored = trees.joined_trees([(0, *tree) for tree in found], np.array([bias]))
    assert stored.predict(rows)[:, 0] == pytest.approx(boosted.predict(rows), abs=1e-5)


def test_stored_trees_predict_as_scikit_learn_does(curved):
    from sklearn.ensemble import GradientBoostingRegressor

    rows, target = curved
    fitted = GradientBoostingRegressor(init="zero", max_features=0.2, random_state=0)
    stored = trees.gradient_boosting(rows, target[:, None], 0)
    # On the thresholds too, which lie halfway between the rows' values.
    expected = fitted.fit(rows, target).predict(rows + 0.05)
    assert stored.predict(rows + 0.05)[:, 0] == pytest.approx(expected)


def test_the_test_plans_have_no_part_in_picking_a_model(study, monkeypatch):
    module, seen = sys.modules["transit_oracle.training.train"], []
    monkeypatch.setattr(
        module, "best_recipe", lambda *a: seen.append(a[0]) or Recipe("linear", {}, 0)
    )
    # Each plan gets a value of its own, to be known by.
    marked = replace(study, plans=study.plans.with_columns(rt4=np.arange(study.instances)))
    examples = train(marked)._examples
    for held in splits(examples, 0).values():
        assert not set(examples.values[held[0], 3]) & set(seen[0].values[:, 3])
    assert len(seen[0]) > len(examples) / 2


def test_the_stored_kernel_predicts_as_scikit_learn_does(curved):
    from sklearn.svm import SVR

    rows, target = curved
    stored = learners.svr(rows, target[:, None], 0)
    expected = SVR(C=30, epsilon=0.02, gamma=stored.gamma).fit(rows, target).predict(rows + 0.3)
    assert stored.predict(rows + 0.3)[:, 0] == pytest.approx(expected, abs=0.01)


def test_too_few_plans_and_unknown_names_are_refused(study):
    for options, message in (
        ({"instances": 5}, "from 12 to"),
        ({"instances": 500}, "has 120 plans"),
        ({"model": "xgbost"}, "did you mean 'xgboost'"),
        ({"features": "ten"}, "not a feature set"),
    ):
        with pytest.raises(InputError, match=message):
            train(study, **options)


def test_an_oracle_learns_a_test_of_the_users_own_and_the_search_uses_it(town, tmp_path):
    def roadworks(drives):
        yield Scenario(slowed=dict.fromkeys(drives.filter(origin_name="Stop 6")["drive"], 180))

    own = RobustnessTest("roadworks", roadworks)
    generate(town, tmp_path / "study", instances=150, tests=["rt4", own])
    train(Study.open(tmp_path / "study")).save(tmp_path / "oracle")
    oracle = Oracle.load(tmp_path / "oracle")
    assert oracle.error["unseen_timetables"] < 0.5 * oracle.error["mean_predictor"]
    assert oracle.predict(town).values == pytest.approx(
        simulate(town, ["rt4", own]).values, rel=0.15
    )
    with pytest.raises(InputError, match="pass that RobustnessTest"):
        improve(oracle, town)
    result = improve(oracle, town, strategy=Strategy(steps=20), own_tests=[own])
    assert result.fresh.gain_percent > 20
    assert result.searched.improved.values == simulate(result.improved, ["rt4", own]).values
    with pytest.raises(InputError, match="its tests are rt4, roadworks"):
        generate(town, tmp_path / "study")
