"""How many passengers each section must carry, before there is a timetable."""

import numpy as np

from ...common.arrays import Array, sums
from ...common.messages import notice
from ...network.demand import ODMatrix
from ...network.network import Network, Rules, SectionLoads
from ...network.paths import path_sections

_PAIRS_AT_ONCE = 100_000


def riding_cost(network: Network, rules: Rules) -> Array:
    """Return each section's least running time plus one least dwell, in seconds."""
    return (network.section_lower + rules.min_dwell).astype(np.float64)


def passengers_by_section(network: Network, matrix: ODMatrix, cost: Array) -> Array:
    """Return the passengers on shortest paths by `cost`, as (sections, 2 directions)."""
    total = np.zeros(2 * network.section_count)
    for begin in range(0, len(matrix.origin), _PAIRS_AT_ONCE):
        some = slice(begin, begin + _PAIRS_AT_ONCE)
        steps = path_sections(network, matrix.origin[some], matrix.destination[some], cost)
        pair, section, backwards = steps.T
        total += sums(2 * section + backwards, matrix.passengers[some][pair], len(total))
    return total.reshape(-1, 2)


def section_loads(network: Network, rules: Rules, per_period: ODMatrix) -> SectionLoads:
    """Return each section's load in its busier direction, and the frequency that it needs."""
    load = passengers_by_section(network, per_period, riding_cost(network, rules)).max(axis=1)
    needed = load / rules.capacity if rules.capacity else (load > 0).astype(np.float64)
    if needed.max() > rules.max_frequency:
        notice(
            f"The busiest section would need {needed.max():.0f} vehicles a period, but takes "
            f"{rules.max_frequency}: all frequencies are scaled down to fit."
        )
        needed *= rules.max_frequency / needed.max()
    least = np.maximum(np.ceil(needed - 1e-9), load > 0).astype(np.int64)
    return SectionLoads(load, least, np.full(len(load), rules.max_frequency))
