"""What a day's plan costs its operator."""

from typing import NamedTuple

import numpy as np

from .plan import Plan, Source

# Past this, a vehicle goes back to its depot, or on to other work.
_LONG_BREAK_SECONDS = 90 * 60


class Costs(NamedTuple):
    """The most vehicles out at once, the blocks, and their hours on trips and between trips.

    `layover_hours` include empty runs and breaks. On a long break, a vehicle is not out.
    """

    peak_vehicles: int
    blocks: int
    service_hours: float
    layover_hours: float

    @property
    def vehicle_hours(self) -> float:
        return self.service_hours + self.layover_hours


def costs_of(source: Source, plan: Plan) -> Costs:
    """The costs of a plan of the source. Trips of the day before count on that day."""
    day, vehicles = plan.day, plan.vehicles
    own = ~source.feed.overnight[day.trip_key] if source.feed else np.ones(day.trip_count, bool)
    starts, ends = day.time[day.first_event], day.time[day.last_event]
    onward = vehicles.next_trip
    rest = np.where(onward >= 0, starts[onward] - ends, 0)[own]
    begins = np.sort(starts[own])
    frees = np.sort(ends[own] + rest * (rest <= _LONG_BREAK_SECONDS))
    out = np.arange(1, len(begins) + 1) - frees.searchsorted(begins, side="right")
    in_service = int((ends - starts)[own].sum())
    blocks = int((onward[own] < 0).sum())
    return Costs(int(out.max(initial=0)), blocks, in_service / 3600, int(rest.sum()) / 3600)
