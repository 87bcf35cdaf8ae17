"""The measures that operators are judged by, over some real or random days."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common.arrays import Array, sums
from ..delays.propagation import actual_times
from ..delays.scenarios import Scenarios
from ..network.day import Day
from .instance import Instance
from .replay.driver import precedence_of
from .robustness_tests import random_days

LATE_SECONDS = 300
FREQUENT_SECONDS = 600
"""Passengers come at random to a line with at least six departures an hour."""
# Rows of Operation.totals and columns of Operation.by_day.
COUNTED, LATE, OVER_FIVE, ON_TIME, EARLY = range(5)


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
    way = day.trip_line[day.drive_trip] << 42 | day.station[::2] << 21 | day.station[1::2]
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
        self._day, self._on_time = day, on_time
        self._weight = np.ones(day.drive_count) if weight is None else weight
        self.totals, self.driven = np.zeros((5, day.drive_count)), np.zeros((2, day.drive_count))
        self.by_day, self.holding = list[Array](), list[float]()
        self._departures, self._series = frequent_gaps(day)
        self._waits = np.zeros((2, 2))
        self._leaving = judged_early_at(day)
        self._at_timepoint = day.at_timepoint[1::2].astype(np.float64)

    def add(self, time: Array, seen: Array | None = None, ran: Array | None = None) -> None:
        """Count a day's `time` at the events that were `seen`, of trips that `ran` (by event)."""
        day, (earliest, latest) = self._day, self._on_time
        deviation = time - day.time
        late = deviation[1::2]
        too_late = late > 60 * latest
        too_early = (deviation[self._leaving] < -60 * earliest) & ~too_late
        counted = self._weight if seen is None else self._weight * seen[1::2]
        parts = counted * np.array(
            [late * 0 + 1, late.clip(0), late > LATE_SECONDS, ~too_late & ~too_early, too_early]
        )
        self.totals += parts
        self.by_day.append(np.einsum("md,d->m", parts, self._at_timepoint))
        whole = np.ones(day.drive_count) if seen is None else seen[::2] & seen[1::2]
        self.driven += whole, whole * (time[1::2] - time[::2])
        events, series = self._departures, self._series
        there = slice(None) if ran is None else ran[events]
        self._waits += _gaps(time[events][there], series[there]), _gaps(day.time[events], series)

    def by_line(self) -> Array:
        """The `totals` at timepoints, as (lines, 5)."""
        day = self._day
        line, count = day.trip_line[day.drive_trip], len(day.line_ids)
        return np.column_stack([sums(line, row * self._at_timepoint, count) for row in self.totals])

    def punctuality(self) -> Punctuality:
        """The figures over all days so far."""
        by_line, days = self.by_line(), max(len(self.by_day), 1)
        actual, planned = self._waits[:, 1] / np.maximum(2 * self._waits[:, 0], 1)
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


def _gaps(time: Array, series: Array) -> tuple[float, float]:
    """The sum of the gaps within each series, and that of their squares."""
    keys = np.sort(series << 32 | time)
    gaps = np.diff(keys)[np.diff(keys >> 32) == 0].astype(np.float64)
    return float(gaps.sum()), float(gaps @ gaps)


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
    for number, time in enumerate(actual_times(precedence_of(instance), day, test)):
        span = slice(*test.first[number : number + 2])
        standing = np.diff(time, prepend=0) - day.lower
        standing[1::2] -= sums(test.events[span], test.delays[span], len(time))[1::2].astype(
            np.int64
        )
        operation.add(time)
        operation.holding.append(float((standing * (time <= day.time)).clip(0) @ aboard))
    return operation
