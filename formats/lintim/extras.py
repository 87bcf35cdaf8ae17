"""What LinTim has no place for: ids that are not numbers, walks, and more. It goes into extras/."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.arrays import Array
from ...network.day import Day, identified
from ...network.demand import MOST_PASSENGERS
from ...network.network import NO_CHANGE, Line, Network, Walks
from ...network.plan import Source
from ..files import as_written, write_csv
from ..text.named import read_named
from ..text.table import Table
from .day import ReadDay

_STATIONS = "stations.csv", ["stop_id", "id"]
_ALIASES = "aliases.csv", ["alias", "stop_id"]
_WALKS = "walks.csv", ["from_stop_id", "to_stop_id", "seconds"]
_LINES = "lines.csv", ["line_id", "id", "places", "fleet"]
_CLOSED = "closed_events.csv", ["event_id"]
_File = tuple[str, list[str]]


def write_extras(folder: Path, source: Source) -> Source:
    """Write extras/, and return the source with the numeric ids that LinTim needs."""
    network, day = source.network, source.day

    def write(file: _File, *columns: object) -> None:
        if rows := list(zip(*columns, strict=True)):  # pyright: ignore
            write_csv(folder / "extras" / file[0], file[1], rows)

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
    write(_CLOSED, day.closed + 1 if day else ())
    return _renamed(source, stations, lines)


def network_with_extras(folder: Path, network: Network) -> Network:
    """Return the network with the walks and aliases in extras/. Its ids stay LinTim's."""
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
    return network


def closed_events(folder: Path, read: ReadDay) -> Array:
    """Return the day's events at which nobody gets on or off, as extras/ lists them."""
    if not (table := _read(folder, _CLOSED)) or read.event_ids is None:
        return read.day.closed
    return np.unique(table.positions("event_id", read.event_ids, "the day's events"))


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
    if source.day is None or not (stations or lines):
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
