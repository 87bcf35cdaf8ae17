"""Scheduled running times beside those that were or would be run."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ..common.arrays import Array, numbered_with_examples, sums
from ..network.plan import Plan
from .punctuality import Operation
from .punctuality_sums import COUNTED, LATE, ON_TIME

PERIOD_HOURS = (0, 6, 9, 15, 19)
PERIODS = tuple(map("-".join, pairwise([*(f"{hour:02}:00" for hour in PERIOD_HOURS), "end"])))


def period_of(seconds: Array) -> Array:
    """Each time's place in `PERIODS`."""
    return np.searchsorted(PERIOD_HOURS, seconds / 3600, side="right") - 1


def running_times(
    plan: Plan, operations: Mapping[str, Operation]
) -> tuple[list[str], list[list[Any]]]:
    """A header, and a row of means for each route, section and period, along the trips.

    Each named operation adds its running time, and the lateness and on-time share on arrival.
    """
    day, names = plan.day, plan.network.station_names
    period = period_of(day.time[::2])
    line, (origin, to) = day.trip_line[day.drive_trip], day.station.reshape(-1, 2).T
    way, first = numbered_with_examples(line, origin, to)
    row, example = numbered_with_examples(first[way], period)

    def mean(total: Any, count: Any, unit: float) -> list[float | None]:
        pairs = zip(*(sums(row, one, len(example)).tolist() for one in (total, count)), strict=True)
        return [round(part / whole / unit, 2) if whole else None for part, whole in pairs]

    columns: dict[str, Any] = {
        "route": [day.line_ids[at] for at in line[example]],
        "from": [names[at] for at in origin[example]],
        "to": [names[at] for at in to[example]],
        "period": [PERIODS[at] for at in period[example]],
        "trips": np.bincount(row).tolist(),
        "scheduled_minutes": mean(np.diff(day.time)[::2], np.ones(len(row)), 60),
    }
    for name, operation in operations.items():
        totals, (count, seconds) = operation.totals, operation.driven
        columns[f"{name}_minutes"] = mean(seconds, count, 60)
        columns[f"{name}_minutes_late"] = mean(totals[LATE], totals[COUNTED], 60)
        columns[f"{name}_on_time_share"] = mean(totals[ON_TIME], totals[COUNTED], 1)
    return list(columns), list(map(list, zip(*columns.values(), strict=True)))


def side_by_side(named: Mapping[str, tuple[Plan, Operation]]) -> tuple[list[str], list[list[Any]]]:
    """Several plans' simulated running times in one table, whose first column names the plan."""
    header, rows = [], []
    for name, (plan, operation) in named.items():
        header, own = running_times(plan, {"simulated": operation})
        rows += [[name, *row] for row in own]
    first = {tuple(row[1:5]): at for at, row in reversed(list(enumerate(rows)))}
    return ["plan", *header], sorted(rows, key=lambda row: first[tuple(row[1:5])])
