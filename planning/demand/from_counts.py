"""Estimating an OD matrix from boardings and alightings."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array, sums
from ...common.messages import InputError, notice
from ...common.pair_keys import pair_key
from ...network.day import Day
from ...network.demand import Counts, ODMatrix

_ROUNDS = 50


def by_drive(counts: Counts, day: Day, usual: Array) -> Array:
    """Share each count among its drives, in proportion to their `usual` boardings."""
    of_drives = (
        day.station[::2],
        day.drive_trip,
        day.trip_line[day.drive_trip],
        day.time[::2] // 3600,
    )
    pairs = zip((counts.station, counts.trip, counts.line, counts.hour), of_drives, strict=True)
    keys = np.zeros(len(counts.boardings) + day.drive_count, np.int64)
    for counted, own in pairs:
        # A trip's count holds whenever it calls.
        if len(counted) and not (counted is counts.hour and len(counts.trip)):
            keys = np.unique(pair_key(keys, np.append(counted, own)), return_inverse=True)[1]
    counted, own = np.split(keys, [len(counts.boardings)])
    wanted, offered = sums(counted, counts.boardings, len(keys)), sums(own, usual, len(keys))
    if lost := wanted[offered == 0].sum():
        notice(
            f"Left out {lost:,.0f} boardings at places or times at which no trip can be boarded."
        )
    if lost == wanted.sum():
        raise InputError("no trip can be boarded where the boardings were counted")
    return usual * (wanted / np.maximum(offered, 1e-12))[own]


def fitted(seed: ODMatrix, boardings: Array, counts: Counts) -> ODMatrix:
    """Scale a likely matrix until it has each station's `boardings`, and the counts' alightings.

    This is iterative proportional fitting. Where the two conflict, the boardings hold.
    """
    stations, passengers = len(boardings), seed.passengers
    has_ends = len(counts.alightings) and len(counts.station) and counts.alightings.any()

    def scaled(end: Array, wanted: Array) -> Array:
        return passengers * (wanted / np.maximum(sums(end, passengers, stations), 1e-300))[end]

    for _ in range(_ROUNDS if has_ends else 0):
        passengers = scaled(seed.origin, boardings)
        # A trace is left of each pair, for boardings that could otherwise go nowhere.
        passengers = scaled(
            seed.destination, sums(counts.station, counts.alightings, stations) + 1e-6
        )
    passengers = scaled(seed.origin, boardings)
    if not passengers.any():
        raise InputError("no journey starts where the boardings were counted")
    return replace(seed, passengers=passengers * (boardings.sum() / passengers.sum()))
