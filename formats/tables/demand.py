"""The demand file: groups, or an OD matrix, long or as a grid."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from ...common.arrays import Array
from ...common.clock import full_clock, parse_clock
from ...common.messages import InputError, notice
from ...network.demand import MOST_GROUPS, MOST_PASSENGERS, Groups, ODMatrix
from ...network.network import Network
from ...network.plan import Source
from ..files import write_csv
from ..stations import folded, station_finder
from ..text.decoding import read_text
from ..text.named import NoHeader, named_table
from ..text.rows import DELIMITERS, Column, split, text_lines
from ..text.table import HEADER_WITHIN, Table

_COLUMNS = ["origin", "destination", "passengers"]
_TOTALS = {"", "total", "totals", "grand total", "sum", "entries", "exits"}


def read_demand(path: Path, network: Network) -> Groups | ODMatrix:
    """Read a demand table: as groups if it has departure times, else as an OD matrix."""
    text, find = read_text(path), station_finder(network, unserved=True)
    try:
        table = named_table(path, text, _COLUMNS, ["departure"])
    except NoHeader:
        if (table := _grid(path, text, find)) is None:
            raise
    if len(table) > MOST_GROUPS:
        raise InputError(f"{path}: {len(table):,} rows are past the limit of {MOST_GROUPS:,}")
    is_total = table.array("origin", lambda text: folded(text) in _TOTALS - {""})
    table = table.where((is_total == 0) | (table.array("destination", bool) > 0))
    origin, destination = table.array("origin", find), table.array("destination", find)
    has_times = "departure" in table.cells
    passengers = (table.integers if has_times else table.numbers)(
        "passengers", most=MOST_PASSENGERS
    )
    served = (origin >= 0) & (destination >= 0)
    if lost := passengers[~served].sum():
        notice(f"{path}: left out {lost:,.0f} passengers at stops without service.")
    keep = travelling(table, origin, destination, passengers * served)
    if not has_times:
        return ODMatrix.of(origin[keep], destination[keep], passengers[keep])
    departure = table.array("departure", parse_clock)
    return Groups.of(origin[keep], destination[keep], departure[keep], passengers[keep])


def _grid(path: Path, text: str, find: Callable[[str], int]) -> Table | None:
    """A matrix with stations along its top and side, as a long table."""

    def is_station(cell: str) -> bool:
        with suppress(ValueError):
            return find(cell) > -2
        return False

    lines = text_lines(text)
    for delimiter in DELIMITERS:
        for number, (corner, *top) in split(path, lines.head(HEADER_WITHIN), delimiter):
            named = [cell for cell in top if folded(cell) not in _TOTALS]
            if (
                len(named) < 2
                or is_station(corner)
                or 2 * sum(map(is_station, named[:20])) <= len(named[:20])
            ):
                continue
            notice(f"{path} is a matrix: read its rows as origins and its columns as destinations.")
            cells = []
            for line, (origin, *counts) in split(path, lines, delimiter).below(number):
                if folded(origin) in _TOTALS - {""}:
                    continue
                if any(counts[len(top) :]) or len(counts) < len(named):
                    raise InputError(
                        f"{path}, line {line}: {len(counts)} values under {len(top)} stations"
                    )
                pairs = zip(top, counts, strict=False)
                cells += [
                    (line, origin, to, n)
                    for to, n in pairs
                    if n.strip("-") and folded(to) not in _TOTALS
                ]
            numbers, *columns = zip(*cells, strict=True) if cells else [()] * 4
            made = (Column.of(pl.Series(column, dtype=pl.String)) for column in columns)
            return Table(
                path, np.array(numbers), dict(zip(_COLUMNS, made, strict=True)), delimiter != ","
            )
    return None


def with_own_demand(folder: Path, source: Source) -> Source:
    """Return the source with the groups or matrix in the folder's demand.csv, if it has one."""
    if not (folder / "demand.csv").is_file():
        return source
    demand = read_demand(folder / "demand.csv", source.network)
    return replace(source, **{"groups" if isinstance(demand, Groups) else "matrix": demand})


def travelling(table: Table, origin: Array, destination: Array, passengers: Array) -> Array:
    """Return a mask of the rows with passengers between different stations; fail if none."""
    table.refuse(
        passengers.cumsum() > MOST_PASSENGERS,
        f"the passengers add up past the limit of {MOST_PASSENGERS:,}",
    )
    keep = (passengers > 0) & (origin != destination)
    if not keep.any():
        raise InputError(f"{table.path}: no row has passengers between two different stations")
    if staying := passengers[~keep].sum():
        notice(f"{table.path}: left out {staying:g} passengers whose destination is their origin.")
    return keep


def write_demand(path: Path, groups: Groups, network: Network) -> None:
    """Write groups as a CSV file that `read_demand` reads back."""
    ids = network.station_ids
    columns = (groups.origin, groups.destination, groups.departure, groups.passengers)
    rows = (
        (ids[origin], ids[destination], full_clock(departure), size)
        for origin, destination, departure, size in zip(*columns, strict=True)
    )
    write_csv(path, ["origin", "destination", "departure", "passengers"], rows)
