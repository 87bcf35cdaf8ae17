"""Reading the vehicle schedule, from its own file or from the day's turnaround activities."""

from pathlib import Path

import numpy as np

from ...common.arrays import Array
from ...common.messages import InputError
from ...network.day import Vehicles
from ...network.network import Network, Rules
from ...network.paths import NO_PATH, running_times
from ...network.periodic import Activity
from .day import ReadDay
from .tables import ACTIVITIES, VEHICLES


def read_vehicles(folder: Path, network: Network, rules: Rules, read: ReadDay) -> Vehicles | None:
    """Return the day's checked vehicle schedule, or None if the folder gives none."""
    day = read.day
    turned_to, stated_bound = _turnaround_activities(read)
    if (table := VEHICLES.read_if_filled(folder)) is None:
        return Vehicles(turned_to, stated_bound) if (turned_to >= 0).any() else None
    table = table.where(table.choices("type", {"trip": 1, "empty": 0}))
    table.ids("start-ID")
    trip = table.positions("start-ID", read.start_ids, "the starts of the day's trips")
    if len(missing := np.setdiff1d(np.arange(day.trip_count), trip)):
        raise InputError(
            f"{table.path}: no vehicle serves the trip with start-ID {read.start_ids[missing[0]]}"
        )
    keys = [table.integers(name) for name in ("trip-number", "vehicle-ID", "circulation-ID")]
    order = np.lexsort(keys)
    same_vehicle = (np.diff(keys[1][order]) == 0) & (np.diff(keys[2][order]) == 0)
    rows_before, rows_after = order[:-1][same_vehicle], order[1:][same_vehicle]
    before, after = trip[rows_before], trip[rows_after]
    next_trip = np.full(day.trip_count, -1)
    next_trip[before] = after
    table.refuse(
        ((turned_to >= 0) & (turned_to != next_trip))[trip],
        f"a turnaround in {ACTIVITIES.name} gives this trip's vehicle another next trip",
    )
    arrival, departure = day.last_event[before], day.first_event[after]
    empty_run = running_times(network, day.station[arrival], day.station[departure])
    needed = np.where(
        turned_to[before] >= 0, stated_bound[before], rules.min_turnaround + empty_run
    )
    available = day.time[departure] - day.time[arrival]
    for turn in np.flatnonzero(available < needed):
        table.fail(
            rows_after[turn],
            "the vehicle cannot get to this trip's start: no edges lead there"
            if needed[turn] >= NO_PATH
            else f"the vehicle needs {needed[turn]} s before this trip, not {available[turn]} s",
        )
    min_turnaround = np.zeros(day.trip_count, np.int64)
    min_turnaround[before] = needed
    return Vehicles(next_trip, min_turnaround)


def _turnaround_activities(read: ReadDay) -> tuple[Array, Array]:
    next_trip = np.full(read.day.trip_count, -1)
    lower = np.zeros(read.day.trip_count, np.int64)
    if read.expanded is not None:
        turns = read.expanded.kind == Activity.TURNAROUND
        table = read.expanded.activities.where(turns)
        table.ids("tail-event-id")
        table.ids("head-event-id")
        before = table.positions("tail-event-id", read.end_ids, "the ends of the day's trips")
        next_trip[before] = table.positions(
            "head-event-id", read.start_ids, "the starts of the day's trips"
        )
        lower[before] = read.expanded.lower[turns]
    return next_trip, lower
