"""transfers.txt as rules on a day's events, and the walks between stations."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...common.arrays import Array
from ...common.messages import InputError
from ...network.network import NO_CHANGE, Rules, Walks
from ...network.transfers import USUAL, TransferRules
from ..reading import Reading
from ..text.numbers import integer
from .files import FeedFiles
from .stops import Stops

TIMED, MINIMUM, IMPOSSIBLE, SEATED, UNSEATED = range(1, 6)
LINKING = (SEATED, UNSEATED)
"""The types at which the vehicle goes on as the other trip."""
_MOST_WALKS = 20_000_000
_ENDS = [f"{end}_{kind}_id" for end in ("from", "to") for kind in ("stop", "route", "trip")]
STOP, ROUTE, TRIP = range(3)


class Stated(NamedTuple):
    """The usable rows of transfers.txt: each one's `kind`, and its `seconds` or -1.

    `ends` (rows, 2, 3) has the STOP, ROUTE and TRIP that it leads from and to, as rows of their
    files, or -1 for any.
    """

    kind: Array
    seconds: Array
    ends: Array


def read_stated(
    files: FeedFiles, stops: Stops, route_ids: list[str], trip_ids: list[str]
) -> Stated:
    """Read transfers.txt, leaving out the rows that name something that the feed lacks."""
    table = files.optional_table("transfers.txt", ["transfer_type"], [*_ENDS, "min_transfer_time"])
    if not table:
        return Stated(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 2, 3), np.int64))
    gone = "are left out"
    kind = table.parsed("transfer_type", lambda text: integer(text or "0", 0, 5), -1, gone)
    seconds = table.parsed(
        "min_transfer_time", lambda text: integer(text or "-1", -1, NO_CHANGE), -1, "state no time"
    )
    known = 2 * [(stops.ids, "stops.txt"), (route_ids, "routes.txt"), (trip_ids, "trips.txt")]
    columns = [
        table.references(name, *where, gone, blank=-1, unknown=-2)
        for name, where in zip(_ENDS, known, strict=True)
    ]
    ends = np.column_stack(columns).reshape(-1, 2, 3)
    usable = (kind >= 0) & (ends >= -1).all(axis=(1, 2))
    vague = usable & ((ends[:, :, STOP] < 0) & (ends[:, :, TRIP] < 0)).any(axis=1)
    usable &= ~table.flawed(vague, "it names neither a stop nor a trip", gone)
    return Stated(kind[usable], seconds[usable], ends[usable])


def walks_between(
    files: FeedFiles,
    stated: Stated,
    stops: Stops,
    served: Array,
    station_of: Array,
    reading: Reading,
) -> Walks:
    """Return the walks between stations that are near each other, or that a rule joins for all.

    `served` is the stop that represents each station, and `station_of` each stop's station or -1.
    """
    point = stops.point[served]

    def on_foot(origin: Array, destination: Array) -> Array:
        metres = np.linalg.norm(point[origin] - point[destination], axis=1)
        seconds = np.nan_to_num(np.ceil(3.6 * metres / reading.walk_kmh), nan=Rules.change_time)
        return np.minimum(seconds, NO_CHANGE).astype(np.int64)

    located = np.flatnonzero(~np.isnan(point).any(axis=1) & bool(reading.walk_metres))
    tree = KDTree(point[located])
    if tree.count_neighbors(tree, reading.walk_metres) > _MOST_WALKS:
        raise InputError(
            f"{files.path}: is past the limit of {_MOST_WALKS:,} walks; lower walk_metres"
        )
    near = located[tree.query_pairs(reading.walk_metres, output_type="ndarray")]
    ends = np.append(station_of, -1)[stated.ends[:, :, STOP]]
    general = (stated.ends[:, :, ROUTE:] < 0).all(axis=(1, 2)) & (ends >= 0).all(axis=1)
    general &= stated.kind < IMPOSSIBLE
    own = np.where(stated.seconds >= 0, stated.seconds, on_foot(*ends.T))[general]
    order = own.argsort(kind="stable")
    origin, destination = np.vstack((ends[general][order], near, near[:, ::-1])).T
    seconds = on_foot(origin, destination)
    seconds[: len(own)] = own[order]
    return Walks.of(origin, destination, seconds)


def rules_on_events(stated: Stated, stops: Stops, events: Array) -> TransferRules:
    """Return what holds between a day's `events`, given as rows of (STOP, ROUTE, TRIP).

    Of the rules that fit a transfer, the one that names most trips wins, then most routes, then
    most single stops, then the first. A rule for a parent station holds for its stops.
    """
    rows = np.flatnonzero(stated.kind <= IMPOSSIBLE)
    if not len(rows):
        return TransferRules()
    ends, place, named = stated.ends[rows], np.full(len(events), -1), []
    for end, side in enumerate((slice(1, None, 2), slice(0, None, 2))):
        own, places = _places(ends[:, end], stops, events[side])
        first = int(place.max()) + 1
        place[side] = np.where(own >= 0, own + first, -1)
        named.append([[first + one for one in some] for some in places])
    is_single = (ends[:, :, STOP] >= 0) & ~np.isin(ends[:, :, STOP], stops.parent)
    counts = [(ends[:, :, part] >= 0).sum(axis=1) for part in (TRIP, ROUTE)]
    # Beside a trip, its route says nothing more.
    counts[1] -= (ends[:, :, ROUTE:] >= 0).all(axis=2).sum(axis=1)
    winner: dict[tuple[int, int], int] = {}
    for rule in np.lexsort((-rows, is_single.sum(axis=1), counts[1], counts[0])).tolist():
        winner |= dict.fromkeys(product(named[0][rule], named[1][rule]), rows[rule])
    origin, destination = np.array(list(winner), np.int64).reshape(-1, 2).T
    kind, seconds = (column[list(winner.values())] for column in stated[:2])
    seconds = np.select(
        [kind == IMPOSSIBLE, seconds >= 0, kind == TIMED], [NO_CHANGE, seconds, 0], USUAL
    )
    used, numbers = np.unique(np.append(origin, destination), return_inverse=True)
    renumbered = np.full(int(place.max()) + 2, -1)
    renumbered[used] = np.arange(len(used))
    pairs = numbers.reshape(2, -1)
    return (
        TransferRules(
            renumbered[place], pairs[0], pairs[1], seconds, (kind == TIMED).astype(np.int64)
        )
        if len(used)
        else TransferRules()
    )


def _places(sides: Array, stops: Stops, events: Array) -> tuple[Array, list[list[int]]]:
    """Number the events by their station and the rules' `sides` that they fit; -1 if none.

    Also returns the numbers that each side fits.
    """
    rules_of = defaultdict(list)
    for rule, (stop, route, trip) in enumerate(sides.tolist()):
        rules_of[stop, -1 if trip >= 0 else route, trip].append(rule)
    parent = np.append(stops.parent, -1)
    stop, route, trip = events.T
    near = np.isin(stop, sides[:, STOP]) | np.isin(trip, sides[sides[:, STOP] < 0, TRIP])
    near |= np.isin(parent[stop], sides[sides[:, STOP] >= 0, STOP])
    # Routes and trips that no rule names are all alike.
    named = np.column_stack(
        (
            stop,
            *(
                np.where(np.isin(v, sides[:, at]), v, -1)
                for at, v in ((ROUTE, route), (TRIP, trip))
            ),
        )
    )
    kinds, kind = np.unique(named[near], axis=0, return_inverse=True)

    def fitting(stop: int, route: int, trip: int) -> Iterator[tuple[int, int, int]]:
        for at, (on, by) in product(
            {stop, int(parent[stop]), -1}, {(-1, -1), (route, -1), (-1, trip)}
        ):
            if (at, on, by) in rules_of:
                yield at, on, by

    numbers: dict[tuple[int, frozenset[tuple[int, int, int]]], int] = {}
    of_kind, places = [], [list[int]() for _ in sides]
    for one in kinds.tolist():
        key = int(stops.station[one[STOP]]), frozenset(fitting(*one))
        if key[1] and key not in numbers:
            numbers[key] = len(numbers)
            for rule in (rule for side in key[1] for rule in rules_of[side]):
                places[rule].append(numbers[key])
        of_kind.append(numbers.get(key, -1))
    place = np.full(len(events), -1)
    place[near] = np.array(of_kind, np.int64)[kind.ravel()]
    return place, places
