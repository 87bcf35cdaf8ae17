"""Fitting a model to labelled plans, and estimating plans that it has not seen."""

import sys
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from ..common.arrays import Array
from ..features.exposure import EXPOSURE
from ..features.nine import NINE
from ..oracle.examples import Examples
from ..oracle.model import Model, Prior, joined
from .models.learners import learner

FOLDS = 5
_RIDGE = 1e-4
_SMALL_ERROR = 0.1
_SHARE_OF_SEARCHES = 0.25


class Recipe(NamedTuple):
    """What to fit: a learner's name or a regressor, its tuning, a seed, and what it refines."""

    model: Any
    tuning: dict[str, Any]
    seed: int
    prior: Prior | None = None


def fit(examples: Examples, per_point: Array, recipe: Recipe) -> Model:
    """Fit a model of the examples' scores, which are their values over each test's `per_point`.

    It starts from the built-in estimate. A linear term carries over to timetables unlike those
    seen; the regressor fits its residual.
    """
    features, scores = examples.features, examples.values / per_point
    names, prior = list(features), recipe.prior if set(EXPOSURE) <= set(features) else None
    scores = scores - prior.scores(features) if prior else scores
    raw = joined(features, names)
    centre, spread = raw.mean(axis=0), np.concatenate([_spread(n, features[n]) for n in names])
    rows = (raw - centre) / spread
    exposure = np.concatenate([np.full(features[n].shape[1], n in EXPOSURE) for n in names])
    # A search's few plans lie where the oracle is needed, and would be drowned by the rest.
    searched = examples.family < 0
    weight = np.where(searched, max(1, _SHARE_OF_SEARCHES / max(searched.mean(), 1e-9)), 1)
    linear = np.zeros((rows.shape[1], scores.shape[1]))
    # One thread, so that the sums do not depend on the machine's cores.
    with _thread_pools(len(sys.modules)).limit(limits=1):
        lines = np.array([_least_absolute(rows[:, exposure], test, weight) for test in scores.T]).T
        linear[exposure], intercept = lines[:-1], lines[-1]
        residual = scores - intercept - rows @ linear
        residual_spread = residual.std(axis=0)
        targets = residual / np.maximum(residual_spread, 1e-9)
        regressor = learner(recipe.model)(rows, targets, recipe.seed, **recipe.tuning)
    lengths = [features[name].shape[1] for name in names]
    return Model(
        names, centre, spread, linear, intercept, residual_spread, regressor, prior, lengths
    )


@lru_cache(1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding the pools takes as long as a small fit, so it is done only when `modules` grow."""
    return ThreadpoolController()


def _least_absolute(columns: Array, target: Array, weight: Array) -> Array:
    """Return the coefficients of a least-absolute-error fit, with the intercept last.

    It uses reweighted ridge regression. A few odd plans do not tilt the result.
    """
    columns, trust = np.column_stack((columns, np.ones(len(target)))), weight
    ridge = np.diag(np.append(np.full(columns.shape[1] - 1, _RIDGE * len(target)), 0))
    line = np.zeros(columns.shape[1])
    for _ in range(25):
        line = np.linalg.solve((columns.T * trust) @ columns + ridge, (columns.T * trust) @ target)
        trust = weight / np.maximum(np.abs(target - columns @ line), _SMALL_ERROR)
    return line


def _spread(name: str, vectors: Array) -> Array:
    """Return the scale of each entry of a feature vector, from its (plans, entries) values.

    The paper's nine vectors are each scaled as a whole, or a rare bin would drown the rest.
    """
    variance = vectors.var(axis=0)
    spread = np.sqrt(np.full(len(variance), variance.sum()) if name in NINE else variance)
    return np.where(spread > 1e-9 * (1 + np.abs(vectors).max()), spread, 1.0)


def folds(units: Array, random: np.random.Generator) -> list[Array]:
    """Return a mask of the plans for each of up to five folds; a unit's plans stay together."""
    distinct, unit = np.unique(units, return_inverse=True)
    fold = random.permutation(len(distinct))[unit] % FOLDS
    return [fold == number for number in range(min(FOLDS, len(distinct)))]


def held_out_scores(
    examples: Examples, per_point: Array, recipe: Recipe, held: Iterable[Array]
) -> Array:
    """Return (plans, tests) scores, with each mask in `held` estimated by a fit to the rest.

    Plans in no mask get NaN.
    """
    scores = np.full(examples.values.shape, np.nan)
    for some in held:
        model = fit(examples.take(~some), per_point, recipe)
        scores[some] = model.scores(examples.take(some).features)
    return scores


def splits(examples: Examples, seed: int) -> dict[str, list[Array]]:
    """Return the folds by timetable and at random, as masks of the plans.

    The first fold of each holds its test plans. Plans from a search are in no fold.
    """
    random, made = np.random.default_rng([seed, 3]), examples.family >= 0
    units = {"unseen_timetables": examples.family, "random_split": np.arange(len(examples))}
    return {
        name: [np.isin(unit, unit[made][some]) for some in folds(unit[made], random)]
        for name, unit in units.items()
    }
