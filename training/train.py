"""From a study to an oracle, with its error measured on plans that were held out."""

from dataclasses import replace

import numpy as np

from ..features.extract import feature_names
from ..network.arrays import Array
from ..network.checked import checked
from ..network.messages import InputError, Progress, no_progress
from ..oracle.oracle import Oracle
from .fit import fit
from .learners import learner
from .study import Study, columns
from .variants import PLANS_PER_TIMETABLE

FEWEST_INSTANCES = 4 * PLANS_PER_TIMETABLE
MOST_FITTED = 20_000


def train(
    study: Study,
    *,
    model: str = "svr",
    features: str = "all",
    instances: int | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Oracle:
    """Fit `svr`, `xgboost`, `catboost` or `ann` to a study's plans, or its first `instances`.

    The errors come from two more fits, each without a fifth of the plans: once whole timetables,
    once plans at random.
    """
    learn, seed = learner(model), checked("seed", seed, 0, 2**32 - 1, whole=True)
    if instances is not None:
        if checked("instances", instances, 1, MOST_FITTED, whole=True) > study.instances:
            raise InputError(f"the study has {study.instances:,} plans, not {instances:,}")
        study = replace(study, plans=study.plans.head(instances))
    check_training(study.instances, model, features)
    vectors = columns(study.plans, feature_names(features))
    values = np.column_stack(list(columns(study.plans, study.tests).values()))
    worst = np.where(values.max(axis=0) > 0, values.max(axis=0), 1.0)
    scores = 100 * values / worst
    if study.plans["timetable"].n_unique() < 4:
        raise InputError("training takes at least 4 different timetables")
    random = np.random.default_rng([seed, 3])
    splits = {
        "unseen_timetables": held_out(study.plans["timetable"].rank("dense").to_numpy(), random),
        "random_split": held_out(np.arange(study.instances), random),
    }
    error = {}
    for done, (split, held) in enumerate(splits.items()):
        progress("Fitting the model", done, 3)
        fitted = fit({n: v[~held] for n, v in vectors.items()}, scores[~held], learn, seed)
        estimated = fitted.scores({n: v[held] for n, v in vectors.items()})
        error[split] = float(np.abs(estimated - scores[held]).mean())
    held = splits["unseen_timetables"]
    error["mean_predictor"] = float(np.abs(scores[~held].mean(axis=0) - scores[held]).mean())
    progress("Fitting the model", 2, 3)
    fitted = fit(vectors, scores, learn, seed)
    progress("Fitting the model", 3, 3)
    at_100 = dict(zip(study.tests, worst.tolist(), strict=True))
    return Oracle(model, features, study.instances, error, at_100, study._dataset, fitted)


def check_training(instances: int, model: str, features: str) -> None:
    learner(model)
    feature_names(features)
    if not FEWEST_INSTANCES <= instances <= MOST_FITTED:
        raise InputError(
            f"training takes from {FEWEST_INSTANCES} to {MOST_FITTED:,} plans, not {instances:,}"
        )


def held_out(units: Array, random: np.random.Generator) -> Array:
    """Which plans belong to a random fifth of the units."""
    distinct = np.unique(units)
    return np.isin(units, random.permutation(distinct)[: max(1, round(len(distinct) / 5))])
