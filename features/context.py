"""What the built-in oracle knows of a plan besides its exposure."""

from math import log1p

import numpy as np

from ..common.arrays import Array
from ..delays.holding import waiting_events
from ..settings.waiting import longest_waits
from ..simulation.instance import Instance, goes_by_lot

CONTEXT = (
    *("full", "nearly_full", "mean_load", "group_size", "by_lot", "foresight", "waiting"),
    *("headways", "early", "transfers", "tight_transfers", "first_wait", "walks", "choice"),
    *("stranded", "block", "late_start", "slow_section"),
    *("further_transfers", "transfers_per_transfer", "passengers"),
)
# In seconds: a longer wait for a transfer counts as this, and a transfer with less slack is tight.
_LONG_WAIT, _TIGHT = 1200, 120


def context_of(instance: Instance) -> Array:
    """The numbers named in `CONTEXT`: shares, or logarithms of counts and minutes.

    The last serves only to turn the exposure into shares.
    """
    plan, journeys, settings = instance.plan, instance.journeys, instance.settings
    day, loads = plan.day, instance.loads
    (tail, head, slack), feeders = instance.transfers, journeys.feeders
    first, journey = 2 * journeys.board[journeys.first_leg[:-1]], journeys.leg_journey[feeders]
    transfers, everyone = journeys.transfer_count, instance.passengers
    calls = np.zeros((plan.network.station_count, len(day.line_ids)), np.bool_)
    calls[day.station[::2], day.trip_line[day.drive_trip]] = True
    full = nearly_full = mean_load = group_size = 0.0
    if plan.rules.capacity:
        places, size = day.places(plan.rules.capacity), everyone / len(instance.groups)
        by_drive = loads >= places, loads + size > places, loads / places, size / places
        full, nearly_full, mean_load, group_size = _means(by_drive, loads)
    by_journey = (
        ~waiting_events(settings.delays, day, settings.hold)[first],
        transfers,
        day.time[first] - instance.groups.departure[journeys.group],
    )
    early, mean_transfers, first_wait = _means(by_journey, journeys.passengers)
    by_transfer = (
        np.log1p(np.minimum(longest_waits(settings.waiting, plan, tail, head), _LONG_WAIT) / 60),
        slack < _TIGHT,
        np.log1p(calls.sum(axis=1))[day.station[head]],
        journeys.first_leg[journey + 1] > feeders + 2,
        transfers[journey],
    )
    waiting, tight, choice, further, in_all = _means(by_transfer, journeys.passengers[journey])
    sizes = (
        settings.stranded_minutes,
        settings.block_minutes,
        settings.late_start_minutes,
        settings.slow_section_minutes,
    )
    return np.array(
        [
            *(full**0.5, nearly_full**0.5, mean_load, min(group_size, 1) ** 0.5),
            goes_by_lot(plan, settings.capacity_model),
            settings.foresight,
            waiting,
            len(day.headways.tail) > 0 or bool(day.tracks),
            *(early, mean_transfers, tight, log1p(first_wait / 60)),
            log1p(len(plan.network.walks.origin) / plan.network.station_count),
            choice,
            *map(log1p, sizes),
            *(further, in_all, everyone),
        ]
    )


def _means(columns: tuple[Array, ...], passengers: Array) -> list[float]:
    """Each column's mean over the passengers of its rows."""
    return (np.array(columns, np.float64) @ (passengers / max(passengers.sum(), 1))).tolist()
