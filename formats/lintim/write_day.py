"""Writing a day's events, activities, trips and vehicles. Event e gets the id e + 1."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from ...common.arrays import Array, find_keys
from ...common.clock import LATEST_TIME
from ...network.day import Day, Vehicles
from ...network.periodic import PeriodicNetwork
from ...network.plan import Source
from . import tables

_KINDS = "wait", "drive", "turnaround", "headway", "change"
_TURNAROUND, _HEADWAY, _CHANGE = map(_KINDS.index, ("turnaround", "headway", "change"))


class Passengers(NamedTuple):
    """Passengers by event: who starts or ends a journey there, and who rides up to it.

    `changing` has a row of (arrival, departure, least seconds, passengers) for each planned
    transfer.
    """

    at_events: Array
    on_board: Array
    changing: Array


def write_day(folder: Path, source: Source, day: Day, passengers: Passengers | None) -> None:
    """Write the expanded events and activities, the trips and any vehicle schedule."""
    ids = np.arange(1, len(day.time) + 1)
    at_events, on_board, changing = passengers or (0 * ids, 0 * ids, np.zeros((0, 4), np.int64))
    periodic = source.periodic
    periodic_ids = ids if periodic is None else periodic.event_ids[day.periodic_event]
    stops = pl.Series(source.network.station_ids).gather(day.station)
    kinds = _quoted(tables.EVENT_TYPES).gather((ids - 1) % 2)
    tables.EVENTS.write_columns(folder, (ids, periodic_ids, kinds, day.time, at_events, stops))

    kind, tail, head, lower, upper, riders = _activities(source, day, on_board, changing)
    numbers, repeated = np.arange(1, len(kind) + 1), _repeated(periodic, day, tail, head)
    kinds = _quoted(_KINDS).gather(kind)
    tables.ACTIVITIES.write_columns(
        folder, (numbers, repeated, kinds, tail + 1, head + 1, lower, upper, riders)
    )

    ends = [
        pl.Series(column[events]).to_list()
        for events in (day.first_event, day.last_event)
        for column in (ids, periodic_ids, stops, day.time)
    ]
    trips = list(zip(*ends, (day.line_ids[line] for line in day.trip_line), strict=True))
    tables.TRIPS.write(folder, trips)
    if source.vehicles is not None:
        tables.VEHICLES.write(folder, _tours(source.vehicles, trips))


def _quoted(names: Iterable[str]) -> pl.Series:
    return pl.Series([f'"{name}"' for name in names])


def _activities(source: Source, day: Day, on_board: Array, changing: Array) -> list[Array]:
    """The columns of all activities: place in `_KINDS`, tail, head, two bounds and passengers."""
    event, headways = day.within_trip, day.headways
    parts = [(event % 2, event - 1, event, day.lower[event], day.upper[event], on_board[event])]
    if (vehicles := source.vehicles) is not None:
        tail, head, _ = vehicles.turnarounds(day)
        lower = vehicles.min_turnaround[vehicles.next_trip >= 0]
        parts.append(_unbounded(_TURNAROUND, tail, head, lower, 0 * tail))
    tail = headways.tail
    parts.append(_unbounded(_HEADWAY, tail, headways.head, headways.lower, 0 * tail))
    parts.append(_unbounded(_CHANGE, *changing.T))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _unbounded(
    kind: int, tail: Array, head: Array, lower: Array, riders: Array
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """The columns of activities of one kind that have no upper bound."""
    return np.full(len(tail), kind), tail, head, lower, np.full(len(tail), LATEST_TIME), riders


def _repeated(periodic: PeriodicNetwork | None, day: Day, tail: Array, head: Array) -> Array:
    """The id of the last periodic activity between each two events of the day, or -1."""
    if periodic is None:
        return np.full(len(tail), -1)
    count = periodic.event_count
    event = day.periodic_event.astype(np.int64) % count
    known = periodic.tail.astype(np.int64) * count + periodic.head
    found = find_keys(known[::-1], event[tail] * count + event[head])
    return np.append(periodic.activity_ids[::-1], -1)[found]


def _tours(vehicles: Vehicles, trips: list[tuple[object, ...]]) -> Iterator[tuple[object, ...]]:
    for vehicle, trip in enumerate(vehicles.first_trips, 1):
        number = 1
        while trip >= 0:
            yield vehicle, vehicle, number, "TRIP", *trips[trip]
            if (following := vehicles.next_trip[trip]) >= 0:
                empty_run = (*trips[trip][4:8], *trips[following][:4], -1)
                yield vehicle, vehicle, number + 1, "EMPTY", *empty_run
            trip, number = following, number + 2
