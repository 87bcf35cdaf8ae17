"""An instance to its feature vectors."""

from ..common.arrays import Array
from ..common.messages import InputError
from ..network import defaults
from ..simulation.instance import Instance
from .exposure import EXPOSURE, Exposure
from .nine import NINE, nine_features

FEATURE_SETS = {"all": NINE + EXPOSURE, "nine": NINE}


def extract_features(instance: Instance, features: str = defaults.FEATURES) -> dict[str, Array]:
    """The paper's nine vectors by name and, unless `features` is `"nine"`, the exposure."""
    with_exposure = feature_names(features) != NINE
    return nine_features(instance) | (Exposure(instance).features() if with_exposure else {})


def feature_names(features: str) -> tuple[str, ...]:
    """The names of the vectors in the feature set `"all"` or `"nine"`."""
    if features not in FEATURE_SETS:
        raise InputError(f"'{features}' is not a feature set; there are: {', '.join(FEATURE_SETS)}")
    return FEATURE_SETS[features]
