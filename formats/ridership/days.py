"""Choosing the rows or the sheet of a ridership table that stand for the service day."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from ...common.arrays import Array
from ...common.clock import DAY_TYPES, WEEKDAYS, parse_date
from ...common.messages import InputError, notice
from ..text.dates import dates
from ..text.labels import folded
from ..text.rows import Column
from ..text.table import Table, report_flaw

_WORDS = {
    r"week ?days?|wkd?y|wkday|wd|work ?days?|mo\w*\W+(to\W+)?fr\w*": {"weekday"},
    r"week ?ends?|wknd": {"saturday", "sunday"},
    r"mon(day)?|tue(s|sday)?|wed(nesday)?|thu(rs?|rsday)?|fri(day)?": {"weekday"},
    r"sat?|saturdays?": {"saturday"},
    r"sun?|sundays?": {"sunday"},
}


def kinds_of_day(label: str) -> set[str]:
    """Return which of weekday, saturday and sunday a label such as "Avg Weekday OD" names."""
    text = folded(label).replace("_", " ")
    return {
        k for words, kinds in _WORDS.items() if re.search(rf"\b({words})\b", text) for k in kinds
    }


class WantedDay:
    """The day that the user `named`, or else the kind of the feed's date, or else a weekday."""

    def __init__(self, named: str | None, service_date: str | None) -> None:
        self.named = named
        self.date = None
        with suppress(ValueError):
            self.date = parse_date(named or "")
        day = self.date or (service_date and parse_date(service_date))
        self.kind = min(kinds_of_day(named or ""), default=DAY_TYPES[day.weekday() if day else 0])

    def among(self, labels: Sequence[str]) -> list[int]:
        """Return the positions of the labels that are the named one, or else of the day's kind."""
        exact = [
            at for at, one in enumerate(labels) if one.casefold() == (self.named or "?").casefold()
        ]
        if exact or (self.named and not (self.date or kinds_of_day(self.named))):
            return exact
        return [at for at, label in enumerate(labels) if self.kind in kinds_of_day(label)]


def day_types_of(table: Table) -> set[str]:
    """Return which of weekday, saturday and sunday a table says that it has rows for."""
    if "date" in table.cells:
        return {DAY_TYPES[(day - 1) % 7] for day in np.unique(dates(table, "date")) if day > 0}
    labels = set(table.cells["day_type"]) if "day_type" in table.cells else ()
    return {kind for label in labels for kind in kinds_of_day(label)}


def one_day(table: Table, wanted: WantedDay) -> tuple[Table, Array]:
    """Return the rows of the wanted day or of days like it, and the number of each one's day."""
    if "date" in table.cells:
        day = dates(table, "date")
        distinct = np.unique(day[day > 0])
        labels = [f"{date.fromordinal(one)} {WEEKDAYS[(one - 1) % 7]}" for one in distinct.tolist()]
        fitting = (
            np.flatnonzero(distinct == wanted.date.toordinal()).tolist()
            if wanted.date
            else wanted.among(labels)
        )
    elif "day_type" in table.cells:
        day = _codes(table.cells["day_type"])
        distinct = np.unique(day[table.array("day_type", bool, bool)])
        labels = [table.cells["day_type"].texts[code] for code in distinct.tolist()]
        fitting = wanted.among(labels)
    else:
        day, distinct, labels, fitting = np.zeros(len(table), np.int64), np.zeros(1), [""], [0]
    if not fitting and len(labels) == 1 and not wanted.date:
        notice(f"{table.path} has only the day '{labels[0]}', so that stands for a {wanted.kind}.")
        fitting = [0]
    if not fitting:
        raise InputError(
            f"{table.path}: has no rows for {wanted.named or 'a ' + wanted.kind}, but for "
            f"{', '.join(labels[:7]) or 'no day'}; choose with --demand-day"
        )
    rows = np.isin(day, distinct[fitting])
    _note_undated(
        table, ~rows & ~np.isin(day, distinct[[bool(kinds_of_day(one)) for one in labels]])
    )
    table, day = table.where(rows), day[rows].astype(np.int64)
    periods = [column for column in ("year", "month", "season") if column in table.cells]
    for column in periods:
        day = day * len(table.cells[column].texts) + _codes(table.cells[column])
    distinct, number = np.unique(day, return_inverse=True)
    if len(distinct) > 1 or len(labels) > 1:
        by = f" (by {' and '.join(periods)})" * bool(periods)
        which = (
            f"the mean of {len(distinct):,} days{by}" if distinct[1:].size else labels[fitting[0]]
        )
        notice(
            f"{table.path}: read {which} as a {wanted.kind}'s passengers (set with --demand-day)."
        )
    return table, number


def _codes(column: Column) -> Array:
    """Each cell's code, with one for labels that differ only in letter case or punctuation."""
    first = dict[str, int]()
    words = (" ".join(re.findall(r"\w+", folded(text))) for text in column.texts)
    return np.array([first.setdefault(one, code) for code, one in enumerate(words)])[column.codes]


def _note_undated(table: Table, undated: Array) -> None:
    """Say that rows are left out whose date or type of day is blank or unknown."""
    if undated.any():
        column, row = "date" if "date" in table.cells else "day_type", int(undated.argmax())
        cause = f"{column} '{table.cells[column][row]}' is no weekday, saturday or sunday"
        report_flaw(table.path, table.line_numbers[row], cause, int(undated.sum()), "are left out")
