"""Fitting the paper's neural nets with TensorFlow."""

import importlib
import os
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from ...common.arrays import Array
from ...oracle.regressors import Net


def ann(
    rows: Array,
    targets: Array,
    seed: int,
    layers: float = 5,
    units: float = 150,
    rate: float = 1e-3,
    epochs: float = 300,
) -> Net:
    """Fit a net with hidden `layers` of `units`, by default the paper's, and an output a test.

    `rate` is the first learning rate, and `epochs` the most that it trains for.
    """
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
    tf: Any = importlib.import_module("tensorflow")
    keras, random = tf.keras, np.random.default_rng(seed)

    def dense(width: int, activation: str | None) -> Any:
        start = keras.initializers.HeUniform(int(random.integers(2**31)))
        return keras.layers.Dense(width, activation, kernel_initializer=start)

    hidden = [dense(int(units), "relu") for _ in range(int(layers))]
    net = keras.Sequential([keras.Input(rows.shape[1:]), *hidden, dense(targets.shape[1], None)])
    optimizer = keras.optimizers.Adam(float(rate))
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
    for _ in range(int(epochs)):
        batches = np.resize(random.permutation(used), (-(-len(used) // 32), 32))
        if (loss := float(epoch(batches, held))) < best:
            best, best_weights, stale = loss, net.get_weights(), 0
        elif (stale := stale + 1) == 30:
            break
        elif stale % 10 == 0:
            optimizer.learning_rate.assign(optimizer.learning_rate / 2)
    return Net(best_weights[::2], best_weights[1::2])


def ann_four(rows: Array, targets: Array, seed: int, **tuning: float) -> Net:
    """Fit a net for each test, tuned as `ann`, and return them side by side as one net."""
    nets = [ann(rows, target[:, None], seed, **tuning) for target in targets.T]
    first, *others = zip(*(net.weights for net in nets), strict=True)
    weights = [np.hstack(first), *(np.array(block_diag(*layer)) for layer in others)]
    return Net(weights, [np.hstack(layer) for layer in zip(*(n.biases for n in nets), strict=True)])
