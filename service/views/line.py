"""What the diagram and the timetable show of one direction of a line."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from ...common.arrays import Array, means
from ...network.day import Day
from ...planning.editing.directions import Direction
from ...planning.editing.patterns import calls_of, merged_stations
from .running import RunningVariant

_SPREAD = (0.1, 0.9)


def line_view(variant: RunningVariant, direction: Direction) -> dict[str, Any]:
    """One direction's stations in order, its `timepoints` and `stretches`, and its trips.

    A call is its place among the stations, then in seconds: its time, its shift by the edits,
    and the lateness that a tenth and nine tenths of the random days stay within.
    """
    day, published = variant.day, variant.published
    calls = calls_of(published, direction.trips)
    events, lengths = np.concatenate(calls), list(map(len, calls))
    stations, place = places_of(published, calls)
    elapsed = published.time[events] - direction.times.repeat(lengths)
    # The means of different trips could put a station before the one that it follows.
    along = np.maximum.accumulate(means(place, elapsed, len(stations)).round())
    low, high = np.quantile(variant.late[:, events], _SPREAD, axis=0).astype(np.int64)
    rows = np.column_stack(
        (place, day.time[events], (day.time - published.time)[events], low, high)
    )
    trips = np.split(rows, np.cumsum(lengths)[:-1])
    is_timed = day.at_timepoint[events]
    timed = (own[:, 0][day.at_timepoint[at]].tolist() for own, at in zip(trips, calls, strict=True))
    fixed = variant.what_if.constraints.fixed[direction.trips].tolist()
    return {
        "stations": stations,
        "along": along.tolist(),
        "timepoints": np.unique(place[is_timed]).tolist(),
        "stretches": sorted({pair for own in timed for pair in pairwise(own)}),
        "trips": [
            {"leaves": int(leaves), "is_fixed": is_fixed, "calls": own.tolist()}
            for leaves, is_fixed, own in zip(direction.times, fixed, trips, strict=True)
        ],
    }


def places_of(day: Day, calls: list[Array]) -> tuple[list[int], Array]:
    """The trips' stations in one order that each of them keeps, and each call's place in it."""
    ways = [tuple(day.station[own].tolist()) for own in calls]
    patterns = [way for way, _ in Counter(ways).most_common()]
    stations, places = merged_stations(list(map(list, patterns)))
    of_pattern = dict(zip(patterns, places, strict=True))
    used, place = np.unique(np.concatenate([of_pattern[way] for way in ways]), return_inverse=True)
    return [stations[at] for at in used.tolist()], place
