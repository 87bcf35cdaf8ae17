"""Evaluating models, features and sample sizes on one study, and timing a search with each."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..common.arrays import Array
from ..common.checked import checked, checked_list, checked_path, checked_progress
from ..common.messages import Progress, no_progress, notice
from ..features.extract import Features
from ..features.nine import NINE
from ..network import defaults
from ..simulation.robustness_tests import TESTS
from ..training.models.foreign import tuned_copy
from ..training.models.learners import LEARNERS, learner, model_name, unavailable
from ..training.study import Study, check_is_study
from ..training.train import examples_of, kept_features, prior_of, train
from .search_times import search_times
from .trials import DETAILED, SPLITS, Trial, Trials


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The results of `evaluate`. `figures` has the keys of `evaluate --json`."""

    figures: dict[str, Any]
    _study: Study = field(repr=False)
    _scores: dict[tuple[str, str], tuple[Array, Array]] = field(repr=False)


def evaluate(
    study: Study,
    *,
    models: Iterable[Any] | None = None,
    features: Features = defaults.FEATURES,
    seed: int = defaults.SEED,
    checkpoint: str | Path | None = None,
    progress: Progress = no_progress,
) -> Evaluation:
    """Compare `models` (default: all installed), features and sample sizes on a study.

    A model is a name or a regressor. The `features`, as for `train`, are set against the nine, and
    are called `all` in the figures.
    Finished fits are saved in the file `checkpoint`, and a later call resumes from there.
    """
    check_is_study(study)
    chosen, sets = _chosen(models), {"all": kept_features(features), "nine": "nine"}
    seed, progress = checked("seed", seed, 0, 2**32 - 1, whole=True), checked_progress(progress)
    place = checked_path("checkpoint", checkpoint) if checkpoint else None
    examples, worst = examples_of(study, sets["all"], None, progress)
    every = tuple(examples.features)
    examples = replace(examples, features=study._examples(NINE).features | examples.features)
    trials = Trials(examples, worst / 100, chosen, every, seed, prior_of(study, worst, progress))
    trials.run(place, progress)
    times = dict.fromkeys(sets)
    if set(study.tests) <= set(TESTS):
        start = study._instance(progress)
        for done, name in enumerate(sets):
            progress("Timing a search", done, len(times))
            oracle = train(study, model=DETAILED, features=sets[name], seed=seed)
            times[name] = search_times(oracle, start)
        progress("Timing a search", len(times), len(times))
    else:
        notice("No search is timed, since a study holds no code for tests of your own.")
    size = {"stations": examples.features["event_share"].shape[1], "instances": len(examples)}
    scores = {
        (name, split): trials.scores(Trial(DETAILED, vectors, split))
        for name, vectors in trials.sets.items()
        for split in SPLITS
    }
    return Evaluation(size | trials.figures() | {"times": times}, study, scores)


def _chosen(models: Any) -> dict[str, Any]:
    """The checked models by name. A second regressor of one class gets its position added."""
    if models is None:
        for cause in filter(None, map(unavailable, LEARNERS)):
            notice(f"Left out, as {cause}")
        return {name: name for name in LEARNERS if not unavailable(name)}
    if isinstance(models, str):
        models = models.split(",")
    elif hasattr(models, "fit"):
        models = [models]
    chosen: dict[str, Any] = {}
    for position, model in enumerate(checked_list("models", models, "names and regressors"), 1):
        if isinstance(model, str):
            learner(name := model.strip().casefold())
            chosen[name] = name
        else:
            name = model_name(model)
            chosen[f"{name} ({position})" if name in chosen else name] = tuned_copy(model, {})
    return chosen
