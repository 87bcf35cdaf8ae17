"""A draw of passengers as legs that keep their line, but not their trip, when times change."""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ....simulation.instance import Instance
from ..losses import travel_of
from ..prices import Prices
from ..rides import NO_RIDE, find_neighbours, rides_of

# Catching an earlier vehicle on the way often means only a longer wait for the next one.
_SHARE_KEPT_ON_THE_WAY = 0.5


class Legs(NamedTuple):
    """Each array goes by leg. Events are the plan's own, and times are in seconds.

    It `departs` and `arrives` with so many `passengers`, and may be a journey's `first` or `last`.
    The departures `earlier` and `later` serve it too, or are `NO_RIDE`. The first left a `gap`
    before it. A transfer to it takes the `lead_time`.
    price: what it costs to miss it. The departure taken then leaves so much later: `until`.
    factor (legs, tests): what that price is multiplied by under delay.
    kept: the share of the time saved by the earlier departure that lasts to the journey's end.
    """

    departs: Array
    arrives: Array
    passengers: Array
    first: Array
    last: Array
    earlier: Array
    later: Array
    gap: Array
    lead_time: Array
    price: Array
    until: Array
    factor: Array
    kept: Array

    @staticmethod
    def mean_of(draws: list["Legs"]) -> "Legs":
        """The legs of several draws of one day's passengers, as one such day."""
        legs = Legs._make(map(np.concatenate, zip(*draws, strict=True)))
        return legs._replace(passengers=legs.passengers / len(draws))


def legs_of(instance: Instance, prices: Prices) -> Legs:
    """The legs of an instance's journeys, with the `prices` of missing them."""
    travel, journeys, time = travel_of(instance), instance.journeys, instance.plan.day.time
    departs, arrives = travel.departs, travel.arrives
    earlier, later = np.empty((2, len(departs)), np.int32)
    find_neighbours(rides_of(instance.plan), departs, arrives, earlier, later)
    first, last = np.zeros((2, len(departs)), np.bool_)
    first[journeys.first_leg[:-1]] = last[journeys.last_leg] = True
    # The router had its reasons to let a departure go that a transfer could have caught.
    passed_up = time[earlier] >= time[np.roll(arrives, 1)] + travel.lead_time
    earlier[passed_up & ~first] = NO_RIDE
    return Legs(
        departs=departs,
        arrives=arrives,
        passengers=journeys.leg_passengers.astype(np.float64),
        first=first,
        last=last,
        earlier=earlier,
        later=later,
        gap=time[departs] - time[earlier],
        lead_time=travel.lead_time,
        price=prices.price[:, 0],
        until=prices.until[:, 0],
        factor=prices.factor,
        kept=np.where(last, 1, _SHARE_KEPT_ON_THE_WAY),
    )
