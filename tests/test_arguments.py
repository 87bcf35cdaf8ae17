"""A wrong argument gives an InputError that says what is wanted."""

from itertools import count
from pathlib import Path

import numpy as np
import pytest
import transit_oracle as to
from days import STORED
from sklearn.cluster import KMeans
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.preprocessing import StandardScaler

EXAMPLE = Path(__file__).parent / "data" / "worked_example"


@pytest.fixture(scope="module")
def given():
    study = to.Study.open(STORED / "v2.study")
    return study, study.plan(0), to.train(study, model="linear")


def test_no_argument_takes_a_value_of_a_wrong_kind(given):
    study, plan, oracle = given
    running = "workers progress"
    calls = [
        (to.train, {"study": study}, "model features tuning instances seed progress"),
        (to.evaluate, {"study": study}, "models features seed checkpoint progress"),
        (to.compare, {"inputs": [plan, EXAMPLE]}, f"settings tests demand {running}"),
        (to.compare, {"inputs": [EXAMPLE, plan]}, f"settings tests demand {running}"),
        (to.simulate, {"instance": plan}, f"tests {running}"),
        (to.extract_features, {"instance": plan}, "features"),
        (to.Study.open, {"folder": STORED / "v2.study"}, ""),
        (study.plan, {"row": 0}, ""),
        (study.arrays, {}, "features"),
        (to.Oracle.built_in, {"start": plan}, "workers"),
        (to.Oracle.load, {"path": STORED / "v2.oracle"}, "trusted"),
        (oracle.save, {"path": "unused"}, ""),
        (oracle.predict, {"input": plan}, f"changes {running}"),
        (oracle.predict_features, {"plans": []}, ""),
    ]
    for call, good, others in calls:
        for name in (*good, *others.split()):
            for wrong in (2.5, object(), [2.5, None], {1: 2}, Ridge, b"bytes", [[plan]], oracle):
                if (name, wrong) != ("progress", Ridge):
                    with pytest.raises(to.InputError):
                        call(**good | {name: wrong})


class Lost(DummyRegressor):
    def predict(self, X):
        return np.full(len(X), np.nan)


def growing():
    lengths = count(1)
    return lambda plan: np.ones(next(lengths))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": Ridge}, r"such as Ridge\(\), not the class Ridge"),
        ({"model": StandardScaler()}, "with fit and predict"),
        ({"model": KMeans()}, "KMeans is a clusterer"),
        ({"model": Ridge(-1)}, "Ridge cannot be fitted: .*alpha"),
        ({"model": Lost()}, "other than finite numbers"),
        ({"model": Ridge(), "tuning": {"beta": 1}}, "Invalid parameter 'beta'"),
        ({"tuning": {"c": 1}}, "auto does its own tuning"),
        ({"model": "xgboost", "tuning": {"max_depth": 3}}, "did you mean 'depth'"),
        ({"model": "linear", "tuning": {"seed": 3}}, "which has none"),
        ({"model": "svr", "tuning": {"C": -1}}, "C must be a number from"),
        ({"model": "xgboost", "tuning": {"trees": 1.5}}, "trees must be a whole number"),
        ({"features": []}, "at least one"),
        ({"features": ["ocupancy"]}, "did you mean 'occupancy'"),
        ({"features": lambda: 1}, "row 0 of the study: the feature function own_1 failed"),
        ({"features": lambda plan: [1, np.nan]}, "no NaN"),
        ({"features": lambda plan: None}, "flat list of one or more numbers, not None"),
        ({"features": lambda plan: ["1"]}, "flat list"),
        ({"features": lambda plan: np.eye(2)}, "flat list"),
        ({"features": lambda plan: [[1], [1, 2]]}, "flat list"),
        ({"features": lambda plan: {}}, "gave no vector"),
        ({"features": lambda plan: {"occupancy": 1}}, "a name of its own"),
        ({"features": [lambda plan: {"a": 1}, lambda plan: {"a": 2}]}, "a name of its own"),
        ({"features": growing()}, "row 1 .* 1 numbers for one plan and 2 for another"),
        ({"features": lambda plan: {str(plan.perceived_minutes): 1}}, "and 0 for another"),
    ],
)
def test_training_names_what_is_wrong(given, options, message):
    with pytest.raises(to.InputError, match=message):
        to.train(given[0], **options)


def test_a_function_must_stay_as_it_was_in_training(given):
    study, plan, _ = given
    vector = [1.0]
    oracle = to.train(study, model="svr", features=["all", lambda plan: vector])
    vector.append(2.0)
    for call in (oracle.predict, lambda plan: to.improve(oracle, plan)):
        with pytest.raises(to.InputError, match="1 numbers for one plan and 2 for another"):
            call(plan)


@pytest.mark.parametrize("scenarios", [[], lambda _: None, lambda _: [to.Scenario(late=[1])]])
def test_a_test_of_one_s_own_must_give_scenarios(given, scenarios):
    with pytest.raises(to.InputError, match="test mine"):
        to.simulate(given[1], [to.RobustnessTest("mine", scenarios)])


def test_a_path_is_no_instance_and_no_study():
    for call in (to.simulate, to.extract_features, to.Oracle.built_in):
        with pytest.raises(to.InputError, match=r"not a path; use load\('demo'\)"):
            call("demo")
    for call in (to.train, to.evaluate):
        with pytest.raises(to.InputError, match=r"Study\.open"):
            call(STORED / "v2.study")


@pytest.mark.parametrize("vector", [None, 3, "text", [[1] * 4] * 4, [1, 2, 3, "x"], [1, 2, 3]])
def test_a_vector_to_predict_from_must_be_numbers(given, vector):
    _, plan, oracle = given
    good = to.extract_features(plan)
    with pytest.raises(to.InputError, match="late_minutes of plan 2 must have 4 numbers"):
        oracle.predict_features([good, good | {"late_minutes": vector}])
