"""The one description of what a changed plan must keep. Whatever changes a plan asks it."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...common.clock import LATEST_TIME
from ...common.messages import InputError
from ...formats.stations import find_line, station_finder
from ...network.day import Day, Vehicles
from ...network.day_rules import MIDNIGHT, Spans
from ...network.paths import NO_PATH, running_times
from ...network.periodic import Timetable
from ...network.plan import Plan
from ...network.schedule import Schedule
from ...settings.settings import seconds, service_hours
from ...simulation.instance import Instance
from ..rules.breaches import WORDS, Breach
from ..rules.checking.own_rules import fleet_breaches, link_breaches, time_breaches
from ..rules.for_a_day import DayRules
from ..rules.stretches import with_shared_bounds
from ..vehicles.costs import VehicleCosts
from ..vehicles.schedule import schedule_vehicles
from .limits import Limits


class Constraints:
    """What the `start` plan and the user's `limits` require of any plan made from it.

    `earliest` and `latest` bound each event's time. `fixed` marks the trips of the day before,
    and those that another kind of day decides. `turnaround` is the least time at each station
    between two trips that are newly joined, and `sizes` are the seconds by which events move, the
    largest first.
    A search also keeps the operating `rules`; training plans and a planner's own edits need not.
    It may `begin` at a plan that is changed already, whose times the kept lines and stations keep.
    """

    def __init__(
        self,
        start: Instance,
        limits: Limits | None = None,
        rules: DayRules | None = None,
        begin: Plan | None = None,
    ) -> None:
        self.start = start
        self.limits = limits or Limits()
        self.rules = rules
        self.begin = begin or start.plan
        self.spans = rules.spans if rules else Spans()
        day, feed, unit = start.plan.day, start.source.feed, start.plan.rules.time_unit
        self.fixed = ~feed.own[day.trip_key] if feed else np.zeros(day.trip_count, bool)
        self.earliest, self.latest = self._time_window()
        self.most_vehicles = start.vehicles + self.limits.extra_vehicles
        finer = sorted({-(-size // unit) * unit for size in (60, 30, 15, 5)}, reverse=True)
        free = day.at_timepoint & ~self.fixed[day.drive_trip].repeat(2)
        whole = self.limits.whole_minutes or (rules and (rules.unit[free] % 60 == 0).all())
        self.sizes = [math.lcm(60, unit)] if whole else finer

    @cached_property
    def turnaround(self) -> Array:
        """The dataset's least turnaround, or the longest that the start requires at the station."""
        plan = self.start.plan
        trips = np.flatnonzero(plan.vehicles.next_trip >= 0)
        empty = self.empty_seconds(trips, plan.vehicles.next_trip[trips])
        least = np.full(plan.network.station_count, plan.rules.min_turnaround)
        termini = plan.day.station[plan.day.last_event[trips]]
        np.maximum.at(least, termini, plan.vehicles.min_turnaround[trips] - empty)
        if self.rules:
            np.maximum.at(least, plan.day.station[plan.day.last_event], self.rules.turnaround)
        return least

    def empty_seconds(self, trips: Array, onward: Array) -> Array:
        """The empty run from each trip's end to its onward trip's start; zero if that is -1."""
        seconds, end, start = self._empty_runs
        return np.where(onward >= 0, seconds[end[trips], start[onward]], 0)

    def least_turnaround(self, trips: Array, onward: Array) -> Array:
        """The seconds that a vehicle needs between each trip and a new onward trip, or `NO_PATH`.

        Under the operating rules, a feed's trips are linked only within a pool, at one terminus.
        """
        day = self.start.plan.day
        standing = self.turnaround[day.station[day.last_event[trips]]]
        needed = (standing + self.empty_seconds(trips, onward)) * (onward >= 0)
        if not (self.rules and self.start.source.feed):
            return needed
        pool, own = self.rules.pool, self.start.plan.vehicles.next_trip[trips]
        end, start = day.station[day.last_event[trips]], day.station[day.first_event[onward]]
        in_place = (end == start) | (self.start.plan.network.walks.find(end, start) >= 0)
        free = (pool[trips] >= 0) & ~self.rules.linked[trips]
        joins = free & ((onward < 0) | in_place & (pool[trips] == pool[onward]))
        return np.where(joins | (onward == own), needed.clip(max=NO_PATH), NO_PATH)

    def new_vehicles(
        self, day: Day, buffer: int = 0, costs: VehicleCosts | None = None
    ) -> Vehicles:
        """A vehicle schedule for a changed day, with `buffer` seconds to spare at turnarounds."""
        return schedule_vehicles(day, self.start.plan.network, self.turnaround, buffer, costs)

    def plan(self, time: Array, vehicles: Vehicles) -> Plan:
        """The start with these times for its events, and these vehicles.

        Bounds hold from timepoint to timepoint, and are shared out anew between them if need be.
        """
        plan, single = self.start.plan, self.limits.single_events
        day = with_shared_bounds(replace(plan.day, time=time))
        timetable = None if single else plan.timetable
        if timetable:
            in_period = timetable.time.copy()
            in_period[day.periodic_event] = time % timetable.network.period
            timetable = Timetable(timetable.network, in_period)
        elif single:
            upper = np.maximum(day.upper, day.lower + day.slack)
            day = replace(day, upper=upper, periodic_event=np.full(len(day.time), -1))
        return replace(plan, day=day, vehicles=vehicles, timetable=timetable)

    def with_vehicles_that_fit(self, plan: Plan) -> Plan:
        """The plan, with its vehicles scheduled anew if a turnaround has become too short."""
        if (plan.vehicles.turnarounds(plan.day)[2] >= 0).all():
            return plan
        return replace(plan, vehicles=self.new_vehicles(plan.day))

    def check(self, plan: Plan, excused: Collection[str] = ()) -> Plan:
        """Return a plan of the start's trips if it keeps all this, and raise InputError if not.

        It may break the rules with the names in `excused`.
        """
        for breach in [one for one in self.breaches(plan) if one.rule not in excused][:1]:
            raise InputError(
                f"these changes break the rule on {WORDS[breach.rule]}: {breach.trip} at "
                f"{breach.station}, {breach.time}, {breach.message}"
            )
        time = plan.check().day.time
        for event in np.flatnonzero((time < self.earliest) | (time > self.latest))[:1].tolist():
            raise InputError(f"{plan.event_name(event)} is outside its time window")
        return plan

    def breaches(self, plan: Plan) -> list[Breach]:
        """All that a plan breaks which has the start's trips, in the start's order.

        For a feed under the operating rules, that is what `check` finds in the written feed.
        """
        return self.breaches_with(plan.day.time, plan.vehicles)

    def breaches_with(self, time: Array, vehicles: Vehicles | None) -> list[Breach]:
        """As `breaches`, for the events' times and, if they are known, the vehicles."""
        start, rules, found = self.start.plan, self.rules, list[Breach]()
        if not (rules and self.start.source.feed):
            after = self._schedule.changed(time=time)
            found += time_breaches(start, after, self.limits.single_events)
            if vehicles is not None:
                found += link_breaches(after, vehicles, *self._least_gaps(vehicles.next_trip))
                found += fleet_breaches(start, after, vehicles, self.most_vehicles)
        if rules:
            after = rules.placing.changed(time, vehicles)
            found += rules.checker.breaches(after, self.limits.extra_vehicles)
        return found

    @cached_property
    def _schedule(self) -> Schedule:
        return Schedule.of_plan(self.start.plan)

    def _least_gaps(self, onward: Array) -> tuple[Array, Array]:
        """The seconds of turnaround and of layover that each trip needs before its `onward` one."""
        day, start, rules = self.start.plan.day, self.start.plan.vehicles, self.rules
        gap = day.time[day.first_event[start.next_trip]] - day.time[day.last_event]
        gap = np.where(start.next_trip >= 0, gap, NO_PATH)
        turnaround, layover = (rules.turnaround, rules.layover) if rules else (0, 0)
        kept = np.maximum(start.min_turnaround, np.minimum(turnaround, gap))
        if (same := onward == start.next_trip).all():
            return kept, np.minimum(layover, gap)
        new = self.least_turnaround(np.arange(day.trip_count), onward)
        return np.where(same, kept, new), np.minimum(layover, gap)

    @cached_property
    def _empty_runs(self) -> tuple[Array, Array, Array]:
        """The seconds from each end of a trip to each start, and each trip's row and column."""
        day = self.start.plan.day
        ends, end = np.unique(day.station[day.last_event], return_inverse=True)
        starts, start = np.unique(day.station[day.first_event], return_inverse=True)
        return running_times(self.start.plan.network, ends[:, None], starts[None, :]), end, start

    def _time_window(self) -> tuple[Array, Array]:
        start, limits, day = self.start, self.limits, self.start.plan.day
        try:
            lines = [find_line(name, day.line_ids) for name in limits.keep_lines]
            stations = list(map(station_finder(start.plan.network), limits.keep_stations))
        except ValueError as error:
            raise InputError(f"what is to be kept: {error}") from None
        trips, minutes = np.isin(day.trip_line, lines) | self.fixed, limits.max_shift_minutes
        kept = trips[day.drive_trip].repeat(2) | np.isin(day.station, stations)
        reach = np.where(kept, 0, LATEST_TIME if minutes is None else seconds(minutes))
        around = np.where(kept, self.begin.day.time, day.time)
        earliest, latest = (np.clip(around + way, 0, LATEST_TIME) for way in (-reach, reach))
        spans, alone = self.spans, self.spans.tail == MIDNIGHT
        np.maximum.at(earliest, spans.head[alone], spans.least[alone])
        np.minimum.at(latest, spans.head[alone], spans.most[alone])
        if start.source.feed:
            # The hours of service stay, so that the written feed has the same trips and passengers.
            starts, (opens, closes) = day.first_event, service_hours(start.source, start.settings)
            times = day.time[starts]
            not_before, not_after = np.minimum(opens, times), np.maximum(closes - 1, times)
            first, last = times.argmin(), times.argmax()
            not_after[first] = min(not_after[first], times[first] // 3600 * 3600 + 3599)
            not_before[last] = max(not_before[last], times[last] // 3600 * 3600)
            # A planner's own edit may have left those hours already.
            begun = self.begin.day.time[starts]
            earliest[starts] = np.maximum(earliest[starts], np.minimum(not_before, begun))
            latest[starts] = np.minimum(latest[starts], np.maximum(not_after, begun))
            fixed = self.fixed[day.drive_trip].repeat(2)
            earliest[fixed] = latest[fixed] = around[fixed]
        return earliest, latest
