"""The measures that operators are judged by, over some real or random days."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common.arrays import Array, numbered, sums
from ..delays.propagation import actual_times
from ..delays.scenarios import Scenarios
from ..network.day import Day
from .instance import Instance
from .punctuality_sums import (
    COUNTED,
    EARLY,
    LATE,
    ON_TIME,
    OVER_FIVE,
    PlannedCalls,
    add_calls,
    gap_sums,
    holding_seconds,
)
from .replay.driver import precedence_of
from .robustness_tests import random_days

FREQUENT_SECONDS = 600
"""Passengers come at random to a line with at least six departures an hour."""


@dataclass(frozen=True)
class Punctuality:
    """Figures over the vehicles' calls at timepoints, after each trip's first.

    A vehicle is as late as it arrives, and too early if it leaves so, or ends its trip so. The
    `on_time_share`, the `early_share` and the `late_share` add up to one. Early is no lateness.
    `excess_wait_minutes` is what irregular gaps add to a wait on frequent lines, if there are any.
    `holding_minutes` is what those on board spend in a day while their vehicle waits for its time.
    `lines` has the first five figures for each `line`, with its `calls` on a day.
    """

    mean_minutes_late: float
    share_over_5_minutes: float
    on_time_share: float
    early_share: float
    excess_wait_minutes: float | None
    holding_minutes: float | None
    late_share: float = 0.0
    lines: list[dict[str, Any]] = field(default_factory=list, repr=False, hash=False)


def judged_early_at(day: Day) -> Array:
    """For each drive, the event at its end that can be too early: the departure, if any."""
    events = 2 * np.arange(1, day.drive_count + 1)
    events[day.first_drive[1:] - 1] -= 1
    return events


def frequent_gaps(day: Day) -> tuple[Array, Array]:
    """The departures of frequent lines in order, and for each the number of its unbroken series."""
    way = numbered(day.trip_line[day.drive_trip], day.station[::2], day.station[1::2])
    order = np.lexsort((day.time[::2], way))
    joined = (np.diff(way[order]) == 0) & (np.diff(day.time[2 * order]) <= FREQUENT_SECONDS)
    series = np.append(0, ~joined).cumsum()
    long = np.bincount(series)[series] > 3600 // FREQUENT_SECONDS
    return 2 * order[long], series[long]


class Operation:
    """Sums over days of what a day's vehicles did. They are `on_time` as in `Settings`.

    `totals` (5, drives) holds the calls COUNTED at each drive's end, their seconds LATE, and those
    OVER_FIVE minutes late, ON_TIME and EARLY. `by_day` (days, 5) has the same over all timepoints.
    `driven` (2, drives) has the days with a running time and its sum. `weight` (drives) is how much
    each call counts. `holding` has each day's passenger-seconds on board a vehicle that waits for
    its time, if they are known.
    """

    def __init__(self, day: Day, on_time: tuple[float, float], weight: Array | None = None) -> None:
        weight = np.ones(day.drive_count) if weight is None else weight
        self._day = day
        self._judged = PlannedCalls(
            planned=day.time.astype(np.int32),
            leaving=judged_early_at(day),
            at_timepoint=day.at_timepoint[1::2].copy(),
            weight=_for_kernel(weight, np.float64, day.drive_count),
            earliest=60.0 * on_time[0],
            latest=60.0 * on_time[1],
        )
        self.totals = np.zeros((5, day.drive_count))
        self.driven = np.zeros((2, day.drive_count))
        self.by_day = list[Array]()
        self.holding = list[float]()
        self._departures, self._series = frequent_gaps(day)
        self._waits = np.zeros((2, 2))
        self._planned_gaps = gap_sums(self._judged.planned[self._departures], self._series)
        self._all_seen = np.ones(len(day.time), np.bool_)

    def add(self, time: Array, seen: Array | None = None, ran: Array | None = None) -> None:
        """Count a day's `time` at the events that were `seen`, of trips that `ran` (by event)."""
        count, of_day = len(self._day.time), np.zeros(len(self.totals))
        time = _for_kernel(time, np.int32, count)
        seen = self._all_seen if seen is None else _for_kernel(seen, np.bool_, count)
        add_calls(self._judged, time, seen, self.totals, self.driven, of_day)
        self.by_day.append(of_day)
        events, series = self._departures, self._series
        there = slice(None) if ran is None else ran[events]
        self._waits += gap_sums(time[events[there]], series[there]), self._planned_gaps

    def by_line(self) -> Array:
        """The `totals` at timepoints, as (lines, 5)."""
        day, at_timepoint = self._day, self._judged.at_timepoint
        line, count = day.trip_line[day.drive_trip], len(day.line_ids)
        return np.column_stack([sums(line, row * at_timepoint, count) for row in self.totals])

    def punctuality(self) -> Punctuality:
        """The figures over all days so far."""
        by_line, days = self.by_line(), max(len(self.by_day), 1)
        gaps, squared_gaps = self._waits.T
        actual, planned = squared_gaps / np.maximum(2 * gaps, 1)
        return Punctuality(
            **_shares(by_line.sum(axis=0)),
            excess_wait_minutes=float(actual - planned) / 60 if planned else None,
            holding_minutes=float(np.mean(self.holding)) / 60 if self.holding else None,
            lines=[
                {"line": line, "calls": float(totals[COUNTED]) / days, **_shares(totals)}
                for line, totals in sorted(zip(self._day.line_ids, by_line, strict=True))
                if totals[COUNTED]
            ],
        )


def _shares(totals: Array) -> dict[str, float]:
    """The figures of `Punctuality` that follow from the five totals over some calls."""
    shares = (totals / max(totals[COUNTED], 1e-9)).tolist()
    return {
        "mean_minutes_late": shares[LATE] / 60,
        "share_over_5_minutes": shares[OVER_FIVE],
        "on_time_share": shares[ON_TIME],
        "early_share": shares[EARLY],
        "late_share": max(round(shares[COUNTED] - shares[ON_TIME] - shares[EARLY], 12), 0.0),
    }


def _for_kernel(values: Array, dtype: type, count: int) -> Array:
    """The values in the one form that a kernel is compiled for. There must be `count` of them."""
    if values.shape != (count,):
        raise ValueError("these values are not of this day")
    return np.require(values, dtype, ["C", "W"])


def punctuality_of(instance: Instance) -> Punctuality:
    """The vehicles' punctuality on the instance's random days."""
    return simulated_operation(instance, random_days(instance)).punctuality()


def simulated_operation(
    instance: Instance, test: Scenarios, weight: Array | None = None
) -> Operation:
    """What the vehicles do in a test's scenarios."""
    day, journeys = instance.plan.day, instance.journeys
    operation = Operation(day, instance.settings.on_time, weight)
    aboard = instance.loads.repeat(2).astype(np.float64)
    aboard[::2] -= sums(journeys.board, journeys.passengers[journeys.leg_journey], day.drive_count)
    count = len(day.time)
    if len(test.events) and not 0 <= test.events.min() <= test.events.max() < count:
        raise ValueError("these scenarios are not of this day")
    planned, lower = day.time.astype(np.int32), day.lower.astype(np.int32)
    slowed = np.zeros(count, np.int32)
    for number, time in enumerate(actual_times(precedence_of(instance), day, test)):
        span = slice(*test.first[number : number + 2])
        operation.add(time)
        sources = test.events[span], test.delays[span]
        operation.holding.append(holding_seconds(planned, lower, aboard, time, *sources, slowed))
    return operation
