"""An instance to its feature vectors: those chosen by name, and those of one's own functions."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.checked import checked_list, described
from ..common.messages import InputError, suggestion_or_all
from ..network import defaults
from ..simulation.arguments import check_instance
from ..simulation.instance import Instance
from .exposure import EXPOSURE, exposure_features, routed_evaluator
from .nine import NINE, nine_features

FEATURE_SETS = {"all": NINE + EXPOSURE, "nine": NINE}
LARGEST_ENTRY = 1e15

FeatureFunction = Callable[[Instance], Any]
"""Takes an instance, and gives a vector, or a dict of vectors by name."""
Feature = str | FeatureFunction
"""A feature set's name, a vector's name, or a function."""
Features = Feature | Iterable[Feature]


def extract_features(
    instance: Instance, features: Features = defaults.FEATURES
) -> dict[str, Array]:
    """The paper's nine vectors by name and, unless `features` is `"nine"`, the exposure.

    `features` may also list vectors' names and functions of an instance, whose vectors come last.
    """
    check_instance("the instance", instance)
    chosen = chosen_features(features)
    names, vectors = feature_names(chosen), {}
    if not set(names).isdisjoint(NINE):
        vectors |= nine_features(instance)
    if not set(names).isdisjoint(EXPOSURE):
        vectors |= exposure_features(routed_evaluator(instance))
    return {name: vectors[name] for name in names} | own_features(instance, chosen)


def chosen_features(features: Features) -> tuple[Feature, ...]:
    """The vectors' names and the functions that `features` stands for, each once."""
    if isinstance(features, str):
        given: list[Any] = features.split(",")
    elif callable(features):
        given = [features]
    else:
        given = checked_list("features", features, "names and functions")
    chosen: list[Feature] = []
    for feature in given:
        chosen += [one for one in _spelt_out(feature) if one not in chosen]
    if not chosen:
        raise InputError("features must hold at least one name or function")
    return tuple(chosen)


def _spelt_out(feature: Any) -> tuple[Feature, ...]:
    if callable(feature):
        return (feature,)
    if not isinstance(feature, str):
        raise InputError(f"a feature must be a name or a function, not {described(feature)}")
    name, known = feature.strip(), [*FEATURE_SETS, *FEATURE_SETS["all"]]
    if name not in known:
        raise InputError(
            f"'{name}' is not a feature set or a vector{suggestion_or_all(name, known)}"
        )
    return FEATURE_SETS.get(name, (name,))


def feature_names(features: Features) -> tuple[str, ...]:
    """The names of the built-in vectors among the features."""
    return tuple(one for one in chosen_features(features) if isinstance(one, str))


def own_functions(features: Features) -> dict[str, FeatureFunction]:
    """The functions among the features by name. The nth is `own_n` if it has no name to itself."""
    functions = [one for one in chosen_features(features) if not isinstance(one, str)]
    named: dict[str, FeatureFunction] = {}
    for number, function in enumerate(functions, 1):
        name = getattr(function, "__name__", "")
        is_free = name.isidentifier() and name not in (*named, *FEATURE_SETS["all"])
        named[name if is_free else f"own_{number}"] = function
    return named


def own_features(instance: Instance, features: Features) -> dict[str, Array]:
    """The checked vectors of the features' functions. A lone vector has its function's name."""
    vectors: dict[str, Array] = {}
    for called, function in own_functions(features).items():
        try:
            result = function(instance)
        except Exception as error:
            raise InputError(f"the feature function {called} failed: {error!r}") from error
        named = result if isinstance(result, Mapping) else {called: result}
        if not named:
            raise InputError(f"the feature function {called} gave no vector")
        for name, vector in named.items():
            if not isinstance(name, str) or name in (*vectors, *FEATURE_SETS["all"]):
                raise InputError(
                    f"the feature function {called} must give each vector a name of its own, "
                    f"as text: not {name!r}"
                )
            vectors[name] = _checked_vector(name, vector)
    return vectors


def _checked_vector(name: str, given: Any) -> Array:
    """The numbers as a new array. A single number is a vector of one."""
    try:
        vector = np.atleast_1d(given)
    except (TypeError, ValueError):
        vector = np.zeros(0)
    if vector.dtype.kind not in "biuf" or vector.ndim != 1 or not len(vector):
        raise InputError(
            f"the vector {name} must be a flat list of one or more numbers, not {described(given)}"
        )
    if not in_range(vector):
        raise InputError(f"the vector {name} must have numbers up to {LARGEST_ENTRY:g}, and no NaN")
    return vector.astype(np.float64)


def in_range(numbers: Array) -> bool:
    """Whether all are numbers that a model can take."""
    return bool(np.abs(numbers).max(initial=0) <= LARGEST_ENTRY)


def check_lengths(vectors: Mapping[str, Array], lengths: Mapping[str, int]) -> None:
    """Raise InputError unless the vectors, or batches of them, have the lengths of other plans'."""
    for name, length in lengths.items():
        if (found := vectors[name].shape[-1] if name in vectors else 0) != length:
            raise InputError(
                f"the vector {name} has {length} numbers for one plan and {found} for another; "
                "a feature function must give the same vectors for every plan"
            )
