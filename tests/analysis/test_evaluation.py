import numpy as np
import pytest
from transit_oracle import evaluate, train
from transit_oracle.analysis.trials import Trials


def test_the_figures_are_those_of_training_and_of_the_estimates(evaluation, study):
    figures = evaluation.figures
    for features, errors in (
        ("all", figures["models"]["svr"]),
        ("nine", figures["models"]["svr"]["nine"]),
    ):
        trained = train(study, model="svr", features=features).error
        assert errors["unseen_timetables"] == pytest.approx(trained["unseen_timetables"])
        assert figures["mean_predictor"]["unseen_timetables"] == pytest.approx(
            trained["mean_predictor"]
        )
    misses = np.abs(np.subtract(*evaluation._scores["nine", "random_split"]))
    assert figures["accuracy"]["nine"]["random_split"]["within_5"] == (misses <= 5).mean()
    assert (figures["stations"], figures["instances"]) == (12, 120)


def test_a_feature_that_never_varies_tells_nothing(evaluation):
    figures, split = evaluation.figures, "unseen_timetables"
    assert figures["left_out"]["nine"]["line_frequency"][split] == pytest.approx(
        figures["models"]["svr"]["nine"][split], rel=0.02
    )
    assert figures["alone"]["line_frequency"][split] > 0.8 * figures["mean_predictor"][split]
    curve = figures["learning_curve"]["all"]
    assert curve[0]["plans"] == 12 and curve[-1][split] < curve[0][split]
    assert figures["times"]["all"]["predictions"] > figures["times"]["nine"]["predictions"] > 0


def test_an_interrupted_evaluation_resumes(evaluation, study, tmp_path, monkeypatch):
    def interrupt(task, done, total):
        if done == total - 3:
            raise KeyboardInterrupt

    options, fitted = {"models": "svr,decision-tree", "checkpoint": tmp_path / "place"}, []
    with pytest.raises(KeyboardInterrupt):
        evaluate(study, progress=interrupt, **options)
    estimate = Trials._estimate
    monkeypatch.setattr(Trials, "_estimate", lambda *a: fitted.append(a) or estimate(*a))
    resumed = evaluate(study, **options)
    assert len(fitted) <= 3
    assert resumed.figures | {"times": None} == evaluation.figures | {"times": None}
