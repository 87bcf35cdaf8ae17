"""Today's vectors, as an oracle needs them that learnt from an earlier release's.

Those had RT-4's expectation from discretised distributions. Its sum with the sampling offset is
exact either way, but a model may lean on how the sum is split.
"""

from collections.abc import Mapping

import numpy as np

from ..common.arrays import Array
from ..features.exposure import BY_TEST, SAMPLING_OFFSET
from .built_in.correction import exposure_of
from .regressors import Landmarks

# A training plan counts by its squared distance to this power, so the nearest few decide.
_NEARNESS = -2
_SAME_PLAN = 1e-9
# Of an entry that all training plans share, a change by this share counts as a usual one.
_LEAST_SPREAD = 1e-3


def split_as_before(features: Mapping[str, Array], known: Mapping[str, Array]) -> dict[str, Array]:
    """The vectors, or batches of them, with the sampling offset of the nearest `known` plans."""
    exposure, landmarks = exposure_of(features), exposure_of(known)
    centre, spread = landmarks.mean(axis=0), landmarks.std(axis=0)
    spread = np.maximum(spread, _LEAST_SPREAD * (1 + centre))
    rows, known_rows = (
        ((one - centre) / spread).reshape(len(one), -1) for one in (exposure, landmarks)
    )
    weight = np.maximum(Landmarks(known_rows).squared_distances(rows), _SAME_PLAN) ** _NEARNESS
    offset = weight @ known[SAMPLING_OFFSET] / weight.sum(axis=1, keepdims=True)
    exposure[:, -1] -= offset
    by_test = {name: exposure[..., at] for at, name in enumerate(BY_TEST)}
    return {**features, **by_test, SAMPLING_OFFSET: offset}
