"""The settings that say how to read a feed, and what to assume where it is silent."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.checked import MOST_MINUTES, checked
from ..common.clock import clock, parse_clock, parse_date
from ..common.messages import InputError, suggestion_or_all
from ..network.demand import MOST_PASSENGERS
from .text.named import read_named

MODES = {"bus": 70, "tram": 200, "metro": 1200, "rail": 700, "ferry": 300, "cable": 50, "other": 70}
"""With the places that a vehicle is taken to have."""
TURNAROUND_MINUTES = 3
# By so many seconds a search may lengthen what a published timetable has.
MORE_DRIVE, MORE_DWELL = 180, 120


def less_margin(seconds: Array, percent: float) -> Array:
    """Return scheduled `seconds` less a margin in percent, rounded up to whole seconds."""
    return np.ceil(seconds * (1 - percent / 100) - 1e-9).astype(np.int64)


def names_a_file(text: str) -> bool:
    """Return whether an option's value ends in a file suffix; `tree:0.05,120` does not."""
    return Path(text).suffix[1:2].isalpha()


def number_field(default: Any, least: float, most: float, whole: bool = False) -> Any:
    """Return a dataclass field for a number that must lie from `least` to `most`."""
    return parsed_field(default, lambda name, value: checked(name, value, least, most, whole))


def parsed_field(default: Any, parse: Callable[[str, Any], Any]) -> Any:
    """Return a dataclass field whose value `parse(name, value)` checks and normalises."""
    return field(default=default, metadata={"parse": parse})


def times(name: str, texts: Any) -> tuple[str, ...]:
    """Return one or several times of day as checked clock texts."""
    listed = [texts] if isinstance(texts, str) else list(texts)
    if not 1 <= len(listed) <= 1000:
        raise ValueError("needs from 1 to 1,000 times")
    return tuple(clock(parse_clock(str(text))) for text in listed)


def _hours(name: str, given: Any) -> tuple[str, ...]:
    hours = times(
        name, given.replace("\u2013", "-").split("-") if isinstance(given, str) else given
    )
    if len(hours) != 2 or parse_clock(hours[0]) >= parse_clock(hours[1]):
        raise InputError("hours needs a start and a later end, such as 06:00-22:00 or 18:00-26:00")
    return hours


def names(name: str, given: Any) -> tuple[str, ...]:
    """Return one or several names as a tuple of stripped texts."""
    return tuple(str(one).strip() for one in ([given] if isinstance(given, str | int) else given))


def _modes(name: str, given: Any) -> tuple[str, ...]:
    modes = tuple(part.strip().casefold() for one in names(name, given) for part in one.split(","))
    for mode in modes:
        if mode not in MODES:
            raise InputError(f"'{mode}' is not a mode{suggestion_or_all(mode, MODES)}")
    return modes


def _min_times(name: str, given: Any) -> tuple[tuple[str, str, int], ...]:
    if isinstance(given, str | Path):
        table = read_named(Path(given), ["origin", "destination", "minutes|seconds"])
        column, unit = ("seconds", 1) if "seconds" in table.cells else ("minutes", 60)
        seconds = (table.numbers(column, 0, 86400 / unit) * unit).round().tolist()
        given = zip(table.cells["origin"], table.cells["destination"], seconds, strict=True)
    return tuple((str(a), str(b), checked(name, s, 0, 86400, whole=True)) for a, b, s in given)


def _capacities(name: str, given: Any) -> tuple[tuple[str, int], ...]:
    if isinstance(given, str | Path):
        table = read_named(Path(given), ["route|mode", "places"])
        kinds = [table.cells[column] for column in ("route", "mode") if column in table.cells]
        labels = [next(filter(None, cells), "") for cells in zip(*kinds, strict=True)]
        given = zip(labels, table.integers("places", 1, MOST_PASSENGERS).tolist(), strict=True)
    pairs = given.items() if isinstance(given, Mapping) else given
    return tuple(
        (str(k), checked(f"the places of {k}", n, 1, MOST_PASSENGERS, True)) for k, n in pairs
    )


def _timepoints(name: str, given: Any) -> tuple[tuple[str, str], ...]:
    """Pairs of a route (or "") and a stop: from a file, a list, or stops parted by commas."""
    if isinstance(given, Path) or (isinstance(given, str) and names_a_table(given)):
        aliases = {"stop": ["stop_id", "station", "stop_name"], "route": ["route_id", "line"]}
        table = read_named(Path(given), ["stop"], ["route"], aliases).with_blank(["route"])
        table.refuse(table.array("stop", bool) == 0, "stop is empty")
        given = zip(table.cells["route"], table.cells["stop"], strict=True)
    elif isinstance(given, str | int):
        given = filter(str.strip, str(given).split(","))
    pairs = (("", one) if isinstance(one, str | int) else one for one in given)
    return tuple((str(route).strip(), str(stop).strip()) for route, stop in pairs)


def names_a_table(text: str) -> bool:
    """Stricter than `names_a_file`, as a stop may well be called `St.Mary`."""
    return Path(text).suffix.casefold() in (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".gz")


def _yes_or_no(name: str, given: Any) -> bool:
    if not isinstance(given, bool):
        raise InputError(f"{name} must be True or False, not {given!r}")
    return given


def _pairs(name: str, given: Any) -> tuple[tuple[str, str], ...]:
    if isinstance(given, str):
        given = [part.split("=", 1) for part in given.split(",")]
    pairs = [tuple(pair) for pair in (given.items() if isinstance(given, Mapping) else given)]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{name} must be written like origin=From,destination=To")
    return tuple((str(key).strip(), str(value).strip()) for key, value in pairs)


def _side(name: str, given: Any) -> str:
    sides = {
        "origins": "origins",
        "entries": "origins",
        "destinations": "destinations",
        "exits": "destinations",
    }
    if (side := sides.get(str(given).casefold())) is None:
        raise InputError(f"{name} is origins or destinations, not {given!r}")
    return side


def _station_codes(name: str, given: Any) -> tuple[tuple[str, str], ...]:
    if isinstance(given, str | Path):
        stations = "station|stop_id|stop_name|name"
        table = read_named(
            Path(given), ["code|station_code|two_letter_station_code", f"{stations}|station_name"]
        )
        code, station, *_ = sorted(table.cells, key=lambda column: "code" not in column)
        given = zip(table.distinct(code), table.cells[station], strict=True)
    return _pairs(name, given)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Settings for reading an input, checked and normalised on construction.

    They choose a feed's date, hours and routes, and supply what it lacks: walks, least times,
    turnarounds, capacities and timepoints. If `strict`, a flawed row is refused and not repaired.
    The rest say how to read a table of ridership, where that is not plain from the table itself.
    """

    hours: tuple[str, str] | None = parsed_field(None, _hours)
    turnaround_minutes: float | None = number_field(None, 0, MOST_MINUTES)
    date: str | None = parsed_field(None, lambda _, given: parse_date(str(given)).isoformat())
    agencies: tuple[str, ...] | None = parsed_field(None, names)
    routes: tuple[str, ...] | None = parsed_field(None, names)
    modes: tuple[str, ...] | None = parsed_field(None, _modes)
    walk_metres: float = number_field(250, 0, 2000)
    walk_kmh: float = number_field(4, 0.5, 20)
    margin_percent: float | None = number_field(None, 0, 90)
    min_times: Any = parsed_field(None, _min_times)
    capacities: Any = parsed_field(None, _capacities)
    timepoints: Any = parsed_field(None, _timepoints)
    strict: bool = parsed_field(False, _yes_or_no)
    demand_columns: Any = parsed_field(None, _pairs)
    demand_rows: str | None = parsed_field(None, _side)
    demand_day: str | None = parsed_field(None, lambda _, given: str(given).strip())
    station_codes: Any = parsed_field(None, _station_codes)

    def __post_init__(self) -> None:
        for entry in fields(self):
            value = getattr(self, entry.name)
            if entry.metadata and not (value is None and entry.default is None):
                try:
                    vars(self)[entry.name] = entry.metadata["parse"](entry.name, value)
                except InputError:
                    raise
                except (TypeError, ValueError) as error:
                    raise InputError(f"{entry.name}: {error}") from None
