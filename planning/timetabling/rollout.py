"""From a periodic timetable to a day, and from the day's passengers back to the period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...common.arrays import Array, find_keys, grouped, offsets, owners, ranges, sums
from ...common.clock import clock
from ...common.messages import InputError
from ...common.pair_keys import pair_key
from ...network.day import MOST_DRIVES, Day, Headways, identified
from ...network.network import Line, Network, sections_driven
from ...network.periodic import Activity, PeriodicNetwork, Timetable
from ...simulation.instance import Instance


def roll_out(
    timetable: Timetable, network: Network, lines: Sequence[Line], hours: tuple[int, int]
) -> Day:
    """Return the day of all trips that start within `hours` (seconds from midnight)."""
    net, runs = timetable.network, timetable.network.runs
    begins, leading = runs.first[:-1], runs.activities
    lower = np.where(leading >= 0, net.lower[leading], 0)
    upper = np.where(leading >= 0, net.upper[leading], 0)
    elapsed = np.cumsum(np.where(leading >= 0, lower + timetable.slack[leading], 0))
    elapsed -= elapsed[begins][owners(runs.first)]
    first_start = hours[0] + (timetable.time[runs.events[begins]] - hours[0]) % net.period
    trips = np.maximum(-((first_start - hours[1]) // net.period), 0)
    if not 0 < trips @ np.diff(runs.first) // 2 <= MOST_DRIVES:
        cause = f"over {MOST_DRIVES:,} drives, which is the limit" if trips.any() else "no trip"
        raise InputError(f"the hours {clock(hours[0])}-{clock(hours[1])} hold {cause}")
    run = np.repeat(np.arange(len(trips)), trips)
    start = first_start[run] + ranges(0 * trips, trips) * net.period
    rows = ranges(runs.first[run], runs.first[run + 1])
    first_event = offsets(np.diff(runs.first)[run])
    drive_lines = [net.line_ids[line] for line in net.line[runs.events[::2]]]
    sections = sections_driven(network, lines, drive_lines, net.station[runs.events])
    trip_line = net.line[runs.events[begins]][run]
    day = Day(
        line_ids=net.line_ids,
        trip_line=trip_line,
        trip_identity=trip_line,
        first_drive=first_event // 2,
        section=sections[rows[::2] // 2],
        station=net.station[runs.events[rows]],
        time=start[owners(first_event)] + elapsed[rows],
        lower=lower[rows],
        upper=upper[rows],
        periodic_event=runs.events[rows],
        closed=np.flatnonzero(np.isin(runs.events[rows], net.closed)),
    )
    return identified(replace(day, headways=_headways(day, timetable)), network.station_ids)[0]


def _headways(day: Day, timetable: Timetable) -> Headways:
    """A periodic headway keeps its head behind its tail, and the next tail behind the head."""
    net = timetable.network
    some = np.flatnonzero(net.kind == Activity.HEADWAY)
    if not len(some):
        return Headways()
    lasts = net.lower[some] + timetable.slack[some]
    both_ways = np.flatnonzero(net.upper[some] < net.period)
    tails = np.concatenate((net.tail[some], net.head[some][both_ways]))
    heads = np.concatenate((net.head[some], net.tail[some][both_ways]))
    lower = np.concatenate((net.lower[some], net.period - net.upper[some][both_ways]))
    lasts = np.concatenate((lasts, net.period - lasts[both_ways]))
    first, events = grouped(day.periodic_event, net.event_count)
    which = np.repeat(np.arange(len(tails)), np.diff(first)[tails])
    tail = events[ranges(first[tails], first[tails + 1])]
    head = find_keys(
        pair_key(day.periodic_event, day.time),
        pair_key(heads[which], day.time[tail] + lasts[which]),
    )
    return Headways(tail[head >= 0], head[head >= 0], lower[which][head >= 0])


def on_board(instance: Instance) -> Array:
    """Return the passengers on the drive or dwell that leads to each event of the day."""
    journeys, loads = instance.journeys, instance.loads
    boarding = sums(journeys.board, journeys.leg_passengers, len(loads))
    return np.column_stack((loads - boarding, loads)).ravel()


def activity_passengers(instance: Instance, net: PeriodicNetwork) -> Array:
    """Return the day's passengers summed on each periodic drive, dwell and transfer."""
    day, journeys = instance.plan.day, instance.journeys
    tail, head, _ = instance.transfers
    tail, head = np.append(tail, day.within_trip - 1), np.append(head, day.within_trip)
    riding = np.append(
        journeys.leg_passengers[journeys.feeders], on_board(instance)[day.within_trip]
    )
    keys = np.where(net.kind <= Activity.TRANSFER, pair_key(net.tail, net.head), -1)
    activity = find_keys(keys, pair_key(day.periodic_event[tail], day.periodic_event[head]))
    return sums(activity[activity >= 0], riding[activity >= 0], len(keys))
