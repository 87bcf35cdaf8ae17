"""What the lateness in the lanes costs the flows of passengers, and the vehicles' punctuality."""

from typing import NamedTuple

import numpy as np

from ...common.compiling import Flat, in_place, inlined, wide
from ...common.vectors import WIDTH, Vector, filled, load, maximum, total, where, whole
from ...delays.lanes.sources import BLOCKED_STATIONS, LATE_STARTS, RANDOM_DAYS, Sources
from ...delays.lanes.state import BEGIN, END, Lanes, late_at

LATENESS, OFF_TIME, IRREGULARITY = range(3)
"""The measures of punctuality."""


class Weights(NamedTuple):
    """What a second of delay costs, in passengers.

    By event: those `alighting` for good, and those `boarding` at their first stop, who lose by an
    early departure. `blocks` is the factor for the lanes of RT-3, by the hour.
    """

    alighting: Flat
    boarding: Flat
    blocks: Flat


class Judging(NamedTuple):
    """Where punctuality counts, by event: whether a vehicle can be `too_early` or `too_late` there,
    and whether gaps can be `irregular`. It is on time within the seconds `on_time` (2).
    """

    too_early: Flat
    too_late: Flat
    irregular: Flat
    on_time: Flat


@inlined
def lane_weights(sources: Sources, blocks: Flat, bundle: int, time: int) -> Vector:
    """What a bundle's lanes count at a time in seconds. `blocks` is as in `Weights`."""
    weight = load(sources.weight, bundle)
    if sources.test[bundle] == BLOCKED_STATIONS:
        return weight * blocks[min(time // 3600, len(blocks) - 1)]
    return weight


@in_place
def add_late(time: Flat, sources: Sources, lanes: Lanes, weights: Weights, by_test: Flat) -> None:
    """Add the passenger-seconds of late arrivals and early departures to `by_test`."""
    for event in range(len(time)):
        arrives = event & 1 == 1
        passengers = weights.alighting[event] if arrives else weights.boarding[event]
        if passengers == 0 or not (arrives or sources.early[event]):
            continue
        for row in range(wide(lanes.rows[event, BEGIN]), wide(lanes.rows[event, END])):
            bundle, late = wide(lanes.bundle[row]), load(lanes.late, row)
            # The share who come too late for an early vehicle, times the gap, is the seconds early.
            lost = maximum(late if arrives else 0 - late, 0)
            weight = lane_weights(sources, weights.blocks, bundle, time[event & ~1])
            by_test[sources.test[bundle]] += passengers * total(lost * weight)


@in_place
def add_missed(
    transfers: Flat,
    time: Flat,
    sources: Sources,
    lanes: Lanes,
    blocks: Flat,
    alone: bool,
    by_test: Flat,
) -> None:
    """Add the passenger-seconds that missed `transfers` cost to `by_test`.

    A feeder that is too late costs the transfer's price, and each further gap as much again.
    Where each vehicle stands `alone` in RT-1, the one that follows is on time.
    """
    for index in range(len(transfers)):
        transfer = transfers[index]
        arrival, price, gaps = transfer["arrival"], transfer["price"], transfer["gap"]
        per_gap = transfer["passengers"] / gaps
        for row in range(wide(lanes.rows[arrival, BEGIN]), wide(lanes.rows[arrival, END])):
            bundle, onward = wide(lanes.bundle[row]), filled(0)
            if not (alone and sources.test[bundle] == LATE_STARTS):
                onward = late_at(lanes, sources.day_bundles, transfer["departure"], bundle)
            too_late = load(lanes.late, row) - transfer["slack"] - onward
            lost = where(too_late > 0, price + gaps * whole(too_late * per_gap), 0)
            weight = lane_weights(sources, blocks, bundle, time[arrival])
            by_test[sources.test[bundle]] += total(lost * weight)


@in_place
def add_measures(sources: Sources, lanes: Lanes, judging: Judging, measures: Flat) -> None:
    """Add the punctuality on one bundle of random days to `measures` (3)."""
    for event in range(len(judging.too_late)):
        if not (judging.too_late[event] or judging.too_early[event] or judging.irregular[event]):
            continue
        late = late_at(lanes, sources.day_bundles, event, sources.first_bundle[RANDOM_DAYS])
        measures[LATENESS] += judging.too_late[event] * total(maximum(late, 0))
        measures[OFF_TIME] += total(off_time(judging, event, late))
        if judging.irregular[event]:
            mean = np.float64(total(late)) / WIDTH
            measures[IRREGULARITY] += total(late * late) / WIDTH - mean * mean


@inlined
def off_time(judging: Judging, event: int, late: Vector) -> Vector:
    """1 in the lanes in which a call is not on time, and 0 in the others."""
    early = where(late < -judging.on_time[0], judging.too_early[event], 0)
    return early + where(late > judging.on_time[1], judging.too_late[event], 0)
