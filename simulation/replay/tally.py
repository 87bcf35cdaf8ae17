"""What the passengers lose in a test's scenarios. Whole numbers, so sums have no order."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import inlined, wide

# Columns of Tally.scenarios: passenger-seconds, then passengers.
LOST, MISSED, STRANDED, DENIED, LEFT_BEHIND = range(5)
# Further columns of Tally.legs: parts of LOST.
AT_TRANSFER, AFTER_TURNAROUND = 1, 2
LONGEST_COUNTED = 4 * 3600


class Tally(NamedTuple):
    """What is counted while a test is played.

    scenarios (scenarios, 5): LOST passenger-seconds; MISSED, STRANDED and DENIED passengers, and
        those LEFT_BEHIND by an early vehicle at their first stop. Threads share it, as each writes
        rows of its own.
    legs (legs, 3): LOST passenger-seconds, and their parts AT_TRANSFER and AFTER_TURNAROUND.
    delays (LONGEST_COUNTED + 1): affected passengers by their perceived delay in seconds.
    """

    scenarios: Array
    legs: Array
    delays: Array


def new_tally(scenarios: Array, legs: int) -> Tally:
    """A thread's empty tally, around the shared rows `scenarios`."""
    return Tally(scenarios, np.zeros((legs, 3), np.int64), np.zeros(LONGEST_COUNTED + 1, np.int64))


@inlined
def add_loss(
    tally: Tally,
    scenario: int,
    leg: int,
    passengers: int,
    delay: int,
    missed: bool,
    handed_on: bool,
) -> None:
    """Count a perceived delay against the planned leg whose late arrival brought it.

    The leg's transfer may have been `missed`, and its trip `handed_on` late by a turnaround.
    """
    count = wide(passengers)
    lost = count * max(delay, 0)
    tally.scenarios[scenario, LOST] += lost
    tally.scenarios[scenario, MISSED] += count * missed
    tally.legs[leg, LOST] += lost
    tally.legs[leg, AT_TRANSFER] += lost * missed
    tally.legs[leg, AFTER_TURNAROUND] += lost * handed_on
    tally.delays[min(max(delay, 0), LONGEST_COUNTED)] += count
