"""The built-in model: from the unfitted sum of a plan's exposure to its simulated values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..features.exposure import BY_TEST, SAMPLING_OFFSET
from ..formats.archive import read_archive, write_archive
from .regressors import Net

SHIPPED = Path(__file__).with_name("built_in.model")
_KIND, _VERSION = "built-in model", 1
# The most that the model may scale the sum by, as a logarithm.
_LARGEST = 1.5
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
    return exposure[..., 0] + exposure[..., 1]


def rows_of(exposure: Array, context: Array) -> Array:
    """The model's input (plans, tests, entries): the exposure's ratios, the context, the test."""
    _, missed, broken, crowded, onward = np.moveaxis(exposure, -1, 0)
    total, some = unfitted(exposure) + 1e-9, broken + 1e-9
    own = np.stack(
        (
            missed / total,
            np.minimum(onward / total, 1) ** 0.5,
            crowded / some,
            np.log1p(missed / some),
        ),
        axis=-1,
    )
    shape, context = own.shape[:-1], context.reshape(-1, 1, context.shape[-1])
    # Whoever is rerouted on a random day meets that day's delays again.
    each = exposure[:, -1:, :3] / context[..., -1:]
    on_random_days = np.dstack((np.log1p(each[..., :2]), each[..., 2:] ** 0.5))
    others = own.mean(axis=1, keepdims=True), on_random_days, context[..., :-1], np.eye(shape[1])
    return np.concatenate(
        [own, *(np.broadcast_to(o, (*shape, o.shape[-1])) for o in others)], axis=-1
    )


def weight_of(rows: Array) -> Array:
    """How much of the model's output counts. Without a missed transfer, the sum is exact."""
    return rows[..., 0].clip(0) ** 0.5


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
        scaled = (rows.clip(self.low, self.high) - self.centre) / self.spread
        found = np.array([net.predict(scaled)[..., 0] for net in self.nets]) * weight_of(rows)
        return found.clip(-_LARGEST, _LARGEST)

    def values(self, exposure: Array, context: Array) -> Array:
        """The estimated passenger-minutes, as (plans, tests)."""
        return unfitted(exposure) * np.exp(self.outputs(rows_of(exposure, context)).mean(axis=0))

    def novelty(self, rows: Array) -> Array:
        """By how many standard deviations, in all, each row lies outside those of the training."""
        return (np.abs(rows - rows.clip(self.low, self.high)) / self.spread).sum(axis=-1)

    def likely_error(self, rows: Array) -> Array:
        """The size of the logarithm's error to expect, which grows with the nets' disagreement."""
        scaled = (rows.clip(self.low, self.high) - self.centre) / self.spread
        usual = np.exp(self.doubt.predict(scaled)[..., 0].clip(-9, 0))
        return (usual + self.outputs(rows).std(axis=0) / 2) * (1 + self.novelty(rows))

    def to_json(self) -> dict[str, Any]:
        """The values and arrays to store."""
        return vars(self) | {"nets": list(map(vars, self.nets)), "doubt": vars(self.doubt)}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Correction":
        """Rebuild a model from `to_json`'s values."""
        nets = {"nets": [Net(**net) for net in stored["nets"]], "doubt": Net(**stored["doubt"])}
        return Correction(**{name: stored[name] for name in Correction.__annotations__} | nets)

    def save(self, path: Path) -> None:
        """Write the model to one file, atomically."""
        write_archive(path, _KIND, _VERSION, self.to_json())


@cache
def shipped() -> Correction:
    """The model that comes with the package."""
    return read_archive(SHIPPED, _KIND, _VERSION, Correction.from_json)
