"""Every trip of a timetable, on all its dates, as the operating rules need them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array, Frozen, owners, ranges
from ..common.clock import DAY
from ..common.pair_keys import pair_key
from .network import Network
from .plan import Plan

_NEARLY = 3600
# What is derived from the trips and their stops alone, and so holds for any times.
_DERIVED = ("first_event", "last_event", "event_trip", "station", "trip_mode")


class Marks(IntEnum):
    """Where a trip's timepoints come from."""

    INFERRED = 0
    GIVEN = 1
    """By the user, or by a search that wrote them down."""
    PUBLISHED = 2
    """By stop_times.txt, so that every reader of the feed takes the same."""


class ServiceDate(NamedTuple):
    """Masks of the services that run on an example `date`, and on the day before it.

    `day_type` finds out whether it is a weekday, saturday or sunday, or a holiday like one.
    """

    date: str | None
    today: Array
    yesterday: Array
    day_type: Callable[[], str] | None = None


class Transfer(NamedTuple):
    """A transfer rule's stops, and its routes and rows of trips.txt, or -1 for any."""

    from_stops: Array
    to_stops: Array
    from_route: int
    to_route: int
    from_row: int
    to_row: int
    seconds: int


@dataclass(frozen=True, eq=False)
class Schedule(Frozen):
    """Trips with drives and events numbered as in a `Day`. Each run by frequency is a trip.

    By trip: `trip_ids`; `row` in trips.txt and `start` by frequency (or -1); `route`; `service`;
        `direction_id`, which indexes `direction_ids`, and `direction`, which goes by the termini
        where that is blank; `block` (negative for none), which indexes `block_ids`, and whether
        it is only `assumed`; `first_dwell` and `last_dwell`, the seconds at its termini; the
        `marks`' origin.
    By event: `stop`; `time` in seconds; `blank` if the feed gives none, so that it is interpolated;
        `at_timepoint`, which all trips' ends are.
    By stop: `stop_ids`; `stop_station` in `network`, whose walks join what is one terminus; and
        `stop_centre`, a number that stops with one parent station, or else one name, share.
    By route: `route_ids`, `route_labels` and `modes`.
    `dates` has one entry for each set of services that run together, the busiest first. `timed`
    are the timed transfers, and `linked` the pairs of trips that passengers stay on board between.
    """

    network: Network
    trip_ids: tuple[str, ...]
    row: Array
    start: Array
    route: Array
    direction_id: Array
    direction: Array
    service: Array
    block: Array
    assumed: Array
    first_dwell: Array
    last_dwell: Array
    marks: Array
    first_drive: Array
    stop: Array
    time: Array
    blank: Array
    at_timepoint: Array
    stop_ids: tuple[str, ...]
    stop_station: Array
    stop_centre: Array
    route_ids: tuple[str, ...]
    route_labels: tuple[str, ...]
    modes: Array
    dates: tuple[ServiceDate, ...]
    direction_ids: tuple[str, ...] = ()
    block_ids: tuple[str, ...] = ()
    timed: tuple[Transfer, ...] = ()
    linked: tuple[Transfer, ...] = ()
    is_feed: bool = True

    @staticmethod
    def of_plan(plan: Plan) -> "Schedule":
        """The one day of a plan that is no feed, without its vehicles."""
        day, network = plan.day, plan.network
        trips, once = np.arange(day.trip_count), np.ones(1, bool)
        ends = pair_key(day.station[day.first_event], day.station[day.last_event])
        direction = np.unique(ends, return_inverse=True)[1]
        return Schedule(
            network=network,
            trip_ids=tuple(f"line {day.line_ids[line]}" for line in day.trip_line),
            row=trips,
            start=np.full(len(trips), -1),
            route=day.trip_line,
            direction_id=direction,
            direction=direction,
            service=0 * trips,
            block=np.full(len(trips), -1),
            assumed=np.zeros(len(trips), bool),
            first_dwell=0 * trips,
            last_dwell=0 * trips,
            marks=np.full(len(trips), Marks.PUBLISHED),
            first_drive=day.first_drive,
            stop=day.station,
            time=day.time,
            blank=np.zeros(len(day.time), bool),
            at_timepoint=day.at_timepoint,
            stop_ids=network.station_ids,
            stop_station=np.arange(network.station_count),
            stop_centre=np.arange(network.station_count),
            route_ids=day.line_ids,
            route_labels=day.line_ids,
            modes=np.full(len(day.line_ids), "other"),
            dates=(ServiceDate(None, once, ~once),),
            is_feed=False,
        )

    @cached_property
    def first_event(self) -> Array:
        return 2 * self.first_drive[:-1]

    @cached_property
    def last_event(self) -> Array:
        return 2 * self.first_drive[1:] - 1

    @cached_property
    def event_trip(self) -> Array:
        return owners(2 * self.first_drive)

    @cached_property
    def station(self) -> Array:
        """Each event's station."""
        return self.stop_station[self.stop]

    @cached_property
    def trip_mode(self) -> Array:
        """A number for each trip's mode."""
        return np.unique(self.modes, return_inverse=True)[1][self.route]

    @cached_property
    def service_days(self) -> list[ServiceDate]:
        """Of the `dates` that differ only in the day before, the first."""
        found: dict[bytes, ServiceDate] = {}
        for date in self.dates:
            found.setdefault(date.today.tobytes(), date)
        return list(found.values())

    def changed(self, **fields: Any) -> "Schedule":
        """The same trips and stops with other times, timepoints or blocks."""
        other = replace(self, **fields)
        vars(other).update({name: vars(self)[name] for name in _DERIVED if name in vars(self)})
        return other

    def with_timepoints(self, trips: Array, at_timepoint: Array) -> "Schedule":
        """The schedule with these timepoints given for the events of the `trips`."""
        mask, marks = self.at_timepoint.copy(), self.marks.copy()
        mask[self.events(trips)] = at_timepoint
        marks[trips] = np.maximum(marks[trips], Marks.GIVEN)
        return self.changed(at_timepoint=mask, marks=marks)

    def events(self, trips: Array) -> Array:
        """The events of these trips, one trip after the other."""
        return ranges(self.first_event[trips], self.last_event[trips] + 1)

    def running(self, date: ServiceDate) -> Array:
        """The trips of a date."""
        return np.flatnonzero(date.today[self.service])

    def departures(self, date: ServiceDate, among: Array) -> tuple[Array, Array]:
        """A date's departures of the trips in the mask `among`, and the seconds to add to each.

        Trips of the day before count if they end after the date's first trip starts, or nearly so.
        """
        today = np.flatnonzero(date.today[self.service] & among)
        opens = self.time[self.first_event[today]].min(initial=DAY)
        late = self.time[self.last_event] - DAY >= opens - _NEARLY
        before = np.flatnonzero(date.yesterday[self.service] & among & late)
        own, carried = self.events(today)[::2], self.events(before)[::2]
        return np.append(own, carried), np.repeat((0, -DAY), (len(own), len(carried)))
