"""Giving one activity more slack, by pushing its end and all that must then follow."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..network.arrays import Array, grouped, sums
from ..network.clock import LATEST_TIME
from ..network.periodic import Activity, Timetable
from ..network.plan import Plan
from ..simulation.instance import Instance
from ..simulation.kernel import compiled
from .rollout import on_board
from .vehicles import schedule_vehicles

KINDS = (Activity.DRIVE, Activity.DWELL, Activity.TRANSFER, Activity.TURNAROUND)

# What a push keeps: bounds alone, turnarounds too, or also the transfers that passengers make.
BOUNDS, TURNAROUNDS, TRANSFERS = range(3)


class Activities:
    """An instance's activities between the events that can move.

    A periodic event moves in every period. With `single`, or without a period, the day's events
    move one by one; `single` also lifts the upper bounds, as the paper does.
    """

    def __init__(self, instance: Instance, single: bool = False) -> None:
        self.plan = plan = instance.plan
        self.single = single
        self.timetable = None if single else plan.timetable
        unit = plan.rules.time_unit
        self.step = -(-60 // unit) * unit
        self.node = plan.day.periodic_event if self.timetable else np.arange(len(plan.day.time))
        self.count = self.timetable.network.event_count if self.timetable else len(self.node)
        kind, tail, head, slack, room, passengers = self._rows(instance)
        keys, row = np.unique((kind * self.count + tail) * self.count + head, return_inverse=True)
        self.keys = keys
        self.kind, self.tail, self.head = np.unravel_index(keys, (len(Activity), *[self.count] * 2))
        self.slack, self.room = np.full((2, len(keys)), LATEST_TIME)
        np.minimum.at(self.slack, row, slack)
        np.minimum.at(self.room, row, room)
        self.passengers = sums(row, passengers, len(keys))
        level = np.select(
            [self.kind == Activity.TRANSFER, self.kind == Activity.TURNAROUND],
            [TRANSFERS, TURNAROUNDS],
        )
        ends = np.column_stack((self.tail, self.head, level))
        self._graph = (ends, *grouped(self.tail, self.count), *grouped(self.head, self.count))

    def _rows(self, instance: Instance) -> list[Array]:
        plan, day, node = self.plan, self.plan.day, self.node
        riding, inner, headways = on_board(instance), day.within_trip, day.headways
        room = LATEST_TIME if self.single else (day.upper - day.lower - day.slack)[inner]
        kind = np.where(inner % 2, Activity.DRIVE, Activity.DWELL)
        parts: list[tuple[Any, ...]] = [
            (kind, node[inner - 1], node[inner], day.slack[inner], room, riding[inner])
        ]
        tail, head, slack = instance.transfers
        changing = instance.journeys.leg_passengers[instance.journeys.feeders]
        parts.append((Activity.TRANSFER, node[tail], node[head], slack, LATEST_TIME, changing))
        tail, head, slack = plan.vehicles.turnarounds(day)
        carried = np.add.reduceat(instance.loads, day.first_drive[:-1])[day.drive_trip[head // 2]]
        parts.append((Activity.TURNAROUND, node[tail], node[head], slack, LATEST_TIME, carried))
        tail, head = headways.tail, headways.head
        slack = day.time[head] - day.time[tail] - headways.lower
        parts.append((Activity.HEADWAY, node[tail], node[head], slack, LATEST_TIME, 0))
        if self.timetable:
            net, unit = self.timetable.network, plan.rules.time_unit
            some = np.flatnonzero(net.binding(unit) | (net.kind <= Activity.DWELL))
            slack = self.timetable.slack[some]
            room = np.minimum(net.upper - net.lower, net.period - unit)[some] - slack
            parts.append((Activity.SYNC, net.tail[some], net.head[some], slack, room, 0))
        columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
        return [np.concatenate(column).astype(np.int64) for column in columns]

    def most_promising(self, kind: Activity) -> Array:
        """The activities of a kind by slack for each passenger; turnarounds by slack alone."""
        some = np.flatnonzero(
            (self.kind == kind) & (self.passengers > 0) & (self.room >= self.step)
        )
        # Half a step more, or all activities without slack would tie.
        each = (self.slack[some] + self.step / 2) / self.passengers[some]
        return some[np.lexsort((each, self.slack[some] * (kind == Activity.TURNAROUND)))]

    def push(self, activity: int, least: int = BOUNDS) -> Array | None:
        """Which events to move a step later, keeping as much as can be kept; None if none do."""
        for level in range(TRANSFERS, least - 1, -1):
            moved = np.zeros(self.count, np.bool_)
            if _follow(*self._graph, self.slack, self.room, self.step, level, activity, moved):
                return moved
        return None

    def apply(self, moved: Array) -> None:
        """Account for a push, so that another can follow it."""
        change = self.step * (moved[self.head].astype(np.int64) - moved[self.tail])
        self.slack += change
        self.room -= change

    def shifted(self, steps: Array, most_vehicles: int | None = None) -> Plan | None:
        """The plan with each event so many steps later, or None if it needs too many vehicles."""
        plan, timetable = self.plan, self.timetable
        day = replace(plan.day, time=plan.day.time + self.step * steps[self.node])
        if timetable:
            net = timetable.network
            timetable = Timetable(net, (timetable.time + self.step * steps) % net.period)
        elif self.single:
            upper = np.maximum(day.upper, day.lower + day.slack)
            day = replace(day, upper=upper, periodic_event=np.full(len(day.time), -1))
        vehicles = plan.vehicles
        if (vehicles.turnarounds(day)[2] < 0).any():
            vehicles = schedule_vehicles(day, plan.network, least_turnaround(plan))
        if most_vehicles is not None and vehicles.count > most_vehicles:
            return None
        return replace(plan, day=day, vehicles=vehicles, timetable=timetable)


def least_turnaround(plan: Plan) -> int:
    """The rules' own, or the least of a given schedule where that asks for more."""
    stated = plan.vehicles.min_turnaround[plan.vehicles.next_trip >= 0]
    tail, head, _ = plan.vehicles.turnarounds(plan.day)
    in_place = stated[plan.day.station[tail] == plan.day.station[head]]
    return max(plan.rules.min_turnaround, int(in_place.min()) if len(in_place) else 0)


@compiled
def _follow(
    ends: Array,
    first_from: Array,
    leaving: Array,
    first_into: Array,
    entering: Array,
    slack: Array,
    room: Array,
    step: int,
    level: int,
    activity: int,
    moved: Array,
) -> bool:
    """A moved event pushes what has no slack after it, and pulls what has no room before it."""
    fixed, stack = ends[activity, 0], [ends[activity, 1]]
    while stack:
        event = stack.pop()
        if event == fixed:
            return False
        if moved[event]:
            continue
        moved[event] = True
        for arc in leaving[first_from[event] : first_from[event + 1]]:
            if 0 <= slack[arc] < step and ends[arc, 2] <= level:
                stack.append(ends[arc, 1])
        for arc in entering[first_into[event] : first_into[event + 1]]:
            if room[arc] < step:
                stack.append(ends[arc, 0])
    return True
