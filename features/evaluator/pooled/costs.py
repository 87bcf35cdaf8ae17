"""What the times and the lateness of a table's events cost the pooled passengers."""

from typing import NamedTuple

from ....common.arrays import Array
from ....common.compiling import inlined, wide
from ....common.vectors import (
    WIDTH,
    any_of,
    filled,
    load,
    maximum,
    minimum,
    store,
    total,
    where,
    whole,
)
from ....delays.lanes.sources import BLOCKED_STATIONS, RANDOM_DAYS, Sources
from ....delays.lanes.state import BEGIN, END, Lanes, late_at
from ....planning.table.table import StopShares, time_at
from ..prices import TESTS
from ..rides import NO_RIDE
from .weights import (
    CATCHING,
    DELAYED_PRICE,
    EARLIER,
    FEEDER,
    GAP,
    LATER,
    LEAD_TIME,
    OWN,
    PASSENGERS,
    PRICE,
    EventWeights,
    Transfers,
)

PLANNED, MISSED, LATE = 0, 1, 1 + TESTS
LATENESS, OFF_TIME, IRREGULARITY = range(LATE + TESTS, LATE + TESTS + 3)
TOTALS = IRREGULARITY + 1
"""The totals: passenger-seconds PLANNED, and by test those of MISSED transfers and LATE arrivals.

Then a random day's seconds of LATENESS at timepoints, its calls that are OFF_TIME, and the variance
of the frequent lines' lateness, which is in proportion to the excess wait.
"""
SIZE_SPREAD = 0.25
"""A delay may be this share smaller or larger, so that a search cannot learn the tests' sizes."""


class Judging(NamedTuple):
    """By event: whether a vehicle can be `too_early` there, and whether gaps can be `irregular`.

    It is on time within the seconds `on_time` (2). RT-3's lanes count by the `block_weight`.
    """

    too_early: Array
    irregular: Array
    block_weight: Array
    on_time: Array


@inlined
def _weight(sources: Sources, judging: Judging, bundle: int, event: int) -> float:
    """What each lane of a bundle counts at an event."""
    if sources.test[bundle] == BLOCKED_STATIONS:
        return sources.weight[bundle, 0] * judging.block_weight[event]
    return sources.weight[bundle, 0]


@inlined
def add_event(
    sources: Sources,
    lanes: Lanes,
    weights: EventWeights,
    judging: Judging,
    event: int,
    rows: Array,
    sign: int,
    by_lane: Array,
) -> None:
    """Add what an event costs with the lateness in `rows` (events, 2) to `by_lane` (totals, WIDTH).

    A `sign` of -1 takes it off.
    """
    alighting, boarding = weights.alighting[event], weights.boarding[event]
    begin = wide(rows[event, BEGIN])
    lost = lateness = off_time = filled(0)
    for row in range(begin, begin + sources.day_bundles):
        late = load(lanes.late, row)
        # The share who come too late for an early vehicle, times the gap, is the seconds early.
        lost = lost + maximum(late, 0) * alighting + maximum(0 - late, 0) * boarding
        if event & 1:
            lateness = lateness + maximum(late, 0)
            off_time = off_time + where(late > judging.on_time[1], 1, 0)
        if judging.too_early[event]:
            off_time = off_time + where(late < -judging.on_time[0], 1, 0)
        if judging.irregular[event]:
            apart = late - total(late) / WIDTH
            _add(by_lane, IRREGULARITY, apart * apart * (sign * sources.weight[0, 0]))
    each = sign * sources.weight[0, 0]
    _add(by_lane, LATE + RANDOM_DAYS, lost * each)
    _add(by_lane, LATENESS, lateness * each)
    _add(by_lane, OFF_TIME, off_time * each)
    for row in range(begin + sources.day_bundles, wide(rows[event, END]) if alighting else 0):
        bundle = wide(lanes.bundle[row])
        each = sign * alighting * _weight(sources, judging, bundle, event)
        _add(by_lane, LATE + sources.test[bundle], load(lanes.late, row) * each)


@inlined
def _add(by_lane: Array, quantity: int, amount: Array) -> None:
    store(by_lane, quantity, load(by_lane, quantity) + amount)


@inlined
def planned_seconds(weights: EventWeights, time: Array, seconds: Array, event: int) -> float:
    """What an event adds to riding and waiting, as all move from their `time` by `seconds`."""
    gaps, added = weights.gaps, weights.by_time[event] * seconds[event]
    for tie in range(gaps.first[event], gaps.first[event + 1]):
        other = gaps.other[tie]
        grown = time[event] - weights.pooled_time[event] - time[other] + weights.pooled_time[other]
        more = seconds[event] - seconds[other]
        # If both ends move, each counts half.
        added += gaps.weight[tie] * more * (2 * grown + more) / (4 if seconds[other] else 2)
    return added


@inlined
def price_transfer(
    stops: StopShares,
    time: Array,
    sources: Sources,
    lanes: Lanes,
    transfers: Transfers,
    judging: Judging,
    transfer: int,
    costs: Array,
) -> None:
    """Set a transfer's `costs` (transfers, LATE): those PLANNED, and those MISSED in each test.

    Its passengers take the first of their line's three departures that they can catch.
    """
    events, weights = transfers.events, transfers.weights
    passengers, gap = weights[transfer, PASSENGERS], weights[transfer, GAP]
    for column in range(LATE):
        costs[transfer, column] = 0
    ready = time_at(stops, time, events[transfer, FEEDER]) + events[transfer, LEAD_TIME]
    taken, slack = OWN, time_at(stops, time, events[transfer, OWN]) - ready
    if slack < 0:
        costs[transfer, PLANNED] = weights[transfer, PRICE] + passengers * gap * (-slack // gap)
        if events[transfer, LATER] == NO_RIDE:
            return
        taken, slack = LATER, max(time_at(stops, time, events[transfer, LATER]) - ready, 0)
    elif events[transfer, EARLIER] != NO_RIDE:
        sooner = time_at(stops, time, events[transfer, EARLIER]) - ready
        if 0 <= sooner < slack:
            costs[transfer, PLANNED] = weights[transfer, CATCHING] * (sooner - slack)
            taken, slack = EARLIER, sooner
    arrival, departure = transfers.nearest[transfer, FEEDER], transfers.nearest[transfer, taken]
    for row in range(wide(lanes.rows[arrival, BEGIN]), wide(lanes.rows[arrival, END])):
        bundle = wide(lanes.bundle[row])
        eaten = load(lanes.late, row) - late_at(lanes, sources.day_bundles, departure, bundle)
        at_risk = eaten * (1 + SIZE_SPREAD) > slack
        if any_of(at_risk):
            test = sources.test[bundle]
            chance = minimum((1 + SIZE_SPREAD - slack / eaten) * (0.5 / SIZE_SPREAD), 1)
            # Each further gap that the feeder is too late costs as much again.
            more = whole(maximum(eaten - slack, 0) * (1 / gap)) * (gap * passengers)
            lost = where(at_risk, chance * weights[transfer, DELAYED_PRICE + test] + more, 0)
            costs[transfer, MISSED + test] += total(lost) * _weight(
                sources, judging, bundle, arrival
            )
