"""Where buses wait for their time: as the user names it, as the feed says, or inferred."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, owners, sums
from ...common.messages import InputError, notice
from ...common.pair_keys import major_of, pair_key
from ...network.day import Day
from ...network.network import Network
from ..stations import find_line, station_finder
from ..text.numbers import integer
from .calls import TIMEPOINT, Calls

UNSAID = -1
"""In place of 1 for a timepoint and 0 for any other stop."""
# With fewer blank times than this share, a route's are slips and not its way to mark timepoints.
_BLANK_SHARE = 0.1
_EVERY_SECONDS = 300
_DWELL_SECONDS = 60
# If this share of the stops look like timepoints, the feed most likely lists no others.
_NEARLY_ALL = 0.9
# So many routes that come from so many sides make a station a transfer centre.
_CENTRE_ROUTES, _CENTRE_SIDES = 3, 3


class Stopping(NamedTuple):
    """Trips with events numbered as in a `Day`.

    By trip: `first_drive`. By event: `line`, whether it is a `bus`'s, `station` and `time`.
    """

    first_drive: Array
    line: Array
    bus: Array
    station: Array
    time: Array


def stated_timepoints(calls: Calls, route: Array) -> Array:
    """Return for each call whether the feed makes it a timepoint, given each trip's route.

    In a trip that marks some stops with 1, those left empty are none.
    """
    trip, trips = owners(calls.first), len(route)
    marked = calls.table.take(calls.row).parsed(
        TIMEPOINT, lambda text: integer(text, 0, 1) if text else UNSAID, UNSAID, "count as empty"
    )
    has_ones, has_zeros = (sums(trip, marked == value, trips)[trip] > 0 for value in (1, 0))
    line = route[trip]
    by_blanks = np.bincount(line, calls.blank)[line] >= _BLANK_SHARE * np.bincount(line)[line]
    is_timepoint = np.where(has_ones, marked == 1, marked != 0) & ~calls.blank
    return np.where(has_ones | has_zeros | by_blanks, is_timepoint, UNSAID)


def with_timepoints(
    day: Day, stated: Array, network: Network, named: tuple[tuple[str, str], ...]
) -> Day:
    """Return the day with its `untimed` events, given what is `stated` for each event."""
    trips = Stopping(
        first_drive=day.first_drive,
        line=day.trip_line[day.drive_trip].repeat(2),
        bus=day.trips_by(("bus",))[day.drive_trip].repeat(2),
        station=day.station,
        time=day.time,
    )
    stated = with_named(trips, stated, day.line_ids, network, named)
    timed = timepoints_of(trips, stated, day.station[day.transfers.at_timed_transfers()])
    return replace(day, untimed=np.flatnonzero(~timed))


def with_named(
    trips: Stopping,
    stated: Array,
    line_ids: tuple[str, ...],
    network: Network,
    named: tuple[tuple[str, str], ...],
) -> Array:
    """Return what is `stated` for each event, with the user's timepoints laid over it.

    `named` has pairs of a route (or "" for any) and a stop; a route that calls at any of its own
    has no other timepoints.
    """
    if not named:
        return stated
    chosen = _named(trips, line_ids, network, named) & trips.bus
    if not chosen.any():
        notice("No bus calls at the timepoints that were named; other vehicles keep time anywhere.")
    return np.where(np.isin(trips.line, trips.line[chosen]), chosen, stated)


def timepoints_of(trips: Stopping, stated: Array, timed_transfers: Array) -> Array:
    """Return a mask of the events at timepoints, inferred where `stated` leaves them unsaid.

    Only buses have other stops, and none at their termini. `timed_transfers` are stations.
    """
    unsaid = trips.bus & (stated == UNSAID)
    timed = ~trips.bus | (stated == 1)
    timed[2 * trips.first_drive[:-1]] = timed[2 * trips.first_drive[1:] - 1] = True
    if not unsaid.any():
        return timed
    open_trips = np.flatnonzero(np.logical_or.reduceat(unsaid, 2 * trips.first_drive[:-1]))
    timed |= unsaid & _inferred(trips, open_trips, _transfer_centres(trips, timed_transfers))
    share, routes = timed[unsaid].mean(), np.count_nonzero(np.bincount(trips.line[unsaid]))
    taken = (
        "their termini, transfer centres, stops with a dwell, and one about every "
        f"{_EVERY_SECONDS // 60} min between, which is {share:.0%} of their stops"
    )
    if share >= _NEARLY_ALL:
        timed, taken = timed | unsaid, "all their stops, as these are minutes apart"
    notice(f"{routes:,} bus routes name no timepoints: took {taken} (set with --timepoints).")
    return timed


def _named(
    trips: Stopping, line_ids: tuple[str, ...], network: Network, named: tuple[tuple[str, str], ...]
) -> Array:
    """A mask of the events that the user names."""
    find_station = station_finder(network, unserved=True)
    anywhere, on_lines, absent = [], [], set()
    for route, stop in named:
        try:
            own = find_line(route, line_ids) if route else None
        except ValueError:
            # One list serves all dates and parts of a feed.
            absent.add(route)
            continue
        try:
            station = find_station(stop)
        except ValueError as error:
            raise InputError(f"timepoints: {error}") from None
        if own is None:
            anywhere.append(station)
        elif station >= 0:
            on_lines.append(own * network.station_count + station)
    if absent:
        notice(f"The timepoints name routes that do not run: {', '.join(sorted(absent))}.")
    served = trips.line * network.station_count + trips.station
    return np.isin(trips.station, anywhere) | np.isin(served, on_lines)


def _inferred(trips: Stopping, which: Array, centre: Array) -> Array:
    """A mask of the events of some trips at likely timepoints, given the `centre` stations.

    Trips with the same stops share them, but for a stop at which only some have a dwell.
    """
    first, time = 2 * trips.first_drive, trips.time
    patterns: dict[tuple[int, bytes], list[int]] = {}
    for trip in which.tolist():
        stations = trips.station[first[trip] : first[trip + 1]]
        patterns.setdefault((int(trips.line[first[trip]]), stations.tobytes()), []).append(trip)
    timed = np.zeros(len(time), np.bool_)
    for own in patterns.values():
        events = first[own][:, None] + np.arange(first[own[0] + 1] - first[own[0]])
        arrivals, departures = events[:, 1:-1:2], events[:, 2::2]
        dwells = time[departures] - time[arrivals] >= _DWELL_SECONDS
        fixed = centre[trips.station[arrivals[0]]] | (dwells.mean(axis=0) >= 0.5)
        elapsed = (time[events[:, 1::2]] - time[events[:, :1]]).mean(axis=0)
        timed[arrivals] = timed[departures] = dwells | _spaced(elapsed, fixed)
    return timed


def _spaced(elapsed: Array, fixed: Array) -> Array:
    """A mask of a pattern's stops between its termini: the `fixed` ones, and some evenly between.

    `elapsed` has the seconds to each of those stops, and then to the last.
    """
    if elapsed[-1] / len(elapsed) >= _EVERY_SECONDS / 2:
        # Stops so far apart are most likely the only ones that the feed lists.
        return np.ones(len(fixed), np.bool_)
    chosen, inner = fixed.copy(), elapsed[:-1]
    ends = np.concatenate(([0], inner[fixed], elapsed[-1:]))
    for begin, end in pairwise(ends.tolist()):
        parts = round((end - begin) / _EVERY_SECONDS) if len(inner) else 0
        for part in range(1, parts):
            chosen[np.abs(inner - begin - (end - begin) * part / parts).argmin()] = True
    return chosen


def _transfer_centres(trips: Stopping, timed_transfers: Array) -> Array:
    """A mask of the stations where routes converge, meet another mode, or have a timed transfer."""
    station = trips.station
    count = int(max(station.max(), timed_transfers.max(initial=0))) + 1

    def distinct(kind: Array) -> Array:
        pairs = np.sort(pair_key(station, kind))
        return np.bincount(major_of(pairs[np.diff(pairs, prepend=-1) != 0]), minlength=count)

    neighbour = station.reshape(-1, 2)[:, ::-1].ravel()
    centre = (distinct(trips.line) >= _CENTRE_ROUTES) & (distinct(neighbour) >= _CENTRE_SIDES)
    centre[station[~trips.bus]] = True
    centre[timed_transfers] = True
    return centre
