"""From feature vectors to scores: a linear term in the exposure, and a regressor on the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..common.arrays import Array
from .regressors import Regressor, regressor_from_json, regressor_to_json


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted model. The features named in `vectors` are joined into a row and standardised."""

    vectors: list[str]
    centre: Array
    spread: Array
    linear: Array
    intercept: Array
    residual_spread: Array
    regressor: Regressor

    def rows(self, features: Mapping[str, Array]) -> Array:
        """The standardised rows, shape (plans, entries), of named feature vectors."""
        return self.scaled(joined(features, self.vectors))

    def scaled(self, rows: Array) -> Array:
        """Standardise rows that are already joined."""
        return (rows - self.centre) / self.spread

    def scores(self, features: Mapping[str, Array]) -> Array:
        """The estimated scores in points, shape (plans, tests), for named feature vectors."""
        return self.scores_of_rows(self.rows(features))

    def scores_of_rows(self, rows: Array) -> Array:
        """The estimated scores in points, shape (plans, tests), for standardised rows."""
        residual = self.regressor.predict(rows) * self.residual_spread
        return np.maximum(rows @ self.linear + self.intercept + residual, 0)

    def to_json(self) -> dict[str, Any]:
        """The values and arrays to store."""
        return vars(self) | {"regressor": regressor_to_json(self.regressor)}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Model":
        """Rebuild a model from `to_json`'s values."""
        return replace(Model(**stored), regressor=regressor_from_json(stored["regressor"]))


def joined(features: Mapping[str, Array], names: list[str]) -> Array:
    """Concatenate the named features to shape (plans, entries). A 1-D one repeats in each row."""
    parts = [features[name] for name in names]
    if all(part.ndim == 2 and len(part) == len(parts[0]) for part in parts):
        return np.concatenate(parts, axis=1, dtype=np.float64)
    count = max(len(part) if part.ndim == 2 else 1 for part in parts)
    rows, at = np.empty((count, sum(part.shape[-1] for part in parts))), 0
    for part in parts:
        rows[:, at : at + part.shape[-1]] = part
        at += part.shape[-1]
    return rows
