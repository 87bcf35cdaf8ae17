"""Regressors, hyperparameters and features of the user's own."""

import json
import os
import threading
from dataclasses import replace

import numpy as np
import pytest
import transit_oracle as to
from days import STORED
from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import ExtraTreesRegressor, GradientBoostingRegressor
from sklearn.linear_model import (
    ElasticNet,
    LinearRegression,
    MultiTaskLasso,
    PoissonRegressor,
    Ridge,
)
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor
from transit_oracle.analysis import evaluation
from transit_oracle.cli.app import app
from transit_oracle.training.models.learners import LEARNERS
from typer.testing import CliRunner

LOSSES = ["late_minutes", "missed_minutes"]


def effort(plan):
    return {"vehicles": plan.vehicles, "perceived_minutes": plan.perceived_minutes}


@pytest.fixture(scope="module")
def small():
    """A study of the worked example."""
    return to.Study.open(STORED / "v2.study")


@pytest.fixture(scope="module")
def mixed(study):
    return to.train(study, model=Ridge(), features=["all", effort], instances=24)


def test_an_oracle_predicts_as_its_regressor_does_on_the_arrays(study):
    given, features = LinearRegression(), ["transfers", effort]
    oracle = to.train(study, model=given, features=features, instances=60)
    X, y, *_ = replace(study, plans=study.plans[:70]).arrays(features)
    expected = (
        make_pipeline(StandardScaler(), LinearRegression()).fit(X[:60], y[:60]).predict(X)[65]
    )
    assert list(oracle.predict(study.plan(65)).values.values()) == pytest.approx(expected)
    assert not hasattr(given, "coef_")


@pytest.mark.parametrize(
    "model",
    [
        SVR(),
        MultiTaskLasso(0.01),
        PLSRegression(),
        make_pipeline(StandardScaler(), PoissonRegressor()),
    ],
)
def test_any_kind_of_regressor_learns(study, model):
    error = to.train(study, model=model, features="nine").error
    assert error["random_split"] < 0.7 * error["mean_predictor"]


def test_tuning_reaches_a_regressor_and_the_seed_its_chance(study, town):
    nearest = to.train(
        study, model=KNeighborsRegressor(), tuning={"n_neighbors": 1}, features=LOSSES
    )
    assert nearest.predict(town).values == pytest.approx(to.simulate(town).values)
    forest = ExtraTreesRegressor(2, max_depth=3)
    first, same, other = (
        to.train(study, model=forest, instances=12, seed=seed).predict(town).values
        for seed in (1, 1, 2)
    )
    assert first == same != other


@pytest.mark.parametrize(
    ("model", "tuning", "same"),
    [
        ("svr", {"c": 2, "width": 4, "epsilon": 0.3}, SVR(C=2, epsilon=0.3, gamma=1 / 4 / 5)),
        ("elastic-net", {"alpha": 0.1, "l1_ratio": 0.9}, ElasticNet(0.1, l1_ratio=0.9)),
        ("decision-tree", {"depth": 2.0}, DecisionTreeRegressor(max_depth=2, random_state=0)),
        (
            "gradient-boosting",
            {"trees": 5.0, "rate": 0.5, "depth": 2.0},
            GradientBoostingRegressor(
                n_estimators=5,
                learning_rate=0.5,
                max_depth=2,
                init="zero",
                max_features=0.2,
                random_state=0,
            ),
        ),
    ],
)
def test_hyperparameters_mean_what_they_do_in_scikit_learn(model, tuning, same):
    rows = StandardScaler().fit_transform(np.random.default_rng(0).normal(size=(100, 5)))
    target = np.sin(rows[:, 0]) + rows[:, 1]
    found = LEARNERS[model](rows, target[:, None], 0, **tuning).predict(rows)[:, 0]
    assert found == pytest.approx(same.fit(rows, target).predict(rows), abs=0.01)


def test_a_named_model_keeps_its_tuning_and_vectors_and_needs_no_trust(study, town, tmp_path):
    stumps = {"trees": 1, "depth": 1, "rate": 1}
    oracle = to.train(study, model="xgboost", tuning=stumps, features=["turnaround_slack"])
    oracle.save(tmp_path / "oracle")
    opened = to.Oracle.load(tmp_path / "oracle")
    assert opened.to_json() == oracle.to_json() and opened.tuning == stumps
    assert opened.predict(town) == oracle.predict(town)
    plans = [{"turnaround_slack": vector} for vector in study.arrays("turnaround_slack")[0]]
    assert len({one.values["rt1"] for one in opened.predict_features(plans)}) == 2


@pytest.mark.parametrize("method", ["local", "anneal", "genetic", "algorithm1"])
def test_every_search_works_with_own_features(mixed, town, method):
    found = to.improve(mixed, town, strategy=to.Strategy(method=method, steps=1), workers=1)
    expected = np.mean(list(mixed.predict(town).scores.values()))
    assert found.course[0].estimated_score == pytest.approx(expected)


def test_a_search_resumes_refits_and_feeds_a_study_with_own_features(town, tmp_path):
    study = to.generate(town, tmp_path / "study", instances=12, workers=1)
    oracle = to.train(study, model=KNeighborsRegressor(1), features=[*LOSSES, effort])
    # One neighbour cannot tell small moves apart, so all are made. Slack is sure to gain.
    how = to.Strategy(steps=2, moves="add-slack", accept=lambda *_: True)
    options = {"strategy": how, "limits": to.Limits(max_slowdown=1000), "workers": 1}
    options["checkpoint"] = tmp_path / "place"
    found = to.improve(oracle, town, **options)
    resumed = to.improve(oracle, town, study=tmp_path / "study", **options)
    assert found.changes and resumed.course == found.course
    wiser, truth = resumed.refitted_oracle(), found.searched.improved.values
    assert wiser.predict(found.improved).values == pytest.approx(truth)
    assert oracle.predict(found.improved).values != pytest.approx(truth)
    assert to.Study.open(tmp_path / "study").plans.schema == study.plans.schema


def test_evaluate_measures_own_models_and_features_as_train_does(small, tmp_path, monkeypatch):
    monkeypatch.setattr(evaluation, "search_times", lambda oracle, start: None)
    features, place = ["late_minutes", effort], tmp_path / "place"
    to.evaluate(small, models=Ridge(1e6), features=features, checkpoint=place)
    models = [Ridge(0.1), Ridge(10)]
    result = to.evaluate(small, models=models, features=features, checkpoint=place)
    assert list(result.figures["alone"]) == ["late_minutes", "vehicles", "perceived_minutes"]
    for model, name in zip(models, ("Ridge", "Ridge (2)"), strict=True):
        expected = to.train(small, model=model, features=features).error["unseen_timetables"]
        assert result.figures["models"][name]["unseen_timetables"] == pytest.approx(expected)


class Marking(Ridge):
    """Leaves a folder behind when it is unpickled."""

    def __reduce__(self):
        return os.makedirs, ("unpickled", 0o777, True)


def test_nothing_is_unpickled_without_trust(small, example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    to.train(small, model=Marking()).save("own")
    with pytest.raises(to.InputError, match=r"^own: holds a regressor .* trusted=True"):
        to.Oracle.load("own")
    for command in (["predict"], ["improve", "--out", "out"]):
        done = CliRunner().invoke(app, [*command, "own", str(example)])
        assert done.exit_code == 2 and "--trusted" in done.output
    assert not (tmp_path / "unpickled").exists()
    with pytest.raises(to.InputError, match="cannot predict"):
        to.Oracle.load("own", trusted=True)
    assert (tmp_path / "unpickled").exists()


def test_the_commands_open_a_trusted_oracle_with_a_lambda(small, example, tmp_path):
    oracle = to.train(small, model="svr", features=lambda plan: [plan.perceived_minutes])
    oracle.save(path := tmp_path / "own")
    with pytest.raises(to.InputError, match="trusted=True"):
        to.Oracle.load(path)
    printed = CliRunner().invoke(app, f"predict {path} {example} --trusted --json".split()).stdout
    assert json.loads(printed)["values"] == oracle.predict(example).values
    line = f"improve {path} {example} --trusted --steps 0 --out {tmp_path}/out"
    assert CliRunner().invoke(app, line.split()).exit_code == 0


def test_a_regressor_is_saved_whole_or_not_at_all(mixed, small, town, tmp_path):
    mixed.save(tmp_path / "own")
    opened = to.Oracle.load(tmp_path / "own", trusted=True)
    assert opened.predict(town) == mixed.predict(town)
    assert json.loads(json.dumps(opened.to_json()))["features"][-1] == "effort"
    lock = threading.Lock()
    oracle = to.train(small, model="svr", features=lambda plan: lock.locked())
    with pytest.raises(to.InputError, match="cannot be saved"):
        oracle.save(tmp_path / "locked")
    assert not (tmp_path / "locked").exists()
