"""Moving events, with all that must then follow."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Array, grouped, sums
from ...common.clock import LATEST_TIME
from ...common.compiling import compiled
from ...network.day import Vehicles
from ...network.periodic import Activity, Timetable
from ...network.plan import Plan
from ...simulation.instance import Instance
from ..timetabling.rollout import on_board
from ..vehicles.schedule import schedule_vehicles

KINDS = (Activity.DRIVE, Activity.DWELL, Activity.TRANSFER, Activity.TURNAROUND)

# What a push keeps: bounds alone, turnarounds too, or also the transfers that passengers make.
BOUNDS, TURNAROUNDS, TRANSFERS = range(3)


class Activities:
    """An instance's activities between the events that can move.

    A periodic event moves in every period. With `single`, or without a period, the day's events
    move one by one; `single` also lifts the upper bounds, as the paper does. `window` holds the
    earliest and the latest time of each of the day's events.
    """

    def __init__(
        self, instance: Instance, single: bool = False, window: tuple[Array, Array] | None = None
    ) -> None:
        self.plan = plan = instance.plan
        self.single = single
        self.timetable = None if single else plan.timetable
        unit = plan.rules.time_unit
        self.step = -(-60 // unit) * unit
        self.node = plan.day.periodic_event if self.timetable else np.arange(len(plan.day.time))
        self.count = self.timetable.network.event_count if self.timetable else len(self.node)
        # An event that the hours leave out stays where it is.
        self.earliest, self.latest = np.zeros((2, self.count), np.int64)
        self.earliest[self.node], self.latest[self.node] = -LATEST_TIME, LATEST_TIME
        earliest, latest = window or (0, LATEST_TIME)
        np.maximum.at(self.earliest, self.node, earliest - plan.day.time)
        np.minimum.at(self.latest, self.node, latest - plan.day.time)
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

    def closure(self, seeds: Array, fixed: Array, seconds: int, level: int) -> Array | None:
        """The events that move with the seeds. None if a fixed one would, or one past its range."""
        moved = np.zeros(self.count, np.bool_)
        limit = self.latest if seconds > 0 else self.earliest
        works = _follow(*self._graph, self.slack, self.room, limit, seconds, level, seeds, moved)
        return moved if works and not moved[fixed].any() else None

    def push(self, activity: int) -> Array | None:
        """Which events to move a step later, keeping as much as can be kept; None if none do."""
        tail, head = self.tail[[activity]], self.head[[activity]]
        found = (self.closure(head, tail, self.step, n) for n in (TRANSFERS, TURNAROUNDS, BOUNDS))
        return next((moved for moved in found if moved is not None), None)

    def allows(self, shift: Array) -> bool:
        """Do so many seconds on each event keep the bounds, the ranges and the turnarounds?"""
        tail, head, slack, room = self._hard
        change = shift[head] - shift[tail]
        in_range = (self.earliest <= shift) & (shift <= self.latest)
        return bool(((-slack <= change) & (change <= room)).all() and in_range.all())

    @cached_property
    def _hard(self) -> tuple[Array, ...]:
        hard = self.kind != Activity.TRANSFER
        return tuple(column[hard] for column in (self.tail, self.head, self.slack, self.room))

    def apply(self, moved: Array, steps: int = 1) -> None:
        """Account for a move, so that another can follow it."""
        seconds = steps * self.step
        change = seconds * (moved[self.head].astype(np.int64) - moved[self.tail])
        self.slack += change
        self.room -= change
        self.earliest -= seconds * moved
        self.latest -= seconds * moved

    def shifted(self, steps: Array, most_vehicles: int | None = None) -> Plan | None:
        """The plan with each event so many steps later, or None if it needs too many vehicles."""
        time = self.plan.day.time + self.step * steps[self.node]
        plan = with_times(self.plan, time, self.plan.vehicles, self.single)
        if (plan.vehicles.turnarounds(plan.day)[2] < 0).any():
            vehicles = schedule_vehicles(plan.day, plan.network, least_turnaround(self.plan))
            plan = replace(plan, vehicles=vehicles)
        return None if most_vehicles is not None and plan.vehicles.count > most_vehicles else plan


def with_times(plan: Plan, time: Array, vehicles: Vehicles, single: bool) -> Plan:
    day, timetable = replace(plan.day, time=time), None if single else plan.timetable
    if timetable:
        in_period = timetable.time.copy()
        in_period[day.periodic_event] = time % timetable.network.period
        timetable = Timetable(timetable.network, in_period)
    elif single:
        upper = np.maximum(day.upper, day.lower + day.slack)
        day = replace(day, upper=upper, periodic_event=np.full(len(day.time), -1))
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
    limit: Array,
    seconds: int,
    level: int,
    seeds: Array,
    moved: Array,
) -> bool:
    """A moved event pushes what has no slack ahead of it, and pulls what has no room behind it."""
    stack, size = list(seeds), abs(seconds)
    while stack:
        event = stack.pop()
        if moved[event]:
            continue
        if abs(limit[event]) < size:
            return False
        moved[event] = True
        for side, first, arcs in ((1, first_from, leaving), (0, first_into, entering)):
            ahead = (seconds > 0) == (side == 1)
            for arc in arcs[first[event] : first[event + 1]]:
                if 0 <= slack[arc] < size and ends[arc, 2] <= level if ahead else room[arc] < size:
                    stack.append(ends[arc, side])
    return True
