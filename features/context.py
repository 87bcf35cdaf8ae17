"""What the built-in oracle knows of a plan besides its exposure."""

import numpy as np

from ..common.arrays import Array
from ..settings.waiting import longest_waits
from ..simulation.instance import Instance, goes_by_lot

CONTEXT = (
    *("full", "nearly_full", "mean_load", "group_size", "by_lot", "foresight", "waiting"),
    *("headways", "transfers", "tight_transfers", "first_wait", "walks", "choice"),
    *("stranded", "block", "late_start", "slow_section"),
    *("further_transfers", "transfers_per_transfer", "passengers"),
)


def context_of(instance: Instance) -> Array:
    """The numbers named in `CONTEXT`: shares, or logarithms of counts and minutes.

    The last serves only to turn the exposure into shares.
    """
    plan, journeys, settings = instance.plan, instance.journeys, instance.settings
    day, capacity, loads = plan.day, plan.rules.capacity, instance.loads
    places = day.places(capacity) if capacity else np.full(day.drive_count, np.inf)
    size = instance.passengers / len(instance.groups)
    (tail, head, slack), changing = instance.transfers, journeys.leg_passengers[journeys.feeders]
    first = journeys.board[journeys.first_leg[:-1]]
    lines_here = np.bincount(
        np.unique(day.station[::2] << 32 | day.trip_line[day.drive_trip]) >> 32,
        minlength=plan.network.station_count,
    )

    def mean(values: Array, weights: Array) -> float:
        return float(values @ weights.astype(np.float64) / max(weights.sum(), 1))

    waits = np.minimum(longest_waits(settings.waiting, plan, tail, head), 1200) / 60
    sizes = (
        settings.stranded_minutes,
        settings.block_minutes,
        settings.late_start_minutes,
        settings.slow_section_minutes,
    )
    return np.array(
        [
            mean(loads >= places, loads) ** 0.5,
            mean(loads + size > places, loads) ** 0.5,
            mean(loads / places, loads),
            min(mean(size / places, loads), 1) ** 0.5,
            goes_by_lot(plan, settings.capacity_model),
            settings.foresight,
            mean(np.log1p(waits), changing),
            len(day.headways.tail) > 0,
            mean(journeys.transfer_count, journeys.passengers),
            mean(slack < 120, changing),
            np.log1p(
                mean(
                    day.time[2 * first] - instance.groups.departure[journeys.group],
                    journeys.passengers,
                )
                / 60
            ),
            np.log1p(len(plan.network.walks.origin) / plan.network.station_count),
            mean(np.log1p(lines_here[day.station[head]]), changing),
            *np.log1p(sizes),
            mean(np.isin(journeys.feeders + 1, journeys.feeders), changing),
            mean(journeys.transfer_count[journeys.leg_journey[journeys.feeders]], changing),
            instance.passengers,
        ]
    )
