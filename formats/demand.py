"""The demand CSV: groups, or an OD matrix when it has no departures."""

from pathlib import Path

import numpy as np

from ..network.arrays import Array
from ..network.clock import clock, parse_clock
from ..network.demand import MOST_GROUPS, MOST_PASSENGERS, Groups, ODMatrix
from ..network.messages import InputError, notice
from ..network.network import Network
from .files import write_csv
from .stations import stations_in
from .table import Table, read_named


def read_demand(path: Path, network: Network) -> Groups | ODMatrix:
    table = read_named(path, ["origin", "destination", "passengers"], ["departure"])
    if len(table) > MOST_GROUPS:
        raise InputError(f"{path}: {len(table):,} rows are past the limit of {MOST_GROUPS:,}")
    origin = stations_in(table, "origin", network)
    destination = stations_in(table, "destination", network)
    if "departure" not in table.cells:
        passengers = table.numbers("passengers", most=MOST_PASSENGERS)
        keep = travelling(table, origin, destination, passengers)
        return ODMatrix.of(origin[keep], destination[keep], passengers[keep])
    departure = np.array(table.parsed("departure", parse_clock), np.int64)
    passengers = table.integers("passengers", most=MOST_PASSENGERS)
    keep = travelling(table, origin, destination, passengers)
    return Groups.of(origin[keep], destination[keep], departure[keep], passengers[keep])


def travelling(table: Table, origin: Array, destination: Array, passengers: Array) -> Array:
    """The rows with passengers who go somewhere."""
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
    ids = network.station_ids
    columns = (groups.origin, groups.destination, groups.departure, groups.passengers)
    rows = (
        (ids[origin], ids[destination], clock(departure) + ("" if departure % 60 else ":00"), size)
        for origin, destination, departure, size in zip(*columns, strict=True)
    )
    write_csv(path, ["origin", "destination", "departure", "passengers"], rows)
