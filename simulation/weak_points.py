"""Splitting a test's value by what caused it and by where it was suffered."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, sums
from ..common.clock import clock
from ..delays.scenarios import Scenarios
from .instance import Instance
from .replay.tally import AFTER_TURNAROUND, AT_TRANSFER, LOST, Tally

ELSEWHERE = "(elsewhere)"
_Split = tuple[str, Array, Array, Callable[..., str]]


class WeakPoint(NamedTuple):
    """The passenger-minutes of a test's value that fall to one place, in the split named `by`."""

    test: str
    by: str
    name: str
    minutes: float


def weak_points(
    name: str, instance: Instance, test: Scenarios, tally: Tally, worst: int | None
) -> Iterator[tuple[WeakPoint, list[int]]]:
    """Each split's places, worst first, with the stations where they are on a map."""
    total, causes = int(tally.scenarios[:, LOST].sum()), None
    if test.cause is not None and test.causes is not None:
        causes = test.cause, test.causes, tally.scenarios[:, LOST]
    for split in _splits(instance, causes, tally.legs):
        by, _, lost, _ = split
        for key, place, seconds in _worst_first(split, worst):
            yield (
                WeakPoint(name, by, place, seconds / test.repeats / 60),
                _stations(instance, by, key),
            )
        if worst is None and (rest := total - int(lost.sum())):
            yield WeakPoint(name, by, ELSEWHERE, rest / test.repeats / 60), []


def minutes_lost_by_line(instance: Instance, test: Scenarios, tally: Tally) -> Array:
    """The passenger-minutes of a test's value that are lost on each line."""
    day = instance.plan.day
    line = day.trip_line[day.drive_trip[instance.journeys.alight]]
    return sums(line, tally.legs[:, LOST], len(day.line_ids)) / test.repeats / 60


def estimated_weak_points(
    name: str, instance: Instance, causes: tuple[str, Array] | None, lost: Array, worst: int | None
) -> Iterator[WeakPoint]:
    """The splits by cause, transfer and line of estimated passenger-minutes.

    `causes` has their kind and what each one loses. `lost` (legs, 2) is as in `Tally.legs`.
    """
    numbered = causes and (causes[0], np.arange(len(causes[1])), causes[1])
    by_leg = np.column_stack((lost, np.zeros(len(lost))))
    for split in _splits(instance, numbered, by_leg):
        if (by := split[0]) not in ("turnaround", "pair", "hour"):
            yield from (WeakPoint(name, by, *found[1:]) for found in _worst_first(split, worst))
        if by == "transfer" and worst is None:
            yield WeakPoint(name, by, ELSEWHERE, float(lost[:, LOST].sum() - split[2].sum()))


def _worst_first(split: _Split, worst: int | None) -> Iterator[tuple[int, str, float]]:
    """A split's places: the first number of each one's key, its name, and what it loses."""
    _, keys, lost, describe = split
    places, place = np.unique(keys[lost > 0], axis=0, return_inverse=True)
    parts = sums(place.ravel(), lost[lost > 0], len(places))
    for index in np.argsort(-parts, kind="stable")[:worst]:
        key = places[index].tolist()
        yield key[0], describe(*key), float(parts[index])


def _stations(instance: Instance, by: str, key: int) -> list[int]:
    if by == "section":
        return instance.plan.network.section_ends[key].tolist()
    return [key] * (by in ("station", "transfer", "turnaround"))


def _splits(
    instance: Instance, causes: tuple[str, Array, Array] | None, legs: Array
) -> Iterator[_Split]:
    """A split's name, its rows' keys and losses, and how to name a key.

    `causes` has their kind, and the scenarios' causes and losses. `legs` is as in `Tally`.
    """
    plan, journeys, groups = instance.plan, instance.journeys, instance.groups
    day, lines, stations = plan.day, plan.day.line_ids, _station_names(instance)
    vehicle, first_trips = plan.vehicles.of_trips(), plan.vehicles.first_trips
    trip, arrival = day.drive_trip[journeys.alight], 2 * journeys.alight + 1
    line, lost = day.trip_line[trip], legs[:, LOST]

    def vehicle_name(number: int) -> str:
        event, first = day.first_event[first_trips[number]], first_trips[number]
        start = f"{stations[day.station[event]]} at {clock(int(day.time[event]))}"
        return f"vehicle {number + 1} (line {lines[day.trip_line[first]]} from {start})"

    def section_name(section: int) -> str:
        left, right = (stations[end] for end in plan.network.section_ends[section])
        link = "to" if plan.network.directed else "-"
        return f"{left} {link} {right} (section {plan.network.section_ids[section]})"

    def change_name(station: int, before: int, after: int) -> str:
        return f"{stations[station]}, line {lines[before]} to line {lines[after]}"

    if causes is None:
        # Many delays meet in such a scenario: the vehicle that brought it to the passenger counts.
        yield "vehicle", vehicle[trip, None], lost, vehicle_name
    else:
        names = {"vehicle": vehicle_name, "section": section_name, "station": stations.__getitem__}
        kind, cause, by_scenario = causes
        yield kind, cause[:, None], by_scenario, names[kind]
    transfer = np.column_stack((day.station[arrival], line, np.roll(line, -1)))
    yield "transfer", transfer, legs[:, AT_TRANSFER], change_name
    line_before = np.zeros(day.trip_count + 1, np.int64)
    line_before[plan.vehicles.next_trip] = day.trip_line
    turnaround = np.column_stack((day.station[day.first_event[trip]], line_before[trip], line))
    yield "turnaround", turnaround, legs[:, AFTER_TURNAROUND], change_name
    yield "line", line[:, None], lost, lambda number: f"line {lines[number]}"
    pair = np.column_stack((groups.origin, groups.destination))[
        journeys.group[journeys.leg_journey]
    ]
    yield "pair", pair, lost, lambda origin, end: f"{stations[origin]} to {stations[end]}"
    yield (
        "hour",
        day.time[arrival, None] // 3600,
        lost,
        lambda hour: f"{hour:02}:00-{hour + 1:02}:00",
    )


def _station_names(instance: Instance) -> list[str]:
    """With the id, where two stations share a name."""
    network = instance.plan.network
    _, name, count = np.unique(network.station_names, return_inverse=True, return_counts=True)
    labels = zip(network.station_names, network.station_ids, count[name], strict=True)
    return [label if alike == 1 else f"{label} ({id})" for label, id, alike in labels]
