"""Estimates for many small groups, each drawn towards what its larger group shows."""

from itertools import pairwise

import numpy as np

from ...common.arrays import Array, grouped, means, sums
from ...delays.learned.tables import BINS, EDGES, WIDTHS

SECTION_WORTH, ROUTE_WORTH = 15, 50
"""A route's shape counts as so many observations of a section, and the network's of a route."""


def bin_means(group: Array, value: Array, weight: Array, count: int) -> Array:
    """Each group's weighted mean value between the quantiles `EDGES`, as (count, BINS)."""
    first, order = _sorted_by_group(group, value, count)
    weight = (weight / sums(group, weight, count)[group])[order]
    so_far, area = np.append(0, weight.cumsum()), np.append(0, (weight * value[order]).cumsum())
    begin = so_far[first[:-1]]
    found = np.diff(np.interp(begin[:, None] + EDGES, so_far, area)) / WIDTHS
    return np.maximum.accumulate(found, axis=1)


def pooled_bins(group: Array, value: Array, prior: Array, worth: float) -> Array:
    """As `bin_means`, with each group's row of `prior` counting as `worth` observations."""
    count = len(prior)
    groups = np.append(group, np.arange(count).repeat(BINS))
    weights = np.append(np.ones(len(group)), np.tile(worth * WIDTHS, count))
    return bin_means(groups, np.append(value, prior), weights, count)


def shrunk_means(group: Array, value: Array, count: int) -> Array:
    """Each group's mean of values that scatter about zero, shrunk by how much of it is noise."""
    size, mean = np.bincount(group, minlength=count), means(group, value, count)
    groups = np.count_nonzero(size)
    if len(value) <= groups:
        return np.zeros(count)
    noise = ((value - mean[group]) ** 2).sum() / (len(value) - groups)
    signal = max(float(size @ mean**2) - groups * noise, 0) / len(value)
    return mean * size * signal / np.maximum(size * signal + noise, 1e-12)


def medians(group: Array, value: Array, count: int) -> Array:
    """Each group's median, or NaN if it has no value."""
    first, order = _sorted_by_group(group, value, count)
    ordered = np.append(value[order], np.nan)
    middle = (
        ordered[(first[:-1] + first[1:] - 1) // 2] + ordered[(first[:-1] + first[1:]) // 2]
    ) / 2
    return np.where(np.diff(first) > 0, middle, np.nan)


def _sorted_by_group(group: Array, value: Array, count: int) -> tuple[Array, Array]:
    """As `grouped`, with each group's values ascending. `lexsort` takes several times as long."""
    first, order = grouped(group, count)
    for begin, end in pairwise(np.unique(first).tolist()):
        own = order[begin:end]
        own[:] = own[value[own].argsort()]
    return first, order


def drawn_below(table: Array, row: Array, limit: Array, random: np.random.Generator) -> Array:
    """For each `row` of a table of bins, a random value of at most `limit`, or else `limit`."""
    spread = 4 * np.abs(table).max(initial=0) + 1
    keys = (table + spread * np.arange(len(table))[:, None]).ravel()
    within = (
        keys.searchsorted(limit.clip(-spread / 2, spread / 2) + spread * row, "right") - BINS * row
    ).clip(0, BINS)
    chosen = EDGES.searchsorted(random.random(len(row)) * EDGES[within], "right") - 1
    return np.where(within > 0, table[row, chosen], limit)
