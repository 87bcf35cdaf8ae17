"""The sheets on what happens between trips: layovers at termini, and meets at transit centres."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...common.arrays import Array, numbered
from ...planning.editing.directions import Direction
from ...planning.rules.spans.meets import gained_and_lost
from ...simulation.running_times import PERIOD_HOURS
from .ids import WAY, ChangedDay, minutes
from .xlsx import Cell, Kind, Sheet

_BOUNDS = [*(f"{hour:02}:00" for hour in PERIOD_HOURS), "end"]


def layovers_sheet(days: Sequence[ChangedDay]) -> Sheet:
    """The layovers after each direction's trips, by terminus and by when the trips ended before."""
    rows = [row for day in days for way in day.telling.directions for row in _layovers(day, way)]
    columns: dict[str, Kind] = {"Terminus stop_id": "text", "Terminus": "text", "Arriving": "text"}
    figures = "Layovers", "Shortest (min)", "Mean (min)", "Simulated: next trip starts on time (%)"
    columns |= {f"{name}, {when}": "number" for name in figures for when in ("before", "after")}
    return Sheet("Layovers", WAY | columns, rows)


def _layovers(day: ChangedDay, way: Direction) -> Iterator[list[Cell]]:
    trips = day.trips_of(way)
    trips = trips[np.any([one.next_trip[trips] >= 0 for one in day.vehicles], axis=0)]
    if not len(trips):
        return
    ends = day.day.last_event[trips]
    band = np.searchsorted(PERIOD_HOURS, day.times[0][ends] / 3600, side="right") - 1
    group = numbered(day.stop[ends], band)
    for own in (np.flatnonzero(group == number) for number in np.unique(group)):
        before, after = (_figures(day, trips[own], plan) for plan in range(2))
        arriving = f"{_BOUNDS[band[own[0]]]} to {_BOUNDS[band[own[0]] + 1]}"
        figures = (cell for pair in zip(before, after, strict=True) for cell in pair)
        yield [*day.way(way, trips[own]), *day.place(ends[own]), arriving, *figures]


def _figures(day: ChangedDay, trips: Array, plan: int) -> list[Cell]:
    """Of the layovers after the trips, before (`plan` 0) or after (1): the four figures."""
    onward, time = day.vehicles[plan].next_trip[trips], day.times[plan]
    if not len(leaves := day.day.first_event[onward[onward >= 0]]):
        return [0, None, None, None]
    rest = time[leaves] - time[day.day.last_event[trips[onward >= 0]]]
    running = (day.telling.reasons.before, day.telling.reasons.after)[plan]
    prompt = round(100 * float(running.prompt[leaves].mean()))
    return [len(rest), minutes(rest.min()), minutes(rest.mean(), 1), prompt]


def meets_sheet(days: Sequence[ChangedDay]) -> Sheet:
    """The connections at transit centres that become meets, and those that stop being."""
    found: dict[tuple[int, ...], list[ChangedDay]] = {}
    for day in (day for day in days if day.before.is_feed):
        scope, date = day.rules.checker.inference.scope, day.rules.placing.date
        tail, head, gained = gained_and_lost(scope, day.after, date)
        order = np.lexsort((day.before.time[tail], day.before.station[tail]))
        for meet in np.column_stack((tail, head, gained))[order].tolist():
            found.setdefault(tuple(meet), []).append(day)
    rows = [
        ["; ".join(day.name for day in own), *_meet(own[0], *meet)] for meet, own in found.items()
    ]
    columns: dict[str, Kind] = {"Days": "text", "Meet": "text", "Transit centre": "text"}
    for side, does in (("From", "Arrives"), ("To", "Leaves")):
        columns |= {f"{side} {name}": "text" for name in ("route_id", "trip_id", "stop_id")}
        columns |= {f"{does} {when}": "time" for when in ("before", "after")}
    columns |= {"Wait before (min)": "number", "Wait after (min)": "number"}
    return Sheet("Meets", columns, rows)


def _meet(day: ChangedDay, arrival: int, departure: int, is_gained: int) -> list[Cell]:
    schedule, times = day.before, (day.before.time, day.after.time)
    centre = schedule.network.station_names[schedule.station[arrival]]
    row: list[Cell] = ["gained" if is_gained else "lost", centre]
    for event in (arrival, departure):
        trip = schedule.event_trip[event]
        row += schedule.route_ids[schedule.route[trip]], day.renewed(schedule.trip_ids[trip])
        row += schedule.stop_ids[schedule.stop[event]], *(int(time[event]) for time in times)
    return [*row, *(minutes(time[departure] - time[arrival]) for time in times)]
