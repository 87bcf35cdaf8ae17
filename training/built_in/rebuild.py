"""Labelling the made-up cities, and fitting the built-in oracle to them.

Labels are kept in `built-in.unfinished/`, so that a stopped run resumes.
"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from ...common.arrays import Array, sums
from ...features.evaluator.losses import MISSED
from ...features.evaluator.places import discounts
from ...features.evaluator.prices import TESTS
from ...formats.files import atomically
from ...oracle.built_in.correction import Correction, rows_of, unfitted, weight_of
from ...oracle.built_in.place_prices import PlacePrices, shared_context
from ...oracle.built_in.shipped import SHIPPED, BuiltIn
from ...oracle.regressors import Net
from ...oracle.uncertainty import COVERAGE
from ...simulation.simulate import simulate
from .cities import city
from .labels import Label, label_of

CITIES = 2400
_NETS, _FOLDS = 5, 4
_SMALLEST_ERROR = 1e-3
_DAYS = 32
# The net of the prices is fitted to so many places of each city, drawn by what is at stake there.
_PLACES_A_CITY = 500
_PRICE_LAYERS, _PRICE_EPOCHS, _PRICE_BATCH = (32, 16), 60, 1024
_PRICE_DECAY = 0.3
# A single place with a larger factor would throw the fit off.
_LARGEST_FACTOR = 20


def label(number: int, folder: Path) -> None:
    """Simulate a city, and store its `Label`."""
    if not (path := folder / f"{number}.npz").exists():
        instance = city(number)
        instance = replace(instance, settings=replace(instance.settings, random_days=_DAYS))
        played = simulate(instance, workers=1)._played.values()
        found = label_of(instance, np.array([tally.legs / test.repeats for test, tally in played]))
        with atomically(path) as draft, draft.open("wb") as file:
            np.savez(file, **found._asdict())


def fit_prices(labels: list[Label]) -> PlacePrices:
    """Fit the places' factors. Poisson's deviance keeps sums right, which rare losses dominate."""
    from sklearn.neural_network import MLPRegressor

    random, drawn, targets = np.random.default_rng(0), [], []
    for one in labels:
        expected = one.expected * discounts(one.rows)
        share = expected / unfitted(one.first_prices)[one.test]
        # A city whose passengers hardly miss anything has as little to teach.
        some = np.repeat(np.arange(len(share)), random.poisson(share * _PLACES_A_CITY))
        context = np.tile(shared_context(one.context), (len(some), 1))
        drawn.append(np.hstack((one.rows[some], context)))
        targets.append((one.lost[some] / expected[some]).astype(np.float32))
    rows = np.vstack(drawn)
    centre, spread = rows.mean(axis=0, dtype=np.float64), rows.std(axis=0, dtype=np.float64) + 1e-3
    options: dict[str, Any] = {"hidden_layer_sizes": _PRICE_LAYERS, "batch_size": _PRICE_BATCH}
    model = MLPRegressor(loss="poisson", alpha=_PRICE_DECAY, random_state=0, **options)
    scaled = ((rows - centre) / spread).astype(np.float32)
    target = np.concatenate(targets).clip(max=_LARGEST_FACTOR)
    weights = []
    for _ in range(_PRICE_EPOCHS):
        with warnings.catch_warnings(action="ignore"):
            model.partial_fit(scaled, target)
        weights.append([part.copy() for part in (*model.coefs_, *model.intercepts_)])
    # The mean over the later epochs is free of the last batches' noise.
    parts = [np.mean(part, axis=0) for part in zip(*weights[_PRICE_EPOCHS // 2 :], strict=True)]
    (first, *others), (bias, *biases) = parts[: len(model.coefs_)], parts[len(model.coefs_) :]
    first, bias = first / spread[:, None], bias - (centre / spread) @ first
    net = Net([first.astype(np.float32), *others], [bias.astype(np.float32), *biases])
    return PlacePrices(net, rows.min(axis=0), rows.max(axis=0))


def priced(prices: PlacePrices, one: Label) -> Array:
    """A city's exposure under the learned prices."""
    exposure = one.first_prices.copy()
    missed = one.expected * prices.factors(one.rows, one.context)
    exposure[:, MISSED] = sums(one.test, missed, TESTS)
    return exposure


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


def fit_correction(exposure: Array, context: Array, values: Array, first: Array) -> Correction:
    """Fit the model to cities' labels. A fifth is kept apart, to set the intervals and measure.

    `first` is the exposure before any learning, whose unfitted sum is the baseline.
    """
    rows = rows_of(exposure, context)
    logs, plain = (np.log((values + 1e-6) / (unfitted(of) + 1e-6)) for of in (exposure, first))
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
    found, likely, _ = model.judged(rows)
    off = found - logs
    error = {
        "built_in": np.abs(np.expm1(off)).mean(),
        "unfitted_sum": np.abs(np.expm1(-plain[~kept])).mean(),
    }
    reach = float(np.quantile(np.abs(off) / likely, COVERAGE))
    return replace(
        model, reach=reach, error={name: float(100 * one) for name, one in error.items()}
    )


def fit(labels: list[Label]) -> BuiltIn:
    """Fit all models. Every fifth city, from the first on, has no part in any of them."""
    prices = fit_prices([one for number, one in enumerate(labels) if number % 5])
    context, values, first, routed = (
        np.array([getattr(one, name) for one in labels])
        for name in ("context", "values", "first_prices", "routed_prices")
    )
    learned = np.array([priced(prices, one) for one in labels])
    correction = fit_correction(learned, context, values, first)
    return BuiltIn(prices, correction, fit_correction(routed, context, values, routed))


def main(
    cities: int = CITIES, folder: Path = Path("built-in.unfinished"), out: Path = SHIPPED
) -> BuiltIn:
    """Label so many cities on all cores, fit the models, and write them to `out`."""
    folder.mkdir(exist_ok=True)
    Parallel(-1, verbose=1)(delayed(label)(number, folder) for number in range(cities))
    model = fit([Label(**np.load(folder / f"{number}.npz")) for number in range(cities)])
    model.save(out)
    return model
