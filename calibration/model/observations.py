"""What real days show of drives, dwells and starts, and where the timetable hid it.

A vehicle that waits for its time shows only that it could have been there by then. Such an
observation is *censored*: its seconds are an upper limit.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, numbered_with_examples, sums
from ...delays.learned.tables import ARRIVES, LEAVES
from ...network.day import Day, Vehicles
from ..real_days import RealDays
from .pooling import medians

ON_PLAN_SECONDS = 10
"""A time so close to the plan's may have been waited for."""
_FREE_SECONDS, _NEAR_SECONDS = 60, 30
# Vehicles wait where fewer than this share of those that are not late are early.
_MOST_EARLY_SHARE, _WAITING_WORTH = 0.1, 10
_LATE_VEHICLE_SECONDS, _FEWEST_LATE_VEHICLES = 60, 10
_NEAR_END_SECONDS = 300
_EARLIEST_START = 300
_TURNAROUNDS = np.array([*range(900, -1, -15), -60, -120, -300, -600, -1200, -86400])
_MOST_TIMES = 12_000_000


class ModelPlaces(NamedTuple):
    """By drive its `section` (two stations) and `served` (with the line); by trip `terminus`.

    The lists `a_section`, `a_served` and `a_terminus` have one drive for each.
    """

    section: Array
    served: Array
    terminus: Array
    a_section: Array
    a_served: Array
    a_terminus: Array


def places_of(day: Day) -> ModelPlaces:
    """Number a day's sections, their lines, and its lines' first stations."""
    line, (origin, to) = day.trip_line[day.drive_trip], day.station.reshape(-1, 2).T
    starts = day.first_drive[:-1]
    section, a_section = numbered_with_examples(origin, to)
    served, a_served = numbered_with_examples(line, origin, to)
    terminus, a_trip = numbered_with_examples(line[starts], origin[starts])
    return ModelPlaces(section, served, terminus, a_section, a_served, starts[a_trip])


class Observed(NamedTuple):
    """By observation: its `date`'s number, its drive or trip `at`, and its `seconds`."""

    date: Array
    at: Array
    seconds: Array
    censored: Array


def is_inherited(late: Array, ready: Array) -> Array:
    """Whether starts so many seconds `late` are explained by vehicles that were `ready` so late."""
    return (ready > 0) & (late > 0) & (late <= 1.25 * ready + _LATE_VEHICLE_SECONDS)


class Observations:
    """The drives, dwells and starts of real days. Of very many dates, it takes a sample.

    `time`, `usable` and `recorded` go by date and event. `waits` (sections + 1, 2), `follows` and
    `turnaround` are as in `Learned`. `dwell` (served, 24) is the usual stay by hour.
    """

    def __init__(self, real: RealDays, vehicles: Vehicles) -> None:
        self.day = real.day
        self.places = places_of(real.day)
        count = min(len(real), max(_MOST_TIMES // len(real.day.time), 2))
        self.dates = np.linspace(0, len(real) - 1, count).round().astype(np.int64)
        times, usable = zip(*map(real.filled, self.dates.tolist()), strict=True)
        self.time = np.array(times, np.int32)
        self.usable = np.array(usable)
        self.recorded = real.recorded[self.dates]
        self._vehicle = real.vehicle[self.dates]
        self.late = self.time - self.day.time.astype(np.int32)
        self.waits = self._waiting()
        self._vehicles = vehicles
        self.event_waits = self.waits[self.places.section].ravel()
        self.event_waits[self.day.first_event] = True
        self.follows, self.dwell = self._between_timepoints(), self._dwells()
        self.brought = self._brought_along()
        self.turnaround = self._turnaround()

    def hour(self, drives: Array) -> Array:
        return self.day.time[2 * drives] // 3600 % 24

    def drives(self) -> Observed:
        """The seconds from when a vehicle could leave after its usual stay, to its next arrival."""
        day, every = self.day, np.arange(self.day.drive_count)
        stay = self.dwell[self.places.served, self.hour(every)]
        ready = np.roll(self.time[:, 1::2], 1, axis=1) + stay.astype(np.float32)
        usable = np.roll(self.usable[:, 1::2], 1, axis=1)
        starts = day.first_drive[:-1]
        ready = np.where(self.event_waits[::2], np.maximum(ready, day.time[::2]), ready)
        ready[:, starts] = day.time[2 * starts] + self._late_starts()
        usable[:, starts] = self.usable[:, 2 * starts]
        date, at = np.nonzero(usable & self.usable[:, 1::2])
        censored = self.event_waits[2 * at + 1] & (self.late[date, 2 * at + 1] <= ON_PLAN_SECONDS)
        return Observed(date, at, self.time[date, 2 * at + 1] - ready[date, at], censored)

    def starts(self) -> Observed:
        """How late or early trips left; censored where the vehicle's last trip explains it."""
        date, at = np.nonzero(self.usable[:, self.day.first_event])
        late = self._late_starts()[date, at].astype(np.float64)
        return Observed(date, at, late, self.inherited()[date, at])

    def _late_starts(self) -> Array:
        """By date and trip, how late it left. Early counts as far as it lasts to the next stop.

        A vehicle that pulls forward within its terminus is often recorded as gone.
        """
        first = self.day.first_event
        return np.maximum(self.late[:, first], self.late[:, first + 1].clip(-_EARLIEST_START, 0))

    def inherited(self) -> Array:
        """By date and trip, whether its vehicle came too late for it to start on time."""
        return is_inherited(self.late[:, self.day.first_event], self.brought + self.turnaround)

    def _waiting(self) -> Array:
        """Vehicles wait where they are seldom early: on a whole line, or unlike just before."""
        day, section, count = self.day, self.places.section, len(self.places.a_section)
        early, near = (
            (self.usable & (self.late < seconds)).sum(axis=0)
            for seconds in (-_NEAR_SECONDS, _NEAR_SECONDS)
        )
        early[day.first_event] = near[day.first_event] = 0
        line, waits = day.trip_line[day.drive_trip], np.empty((count + 1, 2), bool)
        shares = np.empty((2, len(day.time)))
        for end in (LEAVES, ARRIVES):
            share = np.full(day.drive_count, early[end::2].sum() / max(near[end::2].sum(), 1))
            waits[-1, end] = share[0] < _MOST_EARLY_SHARE
            for level, group in enumerate((line, section)):
                seen, among = (np.bincount(group, of[end::2])[group] for of in (early, near))
                share = shares[level, end::2] = (seen + _WAITING_WORTH * share) / (
                    among + _WAITING_WORTH
                )
        on_line, here = shares
        here[day.first_event] = 0
        held = (here < _MOST_EARLY_SHARE) & (
            (on_line < _MOST_EARLY_SHARE) | (np.roll(here, 1) > 2 * _MOST_EARLY_SHARE)
        )
        counts = np.ones(len(held))
        counts[day.first_event] = 0
        for end in (LEAVES, ARRIVES):
            votes, voters = (sums(section, one[end::2], count) for one in (held * counts, counts))
            waits[:-1, end] = np.where(voters > 0, 2 * votes > voters, waits[-1, end])
        return waits

    def _between_timepoints(self) -> Array:
        section, count = self.places.section, len(self.places.a_section)
        timed = self.recorded[:, ::2] | np.roll(self.recorded[:, 1::2], 1, axis=1)
        inner = self.usable[:, ::2].copy()
        inner[:, self.day.first_drive[:-1]] = False
        guessed, seen = (sums(section, mask.sum(axis=0), count) for mask in (inner & ~timed, inner))
        return 2 * guessed > seen

    def _dwells(self) -> Array:
        """The median stay of vehicles that did not wait for their time, by hour if known."""
        day, places = self.day, self.places
        inner = np.delete(np.arange(day.drive_count), day.first_drive[:-1])
        date, at = np.nonzero(self.usable[:, 2 * inner] & self.usable[:, 2 * inner - 1])
        drive, count = inner[at], len(places.a_served)
        stay = (self.time[date, 2 * drive] - self.time[date, 2 * drive - 1]).astype(np.float64)
        free = ~self.event_waits[2 * drive] | (self.late[date, 2 * drive] > _FREE_SECONDS)
        served, section = places.served[drive], places.section[drive]
        usual = np.full(count, np.median(stay[free]) if free.any() else 0.0)
        usual = np.fmin(usual, medians(served, stay, count))[:, None].repeat(24, axis=1)
        for group, cells in (
            (section, places.section[places.a_served][:, None]),
            (served, np.arange(count)[:, None]),
            (24 * served + self.hour(drive), np.arange(24 * count).reshape(-1, 24)),
        ):
            own = medians(group[free], stay[free], 24 * count)[cells]
            size = np.bincount(group[free], minlength=24 * count)[cells]
            usual = usual + np.nan_to_num(own - usual) * size / (size + _WAITING_WORTH)
        return usual

    def _brought_along(self) -> Array:
        """By date and trip, the seconds after its planned start at which its vehicle came in."""
        day, start = self.day, self.day.time[self.day.first_event]
        planned = np.full(day.trip_count + 1, -1)
        planned[self._vehicles.next_trip] = np.arange(day.trip_count)
        ended = self._seen_ending()
        brought = np.empty((len(self.time), day.trip_count))
        for date, vehicle in enumerate(self._vehicle):
            order = np.lexsort((self.time[date, day.first_event], vehicle))
            before = np.where(vehicle >= 0, -1, planned[:-1])
            same = (np.diff(vehicle[order]) == 0) & (vehicle[order[1:]] >= 0)
            before[order[1:][same]] = order[:-1][same]
            end = day.last_event[before]
            known = (before >= 0) & ended[date, before]
            brought[date] = np.where(known, self.time[date, end] - start, -np.inf)
        return brought

    def _seen_ending(self) -> Array:
        """By date and trip, whether the records say how late it ended.

        Records of departures alone stop short of the terminus. Their last delay then stands for it.
        """
        day = self.day
        to_go = day.time[day.last_event][day.drive_trip].repeat(2) - day.time
        near_end = self.usable & (to_go <= _NEAR_END_SECONDS)
        nearly = np.logical_or.reduceat(near_end, day.first_event, axis=1)
        at_end = self.usable[:, day.last_event]
        return at_end if 2 * at_end.sum() >= nearly.sum() else nearly

    def _turnaround(self) -> int:
        """The longest turnaround that passes on no more delay than the records show."""
        seen = self.usable[:, self.day.first_event]
        brought, late = self.brought[seen], self.late[:, self.day.first_event][seen].clip(0)
        if (brought > -_LATE_VEHICLE_SECONDS).sum() < _FEWEST_LATE_VEHICLES:
            return int(_TURNAROUNDS[0])
        for seconds in _TURNAROUNDS.tolist():
            held = brought + seconds > _LATE_VEHICLE_SECONDS
            if (
                not held.any()
                or np.mean(late[held] < brought[held] + seconds - ON_PLAN_SECONDS) <= 0.4
            ):
                return seconds
        return int(_TURNAROUNDS[-1])
