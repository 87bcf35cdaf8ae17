"""Random delays as discretised distributions, and passing them on.

A distribution is the chance of a delay of at most 0, 1, 2 ... steps of some seconds. It rises
evenly in between, and whatever lies past the last step counts as ending there.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.compiling import Flat, inlined


class Detail(NamedTuple):
    """The steps reach `room` times as far as a long delay. Rarer ones than `negligible` are cut."""

    steps: int
    room: int
    negligible: float
    precision: type


QUICK, FINE = Detail(48, 4, 1e-4, np.float32), Detail(960, 8, 1e-7, np.float64)


class Primary(NamedTuple):
    """Kinds of delay that arise on their own. `chance` is by step, and ends after `length`."""

    step: int
    within: Flat
    chance: Flat
    length: Flat


def primary(step: int, within: Array, detail: Detail) -> Primary:
    """From a distribution in each row."""
    length = np.minimum((within < 1 - detail.negligible).sum(axis=1) + 1, within.shape[1])
    within = np.where(np.arange(within.shape[1]) >= length[:, None] - 1, 1, within)
    chance = np.diff(within, prepend=0)
    return Primary(step, within.astype(detail.precision), chance.astype(detail.precision), length)


@inlined
def at_most(within: Flat, steps: float) -> float:
    if steps < 0:
        return 0.0
    if steps >= len(within) - 1:
        return 1.0
    low = int(steps)
    return within[low] + (steps - low) * (within[low + 1] - within[low])


@inlined
def mean_steps(within: Flat) -> float:
    total = 0.0
    for index in range(len(within)):
        total += 1 - within[index]
    return total - (1 - within[0]) / 2


@inlined
def absorb(within: Flat, steps: float, spare: Flat) -> None:
    """What is left of the delay after so much slack. `spare` is a buffer of the same size."""
    whole = min(int(steps), len(within) - 1)
    left, part = len(within) - 1 - whole, np.float32(steps - whole)
    ahead, past = within[whole:], within[left:]
    for index in range(left):
        spare[index] = ahead[index] + part * (ahead[index + 1] - ahead[index])
    for index in range(left):
        within[index] = spare[index]
    for index in range(len(past)):
        past[index] = 1


@inlined
def at_least(within: Flat, delays: Primary, kind: int) -> None:
    """The later of this and a primary delay."""
    for index in range(len(within)):
        within[index] *= delays.within[kind, index]


@inlined
def wait_for(within: Flat, other: Flat, slack: float, longest: float) -> None:
    """The later of this and another, taken to be independent, unless that one is too late."""
    too_late = 1 - at_most(other, slack + longest)
    for index in range(len(within)):
        within[index] *= min(at_most(other, index + slack) + too_late, 1.0)


@inlined
def add(within: Flat, delays: Primary, kind: int, spare: Flat) -> None:
    """The sum with a primary delay, by convolution."""
    size, chance = len(within), delays.chance[kind]
    for index in range(size - 1):
        spare[index] = np.float32(0.5) * (within[index] + within[index + 1])
    for index in range(size):
        within[index] *= chance[0]
    for steps in range(1, delays.length[kind]):
        # A slice, as an index that might be negative would keep the loop from being vectorised.
        later, share = within[steps:], chance[steps]
        for index in range(size - steps):
            later[index] += share * spare[index]
    within[size - 1] = 1
