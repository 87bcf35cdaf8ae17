"""Moving events, with all that must then follow."""

from typing import Any

import numpy as np

from ...common.arrays import Array, grouped, sums
from ...common.clock import LATEST_TIME
from ...common.compiling import compiled
from ...network.periodic import Activity
from ...network.plan import Plan
from ...simulation.instance import Instance
from ..timetabling.rollout import on_board
from .constraints import Constraints

KINDS = (Activity.DRIVE, Activity.DWELL, Activity.TRANSFER, Activity.TURNAROUND)

# What a push keeps: bounds alone, turnarounds too, or also the transfers that passengers make.
BOUNDS, TURNAROUNDS, TRANSFERS = range(3)

# The columns of the activities' ends.
_TAIL, _HEAD, _LEVEL = range(3)


class Activities:
    """An instance's activities between the events that can move.

    A periodic event moves in every period. With `single_events`, or without a period, events
    move one by one. `node` gives each event of the day the number of what it moves with. Each
    activity has `slack` seconds down to its lower bound and `room` up to its upper one.
    """

    def __init__(self, constraints: Constraints, instance: Instance) -> None:
        self.plan = plan = instance.plan
        self.constraints = constraints
        self.single = constraints.limits.single_events
        self.timetable = None if self.single else plan.timetable
        self.step = constraints.sizes[0]
        self.node = plan.day.periodic_event if self.timetable else np.arange(len(plan.day.time))
        self.count = self.timetable.network.event_count if self.timetable else len(self.node)
        # An event that the hours leave out stays where it is.
        self.earliest, self.latest = np.zeros((2, self.count), np.int64)
        self.earliest[self.node] = -LATEST_TIME
        self.latest[self.node] = LATEST_TIME
        np.maximum.at(self.earliest, self.node, constraints.earliest - plan.day.time)
        np.minimum.at(self.latest, self.node, constraints.latest - plan.day.time)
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
        spans = self.constraints.spans
        tail, head, least, most, _ = (column[spans.tail >= 0] for column in vars(spans).values())
        lasts = day.time[head] - day.time[tail]
        room = np.minimum(most - lasts, LATEST_TIME)
        parts.append((Activity.HEADWAY, node[tail], node[head], lasts - least, room, 0))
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

    def apply(self, moved: Array, seconds: int) -> None:
        """Account for a move, so that another can follow it. A copy made before stays as it is."""
        change = seconds * (moved[self.head].astype(np.int64) - moved[self.tail])
        self.slack = self.slack + change
        self.room = self.room - change
        self.earliest = self.earliest - seconds * moved
        self.latest = self.latest - seconds * moved

    def shifted(self, steps: Array) -> Plan:
        """The plan with each node so many steps later, and new vehicles if it needs them."""
        time = self.plan.day.time + self.step * steps[self.node]
        return self.constraints.with_vehicles_that_fit(
            self.constraints.plan(time, self.plan.vehicles)
        )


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
    """Mark in `moved` (nodes) all that must move by `seconds` with the `seeds`. False if one
    cannot.

    A moved node pushes what has no slack ahead of it, and pulls what has no room behind it. `ends`
    (activities, 3) holds each activity's tail, head and level; only those up to `level` push.
    `leaving[first_from[n]:first_from[n + 1]]` are the activities from node n, and `entering` with
    `first_into` those into it. `slack` and `room` (activities) and `limit` (nodes: how far each may
    move that way) are in seconds.
    """
    stack, size = list(seeds), abs(seconds)
    while stack:
        event = stack.pop()
        if moved[event]:
            continue
        if abs(limit[event]) < size:
            return False
        moved[event] = True
        for side, first, arcs in ((_HEAD, first_from, leaving), (_TAIL, first_into, entering)):
            ahead = (seconds > 0) == (side == _HEAD)
            for arc in arcs[first[event] : first[event + 1]]:
                if ahead:
                    follows = 0 <= slack[arc] < size and ends[arc, _LEVEL] <= level
                else:
                    follows = room[arc] < size
                if follows:
                    stack.append(ends[arc, side])
    return True
