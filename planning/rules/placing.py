"""A day's trips, found again in the schedule of their whole feed."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from ...common.arrays import Array, find_keys, ranges
from ...common.messages import InputError
from ...formats.gtfs.files import FeedFiles
from ...formats.gtfs.schedule import read_schedule
from ...formats.gtfs.vehicles.block_ids import BlockIds, new_block_ids
from ...network.day import Vehicles
from ...network.plan import Plan, run_key
from ...network.schedule import Schedule, ServiceDate
from ...simulation.instance import Instance


class Placing:
    """The whole `schedule`, with the times, timepoints and vehicles of the start's day.

    `own` are the day's trips but those of the day before, and `trips` the same in the schedule.
    `position` is each event of the schedule in the day, or -1. A feed has `block_ids`. All other
    trips are as they are in `around`. The schedule begins as an `earlier` day of the feed left it.
    """

    def __init__(self, start: Instance, earlier: "Placing | None" = None) -> None:
        day, feed = start.plan.day, start.source.feed
        self.block_ids = None
        if feed is None:
            self.schedule = self.around = Schedule.of_plan(start.plan)
            self.own = self.trips = np.arange(day.trip_count)
            self.position = np.arange(len(day.time))
            return
        self._published = published = earlier._published if earlier else _read(start)
        runs = run_key(feed.row, feed.start)[day.trip_key]
        found = find_keys(run_key(published.row, published.start), runs)
        self.own = np.flatnonzero(~feed.overnight[day.trip_key])
        self.trips = found[self.own]
        self._kind = feed.kind
        self._written = feed.own[day.trip_key][self.own]
        events = ranges(day.first_event[self.own], day.last_event[self.own] + 1)
        self.position = np.full(len(published.time), -1)
        self.position[published.events(self.trips)] = events
        known = len(published.block_ids)
        services = np.array([date.today for date in published.service_days])
        self.block_ids = BlockIds(
            feed, day, found, published.block, known, published.service, services
        )
        schedule = earlier.schedule if earlier else published
        self.around = schedule.with_timepoints(self.trips, day.at_timepoint[events])
        # The start may itself be a changed plan.
        schedule = self.changed(day.time, start.plan.vehicles)
        self.schedule = self.around = schedule.changed(assumed=schedule.block >= known)

    def changed(self, time: Array, vehicles: Vehicles | None) -> Schedule:
        """The schedule as it would be written with these times and vehicles for the day."""
        schedule = self.around
        time = np.where(self.position >= 0, time[self.position], schedule.time)
        if self.block_ids is None or vehicles is None:
            return schedule.changed(time=time)
        written = self.block_ids.written(vehicles)[self.own[self._written]]
        names = new_block_ids(self._published.block_ids, written, self._kind)
        number = {name: at for at, name in enumerate(dict.fromkeys(schedule.block_ids + names))}
        block = schedule.block.copy()
        block[self.trips[self._written]] = np.array([*map(number.get, names), -1])[written]
        return schedule.changed(time=time, block=block, block_ids=tuple(number))

    def amid(self, around: Schedule) -> "Placing":
        """The same day, while the feed's other trips have these times and blocks."""
        other = copy(self)
        other.around = around
        return other

    @property
    def date(self) -> ServiceDate:
        """The services of the day's trips, with none on the day before."""
        today = np.zeros(len(self.schedule.dates[0].today), bool)
        today[self.schedule.service[self.trips]] = True
        return ServiceDate(None, today, np.zeros_like(today))

    def by_trip(self, values: Array, count: int) -> Array:
        """The schedule's `values` for the day's `count` trips; zero for those of the day before."""
        found = np.zeros(count, values.dtype)
        found[self.own] = values[self.trips]
        return found


def placed_together(starts: Sequence[Instance]) -> list[Placing]:
    """Several days of one feed, each in the schedule with the timepoints and vehicles of all."""
    placings = [Placing(starts[0])]
    for start in starts[1:]:
        placings.append(Placing(start, placings[-1]))
    for placing in placings:
        placing.schedule = placing.around = placings[-1].schedule
    return placings


def with_plans(placings: Sequence[Placing], plans: Sequence[Plan]) -> Schedule:
    """The schedule of days that were placed together, as it would be written with these plans."""
    schedule = placings[0].schedule
    for placing, plan in zip(placings, plans, strict=True):
        schedule = placing.amid(schedule).changed(plan.day.time, plan.vehicles)
    return schedule


def _read(start: Instance) -> Schedule:
    files = FeedFiles(start.source.paths[0])
    schedule = read_schedule(files, start.settings)
    assert start.source.feed
    if files.digest() != start.source.feed.digest:
        raise InputError(f"{files.path}: has changed since it was read")
    return schedule
