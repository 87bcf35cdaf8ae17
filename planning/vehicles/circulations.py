"""Vehicle schedules fixed before timetabling, as turnarounds in the periodic network."""

import numpy as np
import scipy

from ...common.arrays import Array, find_keys, owners, sums
from ...common.messages import InputError
from ...common.pair_keys import pair_key
from ...network.day import Day, Vehicles
from ...network.network import Network
from ...network.paths import NO_PATH, running_times
from ...network.periodic import Activity, PeriodicNetwork, Timetable


def with_turnarounds(
    net: PeriodicNetwork, network: Network, unit: int, turnaround: int | Array, slack: Array
) -> PeriodicNetwork:
    """The periodic network with turnarounds, by which vehicles shuttle on their own line.

    Their bounds are such that few vehicles suffice. `turnaround` is the least seconds, for all
    stations or for each, and `slack` the least of each activity. Lines that run one way only are
    joined up for the least empty running, with no such bound.
    """
    if (net.kind == Activity.TURNAROUND).any():
        raise InputError("the periodic network has turnarounds already")
    runs, standing = net.runs, np.broadcast_to(turnaround, network.station_count)
    first, last = runs.events[runs.first[:-1]], runs.events[runs.first[1:] - 1]
    empty = running_times(network, net.station[last, None], net.station[None, first])
    turn = -(-(standing[net.station[last, None]] + empty) // unit) * unit
    ride = sums(
        owners(runs.first),
        (net.lower + slack)[runs.activities] * (runs.activities >= 0),
        len(first),
    )
    following, spare = np.full(len(first), -1), np.full(len(first), net.period - unit)
    order = net.repetition[first].argsort(kind="stable")
    for line in np.unique(net.line):
        own = order[net.line[first[order]] == line]
        out, back = own[~net.is_return[first[own]]], own[net.is_return[first[own]]]
        if len(out) == len(back) and max(empty[out, back].max(), empty[back, out].max()) < NO_PATH:
            gap = net.period / len(out)
            # Runs that cannot be spaced quite evenly may be a unit off.
            uneven = unit * (gap % unit > 0)
            circuit = (ride[out] + ride[back] + turn[out, back] + turn[back, out]).max() + uneven
            vehicles = int(np.ceil(circuit / gap))
            following[out], following[back] = back, np.roll(out, -vehicles)
            spare[own] = min(
                int(vehicles * gap - circuit + 3 * uneven) // unit * unit, net.period - unit
            )
    rest = np.flatnonzero(following < 0)
    following[rest] = rest[scipy.optimize.linear_sum_assignment(empty[np.ix_(rest, rest)])[1]]
    lower = turn[np.arange(len(first)), following]
    if lower.max() >= NO_PATH:
        line = net.line_ids[net.line[last[lower.argmax()]]]
        raise InputError(f"no edges lead from the end of line {line} to a start")
    return net.with_activities(Activity.TURNAROUND, last, first[following], lower, lower + spare)


def vehicles_along(timetable: Timetable | None, day: Day) -> Vehicles | None:
    """The day's vehicles if the period's turnarounds join all its runs, one to one."""
    if timetable is None:
        return None
    net, runs = timetable.network, timetable.network.runs
    turns = np.flatnonzero(net.kind == Activity.TURNAROUND)
    for ends, wanted in ((net.head, runs.first[:-1]), (net.tail, runs.first[1:] - 1)):
        if not np.array_equal(np.sort(ends[turns]), np.sort(runs.events[wanted])):
            return None
    onward = np.full(net.event_count, -1)
    onward[net.tail[turns]] = turns
    if ((turn := onward[day.periodic_event[day.last_event]]) < 0).any():
        return None
    starts = day.time[day.last_event] + net.lower[turn] + timetable.slack[turn]
    trips = pair_key(day.periodic_event[day.first_event], day.time[day.first_event])
    next_trip = find_keys(trips, pair_key(net.head[turn], starts))
    return Vehicles(next_trip, net.lower[turn] * (next_trip >= 0))
