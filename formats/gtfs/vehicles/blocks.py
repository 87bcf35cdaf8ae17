"""A feed's blocks as vehicles, and which routes can share vehicles."""

from collections.abc import Callable

import numpy as np

from ....common.arrays import Array
from ....common.messages import notice
from ....common.pair_keys import pair_key
from ....network.day import Day, Vehicles
from ....network.network import Network
from ....network.paths import connected, running_times


def vehicles_of(
    day: Day,
    network: Network,
    block: Array,
    linked: Array,
    stated: Callable[[Array, Array], Array],
    least: int,
) -> Vehicles:
    """Return the vehicle schedule that a feed's blocks and linked trips describe.

    By trip, and -1 for none: `block` is its block, and `linked` the trip that must follow it
    whatever the blocks say. `stated` gives the least seconds between pairs of trips, or -1 for
    `least` plus the empty run. A tighter turnaround is accepted, and has no slack.
    """
    start, end = day.time[day.first_event], day.time[day.last_event]
    order = np.lexsort((end, start, block))
    before, after = order[:-1], order[1:]
    same, gap = (block[before] == block[after]) & (block[before] >= 0), start[after] - end[before]
    if overlaps := int((same & (gap < 0)).sum()):
        notice(
            f"{overlaps:,} trips start before their block's last one ends: each gets a new vehicle."
        )
    joined = same & (gap >= 0) & (linked[before] < 0) & ~np.isin(after, linked)
    before = np.append(before[joined], np.flatnonzero(linked >= 0))
    after = np.append(after[joined], linked[linked >= 0])
    gap = start[after] - end[before]
    next_trip, needed = np.full(day.trip_count, -1), np.zeros(day.trip_count, np.int64)
    if len(before):
        ends = day.station[day.last_event[before]], day.station[day.first_event[after]]
        usual = least + running_times(network, *ends)
        next_trip[before], given = after, stated(before, after)
        needed[before] = np.minimum(np.where(given >= 0, given, usual), gap)
    return Vehicles(next_trip, needed)


def empty_runs(day: Day, vehicles: Vehicles) -> Array:
    """Return rows of (from station, to station, least gap in seconds) where vehicles run empty."""
    tail, head, _ = vehicles.turnarounds(day)
    runs = np.column_stack((day.station[tail], day.station[head], day.time[head] - day.time[tail]))
    runs = np.unique(runs[day.station[tail] != day.station[head]], axis=0)
    origin, destination, _ = runs.T
    return runs[np.unique(pair_key(origin, destination), return_index=True)[1]]


def fleets(day: Day, depot: Array) -> Array:
    """Return each line's fleet: lines with one `depot` that are joined by common termini."""
    line = np.tile(day.trip_line, 2)
    termini = pair_key(day.station[np.append(day.first_event, day.last_event)], depot[line])
    lines, terminus = len(day.line_ids), np.unique(termini, return_inverse=True)[1]
    return connected(lines + int(terminus.max()) + 1, line, lines + terminus)[:lines]
