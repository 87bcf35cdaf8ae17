"""A day's events settled in all lanes, in one compiled pass. It gives what `propagation` does."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import in_place, inlined, unsigned, wide
from ...common.vectors import Vector, filled, maximum, where
from ...network.tracks import NO_TRACK
from ..precedence import (
    HEAD,
    KNOCK_ON,
    LATEST,
    LOWER,
    TAIL,
    Precedence,
    follows_trains,
    is_train,
    settling_order,
)
from .following import activate_ahead, arriving_in_order, holds_up, path
from .running import activate_sources, advance, bit_of, on_random_days, unblocked
from .sources import BLOCKED_STATIONS, Sources
from .state import (
    ACTIVE,
    BEGIN,
    END,
    USED,
    Lanes,
    activate_late,
    add_row,
    has_space,
    late_at,
    new_lanes,
    start_list,
    with_more_space,
)

# The rows to expect of a kept event besides those of the random days. It affects speed only.
_USUAL_ROWS = 6


class _Stretch(NamedTuple):
    """A trip's events from `first` to a kept one, the `last`, with so much `slack` between them.

    `slowing` has the `bit_of` each bundle that slows one of its drives.
    """

    first: int
    last: int
    slack: int
    slowing: int


def passed(order: Precedence, sources: Sources, wanted: Array) -> Lanes:
    """Pass all scenarios through the day, and keep the lateness of the `wanted` events."""
    if len(order.planned) != len(sources.early):
        raise ValueError("the sources are not those of this day")
    kept = np.zeros(len(order.planned), np.bool_)
    kept[wanted] = True
    # Each trip's last event, so that no stretch between kept events spans two trips.
    kept[1:-1:2] |= sources.trip_starting[1:] >= 0
    kept[-1] = True
    kept[order.holds[:, [TAIL, HEAD]]] = True
    if len(order.trains.way):
        kept |= (order.trains.way != NO_TRACK).repeat(2)
    events, bundles = settling_order(order), len(sources.test)
    space = int(np.count_nonzero(kept)) * (sources.day_bundles + _USUAL_ROWS) + 4 * (bundles + 1)
    lanes, done = new_lanes(kept, len(order.trains.way), bundles, space), 0
    while (done := _pass(order, sources, lanes, events, done)) < len(events):
        lanes = with_more_space(lanes)
    return lanes


@in_place
def _pass(order: Precedence, sources: Sources, lanes: Lanes, events: Array, begin: int) -> int:
    """Settle the kept ones of the `events` from `begin` on. Returns where space ran out, if so."""
    for index in range(begin, len(events)):
        event = wide(events[index])
        if not lanes.kept[event]:
            continue
        if not has_space(lanes):
            return index
        if not is_train(order.trains, event >> 1):
            settle(order, sources, lanes, event)
        elif event & 1 == 0:
            _settle_path(order, sources, lanes, event)
        elif follows_trains(order.trains, event):
            _settle_held_arrival(order, sources, lanes, event)
    return len(events)


@inlined
def settle(order: Precedence, sources: Sources, lanes: Lanes, event: int) -> None:
    """Give new rows to a kept event that is no train's, from the events that it waits for."""
    stretch = _activate_stretch(order, sources, lanes, event)
    row = begin = lanes.counts[USED]
    for index in range(lanes.counts[ACTIVE]):
        bundle = wide(lanes.active[index])
        late = _ready(order, sources, lanes, bundle, stretch)
        if event & 1 == 0:
            late = unblocked(order, sources, bundle, event, late)
        row = add_row(lanes, sources.day_bundles, row, bundle, late)
    _set_rows(lanes, event, begin, row)


@inlined
def _settle_path(order: Precedence, sources: Sources, lanes: Lanes, event: int) -> None:
    """Settle a train's departure, and with it its next arrival."""
    stretch = _activate_stretch(order, sources, lanes, event)
    activate_sources(order, sources, lanes, event + 1)
    activate_ahead(order, sources, lanes, event >> 1)
    here = begin = lanes.counts[USED]
    there = begin + lanes.counts[ACTIVE]
    for index in range(lanes.counts[ACTIVE]):
        bundle = wide(lanes.active[index])
        ready = _ready(order, sources, lanes, bundle, stretch)
        leaves, arrives = path(order, sources, lanes, bundle, event >> 1, ready)
        here = add_row(lanes, sources.day_bundles, here, bundle, leaves)
        there = add_row(lanes, sources.day_bundles, there, bundle, arrives)
    _set_rows(lanes, event, begin, here)
    _set_rows(lanes, event + 1, begin + lanes.counts[ACTIVE], there)


@inlined
def _settle_held_arrival(order: Precedence, sources: Sources, lanes: Lanes, event: int) -> None:
    """Settle a train's arrival again, on a way where other vehicles can hold trains on arrival."""
    days = sources.day_bundles
    start_list(lanes, days)
    activate_late(lanes, days, event)
    _activate_holds(order, sources, lanes, event)
    activate_ahead(order, sources, lanes, event >> 1)
    row = begin = lanes.counts[USED]
    for index in range(lanes.counts[ACTIVE]):
        bundle = wide(lanes.active[index])
        ready = _held(order, sources, lanes, bundle, event, late_at(lanes, days, event, bundle))
        late = arriving_in_order(order, sources, lanes, bundle, event >> 1, ready)
        row = add_row(lanes, days, row, bundle, late)
    _set_rows(lanes, event, begin, row)


@inlined
def _set_rows(lanes: Lanes, event: int, begin: int, end: int) -> None:
    lanes.rows[event, BEGIN], lanes.rows[event, END] = begin, end
    lanes.counts[USED] = end


@inlined
def _activate_stretch(order: Precedence, sources: Sources, lanes: Lanes, event: int) -> _Stretch:
    """Activate just the bundles that delay the stretch of a trip that ends with a kept event."""
    start_list(lanes, sources.day_bundles)
    first, slack, slowing = event, wide(order.planned[event]), 0
    while first and not lanes.kept[unsigned(first - 1)]:
        slack -= order.lower[unsigned(first)]
        first -= 1
    if order.before[first] >= 0:
        activate_late(lanes, sources.day_bundles, order.before[first])
    for at in range(first, event + 1):
        slowing |= activate_sources(order, sources, lanes, at)
    _activate_holds(order, sources, lanes, event)
    return _Stretch(first, event, slack - order.planned[first], slowing)


@inlined
def _activate_holds(order: Precedence, sources: Sources, lanes: Lanes, event: int) -> None:
    if len(order.holds):
        for index in range(order.first_into[event], order.first_into[event + 1]):
            activate_late(lanes, sources.day_bundles, order.holds[index, TAIL])


@inlined
def _ready(
    order: Precedence, sources: Sources, lanes: Lanes, bundle: int, stretch: _Stretch
) -> Vector:
    """How late a stretch and the holds make its last event, before any block there."""
    first, last, before = stretch.first, stretch.last, order.before[stretch.first]
    late = late_at(lanes, sources.day_bundles, before, bundle) if before >= 0 else filled(0)
    late = advance(order, sources, bundle, first, late)
    if bundle < sources.day_bundles:
        late = on_random_days(order, sources, bundle, first + 1, last + 1, late)
    elif _is_disrupted(order, sources, bundle, stretch):
        for event in range(first + 1, last + 1):
            if event & 1:
                late = unblocked(order, sources, bundle, event - 1, late)
            late = advance(order, sources, bundle, event, late)
    else:
        late = maximum(late - stretch.slack, 0)
    return _held(order, sources, lanes, bundle, last, late)


@inlined
def _is_disrupted(order: Precedence, sources: Sources, bundle: int, stretch: _Stretch) -> bool:
    """Whether a bundle of RT-1 to RT-3 may have a source delay within the stretch."""
    if bundle >= sources.first_bundle[BLOCKED_STATIONS]:
        return order.planned[stretch.first] < sources.disruptions.blocks_end
    return stretch.slowing & bit_of(bundle) != 0


@inlined
def _held(
    order: Precedence, sources: Sources, lanes: Lanes, bundle: int, event: int, late: Vector
) -> Vector:
    """An event's lateness, once it has waited for the tails of its holds."""
    if not len(order.holds):
        return late
    planned = wide(order.planned[event])
    for index in range(order.first_into[event], order.first_into[event + 1]):
        if order.holds[index, KNOCK_ON] and not holds_up(sources, bundle):
            continue
        tail = order.holds[index, TAIL]
        spare = max(planned - order.planned[tail] - order.holds[index, LOWER], 0)
        ready = late_at(lanes, sources.day_bundles, tail, bundle) - spare
        late = where(ready <= order.holds[index, LATEST] - planned, maximum(late, ready), late)
    return late
