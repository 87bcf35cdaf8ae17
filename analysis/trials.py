"""The main paper's comparisons of models, features and sample sizes, on a study."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array, digest
from ..common.messages import Progress, notice
from ..features.extract import FEATURE_SETS
from ..formats.archive import read_archive, write_archive
from ..oracle.examples import Examples
from ..oracle.model import Prior
from ..training.fit import Recipe, fit, splits
from ..training.train import FEWEST_INSTANCES

_VERSION = 1
MEAN = "mean"
"""Stands for a model that always predicts the mean."""
DETAILED = "svr"
"""The paper's choice, which all but the comparison of models use."""
SPLITS = ("unseen_timetables", "random_split")


class Trial(NamedTuple):
    """One fit: its model, feature vectors, split, and the most plans to train on.

    Its `repr`, with this name in it, is its key in a stored evaluation.
    """

    model: str
    vectors: tuple[str, ...]
    split: str
    plans: int | None = None


class Trials:
    """Runs the fits that an evaluation compares, and summarises their test errors.

    `per_point` is each test's simulated value for one point of score. `models` holds each learner's
    name or regressor by what the figures call it. `vectors` are those that count as all.
    """

    def __init__(
        self,
        examples: Examples,
        per_point: Array,
        models: Mapping[str, Any],
        vectors: tuple[str, ...],
        seed: int,
        prior: Prior,
    ) -> None:
        self.examples = examples
        self.per_point = per_point
        self.models = models
        self.seed = seed
        self.prior = prior
        self.sets = FEATURE_SETS | {"all": vectors}
        self.tested = {name: held[0] for name, held in splits(examples, seed).items()}
        most = min(int((~tested).sum()) for tested in self.tested.values())
        sizes = np.geomspace(min(FEWEST_INSTANCES, most), most, 8)
        self.sizes = np.unique(sizes.round().astype(int)).tolist()
        self.estimated: dict[str, Array] = {}

    def run(self, checkpoint: Path | None, progress: Progress) -> None:
        """Run every fit, saving each in the file `checkpoint` and skipping those already there."""
        own = [v for name, v in self.examples.features.items() if name not in FEATURE_SETS["all"]]
        study, trials = digest(self.examples.values, repr(self.seed), *own), list(self._all())
        if checkpoint and checkpoint.exists():
            self.estimated = read_archive(
                checkpoint, "evaluation", _VERSION, lambda stored: stored["done"].get(study, {})
            )
            notice(f"Resuming with the {len(self.estimated)} fits in {checkpoint}.")
        # A regressor's name does not tell whether it is the one that was fitted before.
        for trial in trials:
            if not isinstance(self.models.get(trial.model, trial.model), str):
                self.estimated.pop(repr(trial), None)
        for done, trial in enumerate(trials, 1):
            if repr(trial) not in self.estimated:
                self.estimated[repr(trial)] = self._estimate(trial)
                if checkpoint:
                    content = {"done": {study: self.estimated}}
                    write_archive(checkpoint, "evaluation", _VERSION, content)
            progress("Comparing models", done, len(trials))

    def _all(self) -> Iterator[Trial]:
        for split in SPLITS:
            for vectors in self.sets.values():
                for model in dict.fromkeys((MEAN, DETAILED, *self.models)):
                    yield Trial(model, vectors, split)
                for name in vectors:
                    yield Trial(DETAILED, _without(vectors, name), split)
                    yield Trial(DETAILED, (name,), split)
                for size in self.sizes:
                    yield from (Trial(model, vectors, split, size) for model in (MEAN, DETAILED))

    def _estimate(self, trial: Trial) -> Array:
        examples, tested = self.examples, self.tested[trial.split]
        chosen = {name: examples.features[name] for name in trial.vectors}
        examples = Examples(chosen, examples.values, examples.family)
        known = examples.take(np.flatnonzero(~tested)[: trial.plans])
        if trial.model == MEAN or not trial.vectors:
            return np.tile(known.values.mean(axis=0) / self.per_point, (int(tested.sum()), 1))
        recipe = Recipe(self.models.get(trial.model, trial.model), {}, self.seed, self.prior)
        model = fit(known, self.per_point, recipe)
        return model.scores(examples.take(tested).features)

    def scores(self, trial: Trial) -> tuple[Array, Array]:
        """Return the simulated and the estimated scores, each as (test plans, tests)."""
        simulated = self.examples.values[self.tested[trial.split]] / self.per_point
        return simulated, self.estimated[repr(trial)]

    def figures(self) -> dict[str, Any]:
        """Return the errors by model, feature and sample size: mean absolute, in points."""
        every, nine = self.sets["all"], self.sets["nine"]
        side_by_side = [(name, DETAILED, vectors) for name, vectors in self.sets.items()]
        side_by_side.append(("mean_predictor", MEAN, every))
        return {
            "models": {
                model: self._errors(model, every) | {"nine": self._errors(model, nine)}
                for model in self.models
            },
            "mean_predictor": self._errors(MEAN, every),
            "accuracy": {
                name: {split: self._spread(Trial(model, vectors, split)) for split in SPLITS}
                for name, model, vectors in side_by_side
            },
            "left_out": {
                features: {
                    name: self._errors(DETAILED, _without(vectors, name)) for name in vectors
                }
                for features, vectors in self.sets.items()
            },
            "alone": {name: self._errors(DETAILED, (name,)) for name in every},
            "learning_curve": {
                name: [{"plans": size} | self._errors(model, vectors, size) for size in self.sizes]
                for name, model, vectors in side_by_side
            },
        }

    def _misses(self, trial: Trial) -> Array:
        return np.abs(np.subtract(*self.scores(trial)))

    def _errors(self, model: str, vectors: tuple[str, ...], plans: int | None = None) -> Any:
        trials = (Trial(model, vectors, split, plans) for split in SPLITS)
        return {trial.split: float(self._misses(trial).mean()) for trial in trials}

    def _spread(self, trial: Trial) -> dict[str, float]:
        misses = self._misses(trial)
        shares = {f"within_{points}": float((misses <= points).mean()) for points in (1, 5)}
        return {"mean": float(misses.mean()), "sd": float(misses.std())} | shares


def _without(vectors: tuple[str, ...], name: str) -> tuple[str, ...]:
    return tuple(other for other in vectors if other != name)
