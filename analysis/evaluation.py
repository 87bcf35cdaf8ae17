"""Evaluating models, features and sample sizes on one study, and timing a search with each."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.arrays import Array
from ..common.checked import checked
from ..common.messages import Progress, no_progress, notice
from ..features.extract import FEATURE_SETS
from ..network import defaults
from ..simulation.robustness_tests import TESTS
from ..training.models.learners import LEARNERS, learner, unavailable
from ..training.study import Study
from ..training.train import check_training, examples_of, prior_of, train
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
    models: Iterable[str] | None = None,
    seed: int = defaults.SEED,
    checkpoint: str | Path | None = None,
    progress: Progress = no_progress,
) -> Evaluation:
    """Compare `models` (default: all installed), features and sample sizes on a study.

    Finished fits are saved in the file `checkpoint`, and a later call resumes from there.
    """
    examples, worst = examples_of(study, "all", None)
    check_training(len(examples), DETAILED, "all")
    seed = checked("seed", seed, 0, 2**32 - 1, whole=True)
    trials = Trials(examples, worst / 100, _chosen(models), seed, prior_of(study, worst, progress))
    trials.run(Path(checkpoint) if checkpoint else None, progress)
    times = dict.fromkeys(FEATURE_SETS)
    if set(study.tests) <= set(TESTS):
        start = study._instance(progress)
        for done, features in enumerate(FEATURE_SETS):
            progress("Timing a search", done, len(times))
            oracle = train(study, model=DETAILED, features=features, seed=seed)
            times[features] = search_times(oracle, start)
        progress("Timing a search", len(times), len(times))
    else:
        notice("No search is timed, since a study holds no code for tests of your own.")
    size = {"stations": examples.features["event_share"].shape[1], "instances": len(examples)}
    scores = {
        (features, split): trials.scores(Trial(DETAILED, vectors, split))
        for features, vectors in FEATURE_SETS.items()
        for split in SPLITS
    }
    return Evaluation(size | trials.figures() | {"times": times}, study, scores)


def _chosen(models: Iterable[str] | None) -> list[str]:
    if models is None:
        for cause in filter(None, map(unavailable, LEARNERS)):
            notice(f"Left out, as {cause}")
        return [name for name in LEARNERS if not unavailable(name)]
    listed = models.split(",") if isinstance(models, str) else models
    names = list(dict.fromkeys(str(name).strip().casefold() for name in listed))
    for name in names:
        learner(name)
    return names
