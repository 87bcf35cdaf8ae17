"""The regressors, behind one interface. Each library is imported on use, as some take long."""

import importlib.util
import json
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..network.arrays import Array
from ..network.messages import InputError, suggestion_or_all
from ..oracle.regressors import Kernel, Net, Regressor, Trees

Learner = Callable[[Array, Array, int], Regressor]
"""From scaled rows, a scaled column of targets for each test, and a seed."""


def svr(rows: Array, targets: Array, seed: int) -> Kernel:
    from sklearn.metrics.pairwise import rbf_kernel
    from sklearn.svm import SVR

    gamma = 0.1 / max(float(rows.var(axis=0).sum()), 1e-9)
    kernel = rbf_kernel(rows, gamma=gamma)
    weights, intercept = np.zeros(targets.shape), np.zeros(targets.shape[1])
    for test, target in enumerate(targets.T):
        fitted: Any = SVR(kernel="precomputed", C=30, epsilon=0.02).fit(kernel, target)
        weights[fitted.support_, test], intercept[test] = fitted.dual_coef_[0], fitted.intercept_[0]
    used = weights.any(axis=1)
    return Kernel(rows[used], weights[used], intercept, gamma)


def xgboost(rows: Array, targets: Array, seed: int) -> Trees:
    import xgboost as library

    options = {"max_depth": 4, "eta": 0.06, "colsample_bytree": 0.3, "subsample": 0.8}
    options |= {"max_bin": 32, "base_score": 0, "seed": seed, "nthread": 1}
    trees = []
    for test, target in enumerate(targets.T):
        booster = library.train(options, library.DMatrix(rows, target), 300)
        trees += [(test, *tree) for tree in xgboost_trees(booster)]
    return joined_trees(trees, np.zeros(targets.shape[1]))


def xgboost_trees(booster: Any) -> list[tuple[Array, ...]]:
    trees = []
    for tree in json.loads(booster.save_raw("json"))["learner"]["gradient_booster"]["model"][
        "trees"
    ]:
        left, right = np.array(tree["left_children"]), np.array(tree["right_children"])
        number, leaf, itself = np.array(tree["split_conditions"]), left < 0, np.arange(len(left))
        children = np.where(leaf, itself, left), np.where(leaf, itself, right)
        trees.append((np.array(tree["split_indices"]), number, *children, number * leaf))
    return trees


def catboost(rows: Array, targets: Array, seed: int) -> Trees:
    from catboost import CatBoostRegressor

    trees, intercept = [], targets.mean(axis=0)
    for test, target in enumerate(targets.T):
        if np.ptp(target) == 0 or not np.ptp(rows, axis=0).any():
            continue
        options = {"iterations": 400, "depth": 4, "learning_rate": 0.08, "rsm": 0.2}
        options |= {"border_count": 32, "random_seed": seed, "thread_count": 1}
        fitted = CatBoostRegressor(**options, verbose=False, allow_writing_files=False)
        found, intercept[test] = catboost_trees(fitted.fit(rows, target))
        trees += [(test, *tree) for tree in found]
    return joined_trees(trees, intercept)


def catboost_trees(fitted: Any) -> tuple[list[tuple[Array, ...]], float]:
    """Unfold trees that ask one question a level; the last question gives a leaf's highest bit."""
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


def joined_trees(trees: list[tuple[Any, ...]], intercept: Array) -> Trees:
    """From (test, feature, threshold, left, right, value) for each tree."""
    tests, *parts = zip(*trees or [(0, *np.zeros((5, 1), np.int64))], strict=True)
    sizes = [len(feature) for feature in parts[0]]
    roots = np.cumsum(sizes) - sizes
    feature, threshold, left, right, value = map(np.concatenate, parts)
    left, right = (children + np.repeat(roots, sizes) for children in (left, right))
    threshold = threshold.astype(np.float32)
    return Trees(roots, np.array(tests), feature, threshold, left, right, value, intercept)


def ann(rows: Array, targets: Array, seed: int) -> Net:
    """The paper's net: five layers of 150, and an output for each test."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
    tf: Any = importlib.import_module("tensorflow")
    keras, random = tf.keras, np.random.default_rng(seed)

    def dense(width: int, activation: str | None) -> Any:
        start = keras.initializers.HeUniform(int(random.integers(2**31)))
        return keras.layers.Dense(width, activation, kernel_initializer=start)

    hidden = [dense(150, "relu") for _ in range(5)]
    net = keras.Sequential([keras.Input(rows.shape[1:]), *hidden, dense(targets.shape[1], None)])
    optimizer = keras.optimizers.Adam(1e-3)
    optimizer.build(net.trainable_variables)
    inputs, outputs = tf.constant(rows, tf.float32), tf.constant(targets, tf.float32)

    def error(plans: Any) -> Any:
        return tf.reduce_mean(tf.abs(net(tf.gather(inputs, plans)) - tf.gather(outputs, plans)))

    # A loop of our own: on so few plans, Keras's spends most of its time between epochs.
    @tf.function
    def epoch(batches: Any, held: Any) -> Any:
        for batch in batches:
            with tf.GradientTape() as tape:
                loss = error(batch)
            optimizer.apply(tape.gradient(loss, net.trainable_variables))
        return error(held)

    # One part in nine decides when to stop, as in the paper's split of 8:1:1.
    held, used = np.split(random.permutation(len(rows)), [max(1, len(rows) // 9)])
    best, best_weights, stale = np.inf, net.get_weights(), 0
    for _ in range(300):
        batches = np.resize(random.permutation(used), (-(-len(used) // 32), 32))
        if (loss := float(epoch(batches, held))) < best:
            best, best_weights, stale = loss, net.get_weights(), 0
        elif (stale := stale + 1) == 30:
            break
        elif stale % 10 == 0:
            optimizer.learning_rate.assign(optimizer.learning_rate / 2)
    return Net(best_weights[::2], best_weights[1::2])


_LEARNERS: dict[str, Learner] = {"svr": svr, "xgboost": xgboost, "catboost": catboost, "ann": ann}
_EXTRAS = {"catboost": "catboost", "ann": "tensorflow"}


def learner(name: str) -> Learner:
    if name not in _LEARNERS:
        hint = suggestion_or_all(name, _LEARNERS)
        raise InputError(f"'{name}' is not a model{hint}")
    if name in _EXTRAS and importlib.util.find_spec(_EXTRAS[name]) is None:
        raise InputError(
            f"the model {name} needs {_EXTRAS[name]}: in the project's folder, run "
            f"pip install '.[{name}]'"
        )
    return _LEARNERS[name]
