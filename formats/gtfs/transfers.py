"""Change times and walks, from transfers.txt and from the distances between stations."""

import numpy as np
from scipy.spatial import KDTree

from ...common.arrays import Array
from ...common.messages import InputError, notice
from ...network.network import NO_CHANGE, Rules, Walks
from ..reading import Reading
from ..text.numbers import integer
from .files import FeedFiles
from .stops import Stops

_TIMED, _MINIMUM, _IMPOSSIBLE = 1, 2, 3
_MOST_WALKS = 20_000_000
_NARROWING = ["from_route_id", "to_route_id", "from_trip_id", "to_trip_id"]


def read_transfers(
    files: FeedFiles, stops: Stops, served: Array, station_of: Array, reading: Reading
) -> tuple[Array, Walks]:
    """Return each station's change time in seconds, and the walks between stations.

    `served` is the stop that represents each station, and `station_of` each stop's station or -1.
    """
    point, change = stops.point[served], np.full(len(served), Rules.change_time)

    def on_foot(origin: Array, destination: Array) -> Array:
        metres = np.linalg.norm(point[origin] - point[destination], axis=1)
        return np.minimum(np.ceil(3.6 * metres / reading.walk_kmh), NO_CHANGE).astype(np.int64)

    tree = KDTree(point)
    if tree.count_neighbors(tree, reading.walk_metres) > _MOST_WALKS:
        raise InputError(
            f"{files.path}: is past the limit of {_MOST_WALKS:,} walks; lower walk_metres"
        )
    near = tree.query_pairs(reading.walk_metres, output_type="ndarray")[
        : _MOST_WALKS * bool(reading.walk_metres)
    ]
    origin, destination = np.vstack((near, near[:, ::-1])).T
    walks: list[tuple[Array, ...]] = [(origin, destination, on_foot(origin, destination))]
    optional = ["from_stop_id", "to_stop_id", "min_transfer_time", *_NARROWING]
    if table := files.table_if_filled("transfers.txt", ["transfer_type"], optional):
        kind = table.array("transfer_type", lambda text: integer(text or "0", 0, 5))
        least = table.array("min_transfer_time", lambda text: integer(text or "-1", -1, NO_CHANGE))
        ends = [
            table.lookup(name, stops.ids, "stops.txt", blank=-1, unknown=-1)
            for name in optional[:2]
        ]
        origin, destination = (np.append(station_of, -1)[stop] for stop in ends)
        used = (origin >= 0) & (destination >= 0)
        narrow = np.any([table.array(name, bool) for name in _NARROWING], axis=0) | (kind > 3)
        # A ban between two platforms says nothing about the station's others.
        platforms = np.bincount(station_of[station_of >= 0])[origin] > 1
        whole = ~platforms | ((ends[0] == ends[1]) & (ends[0] == served[origin]))
        narrow |= (kind == _IMPOSSIBLE) & (origin == destination) & ~whole
        if ignored := int((used & narrow).sum()):
            notice(
                f"{table.path}: ignored {ignored:,} rules for single routes, trips or platforms."
            )
        origin, destination, kind, least = (
            v[used & ~narrow] for v in (origin, destination, kind, least)
        )
        stated = np.select(
            [kind == _IMPOSSIBLE, (kind == _MINIMUM) | (least >= 0), kind == _TIMED],
            [NO_CHANGE, least, 0],
            -1,
        )
        within = (origin == destination) & (stated >= 0)
        change[origin[within]] = NO_CHANGE
        np.minimum.at(change, origin[within], stated[within])
        if (within & (kind == _TIMED)).any():
            notice("A timed transfer needs no change time. Vehicles wait for it only with --wait.")
        seconds = np.where(least >= 0, least, on_foot(origin, destination))
        order = np.lexsort((seconds, kind == _IMPOSSIBLE))
        walks.insert(
            0,
            tuple(
                v[order] for v in (origin, destination, np.where(kind == _IMPOSSIBLE, -1, seconds))
            ),
        )
    found = Walks.of(*map(np.concatenate, zip(*walks, strict=True)))
    notice(
        f"A change takes {Rules.change_time // 60} min, unless transfers.txt says otherwise. "
        f"There are {len(found.origin):,} walks, up to {reading.walk_metres:g} m "
        f"at {reading.walk_kmh:g} km/h."
    )
    return change, found
