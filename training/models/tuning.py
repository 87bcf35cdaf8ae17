"""The hyperparameters of the named models, and checking those that a user gives."""

import inspect
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...common.checked import check_type, checked
from ...common.messages import InputError, suggestion_or_all
from .foreign import tuned_copy
from .learners import learner


class _Range(NamedTuple):
    least: float
    most: float
    whole: bool = False


# A model takes those that its learner has as parameters.
_RANGES = {
    "c": _Range(1e-6, 10**6),
    "width": _Range(1e-6, 10**6),
    "epsilon": _Range(0, 10),
    "trees": _Range(1, 100_000, whole=True),
    "rate": _Range(1e-6, 1),
    "depth": _Range(1, 16, whole=True),
    "alpha": _Range(0, 10**6),
    "l1_ratio": _Range(0, 1),
    "layers": _Range(1, 100, whole=True),
    "units": _Range(1, 10_000, whole=True),
    "epochs": _Range(1, 100_000, whole=True),
}


def checked_tuning(model: Any, tuning: Mapping[str, Any] | None) -> dict[str, Any]:
    """The hyperparameters, if the model takes them. A regressor takes its own parameters."""
    tuning = {} if tuning is None else tuning
    check_type("tuning", tuning, Mapping, "a dict of hyperparameters by name")
    for name in tuning:
        check_type("a hyperparameter's name", name, str, "text")
    if not isinstance(model, str):
        tuned_copy(model, dict(tuning))
        return dict(tuning)
    if model == "auto":
        if tuning:
            raise InputError("auto does its own tuning; name the model that is to be tuned")
        return {}
    parameters = inspect.signature(learner("ann" if model == "ann-four" else model)).parameters
    known = [name for name in parameters if name in _RANGES]
    for name in tuning:
        if name.casefold() not in known:
            others = suggestion_or_all(name, known) if known else ", which has none"
            raise InputError(f"'{name}' is not a hyperparameter of {model}{others}")
    return {
        name.casefold(): checked(name, value, *_RANGES[name.casefold()])
        for name, value in tuning.items()
    }
