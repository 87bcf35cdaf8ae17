"""The plans that a search may visit."""

import math

import numpy as np

from ...common.arrays import Array
from ...network.day import Vehicles
from ...network.paths import running_times
from ...network.plan import Plan
from ...planning.editing.limits import Limits, fixed_trips, window
from ...planning.editing.patterns import Patterns
from ...planning.editing.shift import Activities, least_turnaround, with_times
from ...simulation.instance import Instance, rerouted


class Space:
    """`sizes` are the seconds by which events move, the largest first."""

    def __init__(self, start: Instance, limits: Limits, workers: int | None) -> None:
        self.start, self.limits, self.workers = start, limits, workers
        plan, day, unit = start.plan, start.plan.day, start.plan.rules.time_unit
        self.window, self.fixed = window(start, limits), fixed_trips(start)
        self.patterns = Patterns(day, None if limits.single_events else plan.timetable)
        finer = {-(-size // unit) * unit for size in (60, 30, 15, 5)}
        self.sizes = [math.lcm(60, unit)] if limits.whole_minutes else sorted(finer, reverse=True)
        self.most_vehicles = start.vehicles + limits.extra_vehicles
        self.least_turnaround = least_turnaround(plan)
        ends, self._end = np.unique(day.station[day.last_event], return_inverse=True)
        starts, self._start = np.unique(day.station[day.first_event], return_inverse=True)
        self._empty = running_times(plan.network, ends[:, None], starts[None, :])

    def empty_seconds(self, trips: Array, onward: Array) -> Array:
        return np.where(onward >= 0, self._empty[self._end[trips], self._start[onward]], 0)

    def activities(self, instance: Instance) -> Activities:
        activities = Activities(instance, self.limits.single_events, self.window)
        activities.step = self.sizes[0]
        return activities

    def plan(self, time: Array, vehicles: Vehicles) -> Plan:
        return with_times(self.start.plan, time, vehicles, self.limits.single_events)

    def route(self, plan: Plan) -> Instance:
        return rerouted(self.start, plan, self.workers)
