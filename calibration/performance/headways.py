"""The recorded gaps between the vehicles of frequent routes."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, grouped
from ...simulation.running_times import PERIODS, period_of
from ..real_days import RealDays
from .timepoints import Row, Timepoints

FREQUENT_MINUTES, FEWEST_DEPARTURES = 15, 4
"""A route is frequent where so many departures follow each other at most so far apart."""
BUNCHED_SHARE, WIDE_SHARE = 0.25, 1.5
"""A gap is bunched below, and wide above, this share of the scheduled one."""


class Gaps(NamedTuple):
    """By gap: the `call` whose departure ends it, and its `scheduled` and `actual` seconds."""

    call: Array
    scheduled: Array
    actual: Array


def recorded_gaps(real: RealDays, calls: Timepoints) -> Gaps:
    """The gaps at timepoints, in the order in which vehicles really left.

    A cancelled trip widens a gap. One without a record may have run, so no gap spans it.
    """
    frequent, series = _frequent(real, calls)
    leaves, found = calls.leaves[frequent], []
    scheduled = np.diff(real.day.time[leaves], prepend=0)
    for date in range(len(real)):
        gone = real.cancelled[date, calls.trip[frequent]] | real.skipped[date, leaves]
        seen = real.recorded[date, leaves] & ~gone
        unbroken = (series + (~seen & ~gone).cumsum())[seen]
        time = real.time[date, leaves[seen]]
        actual = np.diff(time[np.lexsort((time, unbroken))])
        inner = np.diff(unbroken) == 0
        found.append((frequent[seen][1:][inner], scheduled[seen][1:][inner], actual[inner]))
    return Gaps(*map(np.concatenate, zip(*found, strict=True)))


def _frequent(real: RealDays, calls: Timepoints) -> tuple[Array, Array]:
    """The calls of frequent routes by place and time, and the number of each one's series."""
    onward = np.flatnonzero(~calls.is_last)
    order = onward[np.lexsort((real.day.time[calls.leaves[onward]], calls.place[onward]))]
    gap = np.diff(real.day.time[calls.leaves[order]])
    joined = (np.diff(calls.place[order]) == 0) & (gap > 0) & (gap <= 60 * FREQUENT_MINUTES)
    series = np.append(0, ~joined).cumsum()
    long = np.bincount(series)[series] >= FEWEST_DEPARTURES
    return order[long], series[long]


def headway_rows(calls: Timepoints, gaps: Gaps) -> list[Row]:
    """A row for each place and band that has gaps."""
    band = period_of(calls.plan.day.time[calls.leaves[gaps.call]])
    cell, count = len(PERIODS) * calls.place[gaps.call] + band, len(PERIODS) * len(calls.a_call)
    return [
        calls.row(number // len(PERIODS), figures, band=PERIODS[number % len(PERIODS)])
        for number, figures in _by_group(cell, count, gaps).items()
    ]


def route_headways(calls: Timepoints, gaps: Gaps) -> dict[str, dict[str, float]]:
    """The figures over all of each route's gaps."""
    day = calls.plan.day
    found = _by_group(day.trip_line[calls.trip[gaps.call]], len(day.line_ids), gaps)
    return {day.line_ids[line]: figures for line, figures in found.items()}


def _by_group(group: Array, count: int, gaps: Gaps) -> dict[int, dict[str, float]]:
    (first, order), found = grouped(group, count), {}
    for number in np.unique(group).tolist():
        own = order[first[number] : first[number + 1]]
        scheduled, actual = gaps.scheduled[own] / 60, gaps.actual[own] / 60
        shortest, median, longest = np.percentile(actual, (10, 50, 90)).tolist()
        found[number] = {
            "gaps": len(own),
            "scheduled_gap": float(scheduled.mean()),
            "gap_10": shortest,
            "gap_50": median,
            "gap_90": longest,
            "variation": float((actual - scheduled).std() / scheduled.mean()),
            "bunched": float(np.mean(actual < BUNCHED_SHARE * scheduled)),
            "wide": float(np.mean(actual > WIDE_SHARE * scheduled)),
        }
    return found
