"""Rebuilding the built-in oracle: `python -m transit_oracle.training.built_in [CITIES]`.

Labels are kept in `built-in.unfinished/`, so that a stopped run resumes.
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from ..common.arrays import Array
from ..features.context import context_of
from ..features.exposure import UNITS, Exposure
from ..formats.files import atomically
from ..oracle.correction import SHIPPED, Correction, rows_of, unfitted, weight_of
from ..oracle.regressors import Net
from ..oracle.uncertainty import COVERAGE
from ..simulation.robustness_tests import random_days
from ..simulation.simulate import simulate
from .cities import city

CITIES = 2400
_NETS, _FOLDS = 5, 4
_SMALLEST_ERROR = 1e-3


def label(number: int, folder: Path) -> None:
    """Store a city's exposure, context and simulated values. RT-4's days are the same in both."""
    if not (path := folder / f"{number}.npz").exists():
        instance = city(number)
        instance = replace(instance, settings=replace(instance.settings, random_days=20))
        exposure = Exposure(instance, random_days(instance)).totals / UNITS
        values = list(simulate(instance, workers=1).values.values())
        with atomically(path) as draft, draft.open("wb") as file:
            np.savez(file, exposure=exposure, context=context_of(instance), values=values)


def _net(
    rows: Array, target: Array, weight: Array, seed: int, alpha: float, layers: tuple[int, ...]
) -> Net:
    from sklearn.neural_network import MLPRegressor

    model = MLPRegressor(
        hidden_layer_sizes=layers,
        alpha=alpha,
        max_iter=150,
        learning_rate_init=3e-3,
        random_state=seed,
    )
    with warnings.catch_warnings(action="ignore"):
        model.fit(rows, target, sample_weight=weight / weight.mean())
    return Net(
        [w.astype(np.float32) for w in model.coefs_],
        [b.astype(np.float32) for b in model.intercepts_],
    )


def _fitted(rows: Array, logs: Array, nets: int) -> Correction:
    """An ensemble for rows (cities, tests, entries), as yet without an estimate of its error."""
    flat, logs = rows.reshape(-1, rows.shape[-1]), logs.ravel()
    centre, spread, weight = flat.mean(axis=0), flat.std(axis=0) + 1e-6, weight_of(flat)
    used, found = weight > 0.02, []
    scaled, target = (flat[used] - centre) / spread, (logs[used] / weight[used]).clip(-2, 2)
    for seed in range(nets):
        # A second fit that trusts outliers less comes close to the least absolute error.
        trust = weight[used] ** 2
        net = _net(scaled, 10 * target, trust, seed, 0.3, (32,))
        off = np.abs(net.predict(scaled)[:, 0] / 10 - target) * weight[used]
        net = _net(scaled, 10 * target, trust / np.maximum(off, 0.01), seed, 0.1, (48, 24))
        found.append(
            Net([*net.weights[:-1], net.weights[-1] / 10], [*net.biases[:-1], net.biases[-1] / 10])
        )
    return Correction(centre, spread, flat.min(axis=0), flat.max(axis=0), found, found[0], 0, {})


def fit_correction(exposure: Array, context: Array, values: Array) -> Correction:
    """Fit the model to cities' labels. A fifth is kept apart, to set the intervals and measure."""
    rows, sums = rows_of(exposure, context), unfitted(exposure)
    logs = np.log((values + 1e-6) / (sums + 1e-6))
    kept, number = np.arange(len(rows)) % 5 > 0, np.arange(len(rows))
    model, off = _fitted(rows[kept], logs[kept], _NETS), np.zeros(logs.shape)
    for fold in range(_FOLDS):
        held = number % 5 == fold + 1
        other = _fitted(rows[kept & ~held], logs[kept & ~held], 1)
        off[held] = np.abs(other.outputs(rows[held])[0] - logs[held])
    scaled = ((rows[kept] - model.centre) / model.spread).reshape(-1, rows.shape[-1])
    sizes = np.log(off[kept] + _SMALLEST_ERROR).ravel()
    model = replace(model, doubt=_net(scaled, sizes, np.ones(len(sizes)), 0, 3, (24,)))
    rows, logs = rows[~kept], logs[~kept]
    off = model.outputs(rows).mean(axis=0) - logs
    error = {
        "built_in": np.abs(np.expm1(off)).mean(),
        "unfitted_sum": np.abs(np.expm1(-logs)).mean(),
    }
    reach = float(np.quantile(np.abs(off) / model.likely_error(rows), COVERAGE))
    return replace(
        model, reach=reach, error={name: float(100 * one) for name, one in error.items()}
    )


def main(
    cities: int = CITIES, folder: Path = Path("built-in.unfinished"), out: Path = SHIPPED
) -> Correction:
    """Label so many cities on all cores, fit the model, and write it to `out`."""
    folder.mkdir(exist_ok=True)
    Parallel(-1, verbose=1)(delayed(label)(number, folder) for number in range(cities))
    labels = [dict(np.load(folder / f"{number}.npz")) for number in range(cities)]
    model = fit_correction(*(np.array([one[name] for one in labels]) for name in labels[0]))
    model.save(out)
    return model


if __name__ == "__main__":
    print("Mean error in percent, on cities kept apart:", main(int([*sys.argv, CITIES][1])).error)
