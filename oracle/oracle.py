"""A trained oracle: predict, save, load."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..features.extract import extract_features, feature_names
from ..formats.archive import read_archive, write_archive
from ..network.messages import Progress, no_progress
from ..simulation.instance import Instance
from ..simulation.settings import Settings
from .dataset import Dataset
from .model import Model

_VERSION = 1


@dataclass(frozen=True)
class Estimate:
    """What the oracle expects a simulation to give: passenger-minutes, and points."""

    values: dict[str, float]
    scores: dict[str, float]

    def to_json(self) -> dict[str, Any]:
        return {"estimated": True, "values": self.values, "scores": self.scores}


@dataclass(frozen=True, eq=False)
class Oracle:
    """Predicts the tests for plans of one dataset. Get one from `train` or `Oracle.load`.

    `worst` is each test's value at 100 points. `error` holds mean absolute errors in points.
    """

    model: str
    features: str
    instances: int
    error: dict[str, float]
    worst: dict[str, float]
    _dataset: Dataset
    _fitted: Model

    def predict(
        self,
        input: str | Path | Instance,
        *,
        workers: int | None = None,
        progress: Progress = no_progress,
    ) -> Estimate:
        """Estimate a plan's tests, for the passengers and settings of the training."""
        instance = self._dataset.adopt(input, None, workers, progress)
        points = self._fitted.scores(extract_features(instance, self.features))[0]
        scores = dict(zip(self.worst, points.tolist(), strict=True))
        return Estimate({test: scores[test] * self.worst[test] / 100 for test in scores}, scores)

    def to_json(self) -> dict[str, Any]:
        return self._summary() | {"settings": self._dataset.used}

    @property
    def settings(self) -> Settings:
        """Those it was trained under, such as the waiting policy. All its estimates assume them."""
        return self._dataset.settings

    def _summary(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def save(self, path: str | Path) -> None:
        parts = {"dataset": self._dataset.to_json(), "fitted": self._fitted.to_json()}
        write_archive(Path(path), "oracle", _VERSION, self._summary() | parts)

    @staticmethod
    def load(path: str | Path) -> "Oracle":
        """Open a saved oracle. This runs no code from the file."""
        return read_archive(Path(path), "oracle", _VERSION, _from_json)


def _from_json(stored: dict[str, Any]) -> Oracle:
    fitted = Model.from_json(stored["fitted"])
    oracle = Oracle(
        model=str(stored["model"]),
        features=stored["features"],
        instances=int(stored["instances"]),
        error={name: float(value) for name, value in stored["error"].items()},
        worst={name: float(value) for name, value in stored["worst"].items()},
        _dataset=Dataset.from_json(stored["dataset"]),
        _fitted=fitted,
    )
    trial = {name: np.zeros(0) for name in feature_names(oracle.features)}
    scores = fitted.scores(trial | {fitted.vectors[0]: fitted.centre})
    if scores.shape != (1, len(oracle.worst)) or not np.isfinite(scores).all():
        raise ValueError("its model does not fit its tests")
    return oracle
