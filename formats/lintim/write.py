"""Writing a LinTim folder with whichever stages there are."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ...common.arrays import Array
from ...network.network import Line, Network
from ...network.periodic import Activity, PeriodicNetwork
from ...network.plan import Source
from ..ridership.read import write_demand
from . import tables
from .config import write_config
from .extras import lintim_name, whole_bounds, write_extras
from .write_day import Passengers, write_day


def write_lintim(folder: Path, source: Source, passengers: Passengers | None) -> None:
    """Write every stage of the source into a new LinTim folder (not atomically)."""
    (folder / "basis").mkdir(parents=True)
    if source.groups is not None:
        write_demand(folder / "demand.csv", source.groups, source.network)
    if source.synthetic_demand:
        (folder / "extras").mkdir()
        (folder / tables.SYNTHETIC_MARK).write_text("The demand is synthetic.\n")
    if source.estimated_demand:
        (folder / "extras").mkdir(exist_ok=True)
        (folder / tables.ESTIMATED_MARK).write_text("The demand is estimated from counts.\n")
    source = write_extras(folder, source)
    network, unit = source.network, source.rules.time_unit
    write_config(folder / "basis" / "Config.cnf", source.rules, network.directed)
    if network.station_count:
        _write_network(folder, network, unit)
    if (matrix := source.matrix and source.matrix.for_the_day()) is not None:
        ids = np.array(network.station_ids)
        pairs = (ids[matrix.origin], ids[matrix.destination], _numbers(matrix.passengers))
        tables.OD.write(folder, zip(*pairs, strict=True))
    if (loads := source.loads) is not None:
        columns = (_numbers(loads.passengers), loads.min_frequency, loads.max_frequency)
        tables.LOADS.write(folder, zip(network.section_ids, *columns, strict=True))
    if pool := source.pool or source.lines:
        _write_lines(folder, network, pool, source.lines)
    if source.periodic is not None and network.station_count:
        _write_periodic(folder, source.periodic, network, unit)
    if (timetable := source.timetable) is not None:
        times = _numbers(timetable.time / unit)
        tables.TIMETABLE.write(folder, zip(timetable.network.event_ids, times, strict=True))
    if source.day is not None:
        write_day(folder, source, source.day, passengers)


def _numbers(values: Array) -> list[str]:
    return [repr(float(value)).removesuffix(".0") for value in values]


def _write_network(folder: Path, network: Network, unit: int) -> None:
    names = (map(lintim_name, network.station_codes), map(lintim_name, network.station_names))
    xy = map(_numbers, network.station_xy.T)
    tables.STOPS.write(folder, zip(network.station_ids, *names, *xy, strict=True))
    ends = np.array(network.station_ids)[network.section_ends.T]
    measures = (network.section_length, *whole_bounds(network, unit))
    edges = zip(network.section_ids, *ends, *map(_numbers, measures), strict=True)
    tables.EDGES.write(folder, edges)
    if len(network.section_headway):
        headways = _numbers(network.section_headway / unit)
        tables.HEADWAYS.write(folder, zip(network.section_ids, headways, strict=True))


def _write_lines(
    folder: Path, network: Network, pool: Sequence[Line], lines: Sequence[Line] | None
) -> None:
    def edges(some: Sequence[Line]) -> Iterator[tuple[object, ...]]:
        for line in some:
            for order, section in enumerate(line.sections, 1):
                yield line.id, order, network.section_ids[section], line.frequency

    tables.POOL.write(folder, (row[:3] for row in edges(pool)))
    tables.POOL_COSTS.write(
        folder,
        ((line.id, network.section_length[list(line.sections)].sum(), line.cost) for line in pool),
    )
    if lines:
        tables.CONCEPT.write(folder, edges(lines))


def event_columns(net: PeriodicNetwork, network: Network) -> list[Iterable[object]]:
    """Return the periodic events' ids, types, stops, lines, directions and repetitions."""
    kinds = np.where(net.is_arrival, '"arrival"', '"departure"')
    stops, lines = np.array(network.station_ids)[net.station], np.array(net.line_ids)[net.line]
    return [net.event_ids, kinds, stops, lines, np.where(net.is_return, "<", ">"), net.repetition]


def activity_columns(net: PeriodicNetwork) -> list[Array]:
    """Return the periodic activities' ids, types, tail event ids and head event ids."""
    kinds = np.array([f'"{name}"' for name in tables.ACTIVITY_TYPES])[net.kind]
    return [net.activity_ids, kinds, net.event_ids[net.tail], net.event_ids[net.head]]


def _write_periodic(folder: Path, net: PeriodicNetwork, network: Network, unit: int) -> None:
    changes = net.kind == Activity.TRANSFER
    on_board = np.where(net.kind <= Activity.DWELL, net.passengers, 0)
    arriving = np.bincount(net.head, on_board, net.event_count)
    staying = np.bincount(net.tail, on_board + changes * net.passengers, net.event_count)
    events = event_columns(net, network)
    events.insert(4, _numbers((net.is_arrival * np.maximum(arriving - staying, 0)).round(3)))
    tables.PERIODIC_EVENTS.write(folder, zip(*events, strict=True))
    numbers = map(_numbers, (net.lower / unit, net.upper / unit, net.passengers))
    tables.PERIODIC_ACTIVITIES.write(folder, zip(*activity_columns(net), *numbers, strict=True))
