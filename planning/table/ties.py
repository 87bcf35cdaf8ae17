"""The rules as one graph of least and greatest differences between the table's times."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, grouped, nothing
from ...common.clock import LATEST_TIME
from ...common.pair_keys import pair_key
from ...network.day_rules import MIDNIGHT
from ...network.periodic import Activity
from ..editing.constraints import Constraints
from .table import Table


class Ties(NamedTuple):
    """Event e is tied to `other[first[e]:first[e + 1]]`, each `least` to `most` seconds after it.

    A tie that is no rule has a `weight`, which says how much passengers rely on it.
    """

    first: Array
    other: Array
    least: Array
    most: Array
    weight: Array

    @staticmethod
    def of(events: int, tail: Array, head: Array, *bounds_and_weight: Array) -> "Ties":
        """From rows of a tail, a head, the `least` and `most` between them, and a `weight`."""
        least, most, weight = bounds_and_weight
        first, order = grouped(np.append(tail, head), events)
        both_ways = np.append(head, tail), np.append(least, -most), np.append(most, -least)
        columns = (column[order].astype(np.int32) for column in both_ways)
        weight = np.tile(weight, 2)[order].astype(np.float32)
        return Ties._make((first.astype(np.int32), *columns, weight))

    @staticmethod
    def none(events: int) -> "Ties":
        """No ties between so many events."""
        return Ties.of(events, *[nothing()] * 5)


class Graph(NamedTuple):
    """The `ties` between a table's events. Each event also lies from `earliest` to `latest`, and
    moves by multiples of its `unit`, all in seconds.
    """

    ties: Ties
    earliest: Array
    latest: Array
    unit: Array


def graph_of(constraints: Constraints, table: Table) -> Graph:
    """All that the constraints ask of the table's times, but for turnarounds and counts."""
    day, begun = table.day, constraints.begin.day.time[table.events]
    inner = day.within_trip
    upper = LATEST_TIME if constraints.limits.single_events else table.longest[inner]
    parts = [(inner - 1, inner, table.shortest[inner], upper), *_between_events(constraints, table)]
    columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    tail, head, least, most = map(np.concatenate, columns)
    order = np.argsort(pair_key(tail, head))
    order = order[tail[order] != head[order]]
    begins = np.flatnonzero(np.diff(tail[order], prepend=-1) | np.diff(head[order], prepend=-1))
    least, most = (
        np.maximum.reduceat(least[order], begins),
        np.minimum.reduceat(most[order], begins),
    )
    tail, head = tail[order[begins]], head[order[begins]]
    apart = begun[head] - begun[tail]
    least = np.minimum(least, apart).clip(min=-LATEST_TIME)
    most = np.maximum(most, apart).clip(max=LATEST_TIME)
    earliest, latest = _windows(constraints, table)
    unit = np.full(len(begun), constraints.sizes[-1])
    if constraints.rules:
        unit = np.lcm(unit, constraints.rules.unit[table.events])
    return Graph(
        Ties.of(len(begun), tail, head, least, most, 0 * tail),
        np.minimum(earliest, begun).astype(np.int32),
        np.maximum(latest, begun).astype(np.int32),
        unit.astype(np.int32),
    )


def _between_events(constraints: Constraints, table: Table) -> list[tuple[Array, ...]]:
    """The operating rules, the plan's own headways and its period, as ties of the table."""
    spans, headways = constraints.spans.take(constraints.spans.tail != MIDNIGHT), table.day.headways
    tail, head, *bounds = _in_the_period(constraints)[0]
    return [
        (table.nearest[spans.tail], table.nearest[spans.head], spans.least, spans.most),
        (headways.tail, headways.head, headways.lower, np.array(LATEST_TIME)),
        (table.nearest[tail], table.nearest[head], *bounds),
    ]


def _in_the_period(constraints: Constraints) -> tuple[tuple[Array, ...], Array]:
    """The period's binding activities, each between two of the day's events that stand for it.

    Also the events that must stay, as such an activity ties them to one that the day lacks.
    """
    plan = constraints.start.plan
    if plan.timetable is None or constraints.limits.single_events:
        return (nothing(),) * 4, nothing()
    net, unit, time = plan.timetable.network, plan.rules.time_unit, plan.day.time
    stands_for = np.full(net.event_count, -1)
    stands_for[plan.day.periodic_event] = np.arange(len(time))
    binding = np.flatnonzero(net.binding(unit) | (net.kind <= Activity.DWELL))
    tail, head = stands_for[net.tail[binding]], stands_for[net.head[binding]]
    both, alone = (tail >= 0) & (head >= 0), np.maximum(tail, head)[(tail < 0) != (head < 0)]
    binding, tail, head = binding[both], tail[both], head[both]
    least = time[head] - time[tail] - plan.timetable.slack[binding]
    most = least + np.minimum(net.upper - net.lower, net.period - unit)[binding]
    return (tail, head, least, most), alone


def _windows(constraints: Constraints, table: Table) -> tuple[Array, Array]:
    """The earliest and the latest time of each of the table's events.

    What is asked of an ordinary stop is asked of the timepoints on both sides of it.
    """
    time = table.plan.day.time
    sooner, later = constraints.earliest - time, constraints.latest - time
    staying = _in_the_period(constraints)[1]
    sooner[staying] = later[staying] = 0
    earliest, latest = sooner[table.events], later[table.events]
    ordinary = table.plan.day.untimed
    for side in table.around(ordinary):
        np.maximum.at(earliest, side, sooner[ordinary])
        np.minimum.at(latest, side, later[ordinary])
    return table.day.time + earliest, table.day.time + latest
