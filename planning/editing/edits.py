"""A scheduler's edits to a day's times. They do just what they say, whatever rule that breaks."""

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Array, ranges
from ...common.checked import checked
from ...common.clock import LATEST_TIME, parse_clock
from ...common.messages import InputError
from ...network.day import Headways, Vehicles
from ...network.plan import Plan
from ...settings.settings import seconds
from .change import Change, retimed_by
from .constraints import Constraints
from .directions import Direction


@dataclass(frozen=True)
class SectionEdit:
    """A line's trips run so many minutes later: as a whole or, given a `section`, from there on.

    `heading` keeps it to one direction. `since` and `until` bound, inclusively, when the trips left
    their direction's first stop before any edit. A `section` is two stations' ids.
    """

    line: str
    minutes: float
    heading: str | None = None
    since: str | None = None
    until: str | None = None
    section: tuple[str, str] | None = None

    def applied(self, time: Array, constraints: Constraints, directions: list[Direction]) -> Array:
        """The events' times after the edit."""
        return checked_times(retimed_by(time, self.change(constraints, directions)))

    def change(self, constraints: Constraints, directions: list[Direction]) -> Change:
        """The events that the edit moves, and how far."""
        plan, day = constraints.start.plan, constraints.start.plan.day
        chosen = np.zeros(day.trip_count, np.bool_)
        since, until = period_in_seconds(self.since, self.until)
        for one in directions:
            if one.line == self.line and self.heading in (None, one.heading):
                chosen[one.trips[(since <= one.times) & (one.times <= until)]] = True
        chosen &= ~constraints.fixed
        begin = day.first_event[chosen]
        if self.section:
            ends = np.array(plan.network.station_ids)[day.station].reshape(-1, 2)
            begin = (
                2 * np.flatnonzero((ends == self.section).all(axis=1) & chosen[day.drive_trip]) + 1
            )
        if not len(begin):
            raise InputError(f"no trip of {self.line} runs there at that time")
        events = ranges(begin, day.last_event[day.drive_trip[begin // 2]] + 1)
        step = seconds(checked("minutes", self.minutes, -60, 60))
        # A trip that drives the section twice gets the minutes twice.
        events, count = np.unique(events, return_counts=True)
        return Change(events, step * count)


def period_in_seconds(since: str | None, until: str | None) -> tuple[int, int]:
    """Two times of day as seconds. One that is not given sets no bound."""
    try:
        first = parse_clock(since) if since else -LATEST_TIME
        return first, parse_clock(until) if until else LATEST_TIME
    except ValueError as error:
        raise InputError(str(error)) from None


def checked_times(time: Array) -> Array:
    """The events' times, if they run forwards on each drive and lie within a day."""
    if (time[1::2] < time[::2]).any():
        raise InputError("a drive would take less than no time")
    if not 0 <= time.min() <= time.max() <= LATEST_TIME:
        raise InputError("a trip would move out of its day")
    return time


def edited_plan(constraints: Constraints, time: Array, vehicles: Vehicles) -> Plan:
    """The start with any times, and with its bounds given up as far as those need.

    A trip that leaves before its vehicle is there gets another vehicle.
    """
    day = constraints.start.plan.day
    there = time[day.last_event] < time[day.first_event[vehicles.next_trip]] + (
        vehicles.min_turnaround == 0
    )
    vehicles = Vehicles(np.where(there, vehicles.next_trip, -1), vehicles.min_turnaround * there)
    plan = constraints.plan(time, vehicles)
    day, inner = plan.day, plan.day.within_trip
    lower, upper, lasts = day.lower.copy(), day.upper.copy(), time[inner] - time[inner - 1]
    lower[inner], upper[inner] = np.minimum(lower[inner], lasts), np.maximum(upper[inner], lasts)
    plan = replace(plan, day=replace(day, lower=lower, upper=upper))
    if plan.timetable and len(out_of_period(constraints, time)):
        day = replace(plan.day, periodic_event=np.full(len(time), -1))
        plan = replace(plan, day=day, timetable=None)
    return made_to_fit(plan)[0]


def out_of_period(constraints: Constraints, time: Array) -> Array:
    """The events that have moved otherwise than their like in another period."""
    day, shift = constraints.start.plan.day, time - constraints.start.plan.day.time
    if constraints.start.plan.timetable is None:
        return np.zeros(0, np.int64)
    of_period = np.zeros(day.periodic_event.max() + 1, np.int64)
    of_period[day.periodic_event] = shift
    return np.flatnonzero(of_period[day.periodic_event] != shift)


def made_to_fit(plan: Plan) -> tuple[Plan, bool]:
    """The plan, and whether it fitted. Short turnarounds get no slack, and short headways go."""
    day, vehicles, headways = plan.day, plan.vehicles, plan.day.headways
    short = np.minimum(vehicles.turnarounds(day)[2], 0)
    needed = vehicles.min_turnaround.copy()
    needed[vehicles.next_trip >= 0] += short
    holds = day.time[headways.head] - day.time[headways.tail] >= headways.lower
    # Time could run backwards through such a turnaround, and headways then close a circle.
    usable = holds & (needed >= 0).all()
    day = replace(day, headways=Headways(*(column[usable] for column in vars(headways).values())))
    fitted = replace(plan, day=day, vehicles=Vehicles(vehicles.next_trip, needed))
    return fitted, bool(holds.all() and not short.any())
