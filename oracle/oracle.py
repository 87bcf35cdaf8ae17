"""An oracle for one dataset: predict, save, load."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.messages import InputError, Progress, no_progress, notice
from ..features.context import context_of
from ..features.exposure import EXPOSURE
from ..features.extract import extract_features, feature_names
from ..formats.archive import read_archive, write_archive
from ..planning.editing.retiming import Retiming, with_retimings
from ..settings.settings import Settings
from ..simulation.instance import Instance
from ..simulation.simulate import simulate
from .correction import FAMILIAR, exposure_of, rows_of, shipped
from .dataset import Dataset
from .estimate import Estimate
from .examples import Examples
from .model import Model, Prior, joined
from .regressors import Landmarks
from .uncertainty import Uncertainty

BUILT_IN = "built-in"
# Version 3 adds the settings for holding, timepoints and headways.
_VERSION = 3
_LARGEST_ENTRY = 1e15


@dataclass(frozen=True, eq=False)
class Oracle:
    """Predicts the tests for plans of one dataset. See `train`, `built_in` and `load`.

    `worst` is each test's value at 100 points. `error` holds mean absolute errors in points,
    or in percent of the value where the key says so.
    `tuning` is what the model was given in place of its defaults.
    """

    model: str
    tuning: dict[str, float]
    features: str
    error: dict[str, float]
    worst: dict[str, float]
    _dataset: Dataset
    _fitted: Model
    _examples: Examples
    _uncertainty: Uncertainty

    @staticmethod
    def built_in(start: Instance, *, workers: int | None = None) -> "Oracle":
        """The built-in oracle for plans like `start`, which is simulated to set 100 points."""
        features, context, model = extract_features(start), context_of(start), shipped()
        values = simulate(start, workers=workers).values
        worst = {test: value or 1.0 for test, value in values.items()}
        examples = Examples(
            {name: vector[None] for name, vector in features.items()},
            np.array([list(values.values())]),
            np.zeros(1, np.int64),
        )
        lengths = {name: len(features[name]) for name in EXPOSURE}
        fitted = Model.of_prior(Prior.of(context, worst), lengths)
        rows = rows_of(exposure_of(features), context)
        # Whether it is familiar is a matter of the network, and not of the plan.
        radius = _LARGEST_ENTRY * float(model.novelty(rows).max() <= FAMILIAR)
        uncertainty = Uncertainty(np.expm1(model.reach * model.likely_error(rows)[0]), radius)
        error = {
            "unseen_timetables": model.error["built_in"],
            "unfitted_sum": model.error["unfitted_sum"],
        }
        error |= {f"{name}_percent": points for name, points in error.items()}
        parts = Dataset.of(start), fitted, examples, uncertainty
        return Oracle(BUILT_IN, {}, "all", error, worst, *parts)

    def predict(
        self,
        input: str | Path | Instance,
        changes: Iterable[Retiming] = (),
        *,
        workers: int | None = None,
        progress: Progress = no_progress,
    ) -> Estimate:
        """Estimate a plan's tests, for the passengers and settings of the training."""
        instance = self._dataset.adopt(input, None, workers, progress)
        instance = with_retimings(instance, changes, workers)
        (estimate,) = self._estimates(extract_features(instance, self.features))
        if not estimate.in_distribution:
            notice("This plan is unlike the training plans, so its intervals may not hold.")
        return estimate

    def predict_features(self, plans: Sequence[Mapping[str, Any]]) -> list[Estimate]:
        """Estimate from each plan's vectors, as `extract_features` gives them."""
        batch = {}
        for name, length in self._lengths.items():
            for number, plan in enumerate(plans, 1):
                if name not in plan or len(plan[name]) != length:
                    which = f" of plan {number}" * (len(plans) > 1)
                    raise InputError(f"the vector {name}{which} must have {length} numbers")
            batch[name] = np.array([plan[name] for plan in plans], np.float64)
        if not plans:
            return []
        # All at once: checking each vector would take a tenth of the service's time.
        if not _in_range(rows := joined(batch, self._fitted.vectors)):
            name = next(name for name, vectors in batch.items() if not _in_range(vectors))
            raise InputError(f"the vector {name} must have numbers up to {_LARGEST_ENTRY:g}")
        return self._estimates_of_rows(self._fitted.scaled(rows))

    @cached_property
    def _lengths(self) -> dict[str, int]:
        return {
            name: self._examples.features[name].shape[1] for name in feature_names(self.features)
        }

    def _estimates(self, features: Mapping[str, Array]) -> list[Estimate]:
        return self._estimates_of_rows(self._fitted.rows(features))

    def _estimates_of_rows(self, scaled: Array) -> list[Estimate]:
        points = self._fitted.scores_of_rows(scaled)
        half, minutes = self._uncertainty.half_width(points), self._per_point
        ends = np.stack((np.maximum(points - half, 0), points + half), axis=2) * minutes[:, None]
        familiar = self._uncertainty.is_familiar(scaled, self._known)

        def by_test(numbers: Any) -> dict[str, Any]:
            return dict(zip(self.worst, numbers, strict=True))

        rows = (points * minutes).tolist(), points.tolist(), ends.tolist(), familiar.tolist()
        return [
            Estimate(by_test(values), by_test(scores), by_test(map(tuple, intervals)), is_familiar)
            for values, scores, intervals, is_familiar in zip(*rows, strict=True)
        ]

    @property
    def _per_point(self) -> Array:
        return np.array(list(self.worst.values())) / 100

    @cached_property
    def _known(self) -> Landmarks:
        return Landmarks(self._fitted.rows(self._examples.features))

    @property
    def instances(self) -> int:
        """The number of plans that it was trained on."""
        return len(self._examples)

    @property
    def settings(self) -> Settings:
        """The settings of the training, such as the waiting policy. All estimates assume them."""
        return self._dataset.settings

    def to_json(self) -> dict[str, Any]:
        """The model, errors and settings, as `train --json` prints them."""
        return self._summary() | {"instances": self.instances, "settings": self._dataset.used}

    def _summary(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def save(self, path: str | Path) -> None:
        """Write the oracle to one file, atomically."""
        parts = {
            "dataset": self._dataset.to_json(),
            "fitted": self._fitted.to_json(),
            "examples": vars(self._examples),
            "uncertainty": vars(self._uncertainty),
        }
        write_archive(Path(path), "oracle", _VERSION, self._summary() | parts)

    @staticmethod
    def load(path: str | Path) -> "Oracle":
        """Open a saved oracle. This runs no code from the file."""
        return read_archive(Path(path), "oracle", _VERSION, _from_json)


def _in_range(numbers: Array) -> bool:
    return bool(np.abs(numbers).max(initial=0) <= _LARGEST_ENTRY)


def _from_json(stored: dict[str, Any]) -> Oracle:
    tuning, error, worst = (
        {name: float(value) for name, value in stored[part].items()}
        for part in ("tuning", "error", "worst")
    )
    oracle = Oracle(
        model=str(stored["model"]),
        tuning=tuning,
        features=stored["features"],
        error=error,
        worst=worst,
        _dataset=Dataset.from_json(stored["dataset"]),
        _fitted=Model.from_json(stored["fitted"]),
        _examples=Examples(**stored["examples"]),
        _uncertainty=Uncertainty(**stored["uncertainty"]),
    )
    examples = oracle._examples.take(np.array([-1]))
    trial = {name: examples.features[name] for name in feature_names(oracle.features)}
    scores = oracle._fitted.scores(trial)
    if not scores.shape == examples.values.shape == (1, len(worst)):
        raise ValueError("its model does not fit its tests")
    if not np.isfinite(list(oracle._estimates(trial)[0].intervals.values())).all():
        raise ValueError("its model gives no numbers")
    return oracle
