"""The sheets with a row for each trip: by route, and by block."""

from collections.abc import Sequence

import numpy as np

from .ids import WAY, ChangedDay, compared, minutes
from .xlsx import Cell, Kind, Sheet


def trips_sheet(days: Sequence[ChangedDay]) -> Sheet:
    """Each trip's ids, and its start and end before and after."""
    rows = []
    for day in days:
        ends = day.day.first_event, day.day.last_event
        largest = np.maximum.reduceat(np.abs(day.times[1] - day.times[0]), ends[0])
        for way in day.telling.directions:
            for trip in day.trips_of(way).tolist():
                row = [*day.way(way, np.array([trip])), day.new_id(trip), day.old_id(trip)]
                row += day.blocks(trip)[1], *_termini(day, trip)
                for before, after in ([int(time[end[trip]]) for time in day.times] for end in ends):
                    row += before, after, minutes(after - before)
                rows.append([*row, minutes(largest[trip])])
    columns: dict[str, Kind] = dict.fromkeys(
        ("trip_id", "trip_id before", "block_id", "From", "To"), "text"
    )
    for end in ("Start", "End"):
        columns |= {f"{end} before": "time", f"{end} after": "time"}
        columns[f"{end} shift (min)"] = "difference"
    return Sheet("Trips", {**WAY, **columns, "Largest shift (min)": "number"}, rows)


def blocks_sheet(days: Sequence[ChangedDay]) -> Sheet:
    """Each vehicle's trips in turn, with the layover after each."""
    rows = []
    for day in days:
        vehicles, lines = day.vehicles[1], day.day.line_ids
        for trip in vehicles.first_trips[day.counts[vehicles.first_trips]].tolist():
            order = 1
            while trip >= 0:
                row = [day.name, *day.blocks(trip)[::-1], order, lines[day.day.trip_line[trip]]]
                rows.append([*row, day.new_id(trip), *_termini(day, trip), *_turn(day, trip)])
                trip, order = int(vehicles.next_trip[trip]), order + 1
    columns: dict[str, Kind] = {
        "Days": "text",
        "block_id": "text",
        "block_id before": "text",
        "Order": "number",
        "Route": "text",
        "trip_id": "text",
        "From": "text",
        "To": "text",
        "Start": "time",
        "End": "time",
        "Layover before (min)": "number",
        "Layover after (min)": "number",
        "Change (min)": "difference",
        "Least turnaround (min)": "number",
        "Next trip before, if another": "text",
    }
    return Sheet("Blocks", columns, rows)


def _termini(day: ChangedDay, trip: int) -> list[Cell]:
    ends = day.day.first_event[trip], day.day.last_event[trip]
    return [day.telling.retimed.name_at(event) for event in ends]


def _turn(day: ChangedDay, trip: int) -> list[Cell]:
    """A trip's new start and end, and the layover that follows it before and after."""
    first, end = day.day.first_event, day.day.last_event[trip]
    was, now = (int(vehicles.next_trip[trip]) for vehicles in day.vehicles)
    before, after = (
        int(times[first[onward]] - times[end]) if onward >= 0 else None
        for times, onward in zip(day.times, (was, now), strict=True)
    )
    return [
        *day.times[1][[first[trip], end]].tolist(),
        *compared(before, after),
        minutes(day.vehicles[1].min_turnaround[trip]) if now >= 0 else None,
        None if was == now else day.old_id(was) if was >= 0 else "none",
    ]
