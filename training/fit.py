"""Fitting a model to labelled plans."""

import numpy as np
from threadpoolctl import threadpool_limits

from ..features.exposure import EXPOSURE
from ..network.arrays import Array
from ..oracle.model import Model, joined
from .learners import Learner

_RIDGE = 1e-4


def fit(features: dict[str, Array], scores: Array, learn: Learner, seed: int) -> Model:
    """The linear term carries over to timetables unlike those seen; the regressor refines it."""
    names = list(features)
    raw = joined(features, names)
    centre, spread = raw.mean(axis=0), np.concatenate([_spread(n, features[n]) for n in names])
    rows = (raw - centre) / spread
    exposure = np.concatenate([np.full(features[n].shape[1], n in EXPOSURE) for n in names])
    # One thread, so that the sums do not depend on the machine's cores.
    with threadpool_limits(1):
        linear, intercept = np.zeros((rows.shape[1], scores.shape[1])), scores.mean(axis=0)
        some = rows[:, exposure]
        gram = some.T @ some + _RIDGE * len(rows) * np.eye(exposure.sum())
        linear[exposure] = np.linalg.solve(gram, some.T @ (scores - intercept))
        residual = scores - intercept - rows @ linear
        residual_spread = residual.std(axis=0)
        regressor = learn(rows, residual / np.maximum(residual_spread, 1e-9), seed)
    return Model(names, centre, spread, linear, intercept, residual_spread, regressor)


def _spread(name: str, vectors: Array) -> Array:
    """Each of the nine is scaled as a whole: entry by entry, a rare bin would drown the rest."""
    variance = vectors.var(axis=0)
    spread = np.sqrt(variance if name in EXPOSURE else np.full(len(variance), variance.sum()))
    return np.where(spread > 1e-9 * (1 + np.abs(vectors).max()), spread, 1.0)
