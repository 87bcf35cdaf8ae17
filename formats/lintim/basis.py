"""Reading the network, the OD matrix, section loads and lines."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.messages import notice
from ...network.demand import MOST_PASSENGERS, ODMatrix
from ...network.network import Line, Network, Rules, SectionLoads
from ..ridership.read import travelling
from ..text.table import Table
from .tables import CONCEPT, EDGES, HEADWAYS, LOADS, POOL, POOL_COSTS, STOPS, bounds, seconds


def read_network(folder: Path, rules: Rules, directed: bool) -> Network:
    """Read Stop.giv and Edge.giv as a network, with stations and sections sorted by id."""
    stops, edges = STOPS.read(folder), EDGES.read(folder)
    stops.need_rows()
    edges.need_rows()
    # Sorted by id, so that the order of the rows changes nothing.
    stop_ids, edge_ids = stops.ids("stop-id"), edges.ids("edge-id")
    stop_order, edge_order = stop_ids.argsort(), edge_ids.argsort()
    ends = np.column_stack(
        [
            edges.positions(f"{s}-stop-id", stop_ids[stop_order], STOPS.name)
            for s in ("left", "right")
        ]
    )
    lower, upper = bounds(edges, rules.time_unit)
    xy = np.column_stack([stops.numbers(f"{axis}-coordinate", -1e15) for axis in "xy"])
    return Network(
        station_ids=tuple(map(str, stop_ids[stop_order])),
        station_codes=tuple(stops.cells["short-name"][row] for row in stop_order),
        station_names=tuple(stops.cells["long-name"][r] or str(stop_ids[r]) for r in stop_order),
        station_xy=xy[stop_order],
        section_ids=tuple(map(str, edge_ids[edge_order])),
        section_ends=ends[edge_order],
        section_length=edges.numbers("length")[edge_order],
        section_lower=lower[edge_order],
        section_upper=upper[edge_order],
        directed=directed,
    )


def with_headways(folder: Path, network: Network, rules: Rules) -> Network:
    """Return the network with the headways in Headway.giv, if the rules ask for them."""
    if not rules.keeps_headways or (table := HEADWAYS.read_if_filled(folder)) is None:
        return network
    table.ids("edge-id")
    headway = np.zeros(network.section_count, np.int64)
    headway[table.positions("edge-id", network.section_ids, EDGES.name)] = seconds(
        table, "headway", rules.time_unit
    )
    return replace(network, section_headway=headway)


def read_matrix(table: Table, network: Network) -> ODMatrix:
    """Return the OD matrix in a table that has the columns of OD.giv."""
    origin = table.positions("left-stop-id", network.station_ids, STOPS.name)
    destination = table.positions("right-stop-id", network.station_ids, STOPS.name)
    passengers = table.numbers("customers", most=MOST_PASSENGERS)
    keep = travelling(table, origin, destination, passengers)
    return ODMatrix.of(origin[keep], destination[keep], passengers[keep])


def read_loads(folder: Path, network: Network, rules: Rules) -> SectionLoads | None:
    """Read each section's load and frequency bounds from Load.giv, or return None."""
    if (table := LOADS.read_if_filled(folder)) is None:
        return None
    table.ids("edge-id")
    section = table.positions("edge-id", network.section_ids, EDGES.name)
    count = network.section_count
    if len(table) < count:
        notice(f"{table.path} lists {len(table)} of {count} edges: the rest need no line.")
    passengers, least = np.zeros(count), np.zeros(count, np.int64)
    most = np.full(count, rules.max_frequency)
    passengers[section] = table.numbers("load")
    least[section] = table.integers("lower-frequency", most=1000)
    most[section] = table.integers("upper-frequency")
    table.refuse(most[section] < least[section], "the upper frequency is below the lower one")
    return SectionLoads(passengers, least, most)


def read_lines(
    folder: Path, network: Network, rules: Rules
) -> tuple[tuple[Line, ...] | None, tuple[Line, ...] | None]:
    """Return the line pool and the concept's running lines; either is None if absent."""
    costs: dict[str, float] = {}
    if (table := POOL_COSTS.read_if_filled(folder)) is not None:
        costs = dict(
            zip(map(str, table.ids("line-id")), table.numbers("cost").tolist(), strict=True)
        )
    found = []
    for file in (POOL, CONCEPT):
        table = file.read_if_filled(folder)
        lines = _lines(table, network) if table else []
        if file is POOL and (unpriced := sum(line.id not in costs for line in lines)):
            notice(f"{unpriced} lines have no cost in {POOL_COSTS.name}: costs follow length.")
        found.append(
            tuple(
                replace(line, cost=costs.get(line.id, rules.line_cost(network, line.sections)))
                for line in lines
                if file is POOL or line.frequency
            )
        )
    return found[0] or None, found[1] or None


def _lines(table: Table, network: Network) -> list[Line]:
    line_ids, order = table.integers("line-id"), table.integers("edge-order")
    section = table.positions("edge-id", network.section_ids, EDGES.name)
    has_frequency = "frequency" in table.cells
    frequency = table.integers("frequency", most=1000) if has_frequency else 0 * order
    by_line = np.lexsort((order, line_ids))
    lines = []
    for rows in np.split(by_line, np.flatnonzero(np.diff(line_ids[by_line])) + 1):
        name = str(line_ids[rows[0]])
        for row in rows[frequency[rows] != frequency[rows[0]]]:
            table.fail(row, f"line {name} has two different frequencies")
        ends = network.section_ends[section[rows]].tolist()
        starts = ends[0][:1] if network.directed else ends[0]
        stations = max((_walk(start, ends, network.directed) for start in starts), key=len)
        if len(stations) <= len(rows):
            row = rows[len(stations) - 1]
            edge = network.section_ids[section[row]]
            table.fail(row, f"edge {edge} does not start where line {name}'s edge before it ends")
        sections = tuple(section[rows].tolist())
        lines.append(Line(name, tuple(stations), sections, int(frequency[rows[0]])))
    return lines


def _walk(start: int, ends: list[list[int]], directed: bool) -> list[int]:
    """The stations along the edges, as far as they join up."""
    stations = [start]
    for left, right in ends:
        if stations[-1] == left:
            stations.append(right)
        elif stations[-1] == right and not directed:
            stations.append(left)
        else:
            break
    return stations
