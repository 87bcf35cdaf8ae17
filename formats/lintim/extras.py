"""What LinTim has no place for: ids that are not numbers, walks, and more. It goes into extras/."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from ...common.arrays import Array, find_keys
from ...common.clock import DAY, LATEST_TIME
from ...common.messages import InputError
from ...network.day import Day, identified
from ...network.demand import MOST_PASSENGERS
from ...network.network import NO_CHANGE, Line, Network, Walks
from ...network.plan import Source
from ...network.transfers import USUAL, TransferRules
from ..files import as_written, write_csv, write_text
from ..reading import MODES
from ..text.named import read_named
from ..text.table import Table
from .day import ReadDay

_STATIONS = "stations.csv", ["stop_id", "id"]
_ALIASES = "aliases.csv", ["alias", "stop_id"]
_WALKS = "walks.csv", ["from_stop_id", "to_stop_id", "seconds"]
_LINES = "lines.csv", ["line_id", "id", "places", "fleet"]
_CLOSED = "closed_events.csv", ["event_id"]
_UNTIMED = "untimed_events.csv", ["event_id"]
_MODES = "modes.csv", ["line_id", "mode", "headway_seconds"]
_NAMES = "names.csv", ["stop_id", "code", "name"]
_BOUNDS = "edge_seconds.csv", ["edge_id", "lower", "upper"]
_CHANGES = "change_times.csv", ["stop_id", "seconds"]
_PLACES = "transfer_places.csv", ["event_id", "place"]
_RULES = "transfer_rules.csv", ["from_place", "to_place", "seconds", "timed"]
_SEATED = "seated.csv", ["start_id", "next_start_id"]
_OF_STATIONS = _STATIONS, _ALIASES, _WALKS, _NAMES, _CHANGES, _PLACES, _RULES
FILES = [
    f"extras/{name}"
    for name, _ in (*_OF_STATIONS, _LINES, _CLOSED, _UNTIMED, _MODES, _BOUNDS, _SEATED)
]
_File = tuple[str, list[str]]


def lintim_name(name: str) -> str:
    """Return a name without what LinTim takes for a separator or a comment, even within quotes."""
    return " ".join(name.replace(";", ",").replace("#", " ").replace('"', "'").split())


def whole_bounds(network: Network, unit: int) -> tuple[Array, Array]:
    """Return the sections' bounds in whole time units, as LinTim needs them, and no tighter."""
    return network.section_lower // unit, -(-network.section_upper // unit)


def write_extras(folder: Path, source: Source) -> Source:
    """Write extras/, and return the source with the numeric ids that LinTim needs."""
    network, day = source.network, source.day

    def write(file: _File, *columns: object) -> None:
        if rows := list(zip(*columns, strict=True)):  # pyright: ignore
            write_csv(folder / "extras" / file[0], file[1], rows)

    def write_numbers(file: _File, *columns: Array) -> None:
        if len(columns[0]):
            frame = pl.DataFrame(dict(zip(file[1], columns, strict=True)))
            write_text(folder / "extras" / file[0], frame.write_csv())

    stations, lines = _numbers(network.station_ids, in_order=True), _numbers(_line_ids(source))
    ids = np.array([*stations.values(), ""])
    if list(stations) != list(stations.values()):
        write(_STATIONS, stations.values(), stations)
    write(
        _ALIASES,
        [name for name, _ in network.aliases],
        ids[[at for _, at in network.aliases]].tolist(),
    )
    write(_WALKS, ids[network.walks.origin], ids[network.walks.destination], network.walks.seconds)
    known = [
        dict(zip(day.line_ids, column.tolist(), strict=False)) if day else {}
        for column in ((day.line_places, day.line_fleet) if day else (ids, ids))
    ]
    if list(lines) != list(lines.values()) or any(known):
        write(
            _LINES, lines.values(), lines, *([own.get(line, "") for line in lines] for own in known)
        )
    names = network.station_codes, network.station_names
    if any(lintim_name(name) != name for column in names for name in column):
        write(_NAMES, stations.values(), *names)
    if (
        network.section_lower % source.rules.time_unit
        | network.section_upper % source.rules.time_unit
    ).any():
        write(_BOUNDS, network.section_ids, network.section_lower, network.section_upper)
    if day:
        write_numbers(_CLOSED, day.closed + 1)
        write_numbers(_UNTIMED, day.untimed + 1)
        if day.line_modes:
            headways = day.line_headway if len(day.line_headway) else [0] * len(day.line_ids)
            write(_MODES, [lines[line] for line in day.line_ids], day.line_modes, headways)
        write(_CHANGES, stations.values(), source.change_time)
        place, *rules = vars(day.transfers).values()
        write_numbers(_PLACES, np.flatnonzero(place >= 0) + 1, place[place >= 0])
        write(_RULES, *rules)
        seated = np.flatnonzero(day.goes_on >= 0)
        write(_SEATED, day.first_event[seated] + 1, day.first_event[day.goes_on[seated]] + 1)
    return _renamed(source, stations, lines)


def network_with_extras(folder: Path, network: Network) -> Network:
    """Return the network with the walks, names and exact bounds in extras/, and LinTim's ids."""
    if table := _read(folder, _WALKS):
        origin, end = (
            table.positions(name, network.station_ids, "Stop.giv") for name in _WALKS[1][:2]
        )
        network = replace(
            network, walks=Walks.of(origin, end, table.integers("seconds", 0, NO_CHANGE))
        )
    if table := _read(folder, _ALIASES):
        station = table.lookup("stop_id", network.station_ids, "Stop.giv", blank=-1).tolist()
        network = replace(network, aliases=tuple(zip(_texts(table, "alias"), station, strict=True)))
    if table := _read(folder, _NAMES):
        table = _one_for_each(table, "stop_id", network.station_ids)
        codes, names = (tuple(_texts(table, column)) for column in _NAMES[1][1:])
        network = replace(network, station_codes=codes, station_names=names)
    if table := _read(folder, _BOUNDS):
        table = _one_for_each(table, "edge_id", network.section_ids)
        lower, upper = (table.integers(column, 0, LATEST_TIME) for column in _BOUNDS[1][1:])
        network = replace(network, section_lower=lower, section_upper=upper)
    return network


def change_times(folder: Path, network: Network, least: Array, usual: int) -> Array:
    """Return each station's change time: from extras/, else its `least`, else the `usual`."""
    if table := _read(folder, _CHANGES):
        return _one_for_each(table, "stop_id", network.station_ids).integers(
            "seconds", 0, NO_CHANGE
        )
    return np.where(np.isinf(least), usual, least).astype(np.int64)


def _one_for_each(table: Table, column: str, ids: tuple[str, ...]) -> Table:
    row = find_keys(table.ids(column), np.array(ids, np.int64))
    if (row < 0).any():
        raise InputError(f"{table.path}: has no row for {column} {ids[row.argmin()]}")
    return table.take(row)


def day_with_extras(folder: Path, read: ReadDay) -> Day:
    """Return the day with what extras/ says of its modes, stops, transfers and seated trips."""
    day, events = read.day, (read.event_ids, "the day's events")
    if events[0] is None:
        return day
    if table := _read(folder, _CLOSED):
        day = replace(day, closed=np.unique(table.positions("event_id", events[0], events[1])))
    if table := _read(folder, _UNTIMED):
        untimed = table.positions("event_id", events[0], events[1])
        ends = np.append(day.first_event, day.last_event)
        table.refuse(np.isin(untimed, ends), "a trip's first and last stop are timepoints")
        day = replace(day, untimed=np.unique(untimed))
    if table := _read(folder, _MODES):
        table = _one_for_each(table, "line_id", day.line_ids)
        mode = table.choices("mode", {name: number for number, name in enumerate(MODES)})
        day = replace(
            day,
            line_modes=tuple(list(MODES)[number] for number in mode),
            line_headway=table.integers("headway_seconds", 0, DAY),
        )
    if (places := _read(folder, _PLACES)) and (table := _read(folder, _RULES)):
        event, place = (
            places.positions("event_id", events[0], events[1]),
            np.full(len(day.time), -1),
        )
        known, first, place[event] = np.unique(
            places.integers("place"), return_index=True, return_inverse=True
        )
        side = 2 * day.station[event] + event % 2
        places.refuse(
            side != side[first][place[event]], "a place is for arrivals or departures, at one stop"
        )
        origin, to = (table.positions(column, known, _PLACES[0]) for column in _RULES[1][:2])
        rules = (
            origin,
            to,
            table.integers("seconds", USUAL, NO_CHANGE),
            table.integers("timed", 0, 1),
        )
        day = replace(day, transfers=TransferRules(place, *rules))
    if table := _read(folder, _SEATED):
        trip, onward = (
            table.positions(column, read.start_ids, "the trips' starts") for column in _SEATED[1]
        )
        starts, goes_on = day.time[day.first_event], np.full(day.trip_count, -1)
        wrong = table.repeats(trip) | table.repeats(onward) | (starts[onward] <= starts[trip])
        table.refuse(wrong, "a trip can go on as only one later trip")
        goes_on[trip] = onward
        day = replace(day, goes_on=goes_on)
    return day


def with_own_ids(folder: Path, source: Source) -> Source:
    """Return the source with the original ids, line capacities and fleets from extras/."""
    stations, lines, day = {}, {}, source.day
    if table := _read(folder, _STATIONS):
        table.distinct("id")
        stations = dict(zip(table.distinct("stop_id"), _texts(table, "id"), strict=True))
    if table := _read(folder, _LINES):
        table.distinct("id")
        lines = dict(zip(table.distinct("line_id"), _texts(table, "id"), strict=True))
        if day and set(day.line_ids) <= set(lines):
            day = _with_lines(
                day, table.take(np.array([list(lines).index(n) for n in day.line_ids]))
            )
    source = _renamed(replace(source, day=day), stations, lines)
    if source.day is None or not (stations or lines or len(source.day.goes_on)):
        return source
    day, order = identified(source.day, source.network.station_ids)
    return replace(source, day=day, vehicles=source.vehicles and source.vehicles.in_order(order))


def _with_lines(day: Day, table: Table) -> Day:
    if table.array("places", bool).any():
        day = replace(day, line_places=table.integers("places", 1, MOST_PASSENGERS))
    if table.array("fleet", bool).any():
        day = replace(day, line_fleet=table.integers("fleet", 0, 10**6))
    return day


def _read(folder: Path, file: _File) -> Table | None:
    path = folder / "extras" / file[0]
    return read_named(path, file[1]) if path.exists() else None


def _texts(table: Table, column: str) -> list[str]:
    return [as_written(text) for text in table.cells[column]]


def _line_ids(source: Source) -> tuple[str, ...]:
    ids = [name for stage in (source.periodic, source.day) if stage for name in stage.line_ids]
    return tuple(
        dict.fromkeys([*ids, *(line.id for line in (*(source.lines or ()), *(source.pool or ())))])
    )


def _numbers(ids: tuple[str, ...], in_order: bool = False) -> dict[str, str]:
    """Map ids to numeric ones: themselves if all are plain numbers, else 1, 2, 3 and so on.

    With `in_order` the numbers must also ascend, as stations are read back in that order.
    """
    plain = all(id.isascii() and id.isdigit() and len(id) < 15 and id == str(int(id)) for id in ids)
    plain = plain and (not in_order or list(ids) == sorted(ids, key=int))
    return {id: id if plain else str(number) for number, id in enumerate(ids, 1)}


def _renamed(source: Source, stations: dict[str, str], lines: dict[str, str]) -> Source:
    def new(ids: tuple[str, ...], names: dict[str, str]) -> tuple[str, ...]:
        return tuple(names.get(id, id) for id in ids)

    def new_lines(some: tuple[Line, ...] | None) -> tuple[Line, ...] | None:
        return some and tuple(replace(line, id=lines.get(line.id, line.id)) for line in some)

    network, periodic, day = source.network, source.periodic, source.day
    periodic = periodic and replace(periodic, line_ids=new(periodic.line_ids, lines))
    return replace(
        source,
        network=replace(network, station_ids=new(network.station_ids, stations)),
        lines=new_lines(source.lines),
        pool=new_lines(source.pool),
        periodic=periodic,
        timetable=source.timetable and replace(source.timetable, network=periodic),
        day=day and replace(day, line_ids=new(day.line_ids, lines)),
    )
