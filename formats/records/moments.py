"""Recorded moments, however they are written, as seconds of a service day."""

import re
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ...common.arrays import Array
from ...common.clock import DAY, parse_clock, parse_date
from ..text.dates import SERIAL_ZERO
from ..text.rows import Column
from .calls import UNKNOWN, UNREADABLE, known

EPOCH = date(1970, 1, 1).toordinal()
_DUMMY_DATE = date(1900, 1, 1).toordinal()
_SERIAL_1970 = EPOCH - SERIAL_ZERO
_ZONE = re.compile(r"(.*?) ?(?:(Z|UTC|GMT)|([+-])(\d\d):?(\d\d)?)")
_BLANKS = ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "\\n")
# A service day is taken to begin at this hour where the records do not name it.
_NIGHT = 3 * 3600
_SERVICE, _AFTER_DUMMY, _WALL, _UTC = range(4)


class Moments(NamedTuple):
    """`seconds` since the service day began, since a dummy date, or since 1970, as `kind` says."""

    seconds: Array
    kind: Array

    @property
    def are_dated(self) -> Array:
        """A mask of the moments that carry a real date."""
        return self.kind >= _WALL


def is_blank(text: str) -> bool:
    """Return whether a cell is empty, or a word for nothing."""
    return text.casefold() in _BLANKS


def moments(column: Column) -> Moments:
    """Parse clock times, timestamps with or without a zone, and numbers of seconds."""
    texts = pl.Series(column.texts, dtype=pl.String)
    number = texts.cast(pl.Float64, strict=False).fill_null(np.nan).to_numpy()
    is_number = np.abs(number) < 1e14
    parts = texts.str.replace(r"^(\w+\.?) (\w+)[.,]? (\d{4}),? ", "$1-$2-$3 ")
    parts = parts.str.replace(r"(\d)T", "$1 ").str.splitn(" ", 2).struct.unnest().fill_null("")
    first, second = parts.get_columns()
    dated = second.str.contains(":", literal=True)
    day = Column.of(first.zip_with(dated, pl.Series([""]))).mapped(_day)
    clocks = Column.of(second.zip_with(dated, texts).str.replace(r"(:\d\d)[.,]\d+", "$1"))
    clocks = clocks if not is_number.all() else Column.filled("", len(texts))
    clock, offset = clocks.mapped(_clock, np.int64).reshape(-1, 2).T
    is_dummy, is_real = (day >= _DUMMY_DATE) & (day < _DUMMY_DATE + 3), day >= EPOCH
    zoned = is_real & (offset != UNKNOWN)
    seconds = clock + DAY * np.select([is_dummy, is_real], [day - _DUMMY_DATE, day - EPOCH], 0)
    seconds = np.where(known(clock), seconds - offset * zoned, clock)
    kind = np.select([zoned, is_real, is_dummy], [_UTC, _WALL, _AFTER_DUMMY], _SERVICE)
    # A number is milliseconds or seconds since 1970, a workbook's share of a day, or seconds.
    number = np.nan_to_num(number, posinf=0, neginf=0) * is_number
    unit = np.select([number > 1e11, (number < 2) & (number % 1 > 0)], [1e-3, DAY], 1)
    seconds = np.where(is_number, np.rint(number * unit).astype(np.int64), seconds)
    kind = np.where(is_number, np.where(number > 1e8, _UTC, _SERVICE), kind * known(seconds))
    if _are_serial(number[is_number]):
        seconds = np.where(is_number, np.rint((number - _SERIAL_1970) * DAY).astype(int), seconds)
        kind = np.where(is_number, _WALL, kind)
    return Moments(seconds[column.codes], kind.astype(np.int8)[column.codes])


def _are_serial(numbers: Array) -> bool:
    """Whether these are a spreadsheet's days from 2000 on. Seconds of a day would spread wider."""
    if not (numbers % 1).any():
        return False
    return bool(numbers.min() > 36_525 and numbers.max() < 73_050 and np.ptp(numbers) < 1100)


def since_1970(seconds: Array) -> Moments:
    """Return POSIX times as moments; 0 stands for none."""
    return Moments(np.where(seconds > 0, seconds, UNKNOWN), np.where(seconds > 0, _UTC, _SERVICE))


def service_dates(given: Moments, zone: str) -> Array:
    """Return the ordinal service date of each timestamp, and 0 for moments without a date."""
    wall = given.seconds.clip(0, 1 << 33)
    local = _datetimes(wall).dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    wall = np.where(given.kind == _UTC, local.dt.replace_time_zone(None).dt.epoch("s"), wall)
    return np.where(given.are_dated, (wall - _NIGHT) // DAY + EPOCH, 0).astype(np.int32)


def service_seconds(given: Moments, dates: Array, zone: str) -> tuple[Array, Array]:
    """Return each moment in seconds from 12 hours before its date's noon, as GTFS counts.

    The mask marks those whose hour the clocks show twice; they are taken as its first.
    """
    seconds, repeated = given.seconds.copy(), np.zeros(len(dates), bool)
    if len(rows := np.flatnonzero(given.kind != _SERVICE)):
        midnight = (dates[rows].astype(np.int64) - EPOCH).clip(0) * DAY
        kind, moment = given.kind[rows], seconds[rows].clip(0, 1 << 33)
        moment, local = moment + midnight * (kind == _AFTER_DUMMY), kind != _UTC
        moment[local], repeated[rows[local]] = _in_utc(moment[local], zone)
        seconds[rows] = moment - _in_utc(midnight + DAY // 2, zone)[0] + DAY // 2
    sane = ~known(given.seconds) | (np.abs(seconds) < 3 * DAY)
    return np.where(sane, seconds, UNREADABLE).astype(np.int32), repeated


_READINGS: Any = ((0, "earliest"), (0, "latest"), (7200, "earliest"))


def _in_utc(wall: Array, zone: str) -> tuple[Array, Array]:
    """Local times in UTC, and whether each occurs twice. Clocks change on quarter hours."""
    quarters, index = np.unique(wall // 900 * 900, return_inverse=True)
    first, last, before = (
        _datetimes(quarters - back)
        .dt.replace_time_zone(zone, ambiguous=which, non_existent="null")
        .dt.epoch("s")
        + back
        for back, which in _READINGS
    )
    utc = first.zip_with(first.is_not_null(), before).fill_null(0).to_numpy()
    return wall + (utc - quarters)[index], (first != last).fill_null(False).to_numpy()[index]


def _datetimes(seconds: Array) -> pl.Series:
    return pl.Series(seconds.astype(np.int64) * 1000).cast(pl.Datetime("ms"))


def _day(text: str) -> int:
    """A date with its year last is left out: the time is then put on the day that fits."""
    try:
        return parse_date(text).toordinal()
    except ValueError:
        return 0


@lru_cache(maxsize=1 << 19)
def _clock(text: str) -> tuple[int, int]:
    """The seconds of the day, and those by which the stated zone is ahead of UTC."""
    if is_blank(text):
        return UNKNOWN, UNKNOWN
    offset = UNKNOWN
    if zone := _ZONE.fullmatch(text):
        text, offset = zone[1], 3600 * int(zone[4] or 0) + 60 * int(zone[5] or 0)
        offset *= -1 if zone[3] == "-" else 1
    try:
        return parse_clock(text), offset
    except ValueError:
        return UNREADABLE, UNKNOWN
