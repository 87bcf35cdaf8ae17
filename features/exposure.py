"""Exposure as feature vectors: what each test does to passengers, with prices from the router."""

import numpy as np

from ..common.arrays import Array
from ..delays.draws import Sample
from ..delays.lanes.sources import RANDOM_DAYS
from ..simulation.instance import Instance
from .evaluator.evaluator import Evaluator
from .evaluator.routed_prices import routed_prices

BY_TEST = (
    "late_minutes",
    "missed_minutes",
    "broken_transfers",
    "crowded_transfers",
    "onward_minutes",
)
SAMPLING_OFFSET = "luck"
EXPOSURE = (*BY_TEST, SAMPLING_OFFSET)
UNITS = np.array([60, 60, 1, 1, 60])


def routed_evaluator(instance: Instance) -> Evaluator:
    """The evaluator whose totals are the vectors named in `BY_TEST`."""
    return Evaluator(instance, routed_prices(instance))


def exposure_features(evaluator: Evaluator) -> dict[str, Array]:
    """The vectors named in `EXPOSURE`, by test.

    The sampling offset goes by quantity: its mean on the simulation's days, less its expectation.
    """
    totals, settings = evaluator.totals, evaluator.instance.settings
    drawn = evaluator.on_other_days(Sample(settings.seed, settings.random_days))
    return by_name(totals) | {SAMPLING_OFFSET: (drawn - totals[RANDOM_DAYS]) / UNITS}


def by_name(totals: Array) -> dict[str, Array]:
    """Totals of shape (..., tests, quantities) as named features, in minutes or counts."""
    return dict(zip(BY_TEST, np.moveaxis(totals / UNITS, -1, 0), strict=True))
