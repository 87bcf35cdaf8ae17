"""Learning from the plans that a search simulates."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.messages import InputError, no_progress
from ..oracle.examples import Examples
from ..oracle.oracle import BUILT_IN, Oracle
from ..oracle.regressors import Foreign
from ..training.fit import Recipe, fit
from ..training.study import as_table, read_head, shard_path, write_shard
from ..training.train import oracle_of

_LATEST = 3
Row = dict[str, Any]
"""One row of a study: a plan's facts, simulated values and feature vectors."""
OWN_FEATURES = "own features"
"""Where a row has the vectors of the oracle's feature functions, which no study stores."""


def features_in(row: Row) -> dict[str, Array]:
    """The row's entries, with all its feature vectors by name."""
    return row | row.get(OWN_FEATURES, {})


def refitted(oracle: Oracle, rows: list[Row]) -> Oracle:
    """The oracle fitted with these simulated plans too. Its scale, errors and intervals stay."""
    examples, prior = _with(oracle, rows), oracle._fitted.prior
    if prior and oracle.model == BUILT_IN:
        # So few plans, and so alike, can set no more than each test's scale.
        latest = examples.take(np.arange(len(examples))[-_LATEST:])
        estimated = prior.scores(latest.features).sum(axis=0)
        scale = (latest.values.sum(axis=0) / oracle._per_point + 1e-9) / (estimated + 1e-9)
        scaled = replace(prior, points=prior.points * scale)
        return replace(oracle, _fitted=replace(oracle._fitted, prior=scaled))
    return replace(oracle, _fitted=fit(examples, oracle._per_point, _recipe(oracle)))


def retrained(oracle: Oracle, rows: list[Row]) -> Oracle:
    """As `refitted`, but it keeps the plans, and its errors and intervals are measured anew."""
    examples, recipe = _with(oracle, rows), _recipe(oracle)
    if oracle.model == BUILT_IN:
        return replace(refitted(oracle, rows), _examples=examples)
    return oracle_of(examples, oracle.worst, recipe, oracle.features, oracle._dataset, no_progress)


def _recipe(oracle: Oracle) -> Recipe:
    regressor = oracle._fitted.regressor
    model = regressor.template if isinstance(regressor, Foreign) else oracle.model
    return Recipe(model, oracle.tuning, 0, oracle._fitted.prior)


def _with(oracle: Oracle, rows: list[Row]) -> Examples:
    rows = [row for row in rows if set(oracle.worst) <= set(row)]
    if not rows:
        return oracle._examples

    def column(name: str) -> Array:
        return np.array([row[name] for row in rows])

    features = {
        name: np.array([features_in(row)[name] for row in rows]) for name in oracle._lengths
    }
    values = np.column_stack([column(test) for test in oracle.worst])
    return oracle._examples.plus(Examples(features, values, column("number")))


def check_study(folder: Path, oracle: Oracle, tests: list[str]) -> None:
    """Raise InputError unless the study is of the oracle's dataset and of these tests."""
    head = read_head(folder)
    other_tests = list(head.tests) != tests and f"its tests are {', '.join(head.tests)}"
    if difference := other_tests or head.dataset.difference(oracle._dataset):
        raise InputError(f"{folder}: is not a study of this search's plans: {difference}")


def add_to_study(folder: Path, rows: list[Row]) -> None:
    """Store a search's simulated plans in the study, as one file."""
    if rows:
        rows = [{name: row[name] for name in row if name != OWN_FEATURES} for row in rows]
        write_shard(shard_path(folder, rows[0]["number"]), as_table(rows))
