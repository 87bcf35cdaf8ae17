"""The regressors, behind one interface. Each library is imported on use, as some take long."""

import importlib.util
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.extras import install_hint
from ...common.messages import InputError, suggestion_or_all
from ...oracle.regressors import Bins, Kernel, Net, Regressor
from .foreign import foreign
from .nets import ann, ann_four
from .trees import catboost, decision_tree, gradient_boosting, xgboost

Learner = Callable[..., Regressor]
"""From scaled rows, a scaled column of targets for each test, a seed, and any tuning by name."""

_BINS = 25


def svr(
    rows: Array,
    targets: Array,
    seed: int,
    c: float = 30,
    width: float = 10,
    epsilon: float = 0.02,
    cubic: bool = False,
) -> Kernel:
    """Fit a support vector regression for each test, with an RBF or a cubic kernel."""
    from sklearn.svm import SVR

    weights, intercept = np.zeros(targets.shape), np.zeros(targets.shape[1])
    gamma = 1 / width / max(float(rows.var(axis=0).sum()), 1e-9)
    found = Kernel(rows, weights, intercept, gamma, cubic)
    kernel = found.likeness(rows)
    for test, target in enumerate(targets.T):
        fitted: Any = SVR(kernel="precomputed", C=c, epsilon=epsilon).fit(kernel, target)
        weights[fitted.support_, test], intercept[test] = fitted.dual_coef_[0], fitted.intercept_[0]
    used = weights.any(axis=1)
    return replace(found, support=rows[used], weights=weights[used])


def zero_regressor(rows: Array, targets: Array, seed: int) -> Net:
    """Return a regressor that always gives zero, which leaves the model's linear term alone."""
    return Net([np.zeros((rows.shape[1], targets.shape[1]))], [np.zeros(targets.shape[1])])


def bayesian_ridge(rows: Array, targets: Array, seed: int) -> Net:
    """Fit a Bayesian ridge regression for each test, as a net of one layer."""
    from sklearn.linear_model import BayesianRidge

    return _linear_fits(BayesianRidge, rows, targets)


def elastic_net(
    rows: Array, targets: Array, seed: int, alpha: float = 1e-3, l1_ratio: float = 0.5
) -> Net:
    """Fit an elastic net for each test, as a net of one layer."""
    from sklearn.linear_model import ElasticNet

    return _linear_fits(partial(ElasticNet, alpha=alpha, l1_ratio=l1_ratio), rows, targets)


def _linear_fits(make: Callable[[], Any], rows: Array, targets: Array) -> Net:
    fits = [_quietly_fitted(make(), rows, target) for target in targets.T]
    return Net([np.array([f.coef_ for f in fits]).T], [np.array([f.intercept_ for f in fits])])


def logistic(rows: Array, targets: Array, seed: int, c: float = 10) -> Bins:
    """Fit a logistic regression for each test, which classifies its target into bins."""
    from sklearn.linear_model import LogisticRegression

    size = (targets.shape[1], _BINS)
    weights, bias, value = np.zeros((*size, rows.shape[1])), np.full(size, -1e9), np.zeros(size)
    for test, target in enumerate(targets.T):
        bins = np.digitize(target, np.linspace(target.min(), target.max(), _BINS + 1)[1:-1])
        used = np.unique(bins)
        value[test, used], bias[test, used] = [target[bins == one].mean() for one in used], 0
        if len(used) > 1:
            fitted = _quietly_fitted(LogisticRegression(C=c), rows, bins)
            # With two bins, the first is the zero that the second is measured against.
            scored = used[-len(fitted.coef_) :]
            weights[test, scored], bias[test, scored] = fitted.coef_, fitted.intercept_
    return Bins(weights, bias, value)


def _quietly_fitted(estimator: Any, rows: Array, target: Array) -> Any:
    """The held-out error says how well it converged, and a warning would add nothing."""
    with warnings.catch_warnings(action="ignore"):
        return estimator.fit(rows, target)


LEARNERS: dict[str, Learner] = {
    "linear": zero_regressor,
    "svr": svr,
    "svr-cubic": partial(svr, cubic=True),
    "xgboost": xgboost,
    "catboost": catboost,
    "ann": ann,
    "ann-four": ann_four,
    "gradient-boosting": gradient_boosting,
    "decision-tree": decision_tree,
    "bayesian-ridge": bayesian_ridge,
    "elastic-net": elastic_net,
    "logistic": logistic,
}
_EXTRAS = {"catboost": "catboost", "ann": "tensorflow"}


def learner(model: Any) -> Learner:
    """Return the learner for a user's regressor or a name, which must be known and installed."""
    if not isinstance(model, str):
        return partial(foreign, model)
    if model not in LEARNERS:
        raise InputError(f"'{model}' is not a model{suggestion_or_all(model, ['auto', *LEARNERS])}")
    if cause := unavailable(model):
        raise InputError(cause)
    return LEARNERS[model]


def model_name(model: Any) -> str:
    """Return a named model's name, or a regressor's class name."""
    return model if isinstance(model, str) else type(model).__name__


@cache
def _loads(library: str) -> bool:
    try:
        importlib.import_module(library)
    except (ImportError, OSError, ValueError):
        return False
    return True


def unavailable(name: str) -> str | None:
    """Return a message on what to install for this model, or None if it can be used."""
    extra = name.removesuffix("-four")
    if name == "xgboost" and not _loads("xgboost"):
        return "xgboost cannot be loaded; it needs an OpenMP library, on macOS: brew install libomp"
    if extra not in _EXTRAS or importlib.util.find_spec(_EXTRAS[extra]):
        return None
    return f"the model {name} {install_hint(extra)}"
