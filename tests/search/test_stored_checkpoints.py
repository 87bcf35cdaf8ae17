"""Work in progress, as an earlier release left it."""

import shutil

import pytest
from days import STORED
from transit_oracle import Limits, Study, evaluate, load
from transit_oracle.analysis.trials import Trials
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.search.state import load_state


def test_a_stored_search_opens(example):
    start = load(example)
    state = load_state(STORED / "v2.search", "b9556814e4dd045e", Constraints(start, Limits()))
    assert [step.step for step in state.history] == list(range(5))
    assert state.rows[0].items() >= {"rt1": 368, "rt2": 32, "rt3": 105}.items()
    assert state.first.plan.day.time.tolist() == start.plan.day.time.tolist()


def test_one_of_the_methods_before_starts_afresh_and_says_so(example, caplog):
    constraints = Constraints(load(example), Limits())
    assert load_state(STORED / "v1.search", "15c54ae7481315f3", constraints) is None
    assert "from another search: starting afresh" in caplog.text


def test_a_stored_evaluation_goes_on_after_its_three_fits(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Trials, "_estimate", interrupt)
    checkpoint, done = shutil.copy(STORED / "v1.evaluation", tmp_path), []
    with pytest.raises(KeyboardInterrupt):
        evaluate(
            Study.open(STORED / "v1.study"),
            models="svr",
            checkpoint=checkpoint,
            progress=lambda task, fits, total: done.append((task, fits)),
        )
    assert [fits for task, fits in done if task == "Comparing models"] == [1, 2, 3]
