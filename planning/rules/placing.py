"""A day's trips, found again in the schedule of their whole feed."""

import numpy as np

from ...common.arrays import Array, find_keys, ranges
from ...common.messages import InputError
from ...formats.gtfs.block_ids import BlockIds, new_block_ids
from ...formats.gtfs.files import FeedFiles
from ...formats.gtfs.schedule import read_schedule
from ...network.day import Vehicles
from ...network.schedule import Schedule
from ...simulation.instance import Instance


class Placing:
    """The whole `schedule`, with the times, timepoints and vehicles of the start's day.

    `own` are the day's trips but those of the day before, and `trips` the same in the schedule.
    `position` is each event of the schedule in the day, or -1. A feed has `block_ids`.
    """

    def __init__(self, start: Instance) -> None:
        day, feed = start.plan.day, start.source.feed
        self.block_ids = None
        if feed is None:
            self.schedule = Schedule.of_plan(start.plan)
            self.own = self.trips = np.arange(day.trip_count)
            self.position = np.arange(len(day.time))
            return
        files = FeedFiles(start.source.paths[0])
        schedule = read_schedule(files, start.settings)
        if files.digest() != feed.digest:
            raise InputError(f"{files.path}: has changed since it was read")
        runs = (feed.row << 32 | feed.start + 1)[day.trip_key]
        found = find_keys(schedule.row << 32 | schedule.start + 1, runs)
        self.own = np.flatnonzero(~feed.overnight[day.trip_key])
        self.trips = found[self.own]
        events = ranges(day.first_event[self.own], day.last_event[self.own] + 1)
        self.position = np.full(len(schedule.time), -1)
        self.position[schedule.events(self.trips)] = events
        self._known_ids = schedule.block_ids
        services = np.array([date.today for date in schedule.service_days])
        self.block_ids = BlockIds(
            feed, day, found, schedule.block, len(self._known_ids), schedule.service, services
        )
        self.schedule = schedule.with_timepoints(self.trips, day.at_timepoint[events])
        # The start may itself be a changed plan.
        schedule = self.changed(day.time, start.plan.vehicles)
        self.schedule = schedule.changed(assumed=schedule.block >= len(self._known_ids))

    def changed(self, time: Array, vehicles: Vehicles | None) -> Schedule:
        """The schedule as it would be written with these times and vehicles for the day."""
        schedule = self.schedule
        time = np.where(self.position >= 0, time[self.position], schedule.time)
        if self.block_ids is None or vehicles is None:
            return schedule.changed(time=time)
        block = schedule.block.copy()
        block[self.trips] = self.block_ids.written(vehicles)[self.own]
        return schedule.changed(
            time=time, block=block, block_ids=new_block_ids(self._known_ids, block)
        )

    def by_trip(self, values: Array, count: int) -> Array:
        """The schedule's `values` for the day's `count` trips; zero for those of the day before."""
        found = np.zeros(count, values.dtype)
        found[self.own] = values[self.trips]
        return found
