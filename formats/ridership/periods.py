"""Counts that are totals over a period, as in GTFS-ride's ridership.txt."""

from datetime import date

import numpy as np

from ...common.arrays import Array, numbered
from ...common.clock import DAY_TYPES, WEEKDAYS
from ...common.messages import InputError, notice
from ..text.dates import dates
from ..text.table import Table
from .days import WantedDay


def has_periods(table: Table) -> bool:
    """Return whether any row ends on another date than it begins."""
    if not table.cells.keys() >= {"date", "ridership_end_date"}:
        return False
    first, last = _spans(table)
    return bool((first != last).any())


def days_counted(table: Table) -> Array:
    """Return how often each day of the week lies in each row's period and counts, as (rows, 7)."""
    first, last = _spans(table)
    table.refuse(first == 0, "its period has no first date")
    table.refuse(last < first, "its period ends before it begins")
    flagged = table.with_blank(WEEKDAYS)
    flags = np.column_stack([flagged.array(name, _flag, np.int8) for name in WEEKDAYS])
    unsaid = flags.max(axis=1) < 0
    if "service" in table.cells:
        table.refuse(
            unsaid & (last > first) & table.array("service", bool, bool),
            "its total is over the days of a service_id; say which in columns monday to sunday",
        )
    weekday = np.arange(1, 8)
    within = (last[:, None] - weekday) // 7 - (first[:, None] - 1 - weekday) // 7
    counted = within * ((flags > 0) | unsaid[:, None])
    table.refuse(counted.sum(axis=1) == 0, "none of its days of the week lies in its period")
    return counted


def of_periods(table: Table, wanted: WantedDay) -> tuple[Table, Array, Array]:
    """Return the rows that cover the wanted day, each one's period's number, and its days."""
    counted, (first, last) = days_counted(table), _spans(table)
    is_wanted = np.array(DAY_TYPES) == wanted.kind
    rows = counted @ is_wanted > 0
    if wanted.date:
        day = wanted.date.toordinal()
        rows = (first <= day) & (day <= last) & (counted[:, wanted.date.weekday()] > 0)
    if not rows.any():
        span = (date.fromordinal(int(day)) for day in (first.min(), last.max()))
        raise InputError(
            f"{table.path}: has no period with {wanted.date or 'a ' + wanted.kind}, from "
            f"{' to '.join(map(str, span))}; choose with --demand-day"
        )
    # A total over all days of the week stands in only where there is none of the wanted type.
    if (pure := rows & (counted @ ~is_wanted == 0)).any():
        rows = pure
    number = numbered(first[rows], last[rows], *(counted[rows] > 0).T.astype(np.int64))
    periods = f"{number.max() + 1:,} periods" if number.any() else "a period"
    days = (
        f"day of {periods} as a {wanted.kind}" if not pure.any() else f"{wanted.kind} of {periods}"
    )
    notice(f"{table.path}: has totals over periods. Read the mean {days} (set with --demand-day).")
    return table.where(rows), number, counted[rows].sum(axis=1)


def _spans(table: Table) -> tuple[Array, Array]:
    first, last = dates(table, "date").astype(np.int64), dates(table, "ridership_end_date")
    return first, np.where(last > 0, last, first)


def _flag(text: str) -> int:
    flags = {"": -1, "0": 0, "false": 0, "no": 0, "1": 1, "true": 1, "yes": 1}
    if (word := text.casefold().removesuffix(".0")) not in flags:
        raise ValueError(f"'{text}' is neither 0 nor 1")
    return flags[word]
