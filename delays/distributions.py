"""Random delays as discretised distributions, and the rules that pass them on.

A `cdf` is an array of shape (steps): the chance of a delay of at most 0, 1, 2 ... steps of some
seconds. It rises evenly in between, and whatever lies past the last step counts as ending there.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.compiling import inlined


class Resolution(NamedTuple):
    """How finely distributions are kept: their number of `steps`, and their float type.

    The steps reach `room` times as far as a long source delay. A tail whose chance is below
    `negligible` is cut off.
    """

    steps: int
    room: int
    negligible: float
    precision: type


FINE = Resolution(960, 8, 1e-7, np.float64)


class Primary(NamedTuple):
    """The distributions of the source (primary) delays, in steps of `step` seconds.

    cdf (kinds, steps): the chance of a delay of at most so many steps.
    chance (kinds, steps): the chance that it falls in that step.
    length (kinds): the number of steps after which `chance` is zero.
    """

    step: int
    cdf: Array
    chance: Array
    length: Array


def primary(step: int, cdf: Array, detail: Resolution) -> Primary:
    """A `Primary` from one `cdf` in each row, with negligible tails cut off."""
    length = np.minimum((cdf < 1 - detail.negligible).sum(axis=1) + 1, cdf.shape[1])
    cdf = np.where(np.arange(cdf.shape[1]) >= length[:, None] - 1, 1, cdf)
    chance = np.diff(cdf, prepend=0)
    return Primary(step, cdf.astype(detail.precision), chance.astype(detail.precision), length)


@inlined
def at_most(cdf: Array, steps: float) -> float:
    """The chance of a delay of at most so many steps, which need not be whole."""
    if steps < 0:
        return 0.0
    if steps >= len(cdf) - 1:
        return 1.0
    low = int(steps)
    return cdf[low] + (steps - low) * (cdf[low + 1] - cdf[low])


@inlined
def mean_steps(cdf: Array) -> float:
    """The mean delay, in steps."""
    total = 0.0
    for index in range(len(cdf)):
        total += 1 - cdf[index]
    return total - (1 - cdf[0]) / 2


@inlined
def _absorb(cdf: Array, steps: float, spare: Array) -> None:
    """Take so many steps of slack off the delay, in place. `spare` is a buffer like `cdf`."""
    whole = min(int(steps), len(cdf) - 1)
    left, part = len(cdf) - 1 - whole, np.float32(steps - whole)
    ahead, past = cdf[whole:], cdf[left:]
    for index in range(left):
        spare[index] = ahead[index] + part * (ahead[index + 1] - ahead[index])
    for index in range(left):
        cdf[index] = spare[index]
    for index in range(len(past)):
        past[index] = 1


@inlined
def wait_for(cdf: Array, other: Array, slack: float, longest: float) -> None:
    """Apply a hold, in place: wait for the independent delay `other`, less `slack` steps.

    There is no waiting where it would take more than `longest` steps.
    """
    too_late = 1 - at_most(other, slack + longest)
    for index in range(len(cdf)):
        cdf[index] *= min(at_most(other, index + slack) + too_late, 1.0)


@inlined
def _add(cdf: Array, delays: Primary, kind: int, spare: Array) -> None:
    """Add a source delay by convolution, in place. `spare` is a buffer like `cdf`."""
    size, chance = len(cdf), delays.chance[kind]
    for index in range(size - 1):
        spare[index] = np.float32(0.5) * (cdf[index] + cdf[index + 1])
    for index in range(size):
        cdf[index] *= chance[0]
    for steps in range(1, delays.length[kind]):
        # A slice, as an index that might be negative would keep the loop from being vectorised.
        later, share = cdf[steps:], chance[steps]
        for index in range(size - steps):
            later[index] += share * spare[index]
    cdf[size - 1] = 1


@inlined
def advance(cdf: Array, delays: Primary, kind: int, event: int, slack: int, spare: Array) -> None:
    """Carry a vehicle's delay on to its next `event`: the one rule on distributions.

    A drive's source delay (row `kind` of `delays`, or -1) is added, `slack` seconds are taken off,
    and a departure is at least as late as its source delay. `spare` is a buffer like `cdf`.
    """
    if kind >= 0 and event % 2:
        _add(cdf, delays, kind, spare)
    if slack:
        _absorb(cdf, slack / delays.step, spare)
    if kind >= 0 and event % 2 == 0:
        for index in range(len(cdf)):
            cdf[index] *= delays.cdf[kind, index]
