"""What an event's lateness costs passengers in each lane, and the vehicles' punctuality."""

from typing import NamedTuple

import numpy as np

from ...common.compiling import Flat, inlined, summing
from ..precedence import Precedence
from .sources import DAYS, FIRST_DAY, FIRST_STATION, LANES, Sources
from .state import IRREGULARITY, LATENESS, NOW, OFF_TIME, OWN, Lanes


class Weights(NamedTuple):
    """What a second of delay costs, in passengers.

    By event: those `alighting` for good, and those `boarding` at their first stop, who lose by an
    early departure. `blocks` is the factor for the lanes of RT-3, by the hour. If there are weights
    by departure for `irregular` gaps, the vehicles' own punctuality is measured too, at the events
    `at_timepoint` and within the seconds `on_time` (2).
    """

    alighting: Flat
    boarding: Flat
    blocks: Flat
    irregular: Flat
    at_timepoint: Flat
    on_time: Flat


@inlined
def weigh(order: Precedence, sources: Sources, weights: Weights, lanes: Lanes, event: int) -> None:
    """Count what the settled event's lateness costs passengers, and its punctuality if asked."""
    now, own = lanes.buffer[NOW], lanes.buffer[OWN]
    days, arrival = now[FIRST_DAY:], event % 2 == 1
    if arrival and weights.alighting[event] > 0:
        for_blocks = block_weight(weights.blocks, order.planned[event - 1])
        _count(now, own, weights.alighting[event], for_blocks)
    elif not arrival and sources.early[event]:
        _count_early(days, own[FIRST_DAY:], weights.boarding[event])
    if not len(weights.irregular):
        return
    if not arrival:
        lanes.measures[IRREGULARITY] += weights.irregular[event // 2] * _variance(days)
    if weights.at_timepoint[event]:
        if arrival:
            _measure_late(days, weights.on_time[1], lanes.measures)
        # A vehicle is too early if it leaves so, or ends its trip so.
        onward = event + arrival
        at_terminus = onward == len(order.planned) or sources.trip_starting[onward // 2] >= 0
        if arrival == at_terminus and sources.early[event]:
            _measure_early(days, weights.on_time[0], lanes.measures)


@inlined
def block_weight(blocks: Flat, time: int) -> float:
    """`Weights.blocks` at a time in seconds. The last hour's holds for all later ones."""
    return blocks[min(time // 3600, len(blocks) - 1)]


@inlined
def _count(late: Flat, total: Flat, weight: float, for_blocks: float) -> None:
    for lane in range(FIRST_STATION):
        total[lane] += weight * late[lane]
    for lane in range(FIRST_STATION, FIRST_DAY):
        total[lane] += weight * for_blocks * late[lane]
    for lane in range(FIRST_DAY, LANES):
        total[lane] += weight * max(late[lane], np.float32(0))


@inlined
def _count_early(days: Flat, total: Flat, boarding: float) -> None:
    """The share who come too late for an early vehicle, times the gap, is the seconds early."""
    for lane in range(DAYS):
        total[lane] -= boarding * min(days[lane], np.float32(0))


@summing
def _variance(days: Flat) -> float:
    total = squares = np.float32(0)
    for lane in range(DAYS):
        total += days[lane]
        squares += days[lane] * days[lane]
    return float(squares / DAYS - (total / DAYS) ** 2)


@summing
def _measure_late(days: Flat, latest: float, measures: Flat) -> None:
    late = off = np.float32(0)
    for lane in range(DAYS):
        late += max(days[lane], np.float32(0))
        off += np.float32(days[lane] > latest)
    measures[LATENESS] += late
    measures[OFF_TIME] += off


@summing
def _measure_early(days: Flat, earliest: float, measures: Flat) -> None:
    off = np.float32(0)
    for lane in range(DAYS):
        off += np.float32(days[lane] < -earliest)
    measures[OFF_TIME] += off
