"""A feed's blocks as vehicles, and which routes can share vehicles."""

import numpy as np

from ...common.arrays import Array
from ...common.messages import notice
from ...network.day import Day, Vehicles
from ...network.network import Network
from ...network.paths import connected, running_times


def vehicles_of(day: Day, network: Network, block: Array, stated: Array, least: int) -> Vehicles:
    """Return the vehicle schedule that a feed's blocks describe.

    `block` is each trip's block or -1, and `stated` the least turnaround after it in seconds or -1.
    Where none is stated, it is `least` plus the empty run. A block that is tighter than that is
    accepted, and has no slack there.
    """
    start, end = day.time[day.first_event], day.time[day.last_event]
    order = np.lexsort((end, start, block))
    before, after = order[:-1], order[1:]
    same, gap = (block[before] == block[after]) & (block[before] >= 0), start[after] - end[before]
    if overlaps := int((same & (gap < 0)).sum()):
        notice(
            f"{overlaps:,} trips start before their block's last one ends: each gets a new vehicle."
        )
    before, after, gap = (values[same & (gap >= 0)] for values in (before, after, gap))
    next_trip, needed = np.full(day.trip_count, -1), np.zeros(day.trip_count, np.int64)
    if len(before):
        ends = day.station[day.last_event[before]], day.station[day.first_event[after]]
        usual = least + running_times(network, *ends)
        next_trip[before] = after
        needed[before] = np.minimum(np.where(stated[before] >= 0, stated[before], usual), gap)
    return Vehicles(next_trip, needed)


def fleets(day: Day, operator: Array) -> Array:
    """Return each line's fleet: lines with one `operator` that are joined by common termini."""
    line = np.tile(day.trip_line, 2)
    termini = day.station[np.append(day.first_event, day.last_event)] << 32 | operator[line]
    lines, terminus = len(day.line_ids), np.unique(termini, return_inverse=True)[1]
    return connected(lines + int(terminus.max()) + 1, line, lines + terminus)[:lines]
