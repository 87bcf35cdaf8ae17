"""Which column of a ridership table means what, with a header or without."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import polars as pl

from ...common.clock import WEEKDAYS
from ...common.messages import InputError, notice, suggestion_or_all
from ..text.dates import is_date
from ..text.named import Header, NoHeader, find_header, usual_names
from ..text.numbers import NUMBER
from ..text.rows import DELIMITERS, split


def _places(*words: str) -> tuple[str, ...]:
    kinds = ("stop_id", "station_id", "id", "stop", "station", "stop_name", "station_name", "name")
    return *words, *(
        f"{word} {kind}" for kind in (*kinds, "code", "station_complex_name") for word in words
    )


COLUMNS = {
    "origin": _places("origin", "from", "entry", "orig", "start", "boarding", "source", "o", "von"),
    "destination": _places(
        "destination", "to", "exit", "dest", "end", "alighting", "target", "d", "nach"
    ),
    "passengers": (
        *("riders", "trips", "ridership", "journeys", "pax", "count", "trip_count", "customers"),
        *("passenger_count", "number_of_trips", "number_of_exits", "estimated_average_ridership"),
        *("average_ridership", "demand", "volume", "flow", "fahrgäste", "total"),
    ),
    "departure": ("departure_time", "start_time", "time"),
    "hour": ("hour_of_day", "hr", "departure_hour"),
    "date": ("service_date", "travel_date", "ridership_start_date"),
    "day_type": ("day_of_week", "day_type_name", "service_day", "weekday", "day"),
    "year": (),
    "month": (),
    "season": ("rating", "signup", "sign_up", "pick", "quarter", "fiscal_year", "service_change"),
    "ridership_end_date": (),
    **dict.fromkeys(WEEKDAYS, ()),
    "service": ("service_id",),
    "record_use": (),
    "stop": ("stop_id", "station_id", "station", "stop_code", "stop_name", "station_name"),
    "trip": ("trip_id",),
    "run": ("trip_id_performed",),
    "route": ("route_id", "line", "line_id", "route_short_name"),
    "boardings": (
        "total_boardings",
        "ons",
        "on",
        "entries",
        "average_ons",
        "total_ons",
        "board",
        "boarding_1",
    ),
    "boardings_2": ("boarding_2",),
    "alightings": (
        "total_alightings",
        "offs",
        "off",
        "exits",
        "average_offs",
        "total_offs",
        "alight",
        "alighting_1",
    ),
    "alightings_2": ("alighting_2",),
}
"""What a column can mean, and the other names that it goes by."""
JOURNEYS, COUNTS = ["origin", "destination", "passengers"], ["stop|trip|route", "boardings"]
_WHEN = ["departure", "hour", "date", "day_type", "year", "month"]
_RARE_IN_COUNTS = [
    "ridership_end_date",
    *WEEKDAYS,
    "service",
    "record_use",
    "run",
    "boardings_2",
    "alightings_2",
]
# Columns of GTFS-ride and TIDES that say nothing of the counts, and are no misspellings.
_OF_THE_STANDARDS = re.compile(
    r"(bike|ramp|lift|rack|door|avg|stdev|schedule|actual|load|current|kneel)_\w+"
    r"|(trip_|scheduled_)?stop_sequence|departure_load|ridership_(start|end)_time|day_type_id"
    r"|service_(arrival|departure)_time"
)


def header_of(path: Path, top: pl.Series, named: Mapping[str, str]) -> Header:
    """Return the header of a table of journeys or of counts, or raise `NoHeader`.

    `named` gives the user's name, or number from 1, for any of `COLUMNS`.
    """
    for meaning in named.keys() - COLUMNS.keys():
        hint = suggestion_or_all(meaning, COLUMNS)
        raise InputError(f"demand_columns: '{meaning}' is no meaning of a column{hint}")
    if named and all(name.isdecimal() and int(name) for name in named.values()):
        return _by_numbers(path, top, {meaning: int(name) - 1 for meaning, name in named.items()})
    errors = []
    for needed, optional, rare in (
        (JOURNEYS, _WHEN, ["season"]),
        (COUNTS, [*_WHEN, "alightings"], ["season", *_RARE_IN_COUNTS]),
    ):
        meanings = [*"|".join(needed).split("|"), *optional, *rare]
        aliases = {one: (named[one],) for one in meanings if one in named}
        aliases |= {one: COLUMNS[one] for one in meanings if one not in named}
        try:
            return find_header(
                path, top, needed, optional, "mention", partial(_names, aliases), rare
            )
        except NoHeader as error:
            errors.append(error)
    raise NoHeader(f"{errors[0]}. Name yours with --demand-columns origin=NAME,...")


def _names(aliases: Mapping[str, Sequence[str]], cells: list[str]) -> list[str]:
    """A header's names. In counts, those of the standards' other columns are blank."""
    names = usual_names(cells, aliases)
    is_counts = "boardings" in aliases and "boardings" in names
    unread = (
        is_counts and name not in aliases and _OF_THE_STANDARDS.fullmatch(name) for name in names
    )
    return ["" if blank else name for name, blank in zip(names, unread, strict=True)]


def _rows(path: Path, top: pl.Series) -> tuple[str, list[tuple[int, list[str]]]]:
    delimiter = max(DELIMITERS, key="".join(top).count)
    return delimiter, list(split(path, top, delimiter))


def _by_numbers(path: Path, top: pl.Series, at: dict[str, int]) -> Header:
    if not (
        at.keys() >= set(JOURNEYS) or ("boardings" in at and at.keys() & {"stop", "trip", "route"})
    ):
        raise InputError("demand_columns by number must give origin, destination and passengers")
    delimiter, rows = _rows(path, top)
    count = at.get("passengers", at.get("boardings", 0))
    lines = [line for line, cells in rows if NUMBER.fullmatch("".join(cells[count : count + 1]))]
    if not lines:
        raise NoHeader(f"{path}: column {count + 1} has no numbers")
    return Header(delimiter, lines[0] - 1, at, max(at.values()) + 1, max(len(c) for _, c in rows))


def without_header(path: Path, top: pl.Series, is_station: Callable[[str], bool]) -> Header | None:
    """Tell the columns by their cells: perhaps a date and a time, two stations, and a count."""
    delimiter, rows = _rows(path, top)
    rows = [
        (line, cells) for line, cells in rows if len(cells) >= 3 and NUMBER.fullmatch(cells[-1])
    ]
    if not rows or len({len(cells) for _, cells in rows}) > 1:
        return None
    *columns, _ = zip(*(cells for _, cells in rows), strict=True)
    at, left = {"passengers": len(columns)}, list(range(len(columns)))

    def take(meaning: str, fits: Callable[[str], bool]) -> None:
        if len(left) > 2 and (found := [one for one in left if all(map(fits, columns[one]))]):
            at[meaning] = left.pop(left.index(found[0]))

    take("date", is_date)
    take("departure", lambda cell: ":" in cell and cell[0].isdigit())
    stations = [one for one in left if 2 * sum(map(is_station, columns[one])) > len(rows)]
    if len(stations) > 2 and "date" not in at:
        raise InputError(
            f"{path}: has no header, and {len(stations)} columns could be stations; number them "
            "with --demand-columns, as in hour=1,origin=2,destination=3,passengers=4"
        )
    others = [one for one in left if one not in stations[-2:]]
    if (
        len(stations) < 2
        or others[1:]
        or not all(c.isdecimal() for one in others for c in columns[one])
    ):
        return None
    at |= dict(zip(("origin", "destination", "hour"), (*stations[-2:], *others), strict=False))
    order = ", ".join(sorted(at, key=at.__getitem__))
    notice(f"{path} has no header: read its columns as {order} (set with --demand-columns).")
    return Header(delimiter, rows[0][0] - 1, at, len(columns) + 1, len(columns) + 1)
