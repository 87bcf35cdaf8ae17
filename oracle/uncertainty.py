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
    """The width of prediction intervals, and the test for being in distribution.

    `reach` is each test's half width per point of score. A plan is in distribution if its
    standardised row lies within `radius` of a training plan's.
    """

    reach: Array
    radius: float

    @staticmethod
    def of(estimated: Array, scores: Array, rows: Array, family: Array) -> "Uncertainty":
        """Calibrate on out-of-fold estimates, the simulated scores and the standardised rows."""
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
        """Half the width of the interval around each score, in points."""
        return self.reach * (scores + _FLOOR)

    def is_familiar(self, rows: Array, known: Landmarks) -> Array:
        """For each standardised row, whether it lies within `radius` of a `known` one."""
        return known.squared_distances(rows).min(axis=1) <= self.radius**2 + 1e-6
