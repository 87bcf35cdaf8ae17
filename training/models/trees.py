"""Fitting trees, and unpacking each library's into plain arrays."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...oracle.regressors import Trees


def xgboost(
    rows: Array, targets: Array, seed: int, trees: float = 300, rate: float = 0.06, depth: float = 4
) -> Trees:
    """Fit boosted trees for each test with XGBoost; `rate` is the learning rate."""
    import xgboost as library

    options = {"max_depth": int(depth), "eta": rate, "colsample_bytree": 0.3, "subsample": 0.8}
    options |= {"max_bin": 32, "base_score": 0, "seed": seed, "nthread": 1}
    found, matrix = [], library.DMatrix(rows, nthread=1)
    for test, target in enumerate(targets.T):
        matrix.set_label(target)
        booster = library.train(options, matrix, int(trees))
        found += [(test, *tree) for tree in xgboost_trees(booster)]
    return joined_trees(found, np.zeros(targets.shape[1]))


def xgboost_trees(booster: Any) -> list[tuple[Array, ...]]:
    """Return (feature, threshold, left, right, value) node arrays for each tree of a booster."""
    trees = []
    for tree in json.loads(booster.save_raw("json"))["learner"]["gradient_booster"]["model"][
        "trees"
    ]:
        left, right = np.array(tree["left_children"]), np.array(tree["right_children"])
        number, leaf, itself = np.array(tree["split_conditions"]), left < 0, np.arange(len(left))
        children = np.where(leaf, itself, left), np.where(leaf, itself, right)
        trees.append((np.array(tree["split_indices"]), number, *children, number * leaf))
    return trees


def catboost(
    rows: Array, targets: Array, seed: int, trees: float = 400, rate: float = 0.08, depth: float = 4
) -> Trees:
    """Fit boosted trees for each test with CatBoost."""
    from catboost import CatBoostRegressor

    found, intercept = [], targets.mean(axis=0)
    for test, target in enumerate(targets.T):
        if np.ptp(target) == 0 or not np.ptp(rows, axis=0).any():
            continue
        options = {"iterations": int(trees), "depth": int(depth), "learning_rate": rate, "rsm": 0.2}
        options |= {"border_count": 32, "random_seed": seed, "thread_count": 1}
        fitted = CatBoostRegressor(**options, verbose=False, allow_writing_files=False)
        of_test, intercept[test] = catboost_trees(fitted.fit(rows, target))
        found += [(test, *tree) for tree in of_test]
    return joined_trees(found, intercept)


def catboost_trees(fitted: Any) -> tuple[list[tuple[Array, ...]], float]:
    """Return a CatBoost model's trees as node arrays like `xgboost_trees`, and its bias.

    Its trees have one split a level, and the last split gives a leaf's highest bit.
    """
    with tempfile.TemporaryDirectory() as folder:
        fitted.save_model(str(path := Path(folder) / "model.json"), format="json")
        stored = json.loads(path.read_text())
    scale, (bias,) = stored["scale_and_bias"]
    trees = []
    for tree in stored["oblivious_trees"]:
        splits = (tree["splits"] or [])[::-1]
        width = 2 ** np.arange(len(splits) + 1)
        feature = np.repeat([split["float_feature_index"] for split in splits] + [0], width)
        border = np.repeat([split["border"] for split in splits] + [0], width).astype(np.float32)
        node, inner = np.arange(width.sum()), width.sum() - width[-1]
        children = (np.where(node < inner, 2 * node + side, node) for side in (1, 2))
        value = np.append(np.zeros(inner), scale * np.array(tree["leaf_values"]))
        trees.append((feature, np.nextafter(border, np.float32(np.inf)), *children, value))
    return trees, bias


def gradient_boosting(
    rows: Array, targets: Array, seed: int, trees: float = 100, rate: float = 0.1, depth: float = 3
) -> Trees:
    """Fit scikit-learn's gradient boosting for each test."""
    from sklearn.ensemble import GradientBoostingRegressor

    options: dict[str, Any] = {"init": "zero", "max_features": 0.2, "random_state": seed}
    options |= {"n_estimators": int(trees), "learning_rate": rate, "max_depth": int(depth)}
    found = []
    for test, target in enumerate(targets.T):
        fitted: Any = GradientBoostingRegressor(**options).fit(rows, target)
        found += [(test, *_unpacked(one, rate)) for one in fitted.estimators_[:, 0]]
    return joined_trees(found, np.zeros(targets.shape[1]))


def decision_tree(rows: Array, targets: Array, seed: int, depth: float | None = None) -> Trees:
    """Fit one regression tree for each test, by default of any depth."""
    from sklearn.tree import DecisionTreeRegressor

    tree = DecisionTreeRegressor(max_depth=depth and int(depth), random_state=seed)
    trees = [(test, *_unpacked(tree.fit(rows, target), 1)) for test, target in enumerate(targets.T)]
    return joined_trees(trees, np.zeros(targets.shape[1]))


def _unpacked(fitted: Any, scale: float) -> tuple[Array, ...]:
    """Return a scikit-learn tree as node arrays, with its values times `scale`.

    scikit-learn also goes left at the threshold itself, which it keeps in double precision.
    """
    tree = fitted.tree_
    leaf, itself = tree.children_left < 0, np.arange(tree.node_count)
    near = tree.threshold.astype(np.float32)
    above = np.where(near > tree.threshold, near, np.nextafter(near, np.float32(np.inf)))
    children = (np.where(leaf, itself, side) for side in (tree.children_left, tree.children_right))
    return tree.feature * ~leaf, above, *children, scale * tree.value[:, 0, 0] * leaf


def joined_trees(trees: list[tuple[Any, ...]], intercept: Array) -> Trees:
    """Join (test, feature, threshold, left, right, value) of each tree into one ensemble."""
    tests, *parts = zip(*trees or [(0, *np.zeros((5, 1), np.int64))], strict=True)
    sizes = [len(feature) for feature in parts[0]]
    roots = np.cumsum(sizes) - sizes
    feature, threshold, left, right, value = map(np.concatenate, parts)
    left, right = (children + np.repeat(roots, sizes) for children in (left, right))
    threshold = threshold.astype(np.float32)
    return Trees(roots, np.array(tests), feature, threshold, left, right, value, intercept)
