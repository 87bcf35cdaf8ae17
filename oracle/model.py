"""From feature vectors to scores: the built-in estimate, a linear term, and a regressor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..features.extract import check_lengths
from ..simulation.robustness_tests import TESTS
from .built_in.correction import Correction, exposure_of
from .built_in.shipped import shipped
from .regressors import Net, Regressor, regressor_from_json, regressor_to_json


@dataclass(frozen=True, eq=False)
class Prior:
    """The built-in model as one dataset has it: with that `context`, and in its points.

    `points` (4, tests) takes the passenger-minutes of RT-1 to RT-4 to the dataset's scores.
    """

    correction: Correction
    context: Array
    points: Array

    @staticmethod
    def of(context: Array, worst: Mapping[str, float]) -> "Prior":
        """The shipped model for tests with these values at 100 points. Own tests get nothing."""
        points = [[100 / worst[test] * (test == known) for test in worst] for known in TESTS]
        return Prior(shipped().of_features, context, np.array(points))

    def scores(self, features: Mapping[str, Array]) -> Array:
        """The estimated scores in points, shape (plans, tests), for named feature vectors."""
        return self.correction.values(exposure_of(features), self.context) @ self.points


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted model. The features named in `vectors` are joined into a row and standardised.

    The linear term and the regressor refine the `prior`. Without the exposure there is none.
    `lengths` are the vectors'.
    """

    vectors: list[str]
    centre: Array
    spread: Array
    linear: Array
    intercept: Array
    residual_spread: Array
    regressor: Regressor
    prior: Prior | None = None
    lengths: Sequence[int] = ()

    @staticmethod
    def of_prior(prior: Prior, lengths: Mapping[str, int]) -> "Model":
        """The prior as it is, for feature vectors of these lengths."""
        width, tests = sum(lengths.values()), prior.points.shape[1]
        none, flat = np.zeros(tests), np.zeros((width, tests))
        scale, rest = (np.zeros(width), np.ones(width)), Net([flat], [none])
        return Model(list(lengths), *scale, flat, none, none, rest, prior, list(lengths.values()))

    def rows(self, features: Mapping[str, Array]) -> Array:
        """The standardised rows, shape (plans, entries), of named feature vectors."""
        check_lengths(features, dict(zip(self.vectors, self.lengths, strict=False)))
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
        if self.prior:
            parts = np.split(rows * self.spread + self.centre, np.cumsum(self.lengths)[:-1], axis=1)
            residual = residual + self.prior.scores(dict(zip(self.vectors, parts, strict=True)))
        return np.maximum(rows @ self.linear + self.intercept + residual, 0)

    def to_json(self) -> dict[str, Any]:
        """The values and arrays to store."""
        prior = self.prior and vars(self.prior) | {"correction": self.prior.correction.to_json()}
        return vars(self) | {"regressor": regressor_to_json(self.regressor), "prior": prior}

    @staticmethod
    def from_json(stored: dict[str, Any], foreign: dict[str, Any] | None = None) -> "Model":
        """Rebuild a model from `to_json`'s values and, if its regressor is `foreign`, that."""
        if prior := stored.get("prior"):
            prior = Prior(**prior | {"correction": Correction.from_json(prior["correction"])})
        regressor = regressor_from_json(stored["regressor"], foreign)
        return replace(Model(**stored), regressor=regressor, prior=prior)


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
