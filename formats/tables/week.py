"""A standard week's trips, from a table."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.arrays import Array
from ...common.clock import DAY, WEEKDAYS, parse_clock
from ...common.messages import notice
from ...network.day import Day, identified
from ...network.network import Network, Rules, with_sections
from ...network.plan import Source
from ...network.week import ServiceDay
from ..files import as_written
from ..reading import MORE_DRIVE, TURNAROUND_MINUTES, less_margin
from ..text.labels import folded
from ..text.named import read_named
from ..text.table import Table

_COLUMNS = ["trip", "days|day", "origin", "departure", "destination", "arrival"]
_NAMED_DAYS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}


def read_week(path: Path, margin_percent: float | None) -> tuple[list[ServiceDay], list[str]]:
    """Read a table of trips: the service days, and each trip's configurations as text."""
    table = read_named(path, _COLUMNS, ["line", "km", "configurations"])
    table = table.with_blank(["line"], "1").with_blank(["configurations"])
    table.refuse(table.array("trip", bool) == 0, "trip is empty")
    runs = table.array("days" if "days" in table.cells else "day", parse_days)
    time = _times(table)
    network, station = _stations(table)
    seconds = np.diff(time).ravel()
    lower = less_margin(seconds, margin_percent or 0)
    network, section = with_sections(network, station.ravel(), lower, seconds + MORE_DRIVE)
    network = replace(network, section_length=_lengths(table, network, section))
    rules = Rules(time_unit=1, min_dwell=0, min_turnaround=60 * TURNAROUND_MINUTES)
    change_time = np.full(network.station_count, rules.change_time)
    source = Source(str(path), network, rules, change_time, paths=(path,))
    lines = table.cells["line"]
    days, configurations = [], []
    for weekday, name in enumerate(WEEKDAYS):
        if not len(rows := np.flatnonzero(runs >> weekday & 1)):
            continue
        today, count = table.take(rows), len(rows)
        today.refuse(Table.repeats(today.cells["trip"].codes), f"the trip runs twice on {name}")
        running, line = np.unique(lines.codes[rows], return_inverse=True)
        day = Day(
            line_ids=tuple(lines.texts[code] or "1" for code in running),
            trip_line=line,
            trip_identity=line,
            first_drive=np.arange(count + 1),
            section=section[rows],
            station=station[rows].ravel(),
            time=time[rows].ravel(),
            lower=np.outer(lower[rows], (0, 1)).ravel(),
            upper=np.outer(seconds[rows] + MORE_DRIVE, (0, 1)).ravel(),
            periodic_event=np.full(2 * count, -1),
        )
        day, order = identified(day, network.station_ids)
        cells = today.take(order).cells
        names = tuple(map(as_written, cells["trip"]))
        days.append(ServiceDay(weekday, replace(source, day=day), np.arange(count), names))
        configurations += cells["configurations"]
    return days, configurations


def parse_days(text: str) -> int:
    """Parse a text like `Mon-Fri` or `Sat Sun` into a bit mask, with Monday as bit 0."""
    bits, plain = 0, re.sub(r"\s*([-\u2013]|\bto\b)\s*", "-", text.casefold())
    for part in re.split(r"[\s,;/|+&]+", plain):
        ends = [
            [day for day, name in enumerate(WEEKDAYS) if len(end) > 1 and name.startswith(end)]
            for end in _NAMED_DAYS.get(part, part).replace(".", "").split("-")
        ]
        if len(ends) > 2 or not all(ends):
            raise ValueError(f"'{text}' are not days; write Mon, Mon-Fri, Sat Sun or daily")
        for step in range((ends[-1][0] - ends[0][0]) % 7 + 1):
            bits |= 1 << (ends[0][0] + step) % 7
    return bits


def _times(table: Table) -> Array:
    """Rows of (departure, arrival)."""
    departure, arrival = (table.array(name, parse_clock) for name in ("departure", "arrival"))
    overnight = arrival < departure - DAY // 2
    if overnight.any():
        notice(f"{table.path}: {overnight.sum():,} trips are taken to arrive on the next day.")
    arrival = arrival + DAY * overnight
    table.refuse(arrival <= departure, "the arrival is not after the departure")
    return np.column_stack((departure, arrival))


def _stations(table: Table) -> tuple[Network, Array]:
    """Return the stations, matched in any letter case, and each row's (origin, destination)."""
    names: dict[str, str] = {}
    for column in ("origin", "destination"):
        table.refuse(table.array(column, bool) == 0, f"{column} is empty")
        for text in map(as_written, table.cells[column].texts):
            names.setdefault(folded(text), text)
    number = {key: index for index, key in enumerate(sorted(names))}
    ends = [
        table.array(c, lambda t: number[folded(as_written(t))]) for c in ("origin", "destination")
    ]
    shown = tuple(map(names.__getitem__, number))
    spelt: dict[str, str] = {}
    for key, name in names.items():
        if (other := spelt.setdefault(re.sub(r"\W", "", key), name)) != name:
            notice(f"{table.path}: '{other}' and '{name}' are taken for two stations.")
    return Network.of_stations(shown, shown, shown, np.zeros((len(shown), 2))), np.column_stack(
        ends
    )


def _lengths(table: Table, network: Network, section: Array) -> Array:
    """Return each section's km, which is that of the shortest trip over it."""
    if "km" not in table.cells:
        notice(f"{table.path} has no column km: a minute of running counts as 1 km.")
        return network.section_lower / 60
    least = np.full(network.section_count, np.inf)
    np.minimum.at(least, section, table.numbers("km", 0, 10**5))
    return least
