"""How far an estimate can be trusted: conformal intervals, and the distance to known plans."""

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array
from .regressors import Landmarks

COVERAGE = 0.9
_FAMILIAR = 0.99
# Errors grow with the score, but do not vanish with it.
_FLOOR = 5.0


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`reach` is each test's half interval for a point of score; `radius` bounds familiar plans."""

    reach: Array
    radius: float

    @staticmethod
    def of(estimated: Array, scores: Array, rows: Array, family: Array) -> "Uncertainty":
        """From estimates by models that had not seen the plan's family, and the scaled rows."""
        misses = np.sort(np.abs(scores - estimated) / (estimated + _FLOOR), axis=0)
        rank = min(math.ceil((len(misses) + 1) * COVERAGE), len(misses))
        distances = Landmarks(rows).squared_distances
        nearest = [
            np.where(family[some, None] == family, np.inf, distances(rows[some])).min(1)
            for some in np.array_split(np.arange(len(rows)), 1 + len(rows) // 1000)
        ]
        radius = np.quantile(np.concatenate(nearest), _FAMILIAR, method="higher") ** 0.5
        return Uncertainty(misses[rank - 1], float(radius))

    def half_width(self, scores: Array) -> Array:
        return self.reach * (scores + _FLOOR)

    def is_familiar(self, rows: Array, known: Landmarks) -> Array:
        return known.squared_distances(rows).min(axis=1) <= self.radius**2 + 1e-6
