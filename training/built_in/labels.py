"""What one simulation teaches the built-in oracle: the tests' values, and each place's loss."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...delays.draws import Sample
from ...features.context import context_of
from ...features.evaluator.evaluator import Evaluator
from ...features.evaluator.losses import LATE, MISSED
from ...features.evaluator.places import places_of
from ...features.evaluator.prices import TESTS
from ...features.evaluator.routed_prices import routed_prices
from ...features.exposure import UNITS
from ...simulation.instance import Instance
from ...simulation.replay.tally import AT_TRANSFER, LOST


class Label(NamedTuple):
    """A city's `context` and simulated `values` (tests), and its exposure (tests, quantities) under
    the places' `first_prices` and under `routed_prices`.

    By place at which a vehicle is missed: its `rows` and `test`, and the passenger-minutes
    `expected` at its first price and `lost` in the simulation.
    """

    context: Array
    values: Array
    first_prices: Array
    routed_prices: Array
    rows: Array
    test: Array
    expected: Array
    lost: Array


def label_of(instance: Instance, tallied: Array) -> Label:
    """Set the evaluator, on the simulation's own days, beside the simulation.

    `tallied` (tests, legs, 3) has each test's `Tally.legs`, over its repeats.
    """
    journeys = instance.journeys
    sample = Sample(instance.settings.seed, instance.settings.random_days)
    evaluator, _, missed, rows = places_of(instance, sample)
    losses = evaluator.now.losses * journeys.leg_passengers[:, None, None]
    # A tally counts a missed transfer at the leg before, and being left behind at the first leg.
    first, lost = journeys.first_leg[:-1], np.roll(tallied[..., AT_TRANSFER].T, 1, axis=0)
    lost[first] = (tallied[..., LOST] - tallied[..., AT_TRANSFER]).T[first] - losses[first, :, LATE]
    return Label(
        context=context_of(instance),
        values=tallied[..., LOST].sum(axis=1) / 60,
        first_prices=evaluator.totals / UNITS,
        routed_prices=Evaluator(instance, routed_prices(instance), sample).totals / UNITS,
        rows=rows,
        test=missed % TESTS,
        expected=losses[..., MISSED].ravel()[missed] / 60,
        lost=lost.ravel()[missed].clip(0) / 60,
    )
