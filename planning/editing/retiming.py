"""A planner's own change to a plan: a minute more here."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...common.arrays import nothing, ranges
from ...common.checked import checked
from ...common.messages import InputError
from ...formats.stations import find_line, station_finder
from ...network.plan import Plan
from ...settings.settings import seconds
from ...simulation.instance import Instance, rerouted
from .constraints import Constraints
from .shift import BOUNDS, TURNAROUNDS, Activities


@dataclass(frozen=True)
class Retiming:
    """The line's trips leave the station so many minutes later, and go on that much later.

    `towards` keeps it to the trips that call there afterwards. What must follow to keep the bounds
    moves as far. Where the turnarounds cannot be kept, the vehicles are planned anew.
    """

    line: str
    station: str
    minutes: float
    towards: str | None = None


def with_retimings(
    instance: Instance, changes: Iterable[Retiming], workers: int | None
) -> Instance:
    """The instance after each change in turn, with its passengers routed anew."""
    for change in changes:
        instance = rerouted(instance, _retimed_plan(instance, change), workers)
    return instance


def _retimed_plan(instance: Instance, change: Retiming) -> Plan:
    day, find = instance.plan.day, station_finder(instance.plan.network)
    constraints = Constraints(instance)
    try:
        line, station = find_line(str(change.line), day.line_ids), find(str(change.station))
        towards = None if change.towards is None else find(str(change.towards))
    except ValueError as error:
        raise InputError(str(error)) from None
    trips = (day.trip_line == line) & ~constraints.fixed
    events = 2 * np.flatnonzero(trips[day.drive_trip] & (day.station[::2] == station))
    trip = day.drive_trip[events // 2]
    if towards is not None:
        so_far = np.cumsum(day.station == towards)
        onward = so_far[day.last_event[trip]] > so_far[events]
        events, trip = events[onward], trip[onward]
    if not len(events):
        way = "" if towards is None else f" towards {change.towards}"
        raise InputError(f"line {change.line} does not leave {change.station}{way}")
    activities = Activities(constraints, instance)
    activities.step = seconds(checked("minutes", change.minutes, -60, 60))
    seeds = activities.node[ranges(events, day.last_event[trip] + 1)]
    arrivals = np.setdiff1d(activities.node[events[events > day.first_event[trip]] - 1], seeds)
    for fixed in (arrivals, nothing()):
        for level in (TURNAROUNDS, BOUNDS):
            if (moved := activities.closure(seeds, fixed, activities.step, level)) is not None:
                return activities.shifted(moved)
    raise InputError(f"line {change.line} cannot move that far within the hours of service")
