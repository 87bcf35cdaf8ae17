"""From a study to an oracle, with its error measured on plans that were held out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.checked import checked, checked_progress
from ..common.messages import InputError, Progress, no_progress, notice
from ..features.context import context_of
from ..features.exposure import EXPOSURE
from ..features.extract import FEATURE_SETS, Feature, Features, chosen_features
from ..network import defaults
from ..oracle.built_in.correction import exposure_of, unfitted
from ..oracle.dataset import Dataset
from ..oracle.examples import Examples
from ..oracle.model import Prior
from ..oracle.oracle import Oracle
from ..oracle.uncertainty import Uncertainty
from .fit import Recipe, fit, folds, held_out_scores, splits
from .models.learners import model_name, unavailable
from .models.tuning import checked_tuning
from .study import Study, check_is_study
from .variants import PLANS_PER_TIMETABLE

FEWEST_INSTANCES = 4 * PLANS_PER_TIMETABLE
MOST_FITTED = 20_000

# From plain to rich. A richer one must earn its place, by this share less error.
_CANDIDATES = [
    ("linear", {}),
    *(("svr", {"c": c, "width": width}) for c in (1.0, 30.0) for width in (10.0, 1.0)),
    ("xgboost", {"trees": 100.0, "rate": 0.12}),
]
_WORTHWHILE = 0.02
_LEAST_SCORE = 0.1


def train(
    study: Study,
    *,
    model: Any = defaults.MODEL,
    features: Features = defaults.FEATURES,
    tuning: Mapping[str, Any] | None = None,
    instances: int | None = None,
    seed: int = defaults.SEED,
    progress: Progress = no_progress,
) -> Oracle:
    """Fit a model to a study's plans, or its first `instances`. `auto` picks and tunes one.

    `model` is a name, or a scikit-learn regressor, which is copied. `tuning` sets either's
    hyperparameters. `features` is `"all"`, `"nine"`, a function from an instance to a vector or a
    dict of vectors, or a list of such functions and of vectors' names.

    The errors come from more fits, each without a fifth of the plans: once whole timetables, once
    plans at random. Those test plans have no part in the picking.
    """
    check_is_study(study)
    features, tuning = kept_features(features), checked_tuning(model, tuning)
    seed, progress = checked("seed", seed, 0, 2**32 - 1, whole=True), checked_progress(progress)
    examples, worst = examples_of(study, features, instances, progress)
    if model == "linear" and set(EXPOSURE).isdisjoint(examples.features):
        notice("The model linear is linear in the exposure alone, so here it gives a constant.")
    recipe = Recipe(model, tuning, seed, prior_of(study, worst, progress))
    if model == "auto":
        tested = np.any([held[0] for held in splits(examples, seed).values()], axis=0)
        recipe = best_recipe(examples.take(~tested), worst / 100, recipe, progress)
    at_100 = dict(zip(study.tests, worst.tolist(), strict=True))
    exposed = study._examples(EXPOSURE).take(np.arange(len(examples)))
    return oracle_of(examples, at_100, recipe, features, study._dataset, progress, exposed)


def kept_features(features: Features) -> str | tuple[Feature, ...]:
    """Return the checked features as an oracle keeps them: a set's name, or each on its own."""
    is_set = isinstance(features, str) and features in FEATURE_SETS
    return str(features) if is_set else chosen_features(features)


def prior_of(study: Study, worst: Array, progress: Progress) -> Prior:
    """Return the built-in model for a study's network, with these values at 100 points."""
    at_100 = dict(zip(study.tests, worst.tolist(), strict=True))
    return Prior.of(context_of(study._instance(progress)), at_100)


def examples_of(
    study: Study, features: Features, instances: int | None, progress: Progress = no_progress
) -> tuple[Examples, Array]:
    """Return the study's (first `instances`) plans, and each test's value at 100 points."""
    count = study.instances
    if instances is not None:
        count = checked("instances", instances, 1, MOST_FITTED, whole=True)
        if count > study.instances:
            raise InputError(f"the study has {study.instances:,} plans, not {count:,}")
    _check_count(count)
    examples = study._examples_for(features, count, progress)
    if len(set(examples.family[examples.family >= 0])) < 4:
        raise InputError("training takes at least 4 different timetables")
    worst = examples.values.max(axis=0)
    return examples, np.where(worst > 0, worst, 1.0)


def best_recipe(examples: Examples, per_point: Array, plain: Recipe, progress: Progress) -> Recipe:
    """Return the candidate model and tuning that cross-validate best over timetables."""
    held = folds(examples.family, np.random.default_rng([plain.seed, 5]))
    best, least = plain._replace(model="linear"), np.inf
    for done, (model, tuning) in enumerate(_CANDIDATES if len(held) > 1 else []):
        progress("Picking a model", done, len(_CANDIDATES))
        if cause := unavailable(model):
            notice(f"Picking a model without {model}: {cause}.")
            continue
        recipe = plain._replace(model=model, tuning=tuning)
        estimated = held_out_scores(examples, per_point, recipe, held)
        if (error := np.abs(estimated - examples.values / per_point).mean()) < least:
            best, least = recipe, (1 - _WORTHWHILE) * error
    progress("Picking a model", len(_CANDIDATES), len(_CANDIDATES))
    return best


def oracle_of(
    examples: Examples,
    worst: dict[str, float],
    recipe: Recipe,
    features: str | tuple[Feature, ...],
    dataset: Dataset,
    progress: Progress,
    exposed: Examples | None = None,
) -> Oracle:
    """Fit a recipe to all examples, and return it as an oracle with its held-out errors.

    `worst` is each test's value at 100 points. `exposed` are the same plans with their exposure,
    if the examples lack it.
    """
    per_point = np.array(list(worst.values())) / 100
    scores, split = examples.values / per_point, splits(examples, recipe.seed)
    estimated, error = {}, {}
    for done, (name, held) in enumerate(split.items()):
        progress("Fitting the model", done, 3)
        # The intervals take every fold of timetables.
        estimated[name] = held_out_scores(examples, per_point, recipe, held[: 1 if done else None])
        error[name] = float(np.abs(estimated[name] - scores)[held[0]].mean())
    tested, made = split["unseen_timetables"][0], examples.family >= 0
    error["mean_predictor"] = float(np.abs(scores[~tested].mean(axis=0) - scores[tested]).mean())
    guesses = {"unseen_timetables": estimated["unseen_timetables"][tested]}
    if set(EXPOSURE) <= set((exposed := exposed or examples).features):
        # A test of the user's own has no unfitted sum, so it counts as missed altogether.
        sums = unfitted(exposure_of(exposed.take(tested).features))
        guesses["unfitted_sum"] = sums @ Prior.of(np.zeros(0), worst).points
    for name, guess in guesses.items():
        off = np.abs(guess - scores[tested])
        error[name] = float(off.mean())
        error[f"{name}_percent"] = float(100 * (off / scores[tested].clip(_LEAST_SCORE)).mean())
    progress("Fitting the model", 2, 3)
    fitted = fit(examples, per_point, recipe)
    uncertainty = Uncertainty.of(
        estimated["unseen_timetables"][made],
        scores[made],
        fitted.rows(examples.features)[made],
        examples.family[made],
    )
    progress("Fitting the model", 3, 3)
    parts = dataset, fitted, examples, uncertainty
    return Oracle(model_name(recipe.model), recipe.tuning, features, error, worst, *parts)


def check_training(instances: int, model: str, features: str) -> None:
    """Raise InputError unless the model, the features and the number of plans can be used."""
    checked_tuning(model, None)
    chosen_features(features)
    _check_count(instances)


def _check_count(instances: int) -> None:
    if not FEWEST_INSTANCES <= instances <= MOST_FITTED:
        raise InputError(
            f"training takes from {FEWEST_INSTANCES} to {MOST_FITTED:,} plans, not {instances:,}"
        )
