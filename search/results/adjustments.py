"""The shifts of a direction's events as adjustments by period, and the trips that fit none."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.clock import clock
from ...common.compiling import Flat, compiled
from ...network.day import Day
from ...network.plan import Plan
from ...planning.editing.directions import Activity, Direction
from ...planning.table.table import Table

# A period's boundary costs as much as so many exceptions. So three trips at an end of the day make
# a period, and five within it.
_BOUNDARY_COST = 2.25
# A trip that starts mid-route is held against the through trips within so many seconds.
_NEAR = 3600
_ROUND_TIMES = (3600, 1800, 900, 300, 60, 1)


class Period(NamedTuple):
    """A part of the day or a run of a periodic timetable, in words. It sorts by time."""

    order: tuple[float, float]
    words: str


ALL_DAY = Period((-np.inf, -np.inf), "all day")


class Adjustment(NamedTuple):
    """In the period, the activity takes `seconds` more, or a start is so much later.

    `events` ends it on the trips that do so.
    """

    period: Period
    activity: Activity
    seconds: int
    events: Array


def at_timepoints(table: Table, changed: Plan) -> tuple[Plan, Plan]:
    """The table's plan and a changed one at their timepoints alone, to tell their times apart.

    Both have their trips in the same order. Ordinary stops merely get their share of a change.
    """
    day = replace(table.day, time=changed.day.time[table.events])
    return replace(table.plan, day=table.day), replace(changed, day=day)


def adjustments(
    before: Plan, after: Plan, direction: Direction
) -> tuple[list[Adjustment], dict[int, list[Adjustment]]]:
    """A direction's regular adjustments, and by trip those in which single trips differ from them.

    Both plans have their trips in the same order. Adjustments are in order along the line.
    """
    day, time = before.day, after.day.time
    activities, boundaries = direction.activities(day), []
    found: dict[int, list[Adjustment]] = {}
    odd: dict[int, list[Adjustment]] = {}
    # The activities of most trips come first, as they place a period's boundaries most closely.
    for number in sorted(range(len(activities)), key=lambda at: -len(activities[at].events)):
        activity = activities[number]
        events = activity.events
        seconds = time[events] - day.time[events]
        if activity.kind != "start":
            seconds -= time[events - 1] - day.time[events - 1]
        of_its_own = seconds
        if activity.kind == "start" and activity.station != direction.origin:
            of_its_own = np.where(_in_step(activity, activities, day, time), 0, seconds)
        if not of_its_own.any():
            continue
        if before.timetable and after.timetable:
            parts = _by_run(day, activity, of_its_own, before.timetable.network.period)
        else:
            parts = _by_time(activity.times, _regular(of_its_own), boundaries)
        found[number], odd[number] = [], []
        for period, own, usual in parts:
            if usual:
                fitting = events[own[seconds[own] == usual]]
                found[number].append(Adjustment(period, activity, usual, fitting))
            odd[number] += [
                Adjustment(period, activity, int(seconds[at]), events[at : at + 1])
                for at in own[(seconds[own] != usual) & (of_its_own[own] != usual)]
            ]
    singles: dict[int, list[Adjustment]] = {}
    for one in (one for number in sorted(odd) for one in odd[number]):
        singles.setdefault(int(day.drive_trip[one.events[0] // 2]), []).append(one)
    return [one for number in sorted(found) for one in found[number]], singles


def _in_step(start: Activity, activities: list[Activity], day: Day, time: Array) -> Array:
    """Whether each of the starts moves as the through trip before or after it does, to `time`."""
    waits = [
        one.events for one in activities if one.kind == "wait" and one.station == start.station
    ]
    if not waits:
        return np.zeros(len(start.events), bool)
    through = np.concatenate(waits)
    through = through[day.time[through].argsort(kind="stable")]
    following = day.time[through].searchsorted(day.time[start.events])
    beside = through[np.clip([following - 1, following], 0, len(through) - 1)]
    near = np.abs(day.time[beside] - day.time[start.events]) <= _NEAR
    alike = time[beside] - day.time[beside] == time[start.events] - day.time[start.events]
    return np.any(near & alike, axis=0)


def _regular(seconds: Array) -> Array:
    """The sequence with the least cost in changes of value and in differences from `seconds`."""
    values = np.unique(seconds)
    if len(values) == 1:
        return seconds
    # The smallest value comes first, so that a tie goes to "no change".
    values = values[np.abs(values).argsort(kind="stable")]
    return values[_cheapest_path(values.astype(np.int64), seconds.astype(np.int64))]


@compiled
def _cheapest_path(values: Flat, seconds: Flat) -> Flat:
    """For each of `seconds`, the place in `values` of its regular value, by dynamic programming."""
    cost, path = np.zeros(len(values)), np.empty(len(seconds), np.int64)
    stays = np.empty((len(seconds), len(values)), np.bool_)
    for at in range(len(seconds)):
        # Until the way back, the path holds the value from which it is cheapest to switch.
        path[at] = cost.argmin()
        switched = cost[path[at]] + _BOUNDARY_COST
        for own in range(len(values)):
            stays[at, own] = cost[own] <= switched
            cost[own] = min(cost[own], switched) + (values[own] != seconds[at])
    own = cost.argmin()
    for at in range(len(seconds) - 1, -1, -1):
        before = own if stays[at, own] else path[at]
        path[at] = own
        own = before
    return path


def _by_time(
    times: Array, usual: Array, boundaries: list[int]
) -> Iterator[tuple[Period, Array, int]]:
    """Each stretch of equal values: its period, its positions and its value."""
    cuts = np.flatnonzero(np.diff(usual)) + 1
    edges = [_boundary(int(times[at - 1]), int(times[at]), boundaries) for at in cuts]
    stretches = np.split(np.arange(len(usual)), cuts)
    for own, begin, end in zip(stretches, [None, *edges], [*edges, None], strict=True):
        if begin is None:
            period = ALL_DAY if end is None else Period((-np.inf, end), f"until {clock(end)}")
        elif end is None:
            period = Period((begin, np.inf), f"from {clock(begin)}")
        else:
            period = Period((begin, end), f"{clock(begin)} to {clock(end)}")
        yield period, own, int(usual[own[0]])


def _boundary(last: int, first: int, boundaries: list[int]) -> int:
    """A time after `last` and up to `first`: one of `boundaries`, or else the roundest, added."""
    for time in boundaries:
        if last < time <= first:
            return time
    rounded = (first // unit * unit for unit in _ROUND_TIMES)
    boundaries.append(max(next((time for time in rounded if time > last), first), 0))
    return boundaries[-1]


def _by_run(
    day: Day, activity: Activity, seconds: Array, period: int
) -> Iterator[tuple[Period, Array, int]]:
    """As `_by_time`, for the runs of a periodic timetable, which change alike all day."""
    if (seconds == seconds[0]).all():
        yield ALL_DAY, np.arange(len(seconds)), int(seconds[0])
        return
    first = day.first_event[day.drive_trip[activity.events // 2]]
    run = day.periodic_event[first]
    for number in np.unique(run):
        own = np.flatnonzero(run == number)
        time = int(day.time[first[own]].min())
        words = f"the {clock(time)} trip and every {period / 60:g} min"
        values, counts = np.unique(seconds[own], return_counts=True)
        yield Period((time % period, 0), words), own, int(values[counts.argmax()])
