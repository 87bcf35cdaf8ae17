"""Fitting a regressor of the user's own, which follows scikit-learn's interface."""

from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.checked import described
from ...common.messages import InputError
from ...oracle.regressors import Foreign


def tuned_copy(regressor: Any, tuning: dict[str, Any]) -> Any:
    """An unfitted copy with these parameters. Raises InputError if it is no regressor."""
    from sklearn.base import BaseEstimator, clone
    from sklearn.utils import get_tags

    can_learn = all(callable(getattr(regressor, method, None)) for method in ("fit", "predict"))
    if isinstance(regressor, type) or not can_learn:
        raise InputError(
            "a model must be a name, or a regressor with fit and predict such as Ridge(), "
            f"not {described(regressor)}"
        )
    name = type(regressor).__name__
    try:
        kind = get_tags(regressor).estimator_type if isinstance(regressor, BaseEstimator) else None
        copy: Any = clone(regressor, safe=False)
        if tuning:
            copy.set_params(**tuning)
    except Exception as error:
        raise InputError(f"the model {name} cannot be set up: {error}") from error
    if kind not in (None, "regressor"):
        raise InputError(f"the model {name} is a {kind}, and no regressor")
    return copy


def foreign(regressor: Any, rows: Array, targets: Array, seed: int, /, **tuning: Any) -> Foreign:
    """Fit a copy of the regressor to each test or, if it takes no single one, one copy to all."""
    template = tuned_copy(regressor, tuning)
    parameters = template.get_params() if hasattr(template, "get_params") else {}
    seeds = {
        name: seed
        for name, value in parameters.items()
        if name.split("__")[-1] == "random_state" and value is None
    }
    offset = np.zeros(targets.shape[1])
    if any(map(_needs_positive_targets, (template, *parameters.values()))):
        offset = 1 - targets.min(axis=0)

    def fitted(target: Array) -> Any:
        copy = tuned_copy(template, seeds)
        # Some regressors overwrite what they are given.
        copy.fit(rows.copy(), target.copy())
        return copy

    errors = []
    for parts in ((targets + offset).T, [targets + offset]):
        try:
            return Foreign(template, [fitted(target) for target in parts], offset)
        except Exception as error:
            errors.append(error)
    name = type(regressor).__name__
    raise InputError(f"the model {name} cannot be fitted: {errors[0]}") from errors[0]


def _needs_positive_targets(part: Any) -> bool:
    from sklearn.base import BaseEstimator
    from sklearn.utils import get_tags

    return isinstance(part, BaseEstimator) and get_tags(part).target_tags.positive_only
