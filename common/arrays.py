"""Helpers for the flat arrays that all data here is made of."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Frozen:
    """Base of frozen dataclasses: makes their arrays read-only too, so plans can share them."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Copies sent to worker processes must be read-only as well, or kernels compile twice.
        vars(self).update(state)
        self.__post_init__()


def nothing() -> Array:
    """An empty array of integers, as a default for optional fields."""
    return np.zeros(0, np.int64)


def find_keys(keys: Array, wanted: Array) -> Array:
    """Where each wanted key stands, or -1."""
    if not len(keys):
        return np.full(np.shape(wanted), -1)
    order = keys.argsort(kind="stable")
    at = order[np.minimum(keys[order].searchsorted(wanted), len(keys) - 1)]
    return np.where(keys[at] == wanted, at, -1)


def offsets(counts: Array | list[int]) -> Array:
    """Where each of consecutive blocks of these sizes starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def owners(first: Array) -> Array:
    """For each item of consecutive blocks, the number of its block."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def ranges(start: Array, stop: Array) -> Array:
    """All of `arange(start[i], stop[i])`, one after the other."""
    first = offsets(stop - start)
    return np.arange(first[-1]) + np.repeat(start - first[:-1], stop - start)


def grouped(keys: Array, count: int) -> tuple[Array, Array]:
    """An index by key: `order[first[k]:first[k + 1]]` are the items with key k."""
    # numpy sorts 16-bit keys by radix, several times faster than wider ones.
    narrow = keys.astype(np.uint16) if count <= 1 << 16 else keys
    return offsets(np.bincount(keys, minlength=count)), np.argsort(narrow, kind="stable")


def sorted_by(keys: Array) -> Array:
    """As a stable `argsort` of whole numbers from 0 to 2 ** 31, and several times faster."""
    return np.sort(keys.astype(np.int64) << 32 | np.arange(len(keys))) & 0xFFFFFFFF


def sorted_by_all(*columns: Array) -> Array:
    """As `sorted_by` for rows: by the first column, among equals by the second, and so on."""
    order = sorted_by(columns[-1])
    for column in columns[-2::-1]:
        order = order[sorted_by(column[order])]
    return order


def numbered(*columns: Array) -> Array:
    """A number from 0 for each row, the same for rows that are equal in all the columns."""
    order = np.lexsort(columns[::-1])
    differs = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    number = np.zeros(len(order), np.int64)
    number[order[1:]] = differs.cumsum()
    return number


def numbered_with_examples(*columns: Array) -> tuple[Array, Array]:
    """The rows as `numbered`, and for each number the first row that has it."""
    number = numbered(*columns)
    return number, np.unique(number, return_index=True)[1]


def sums(keys: Array, values: Array, count: int) -> Array:
    """The sum of the values for each key from 0 to `count - 1`."""
    return np.bincount(keys, weights=values, minlength=count).astype(np.float64)


def means(keys: Array, values: Array, count: int, weights: Array | None = None) -> Array:
    """The mean value for each key, and zero for a key that has none."""
    weights = np.ones(len(keys)) if weights is None else weights
    total = sums(keys, weights, count)
    return np.divide(sums(keys, values * weights, count), total, np.zeros(count), where=total > 0)


def digest(*parts: Array | str) -> str:
    """A short hash that is the same on every machine."""
    result = hashlib.blake2b(digest_size=8)
    for part in parts:
        data = part.encode() if isinstance(part, str) else part.astype("<f8").tobytes()
        result.update(len(data).to_bytes(8, "little") + data)
    return result.hexdigest()
