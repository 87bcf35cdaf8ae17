"""What a vehicle schedule costs."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, sums
from ...common.checked import checked
from ...common.messages import InputError
from ...common.pair_keys import major_of, minor_of, pair_key
from ...network import defaults
from ...network.network import Network
from ...network.paths import NO_PATH, path_sections, running_times
from ...network.plan import Plan


@dataclass(frozen=True)
class VehicleCosts:
    """The costs of a vehicle, of a km run empty, and of tight turnarounds.

    `short_minute` is for each minute begun that a turnaround's slack is under `ample_minutes`. With
    `depots`, each vehicle runs empty from the nearest one and back to the nearest one.
    """

    vehicle: float = defaults.VEHICLE_COST
    empty_km: float = defaults.EMPTY_KM_COST
    short_minute: float = defaults.SHORT_MINUTE_COST
    ample_minutes: int = defaults.AMPLE_MINUTES
    depots: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        checked("the cost of a vehicle", self.vehicle, 0, 10**8)
        checked("the cost of an empty km", self.empty_km, 0, 10**4)
        checked("the cost of a short minute", self.short_minute, 0, 10**6)
        object.__setattr__(
            self, "ample_minutes", checked("ample_minutes", self.ample_minutes, 0, 30, True)
        )

    def short_minutes(self, slack: Array) -> Array:
        """The minutes by which each turnaround's `slack` (seconds) falls short of ample."""
        return np.maximum(self.ample_minutes - slack // 60, 0)

    def of(self, plan: Plan) -> dict[str, float]:
        """The plan's vehicles, empty km and short minutes, and their total cost."""
        day, vehicles = plan.day, plan.vehicles
        tail, head, slack = vehicles.turnarounds(day)
        first, last = day.first_event[vehicles.first_trips], day.last_event[vehicles.next_trip < 0]
        depot_runs = depot_km(plan.network, self.depots, day.station[first], day.station[last])
        km = float(
            empty_km(plan.network, day.station[tail], day.station[head]).sum() + np.sum(depot_runs)
        )
        short = int(self.short_minutes(slack).sum())
        cost = self.vehicle * vehicles.count + self.empty_km * km + self.short_minute * short
        return {"vehicles": vehicles.count, "empty_km": km, "short_minutes": short, "cost": cost}


def empty_km(network: Network, origin: Array, destination: Array) -> Array:
    """The length of the fastest way between stations (broadcast)."""
    origin, destination = np.broadcast_arrays(origin, destination)
    if not origin.size:
        return np.zeros(origin.shape)
    pairs, pair = np.unique(pair_key(origin, destination), return_inverse=True)
    path, section, _ = path_sections(
        network, major_of(pairs), minor_of(pairs), network.section_lower
    ).T
    return sums(path, network.section_length[section], len(pairs))[pair].reshape(origin.shape)


def depot_km(
    network: Network, depots: tuple[int, ...], starts: Array, ends: Array
) -> tuple[Array, Array]:
    """The km from the nearest depot to each start, and from each end to the nearest depot."""
    if not depots:
        return np.zeros(len(starts)), np.zeros(len(ends))
    column, found = np.array(depots)[:, None], []
    for stations, way in ((starts, (column, starts[None])), (ends, (ends[None], column))):
        km = np.where(running_times(network, *way) < NO_PATH, empty_km(network, *way), np.inf).min(
            axis=0
        )
        if np.isinf(km).any():
            raise InputError(
                f"no edges join {network.station_names[stations[km.argmax()]]} and a depot"
            )
        found.append(km)
    return found[0], found[1]
