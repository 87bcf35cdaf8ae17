"""Two columns of whole numbers as one, so that numpy can sort, search and match their rows."""

import numpy as np

from .arrays import Array

_MINOR_BITS = 32


def pair_key(major: Array | int, minor: Array | int) -> Array:
    """One number for each pair. The numbers ascend by `major`, and among equals by `minor`.

    `major` must fit in 32 bits with its sign, and `minor` in 32 bits without one. A negative
    `minor` gives a negative key, whatever the `major`.
    """
    return np.asarray(major, np.int64) << _MINOR_BITS | minor


def major_of(keys: Array) -> Array:
    """The first number of each pair that `pair_key` joined."""
    return keys >> _MINOR_BITS


def minor_of(keys: Array) -> Array:
    """The second number of each pair that `pair_key` joined."""
    return keys & (1 << _MINOR_BITS) - 1
