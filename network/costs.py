"""What a day's plan costs its operator."""

from typing import NamedTuple

import numpy as np

from .plan import Plan, Source


class Costs(NamedTuple):
    """The most vehicles that are out at once, their hours on trips, and those between two trips.

    A vehicle is out from its first departure to its last arrival, so `layover_hours` include its
    empty runs and breaks.
    """

    peak_vehicles: int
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
    pull_outs = np.sort(starts[vehicles.first_trips[own[vehicles.first_trips]]])
    pull_ins = np.sort(ends[own & (vehicles.next_trip < 0)])
    out = np.arange(1, len(pull_outs) + 1) - pull_ins.searchsorted(pull_outs, side="right")
    in_service = int((ends - starts)[own].sum())
    in_all = int(pull_ins.sum() - pull_outs.sum())
    return Costs(int(out.max(initial=0)), in_service / 3600, (in_all - in_service) / 3600)
