"""A planner's own change to a plan: a minute more here."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.arrays import Array, grouped, nothing, ranges
from ...common.checked import checked
from ...common.messages import InputError
from ...formats.stations import find_line, station_finder
from ...network.day import Vehicles
from ...network.plan import Plan
from ...settings.settings import seconds
from ...simulation.instance import Instance, PlanChange, unrouted
from .change import Change, links_between
from .constraints import Constraints
from .shift import BOUNDS, TURNAROUNDS, Activities


@dataclass(frozen=True)
class Retiming(PlanChange):
    """The line's trips leave the station so many minutes later, and go on that much later.

    `towards` keeps it to the trips that call there afterwards. What must follow to keep the bounds
    moves as far. Where the turnarounds cannot be kept, the vehicles are planned anew.
    """

    line: str
    station: str
    minutes: float
    towards: str | None = None

    @staticmethod
    def _applied(instance: Instance, changes: Sequence["Retiming"]) -> Plan:
        retimer = Retimer(instance)
        shift, vehicles = retimer.after(changes)
        return retimer.constraints.plan(instance.plan.day.time + shift, vehicles)


class Retimer:
    """Works out retimings of one instance, with what they all need computed once."""

    def __init__(self, instance: Instance) -> None:
        plan = instance.plan
        self.instance = instance
        self.constraints = Constraints(instance)
        self._find_station = station_finder(plan.network)
        self._turnarounds = plan.vehicles.turnarounds(plan.day)
        self._by_station = grouped(plan.day.station[::2], plan.network.station_count)

    @cached_property
    def _activities(self) -> Activities:
        return Activities(self.constraints, unrouted(self.instance, self.instance.plan))

    def change(self, retimings: Sequence[Retiming]) -> Change:
        """What the retimings come to, one after the other."""
        plan, (shift, vehicles) = self.instance.plan, self.after(retimings)
        events = np.flatnonzero(shift != 0)
        return Change(events, shift[events], links_between(plan.day, plan.vehicles, vehicles))

    def after(self, changes: Sequence[Retiming]) -> tuple[Array, Vehicles]:
        """The seconds by which each event moves under the changes in turn, and the vehicles."""
        plan, activities = self.instance.plan, self._activities
        shift, (tail, head, slack) = np.zeros(len(plan.day.time), np.int32), self._turnarounds
        for done, change in enumerate(changes, 1):
            step = seconds(checked("minutes", change.minutes, -60, 60))
            moved = self._moved(activities, change, step)
            shift += np.int32(step) * (moved[activities.node] if activities.timetable else moved)
            if (slack + shift[head] - shift[tail] < 0).any():
                return self._with_new_vehicles(shift, changes[done:])
            if done < len(changes):
                activities = copy(activities)
                activities.apply(moved, step)
        return shift, plan.vehicles

    def _with_new_vehicles(self, shift: Array, rest: Sequence[Retiming]) -> tuple[Array, Vehicles]:
        """`after`, once a `shift` has made a turnaround too short and the `rest` is yet to come."""
        plan = self.instance.plan
        plan = self.constraints.plan(plan.day.time + shift, plan.vehicles)
        plan = self.constraints.with_vehicles_that_fit(plan)
        if not rest:
            return shift, plan.vehicles
        more, vehicles = Retimer(unrouted(self.instance, plan)).after(rest)
        return shift + more, vehicles

    def _moved(self, activities: Activities, change: Retiming, step: int) -> Array:
        """A mask of the activities' nodes that move by the change's `step` of seconds."""
        day, events = self.instance.plan.day, self.departures(change)
        trip = day.drive_trip[events // 2]
        seeds = activities.node[ranges(events, day.last_event[trip] + 1)]
        is_seed = np.zeros(activities.count, np.bool_)
        is_seed[seeds] = True
        arrivals = activities.node[events[events > day.first_event[trip]] - 1]
        for fixed in (arrivals[~is_seed[arrivals]], nothing()):
            for level in (TURNAROUNDS, BOUNDS):
                if (moved := activities.closure(seeds, fixed, step, level)) is not None:
                    return moved
        raise InputError(f"line {change.line} cannot move that far within the hours of service")

    def departures(self, change: Retiming) -> Array:
        """The events at which the change's trips leave its station."""
        day, find, (first, drives) = self.instance.plan.day, self._find_station, self._by_station
        try:
            line, station = find_line(str(change.line), day.line_ids), find(str(change.station))
            towards = None if change.towards is None else find(str(change.towards))
        except ValueError as error:
            raise InputError(str(error)) from None
        drives = drives[first[station] : first[station + 1]]
        trip = day.drive_trip[drives]
        events = 2 * drives[(day.trip_line[trip] == line) & ~self.constraints.fixed[trip]]
        if towards is not None:
            calls = np.flatnonzero(day.station == towards)
            ends = events, day.last_event[day.drive_trip[events // 2]]
            so_far, in_all = (calls.searchsorted(end, "right") for end in ends)
            events = events[in_all > so_far]
        if not len(events):
            way = "" if towards is None else f" towards {change.towards}"
            raise InputError(f"line {change.line} does not leave {change.station}{way}")
        return events
