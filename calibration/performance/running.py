"""Percentiles of recorded running times, by pattern, timepoint and band."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from ...common.arrays import Array
from ...simulation.running_times import PERIODS, period_of
from ..real_days import RealDays
from .timepoints import Pattern, Row, Timepoints, patterns_of

PERCENTILES = (15, 50, 85, 95)
WHOLE_TRIP = "whole trip"


def running_rows(real: RealDays, calls: Timepoints) -> list[Row]:
    """A row for each stretch between timepoints and for the whole trip, by the band of its start.

    A time counts from leaving to arriving, and only if both were recorded.
    """
    timed = np.zeros(len(real.day.time), bool)
    timed[calls.arrives] = True
    return [row for one in patterns_of(calls.plan) for row in _of_pattern(real, calls, timed, one)]


def recorded_runs(real: RealDays, calls: Timepoints) -> pl.DataFrame:
    """Each recorded run's `minutes` from one timepoint to the next, and over a `whole` trip.

    The other columns are the `line`, the ids `from` and `to`, and the trip's scheduled `start`.
    """
    day, ids = real.day, pl.Series(calls.plan.network.station_ids)
    leaves = np.append(calls.leaves[~calls.is_last], day.first_event)
    arrives = np.append(calls.arrives[~calls.is_first], day.last_event)
    date, span = np.nonzero(real.recorded[:, leaves] & real.recorded[:, arrives])
    tail, head = leaves[span], arrives[span]
    trip = day.drive_trip[tail // 2]
    return pl.DataFrame(
        {
            "line": pl.Series(day.line_ids).gather(day.trip_line[trip]),
            "from": ids.gather(day.station[tail]),
            "to": ids.gather(day.station[head]),
            "whole": span >= len(leaves) - day.trip_count,
            "start": day.time[day.first_event[trip]],
            "minutes": (real.time[date, head] - real.time[date, tail]) / 60,
        }
    )


def _of_pattern(real: RealDays, calls: Timepoints, timed: Array, pattern: Pattern) -> Iterator[Row]:
    day, network = real.day, calls.plan.network
    first = day.first_event[pattern.trips]
    arrivals = np.arange(1, 2 * len(pattern.stations) - 2, 2)
    # Trips of one pattern may mark different timepoints. Those of most of them count.
    is_timed = 2 * timed[first[:, None] + arrivals].sum(axis=0) >= len(first)
    stops = [0, *(1 + np.flatnonzero(is_timed)).tolist()]
    band = period_of(day.time[first])
    stretches = [(0, stops[-1]), *pairwise(stops)] if stops[2:] else [(0, stops[-1])]
    for begin, end in stretches:
        ends = day.station[first[0] + np.array([2 * begin, 2 * end - 1])].tolist()
        labels = {
            "route": pattern.route,
            "pattern": pattern.name,
            "part": WHOLE_TRIP if (begin, end) == stretches[0] else "stretch",
        }
        for name, station in zip(("from", "to"), ends, strict=True):
            labels[f"{name}_id"] = network.station_ids[station]
            labels[name] = network.station_names[station]
        for number in np.unique(band).tolist():
            own = first[band == number]
            if figures := _figures(real, own + 2 * begin, own + 2 * end - 1):
                key = pattern.route, pattern.stations, begin, end, number
                yield Row(key, labels | {"band": PERIODS[number]}, figures)


def _figures(real: RealDays, leaves: Array, arrives: Array) -> dict[str, float]:
    """The minutes between these events of some trips, or nothing if no run has both."""
    date, trip = np.nonzero(real.recorded[:, leaves] & real.recorded[:, arrives])
    if not len(date):
        return {}
    actual = (real.time[date, arrives[trip]] - real.time[date, leaves[trip]]) / 60
    scheduled = (real.day.time[arrives] - real.day.time[leaves])[trip] / 60
    found = np.percentile(actual, PERCENTILES).tolist()
    return {
        "runs": len(date),
        "scheduled": float(scheduled.mean()),
        **{f"percentile_{share}": one for share, one in zip(PERCENTILES, found, strict=True)},
        "median_over": float(np.median(actual - scheduled)),
        "within": float(np.mean(actual <= scheduled)),
    }
