"""Writing a day's events, activities, trips and vehicles. Event e gets the id e + 1."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.clock import LATEST_TIME
from ...network.day import Day, Vehicles
from ...network.plan import Source
from . import tables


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
    stops = np.array(source.network.station_ids)[day.station]
    kinds = ('"departure"', '"arrival"') * day.drive_count
    tables.EVENTS.write(
        folder, zip(ids, periodic_ids, kinds, day.time, at_events, stops, strict=True)
    )

    periodic_activity: dict[tuple[Any, Any], int] = {}
    if periodic is not None:
        ends = zip(
            periodic.event_ids[periodic.tail], periodic.event_ids[periodic.head], strict=True
        )
        periodic_activity = dict(zip(ends, periodic.activity_ids, strict=True))
    tables.ACTIVITIES.write(
        folder,
        (
            (
                number,
                periodic_activity.get((periodic_ids[tail], periodic_ids[head]), -1),
                *(f'"{kind}"', tail + 1, head + 1, lower, upper),
                riders,
            )
            for number, (kind, tail, head, lower, upper, riders) in enumerate(
                _activities(source, day, on_board, changing), 1
            )
        ),
    )

    def point(event: int) -> tuple[object, ...]:
        return ids[event], periodic_ids[event], stops[event], day.time[event]

    starts, ends = list(map(point, day.first_event)), list(map(point, day.last_event))
    lines = [day.line_ids[line] for line in day.trip_line]
    trips = [(*start, *end, line) for start, end, line in zip(starts, ends, lines, strict=True)]
    tables.TRIPS.write(folder, trips)
    if source.vehicles is not None:
        tables.VEHICLES.write(folder, _tours(source.vehicles, trips))


def _activities(
    source: Source, day: Day, on_board: Array, changing: Array
) -> Iterator[tuple[Any, ...]]:
    for event in day.within_trip.tolist():
        yield (
            "drive" if event % 2 else "wait",
            event - 1,
            event,
            day.lower[event],
            day.upper[event],
            on_board[event],
        )
    if (vehicles := source.vehicles) is not None:
        tails, heads, _ = vehicles.turnarounds(day)
        lowers = vehicles.min_turnaround[vehicles.next_trip >= 0]
        for tail, head, lower in zip(tails, heads, lowers, strict=True):
            yield "turnaround", tail, head, lower, LATEST_TIME, 0
    headways = day.headways
    for tail, head, lower in zip(headways.tail, headways.head, headways.lower, strict=True):
        yield "headway", tail, head, lower, LATEST_TIME, 0
    for tail, head, lower, riders in changing.tolist():
        yield "change", tail, head, lower, LATEST_TIME, riders


def _tours(vehicles: Vehicles, trips: list[tuple[object, ...]]) -> Iterator[tuple[object, ...]]:
    for vehicle, trip in enumerate(vehicles.first_trips, 1):
        number = 1
        while trip >= 0:
            yield vehicle, vehicle, number, "TRIP", *trips[trip]
            if (following := vehicles.next_trip[trip]) >= 0:
                empty_run = (*trips[trip][4:8], *trips[following][:4], -1)
                yield vehicle, vehicle, number + 1, "EMPTY", *empty_run
            trip, number = following, number + 2
