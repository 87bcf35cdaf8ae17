"""The learned prices: from what is known at a place to what missing a vehicle there costs."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, nothing, sums
from ...features.context import CONTEXT
from ...features.evaluator.evaluator import Evaluator
from ...features.evaluator.losses import MISSED
from ...features.evaluator.places import discounts, places_of
from ...features.evaluator.prices import TESTS
from ...simulation.instance import Instance
from ..regressors import Net

# The part of the context that bears on a place: crowding, the passengers' habits, the tests' sizes.
_SHARED = [
    CONTEXT.index(name)
    for name in (
        *("full", "nearly_full", "group_size", "by_lot", "foresight", "waiting", "headways"),
        *("stranded", "block", "late_start", "slow_section"),
    )
]


def shared_context(context: Array) -> Array:
    """The entries of a plan's context that follow each of its places' rows in the net's input."""
    return context[_SHARED].astype(np.float32)


@dataclass(frozen=True, eq=False)
class PlacePrices:
    """A `net` for the logarithm of a place's simulated loss over that at its discounted price.

    Its input is clipped to the range of the training, from `low` to `high`.
    """

    net: Net
    low: Array
    high: Array

    def factors(self, rows: Array, context: Array) -> Array:
        """A factor for each of one plan's `Places.rows`."""
        (first, *weights), (bias, *biases), own = self.net.weights, self.net.biases, rows.shape[1]
        # The context is the same in every row, so it is worked into the bias.
        shared = shared_context(context).clip(self.low[own:], self.high[own:])
        net = Net([first[:own], *weights], [bias + shared @ first[own:], *biases])
        logarithms = net.predict(np.minimum(np.maximum(rows, self.low[:own]), self.high[:own]))
        return discounts(rows) * np.exp(logarithms[:, 0])

    def evaluator(self, instance: Instance, context: Array) -> Evaluator:
        """The instance's evaluator with learned prices.

        A place that no scenario of a test misses, but one may after a change, has the mean factor.
        """
        evaluator, prices, missed, rows = places_of(instance)
        (leg, test), found = np.divmod(missed, TESTS), self.factors(rows, context)
        stake = evaluator.now.losses[leg, test, MISSED] * instance.journeys.leg_passengers[leg]
        mean = (sums(test, stake * found, TESTS) + 1e-9) / (sums(test, stake, TESTS) + 1e-9)
        factor = np.tile(mean.astype(np.float32), (len(evaluator.now.losses), 1))
        factor.flat[missed] = found
        evaluator.reprice(prices._replace(factor=factor), nothing())
        return evaluator
