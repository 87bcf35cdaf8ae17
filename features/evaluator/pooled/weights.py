"""Legs pooled into weights on a table's events, on its gaps, and on its transfers."""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, grouped, numbered, sums
from ....common.pair_keys import major_of, minor_of, pair_key
from ....planning.table.table import Table
from ....planning.table.ties import Ties
from ..prices import TESTS
from ..rides import NO_RIDE
from .legs import Legs

# Columns of Transfers.events.
FEEDER, EARLIER, OWN, LATER, LEAD_TIME = range(5)
# Columns of Transfers.weights. The last is followed by one for each further test.
PASSENGERS, CATCHING, PRICE, GAP, DELAYED_PRICE = range(5)
# A shorter gap would make a few passengers stand for a crowd.
_LEAST_GAP = 60


class EventWeights(NamedTuple):
    """Passengers at the table's events. Those of an ordinary stop are shared between its two.

    alighting, boarding: those who end and begin their journey there.
    by_time: the planned passenger-seconds that a second later adds, at the `pooled_time`.
    gaps: ties between departures whose `weight` is the passengers who come in each second between
        them. As they come at random, their waiting grows with the square of the gap.
    """

    alighting: Array
    boarding: Array
    by_time: Array
    pooled_time: Array
    gaps: Ties


class Transfers(NamedTuple):
    """Transfers between events of the plan itself.

    events (transfers, 5): the FEEDER's arrival, the passengers' OWN departure, those EARLIER and
        LATER on their line or `NO_RIDE`, and the LEAD_TIME in seconds.
    nearest (transfers, 4): the table's event whose lateness stands for each of those four.
    weights (transfers, 8): the PASSENGERS; those who gain by CATCHING the earlier departure; the
        passenger-seconds that a miss costs in the plan (PRICE) and in each test (DELAYED_PRICE);
        and the seconds to the departure after it (GAP).
    Stretch s bears on the transfers `of_stretch[first[s]:first[s + 1]]`.
    """

    events: Array
    nearest: Array
    weights: Array
    first: Array
    of_stretch: Array


def weights_of(legs: Legs, table: Table, time: Array) -> EventWeights:
    """The weights, given the present `time` of the plan's events."""
    stops, count = table.stops, len(table.events)

    def shared_out(events: Array, weight: Array) -> Array:
        begins, share = 2 * stops.stretch[events], stops.share[events]
        return sums(begins, weight * (1 - share), count) + sums(begins + 1, weight * share, count)

    alighting = shared_out(legs.arrives[legs.last], legs.passengers[legs.last])
    waits = legs.first & (legs.earlier != NO_RIDE)
    own, earlier, passengers = legs.departs[waits], legs.earlier[waits], legs.passengers[waits]
    gap = legs.gap[waits]
    rate = passengers / np.maximum(gap, _LEAST_GAP)
    # So many have come by now, if the gap has changed since they were routed.
    waiting = passengers + rate * (time[own] - time[earlier] - gap)
    by_time = alighting + shared_out(own, waiting - passengers) - shared_out(earlier, waiting)
    ends = table.nearest[earlier], table.nearest[own]
    pairs, pair = np.unique(pair_key(*ends), return_inverse=True)
    tail, head = major_of(pairs), minor_of(pairs)
    return EventWeights(
        alighting=alighting.astype(np.float32),
        boarding=shared_out(legs.departs[legs.first], legs.passengers[legs.first]).astype(
            np.float32
        ),
        by_time=by_time,
        pooled_time=time[table.events].astype(np.int32),
        gaps=Ties.of(count, tail, head, 0 * tail, 0 * tail, sums(pair, rate, len(pairs))),
    )


def transfers_of(legs: Legs, table: Table) -> Transfers:
    """The legs' transfers, with those between the same events as one."""
    onward = np.flatnonzero(~legs.first)
    columns = legs.earlier, legs.departs, legs.later, legs.lead_time
    events = np.column_stack((legs.arrives[onward - 1], *(column[onward] for column in columns)))
    same = numbered(*events.T) if len(onward) else onward
    count = int(same.max(initial=-1)) + 1
    passengers = legs.passengers[onward]
    price = passengers * legs.price[onward]
    gap = passengers * np.clip(legs.until[onward], _LEAST_GAP, legs.price[onward].clip(_LEAST_GAP))
    parts = passengers, passengers * legs.kept[onward], price, gap
    parts += tuple(price * legs.factor[onward, test] for test in range(TESTS))
    weights = np.column_stack([sums(same, part, count) for part in parts])
    weights[:, GAP] /= weights[:, PASSENGERS]
    pooled = np.empty((count, events.shape[1]), np.int32)
    pooled[same] = events
    calls = pooled[:, :LEAD_TIME]
    transfer, column = np.nonzero(calls != NO_RIDE)
    first, order = grouped(table.stops.stretch[calls[transfer, column]], table.day.drive_count)
    return Transfers(
        events=pooled,
        nearest=np.ascontiguousarray(table.nearest[calls], np.int32),
        weights=weights.astype(np.float32),
        first=first.astype(np.int32),
        of_stretch=transfer[order].astype(np.int32),
    )
