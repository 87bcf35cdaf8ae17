"""The built-in model: from the unfitted sum of a plan's exposure to its simulated values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...features.evaluator.losses import LATE, MISSED
from ...features.exposure import BY_TEST, SAMPLING_OFFSET
from ..regressors import Net

# The most that the model may scale the sum by, as a logarithm.
_LARGEST = 1.5
# A row's first entries: the test's own ratios.
_MISSED_SHARE, _ONWARD_SHARE, _CROWDED_SHARE, _PRICE = range(4)
# Where the parts of a row begin after those.
_MEANS, _RANDOM_DAYS, _CONTEXT = 4, 8, 11
FAMILIAR = 0.5
"""The most novelty of a network that counts as like those of the training."""


def exposure_of(features: Mapping[str, Array]) -> Array:
    """The exposure (plans, tests, quantities) in named features, with RT-4's as it was sampled."""
    exposure = np.stack(
        np.broadcast_arrays(*(np.atleast_2d(features[n]) for n in BY_TEST)), axis=-1
    )
    exposure[:, -1] += features.get(SAMPLING_OFFSET, 0)
    return exposure.clip(0)


def unfitted(exposure: Array) -> Array:
    """The late and the missed minutes together, as (plans, tests)."""
    return exposure[..., LATE] + exposure[..., MISSED]


def rows_of(exposure: Array, context: Array) -> Array:
    """The model's input (plans, tests, entries): the exposure's ratios, the context, the test."""
    late, missed, broken, crowded, onward = (exposure[..., at] for at in range(len(BY_TEST)))
    total, some, (plans, tests) = late + missed + 1e-9, broken + 1e-9, late.shape
    context = context.reshape(-1, 1, context.shape[-1])
    rows = np.empty((plans, tests, _CONTEXT + context.shape[-1] - 1 + tests))
    rows[..., _MISSED_SHARE] = missed / total
    rows[..., _ONWARD_SHARE] = np.sqrt(np.minimum(onward / total, 1))
    rows[..., _CROWDED_SHARE] = crowded / some
    rows[..., _PRICE] = np.log1p(missed / some)
    rows[..., _MEANS:_RANDOM_DAYS] = rows[..., :_MEANS].sum(axis=1, keepdims=True) / tests
    # Whoever is rerouted on a random day meets that day's delays again.
    each = exposure[:, -1:, :3] / context[..., -1:]
    rows[..., _RANDOM_DAYS : _CONTEXT - 1] = np.log1p(each[..., :2])
    rows[..., _CONTEXT - 1] = np.sqrt(each[..., 2])
    rows[..., _CONTEXT:-tests] = context[..., :-1]
    rows[..., -tests:] = np.eye(tests)
    return rows


def weight_of(rows: Array) -> Array:
    """How much of the model's output counts. Without a missed transfer, the sum is exact."""
    return np.sqrt(np.maximum(rows[..., _MISSED_SHARE], 0))


@dataclass(frozen=True, eq=False)
class Correction:
    """`nets` for the logarithm of a value over its unfitted sum, and `doubt` for their error.

    Rows are standardised by `centre` and `spread`, and those of the training lie from `low` to
    `high`. Nine in ten values are within `reach` times the estimated error. `error` has the mean
    absolute percent on cities that had no part in the fit, and that of the unfitted sum.
    """

    centre: Array
    spread: Array
    low: Array
    high: Array
    nets: list[Net]
    doubt: Net
    reach: float
    error: dict[str, float]

    def outputs(self, rows: Array) -> Array:
        """Each net's logarithm as (nets, plans, tests). Rows are clipped to those seen."""
        return self._outputs(self._seen(rows), rows)

    def _seen(self, rows: Array) -> Array:
        """The rows clipped to those of the training, and standardised."""
        return (np.minimum(np.maximum(rows, self.low), self.high) - self.centre) / self.spread

    def _outputs(self, seen: Array, rows: Array) -> Array:
        found = self._side_by_side.predict(seen.reshape(-1, seen.shape[-1]))
        found = found.reshape(len(self.nets), *seen.shape[:-1]) * weight_of(rows)
        return np.minimum(np.maximum(found, -_LARGEST), _LARGEST)

    @cached_property
    def _side_by_side(self) -> Net:
        """The nets as one, whose output has a first axis for them."""
        layers = range(len(self.nets[0].weights))
        weights = [np.array([net.weights[at] for net in self.nets], np.float64) for at in layers]
        biases = [
            np.array([net.biases[at][None] for net in self.nets], np.float64) for at in layers
        ]
        return Net(weights, biases)

    def values(self, exposure: Array, context: Array) -> Array:
        """The estimated passenger-minutes, as (plans, tests)."""
        return unfitted(exposure) * np.exp(self.outputs(rows_of(exposure, context)).mean(axis=0))

    def judged(self, rows: Array) -> tuple[Array, Array, Array]:
        """For each row the logarithm, the size of its error to expect, and the row's novelty.

        That is by how many standard deviations, in all, it lies outside those of the training.
        """
        seen = self._seen(rows)
        outputs = self._outputs(seen, rows)
        novelty = np.abs((rows - self.centre) / self.spread - seen).sum(axis=-1)
        usual = np.exp(np.minimum(np.maximum(self.doubt.predict(seen)[..., 0], -9), 0))
        mean = outputs.sum(axis=0) / len(outputs)
        disagreement = np.sqrt(np.square(outputs - mean).sum(axis=0) / len(outputs))
        return mean, (usual + disagreement / 2) * (1 + novelty), novelty

    def to_json(self) -> dict[str, Any]:
        """The values and arrays to store."""
        fields = {name: getattr(self, name) for name in Correction.__annotations__}
        return fields | {"nets": list(map(vars, self.nets)), "doubt": vars(self.doubt)}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Correction":
        """Rebuild a model from `to_json`'s values."""
        nets = {"nets": [Net(**net) for net in stored["nets"]], "doubt": Net(**stored["doubt"])}
        return Correction(**{name: stored[name] for name in Correction.__annotations__} | nets)
