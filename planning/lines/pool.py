"""A line pool for a network that has none."""

import numpy as np

from ...common.arrays import Array, grouped, sums
from ...network.demand import ODMatrix
from ...network.network import Line, Network, Rules, SectionLoads
from ...network.paths import path_sections
from .loads import riding_cost

_BUSIEST_PAIRS = 40
_COVERS = 6
_TERMINI = 60


def line_pool(
    network: Network, rules: Rules, matrix: ODMatrix, loads: SectionLoads
) -> tuple[Line, ...]:
    """Return candidate lines: direct ones for busy pairs, and sets that each cover the loads.

    The pool belongs to the dataset, so it does not follow the user's seed.
    """
    random = np.random.RandomState(0)
    cost = riding_cost(network, rules) + 1
    busiest = np.argsort(-matrix.passengers, kind="stable")[:_BUSIEST_PAIRS]
    paths = _paths(network, matrix.origin[busiest], matrix.destination[busiest], cost)
    for cover in range(_COVERS):
        noise = random.uniform(1, 1 + 0.1 * cover, len(cost))
        paths += _cover(network, loads, cost * noise, random)
    lines: dict[frozenset[int], Line] = {}
    for stations, sections in paths:
        line = Line(str(len(lines) + 1), stations, sections, 0, rules.line_cost(network, sections))
        lines.setdefault(frozenset(sections), line)
    return tuple(lines.values())


_Path = tuple[tuple[int, ...], tuple[int, ...]]


def _cover(
    network: Network, loads: SectionLoads, cost: Array, random: np.random.RandomState
) -> list[_Path]:
    """Greedily add the path that meets most of what is still needed."""
    needed, free = loads.min_frequency.copy(), loads.max_frequency.copy()
    paths: list[_Path] = []
    while (open_sections := np.flatnonzero(needed > 0)).size:
        ends = np.unique(network.section_ends[open_sections])
        termini = random.permutation(ends)[:_TERMINI]
        origin, destination = np.repeat(termini, len(termini)), np.tile(termini, len(termini))
        steered = cost * np.where(needed > 0, 1, np.where(free > 0, 2, 1000))
        pair, section, _ = path_sections(network, origin, destination, steered).T
        worth = np.where(needed > 0, 1 + 0.1 * needed, np.where(free > 0, -0.05, -1e6))
        gain = sums(pair, worth[section], len(origin))
        if gain.max() > 0:
            best = [gain.argmax()]
            paths += _paths(network, origin[best], destination[best], steered)
        else:
            lone = int(open_sections[0])
            paths.append((tuple(network.section_ends[lone].tolist()), (lone,)))
        used = list(paths[-1][1])
        runs = min(needed[used][needed[used] > 0].min(), max(free[used].min(), 1))
        needed[used] -= runs
        free[used] -= runs
    return paths


def _paths(network: Network, origin: Array, destination: Array, cost: Array) -> list[_Path]:
    steps = path_sections(network, origin, destination, cost)
    first, order = grouped(steps[:, 0], len(origin))
    paths = []
    for pair in np.flatnonzero(np.diff(first)):
        _, section, backwards = steps[order[first[pair] : first[pair + 1]][::-1]].T
        stations = [origin[pair], *network.section_ends[section, 1 - backwards]]
        paths.append((tuple(map(int, stations)), tuple(section.tolist())))
    return paths
