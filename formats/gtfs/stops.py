"""A feed's stops, and the stations that they make up."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...common.arrays import Array
from ...network.paths import connected
from ..text.labels import folded
from ..text.numbers import number
from ..text.table import Table
from .files import FeedFiles

METRES_A_DEGREE = 111_195
SAME_PLACE_METRES = 100
_NOWHERE = "get no place and no walks"


@dataclass(frozen=True, eq=False)
class Stops:
    """The rows of stops.txt, with an entry for each stop in every field.

    `parent` is its parent station or -1, and `station` the stop that represents its station.
    `degrees` is (latitude, longitude), and
    `point` is (x, y, z) in metres from the earth's centre; both are NaN if unknown.
    """

    table: Table
    ids: list[str]
    names: list[str]
    parent: Array
    station: Array
    degrees: Array
    point: Array

    def on_a_plane(self, stops: Array) -> Array:
        """Return (east, north) in metres for these stops, projected at their mean latitude."""
        latitude, longitude = self.degrees[stops].T
        known = latitude[~np.isnan(latitude)]
        east = longitude * np.cos(np.radians(known.mean() if len(known) else 0))
        return (METRES_A_DEGREE * np.column_stack((east, latitude))).round(1)


def read_stops(files: FeedFiles) -> Stops:
    """Read stops.txt, joining stops into stations by parent, or by one name nearby."""
    optional = ["stop_name", "stop_code", "stop_lat", "stop_lon", "parent_station"]
    table = files.table("stops.txt", ["stop_id"], optional)
    ids = table.keys("stop_id")
    names = [name or id for id, name in zip(ids, table.cells["stop_name"], strict=True)]
    degrees = np.column_stack((_degrees(table, "stop_lat", 90), _degrees(table, "stop_lon", 180)))
    at_zero = (degrees == 0).all(axis=1)
    # The point 0, 0 lies in the sea, so only a made-up feed has other stops near it.
    at_zero &= not (np.abs(degrees[~at_zero]) < 1).all(axis=1).any()
    degrees[table.flawed(at_zero, "the stop lies at 0, 0", _NOWHERE)] = np.nan
    parent = table.references("parent_station", ids, "stops.txt", "have no parent", blank=-1)
    top = _tops(parent)
    cause = "its parent stations go round in a circle, or too far"
    parent[table.flawed(parent[top] >= 0, cause, "have no parent")] = -1
    top = _tops(parent)
    child = np.flatnonzero(np.isnan(degrees[top]).any(axis=1) & ~np.isnan(degrees).any(axis=1))
    degrees[top[child]] = degrees[child]
    degrees = np.where(np.isnan(degrees), degrees[top], degrees)
    north, east = np.radians(degrees.T)
    unit = (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))
    point = np.column_stack(unit) * np.degrees(METRES_A_DEGREE)
    located = np.flatnonzero(
        (top == np.arange(len(ids)))
        & np.array(list(map(bool, ids)), bool)
        & ~np.isnan(point).any(axis=1)
    )
    name = np.unique([folded(names[stop]) for stop in located], return_inverse=True)[1]
    # The name is a fourth dimension, along which all others are far away.
    tree = KDTree(np.column_stack((point[located], 10 * SAME_PLACE_METRES * name)))
    pairs = located[tree.query_pairs(SAME_PLACE_METRES, output_type="ndarray")]
    group = connected(len(ids), *pairs.T)
    order = np.array(sorted(range(len(ids)), key=lambda stop: (len(ids[stop]), ids[stop])), int)
    first = order[np.unique(group[order], return_index=True)[1]]
    return Stops(table, ids, names, parent, first[group][top], degrees, point)


def _tops(parent: Array) -> Array:
    """A boarding area's parent is a platform, whose parent is the station."""
    above = np.where(parent < 0, np.arange(len(parent)), parent)
    return above[above]


def _degrees(table: Table, column: str, most: int) -> Array:
    def parse(text: str) -> float:
        return number(text.replace(",", "."), -most, most) if text else np.nan

    return table.parsed(column, parse, np.nan, _NOWHERE, np.float64)
