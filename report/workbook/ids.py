"""A changed day at its timepoints, under the ids of the feed that is written for it."""

from datetime import date

import numpy as np

from ...common.arrays import Array
from ...formats.gtfs.dates.renewed import renewed_id
from ...network.schedule import Schedule
from ...planning.editing.directions import Direction
from ..change.proposed import ProposedDay
from .xlsx import Cell, Kind

WAY: dict[str, Kind] = dict.fromkeys(
    ("Days", "route_id", "Route", "direction_id", "Direction"), "text"
)


class ChangedDay:
    """The `day` of a result's table, with its `times` before and after, and the `telling` of that.

    `before` and `after` are its whole feed, in which it has the trips that `count`.
    """

    def __init__(self, proposed: ProposedDay, renewed_from: date | None) -> None:
        result = proposed.result
        rules = result._constraints.rules
        assert rules
        self.name = proposed.name
        self.result = result
        self.rules = rules
        self.telling = telling = result._telling
        self.day = telling.table.day
        self.times = self.day.time, telling.retimed.time
        self.vehicles = result.start.plan.vehicles, telling.plan.vehicles
        self.counts = telling.retimed.counts
        self.before = rules.placing.schedule
        self.after = rules.placing.changed(telling.plan.day.time, telling.plan.vehicles)
        self._days = proposed.days
        self._renewed_from = renewed_from
        self._trip = np.full(self.day.trip_count, -1)
        self._trip[rules.placing.own] = rules.placing.trips
        position = rules.placing.position
        in_feed = np.full(len(result.start.plan.day.time), -1)
        in_feed[position[position >= 0]] = np.flatnonzero(position >= 0)
        self.stop = self.before.stop[in_feed[telling.table.events]]
        self._numbers = [one.of_trips() + 1 for one in self.vehicles]

    def trips_of(self, way: Direction) -> Array:
        """A direction's trips in order, without those of the day before."""
        return way.trips[self.counts[way.trips]]

    def way(self, way: Direction, trips: Array | None = None) -> list[Cell]:
        """The cells of the `WAY` columns, for a direction or some trips of it."""
        schedule, trips = self.before, self._trip[self.trips_of(way) if trips is None else trips]
        codes = np.unique(schedule.direction_id[trips]).tolist() if schedule.is_feed else []
        direction_id = " ".join(schedule.direction_ids[code] for code in codes)
        route_id = schedule.route_ids[schedule.route[trips[0]]]
        name = way.line.removesuffix(f" [{route_id}]")
        return [self._days.get(way.line, self.name), route_id, name, direction_id, way.heading]

    def place(self, events: Array | int) -> list[Cell]:
        """The stop ids of the table's events, which are at stations of one name; and that name."""
        events = np.atleast_1d(events)
        ids = " ".join(self.before.stop_ids[stop] for stop in np.unique(self.stop[events]))
        return [ids, self.telling.retimed.name_at(events[0])]

    def old_id(self, trip: int) -> str:
        return self.telling.retimed.trip_ids[trip]

    def new_id(self, trip: int) -> str:
        return self.renewed(self.old_id(trip))

    def renewed(self, id: str) -> str:
        """A trip's id in the written feed."""
        return renewed_id(id, self._renewed_from) if self._renewed_from else id

    def blocks(self, trip: int) -> list[Cell]:
        """A trip's block before and after. Without a feed, that is its vehicle's number."""
        if not self.before.is_feed:
            return [str(numbers[trip]) for numbers in self._numbers]
        return [_block_id(one, self._trip[trip]) for one in (self.before, self.after)]


def _block_id(schedule: Schedule, trip: int) -> str:
    return schedule.block_ids[schedule.block[trip]] if schedule.block[trip] >= 0 else ""


def minutes(seconds: float | Array, digits: int = 2) -> float:
    """Seconds as rounded minutes."""
    return round(float(seconds) / 60, digits)


def compared(before: int | None, after: int | None) -> list[Cell]:
    """Two durations in seconds and their difference, as minutes."""
    change = None if before is None or after is None else after - before
    return [None if seconds is None else minutes(seconds) for seconds in (before, after, change)]
