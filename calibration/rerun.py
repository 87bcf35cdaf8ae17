"""A real day's running times, run through another timetable or with other holding."""

from collections import defaultdict

import numpy as np

from ..common.arrays import Array, ranges
from ..common.messages import InputError
from ..delays.holding import Hold, told_to_hold
from ..delays.precedence import within_tours
from ..delays.propagation import new_spread, propagate
from ..delays.scenarios import no_blocks
from ..network.plan import Plan
from .model.observations import ON_PLAN_SECONDS, Observations, is_inherited
from .model.pooling import medians
from .real_days import RealDays


class Rerun:
    """What the real days of `before` would have been under `after`.

    Each drive and dwell takes as long as it did, and each trip starts as late of its own accord. A
    vehicle that waited for its time now waits for the new one, and could have been as fast as
    usual. With `hold`, vehicles wait where that says, and not where they did. `events` has each of
    `after`'s events in `before`.
    """

    def __init__(self, real: RealDays, before: Plan, after: Plan, hold: Hold | None) -> None:
        self._real = real
        self._before = before
        self._after = after
        self._trips = same_trips(before, after)
        day = before.day
        self.events = ranges(day.first_event[self._trips], day.last_event[self._trips] + 1)
        seen = Observations(real, before.vehicles)
        self._waits = seen.event_waits
        self._turnaround = seen.turnaround
        self._new_waits = told_to_hold(after.day, self._waits[self.events], hold)
        self._told = self._new_waits & (hold not in (None, "none"))
        date, at = np.nonzero(seen.usable[:, 1::2] & (seen.late[:, 1::2] > ON_PLAN_SECONDS))
        section, drives = seen.places.section, np.arange(day.drive_count)
        driven = seen.time[date, 2 * at + 1] - seen.time[date, 2 * at]
        usual = medians(section[at], driven, len(seen.places.a_section))[section]
        self._usual = np.column_stack(
            (seen.dwell[seen.places.served, seen.hour(drives)], usual)
        ).ravel()

    def times(self, number: int) -> Array:
        """The actual time of each of the new timetable's events, on one of the real days."""
        old, new = self._before.day, self._after.day
        time, usable = self._real.filled(number)
        time = in_order(time, old.first_event)
        late, lasts = time - old.time, np.diff(time, prepend=0)
        tail, head, _ = self._before.vehicles.turnarounds(old)
        gap, inherited = np.full(len(time), self._turnaround), np.zeros(len(time), bool)
        inherited[head] = is_inherited(late[head], time[tail] + self._turnaround - old.time[head])
        gap[head] = np.where(
            inherited[head],
            time[head] - time[tail],
            np.minimum(time[head] - time[tail], self._turnaround),
        )
        waited = (self._waits & (late <= ON_PLAN_SECONDS)) | ~usable
        lower = np.where(waited, np.fmin(lasts, np.where(usable, self._usual, 0)), lasts)
        waited[old.first_event] = ~inherited[old.first_event]
        waited, late = waited[self.events], late[self.events]
        waited &= self._new_waits | ~usable[self.events]
        past_plan = np.where(waited, late, np.where(self._new_waits, 0, -new.time.max()))
        earliest = (new.time + np.where(self._told, past_plan.clip(0), past_plan)).clip(0)
        came_from = np.full(len(time), -1)
        came_from[head], lower = tail, lower[self.events]
        tail, head, _ = self._after.vehicles.turnarounds(new)
        same = came_from[self.events[head]] == self.events[tail]
        lower[head] = np.where(same, gap[self.events[head]], self._turnaround)
        order = within_tours(new, self._after.vehicles)
        order = order._replace(planned=earliest.astype(np.int32), lower=lower.astype(np.int32))
        result, events = order.planned.copy(), np.arange(len(earliest), dtype=np.int32)
        propagate(order, new_spread(order), result, events, 0 * events, no_blocks(1)[0])
        return result.astype(np.int64)


def in_order(time: Array, first_event: Array) -> Array:
    """The times, with none before the one before it in its trip."""
    trip = np.zeros(len(time), np.int64)
    trip[first_event] = 1 << 32
    trip = trip.cumsum()
    return np.maximum.accumulate(time + trip) - trip


def same_trips(before: Plan, after: Plan) -> Array:
    """For each trip of `after`, the trip of `before` at the same place in its line's pattern."""

    def by_pattern(plan: Plan) -> dict[tuple[str, ...], list[int]]:
        day, found = plan.day, defaultdict(list)
        stations = [plan.network.station_ids[station] for station in day.station.tolist()]
        for trip in day.time[day.first_event].argsort(kind="stable").tolist():
            calls = stations[day.first_event[trip] : day.last_event[trip] + 1]
            found[day.line_ids[day.trip_line[trip]], *calls].append(trip)
        return found

    old, new, trips = (
        by_pattern(before),
        by_pattern(after),
        np.empty(after.day.trip_count, np.int64),
    )
    for pattern in sorted(old.keys() | new.keys()):
        if len(old[pattern]) != len(new[pattern]):
            raise InputError(
                f"has {len(new[pattern])} trips of line {pattern[0]} from {pattern[1]} to "
                f"{pattern[-1]}, not {len(old[pattern])}; real days fit only the same trips"
            )
        trips[new[pattern]] = old[pattern]
    return trips
