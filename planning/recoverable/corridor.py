"""A corridor of a day as a tree, in which slow trains wait for fast ones; and the way back."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, sums
from ...common.messages import InputError, naming, notice
from ...formats.stations import station_finder
from ...network.day import Day
from ...network.plan import Plan
from ...network.tree import Tree
from ...simulation.instance import Instance, rerouted
from ..editing.constraints import Constraints
from ..editing.limits import Limits

LONGEST_WAIT_MINUTES = 15


class _Train(NamedTuple):
    """A trip's events on the corridor. `pace` is its time over that of the trip with most stops."""

    first: int
    last: int
    forwards: bool
    pace: float


@dataclass(frozen=True, eq=False)
class Corridor:
    """`event` is each tree event's in the day, and `start` when its branch's first train leaves."""

    instance: Instance
    tree: Tree
    event: Array
    start: Array

    def retimed(self, minutes: Array) -> Instance:
        """The day with the tree's events at these minutes after their branch's start.

        A trip that leaves the corridor keeps its running times from there on.
        """
        plan = self.instance.plan
        day, events = plan.day, self.event[1:]
        shift, known = np.zeros((2, len(day.time)), np.int64)
        shift[events] = (self.start + np.rint(60 * minutes))[1:] - day.time[events]
        known[day.first_event], known[events] = day.first_event, events
        constraints = Constraints(self.instance, Limits(single_events=True))
        moved = constraints.plan(day.time + shift[np.maximum.accumulate(known)], plan.vehicles)
        if (plan := constraints.with_vehicles_that_fit(moved)) is not moved:
            notice(f"The new times take a new schedule of {plan.vehicles.count} vehicles.")
        with naming("the tree knows no headways, and its times cannot be run"):
            plan = plan.in_trip_order().check()
        source = self.instance.source
        source = replace(source, format=source.format if source.feed else "lintim")
        return rerouted(replace(self.instance, source=source), plan, None)


def corridor(instance: Instance, ends: tuple[str, str] | None) -> Corridor:
    """The tree of the trains between the stations `ends`, or along the trip with most stops.

    A train that waits for no other hangs from the root, and its time counts from its start.
    """
    plan, journeys, day = instance.plan, instance.journeys, instance.plan.day
    trains = _trains(instance, _reference(plan, ends))
    event, parent, duration, start = [-1], [-1], [0], [0]
    arrivals: dict[tuple[int, bool], list[tuple[int, float]]] = {}
    for train in sorted(trains, key=lambda train: (train.pace, train.first)):
        station, leaves = day.station[train.first], day.time[train.first]
        feeders = [
            (day.time[event[at]], at)
            for at, pace in arrivals.get((station, train.forwards), ())
            if pace < train.pace
            and train.first in day.first_event
            and plan.change_time[station]
            <= leaves - day.time[event[at]]
            <= 60 * LONGEST_WAIT_MINUTES
        ]
        feeder, own = max(feeders, default=(0, 0))[1], range(train.first, train.last + 1)
        for at, arrival in enumerate(own[1::2]):
            place = day.station[arrival], train.forwards
            arrivals.setdefault(place, []).append((len(event) + 2 * at + 1, train.pace))
        parent += [feeder, *range(len(event), len(event) + len(own) - 1)]
        duration += [plan.change_time[station] * bool(feeder), *day.lower[own[1:]]]
        start += [start[feeder] if feeder else leaves] * len(own)
        event += own
    notice(
        f"Of the corridor's {len(trains):,} trains, {len(trains) - parent.count(0):,} wait for a "
        f"faster one that arrives up to {LONGEST_WAIT_MINUTES} min before they start."
    )
    leaving = sums(2 * journeys.alight + 1, journeys.leg_passengers, len(day.time))
    last = np.array([train.last for train in trains])
    leaving[last] = instance.loads[last // 2]
    names, seen = ["start"], dict[str, int]()
    for name in map(plan.event_name, event[1:]):
        seen[name] = seen.get(name, 0) + 1
        names.append(name + f" ({seen[name]})" * (seen[name] > 1))
    passengers = np.append(0, leaving[event[1:]])
    tree = Tree(tuple(names), np.array(parent), np.array(duration) / 60, passengers)
    return Corridor(instance, tree, np.array(event), np.array(start))


def _calls(day: Day, trip: int) -> Array:
    """The trip's first departure, and its arrivals."""
    first, last = day.first_event[trip], day.last_event[trip]
    return np.append(first, np.arange(first + 1, last + 1, 2))


def _reference(plan: Plan, ends: tuple[str, str] | None) -> Array:
    """The calls of the trip that stops most often between the ends."""
    day, names = plan.day, plan.network.station_names
    try:
        wanted = set(map(station_finder(plan.network), ends or ()))
    except ValueError as error:
        raise InputError(f"the corridor's end {error}") from None
    found = []
    for trip in range(day.trip_count):
        calls = _calls(day, trip)
        at = np.flatnonzero(np.isin(day.station[calls], list(wanted)))
        if not ends:
            found.append(calls)
        elif len(set(day.station[calls[at]])) == 2:
            found.append(calls[at[0] : at[-1] + 1])
    if not found:
        raise InputError(f"no trip runs between {' and '.join(ends or ())}")
    calls = max(found, key=lambda calls: len(set(day.station[calls])))
    calls = calls[np.sort(np.unique(day.station[calls], return_index=True)[1])]
    if not ends:
        first, last = (names[station] for station in day.station[calls[[0, -1]]])
        notice(f"The corridor is from {first} to {last} (set with --corridor).")
    return calls


def _trains(instance: Instance, reference: Array) -> list[_Train]:
    """Each trip, as long as it goes one way along the corridor."""
    day = instance.plan.day
    position = np.full(instance.plan.network.station_count, -1)
    position[day.station[reference]] = np.arange(len(reference))
    trains = []
    for trip in np.flatnonzero(~Constraints(instance).fixed).tolist():
        calls = _calls(day, trip)
        calls = calls[position[day.station[calls]] >= 0]
        at = position[day.station[calls]]
        ways = np.sign(np.diff(at))
        if not len(ways) or not ways[0]:
            continue
        end = np.append(ways != ways[0], True).argmax()
        first, last = int(calls[0] + calls[0] % 2), int(calls[end])
        usual = abs(day.time[reference[at[end]]] - day.time[reference[at[0]]])
        pace = (day.time[last] - day.time[first]) / max(usual, 1)
        trains.append(_Train(first, last, bool(ways[0] > 0), pace))
    if not trains:
        raise InputError("no trip runs along the corridor")
    return trains
