"""The line concept: the cheapest frequencies that meet every section's bounds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ...common.messages import InputError, notice
from ...network.day import Day
from ...network.network import Line, Network, Rules, SectionLoads
from ..highs import INFEASIBLE, in_whole_numbers

# A limit on nodes, not on time, gives the same lines on every machine.
_MOST_NODES = 200


def cheapest_lines(
    network: Network, pool: Sequence[Line], loads: SectionLoads, time_limit: float | None = None
) -> tuple[tuple[Line, ...], float]:
    """Return the pool's cheapest lines that meet the loads, and a lower bound on the cost."""
    limit = {"node_limit": _MOST_NODES} if time_limit is None else {"time_limit": time_limit}
    section = np.concatenate([line.sections for line in pool])
    line = np.repeat(np.arange(len(pool)), [len(line.sections) for line in pool])
    serves = csr_array((np.ones(len(line)), (section, line)), (network.section_count, len(pool)))
    for lacking in np.setdiff1d(np.flatnonzero(loads.min_frequency), section):
        raise InputError(
            f"no line of the pool serves edge {network.section_ids[lacking]} "
            f"({network.section_name(lacking)}), which has a lower frequency above zero"
        )
    result = in_whole_numbers(
        np.array([line.cost for line in pool]),
        (serves, loads.min_frequency, loads.max_frequency),
        {"mip_rel_gap": 0, **limit},
    )
    if result.x is None:
        why = "there are no" if result.status == INFEASIBLE else "in the time, found no"
        raise InputError(f"{why} frequencies for the pool's lines within the edges' bounds")
    if (gap := result.mip_gap or 0) > 1e-9:
        notice(f"The line concept costs at most {gap:.1%} more than the cheapest.")
    frequency = np.rint(result.x).astype(int).tolist()
    lines = tuple(replace(line, frequency=f) for line, f in zip(pool, frequency, strict=True) if f)
    if not lines:
        raise InputError("no edge has a lower frequency above zero, so no line would run")
    return lines, float(result.mip_dual_bound)


def lines_of(day: Day, network: Network, rules: Rules, hours: tuple[int, int]) -> tuple[Line, ...]:
    """Return lines for a day that comes without any: each follows its longest trip."""
    periods = (hours[1] - hours[0]) / rules.period
    lines = []
    for line in np.unique(day.trip_line):
        trips = np.flatnonzero(day.trip_line == line)
        longest = trips[np.diff(day.first_drive)[trips].argmax()]
        begin, end = day.first_drive[longest : longest + 2]
        stations = (int(day.station[2 * begin]), *day.station[2 * begin + 1 : 2 * end : 2].tolist())
        sections = tuple(day.section[begin:end].tolist())
        one_way = np.bincount(day.station[day.first_event[trips]]).max()
        frequency = max(1, round(one_way / periods))
        cost = rules.line_cost(network, sections)
        lines.append(Line(day.line_ids[line], stations, sections, frequency, cost))
    return tuple(lines)
