"""Where buses wait for their time: as the user names it, as the feed says, or inferred."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...common.arrays import Array, numbered, owners, sums
from ...common.messages import InputError, notice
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
    """Return the day with its `untimed` events. Only buses have any, and none at their termini.

    `stated` goes by event. `named` has pairs of a route (or "" for any) and a stop; a route that
    calls at any of its own has no other timepoints.
    """
    bus = day.trips_by(("bus",))[day.drive_trip].repeat(2)
    line = day.trip_line[day.drive_trip].repeat(2)
    chosen = _named(day, line, network, named) & bus
    stated = np.where(np.isin(line, line[chosen]), chosen, stated)
    if named and not chosen.any():
        notice("No bus calls at the timepoints that were named; other vehicles keep time anywhere.")
    unsaid = bus & (stated == UNSAID)
    timed = ~bus | (stated == 1)
    timed[day.first_event] = timed[day.last_event] = True
    if unsaid.any():
        trips = np.unique(day.drive_trip[np.flatnonzero(unsaid) // 2])
        timed |= unsaid & _inferred(day, trips, _transfer_centres(day, line, bus))
        share, routes = timed[unsaid].mean(), len(np.unique(line[unsaid]))
        taken = (
            "their termini, transfer centres, stops with a dwell, and one about every "
            f"{_EVERY_SECONDS // 60} min between, which is {share:.0%} of their stops"
        )
        if share >= _NEARLY_ALL:
            timed, taken = timed | unsaid, "all their stops, as these are minutes apart"
        notice(f"{routes:,} bus routes name no timepoints: took {taken} (set with --timepoints).")
    return replace(day, untimed=np.flatnonzero(~timed))


def _named(day: Day, line: Array, network: Network, named: tuple[tuple[str, str], ...]) -> Array:
    """A mask of the events that the user names, given each event's line."""
    chosen = np.zeros(len(line), np.bool_)
    if not named:
        return chosen
    find_station = station_finder(network, unserved=True)
    anywhere, on_lines, absent = [], [], set()
    for route, stop in named:
        try:
            own = find_line(route, day.line_ids) if route else None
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
    served = line * network.station_count + day.station
    return np.isin(day.station, anywhere) | np.isin(served, on_lines)


def _inferred(day: Day, trips: Array, centre: Array) -> Array:
    """A mask of the events of these trips at likely timepoints, given the `centre` stations.

    Trips with the same stops share them, but for a stop at which only some have a dwell.
    """
    patterns: dict[tuple[int, bytes], list[int]] = {}
    for trip in trips.tolist():
        stations = day.station[day.first_event[trip] : day.last_event[trip] + 1]
        patterns.setdefault((int(day.trip_line[trip]), stations.tobytes()), []).append(trip)
    timed = np.zeros(len(day.time), np.bool_)
    for own in patterns.values():
        length = day.last_event[own[0]] + 1 - day.first_event[own[0]]
        events = day.first_event[own][:, None] + np.arange(length)
        arrivals, departures = events[:, 1:-1:2], events[:, 2::2]
        dwells = day.time[departures] - day.time[arrivals] >= _DWELL_SECONDS
        fixed = centre[day.station[arrivals[0]]] | (dwells.mean(axis=0) >= 0.5)
        elapsed = (day.time[events[:, 1::2]] - day.time[events[:, :1]]).mean(axis=0)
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


def _transfer_centres(day: Day, line: Array, bus: Array) -> Array:
    """A mask of the stations where routes converge, meet another mode, or have a timed transfer."""
    count = int(day.station.max()) + 1

    def distinct(station: Array, kind: Array) -> Array:
        first = np.unique(numbered(station, kind), return_index=True)[1]
        return np.bincount(station[first], minlength=count)

    neighbour = day.station[np.arange(len(line)) ^ 1]
    centre = distinct(day.station, line) >= _CENTRE_ROUTES
    centre &= distinct(day.station, neighbour) >= _CENTRE_SIDES
    centre[day.station[~bus]] = True
    centre[day.station[day.transfers.at_timed_transfers()]] = True
    return centre
