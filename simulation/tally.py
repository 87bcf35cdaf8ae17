"""What the passengers lose in a test's scenarios. Whole numbers, so sums have no order."""

from typing import NamedTuple

import numpy as np

from .kernel import Flat, inlined

# Columns of Tally.scenarios: passenger-seconds, then passengers.
LOST, MISSED, STRANDED = range(3)


class Tally(NamedTuple):
    scenarios: Flat


def new_tally(scenarios: int) -> Tally:
    return Tally(np.zeros((scenarios, 3), np.int64))


@inlined
def suffer(tally: Tally, scenario: int, leg: int, passengers: int, delay: int) -> None:
    """Count a perceived delay against the leg whose late arrival brought it."""
    tally.scenarios[scenario, LOST] += np.int64(passengers) * max(delay, 0)
