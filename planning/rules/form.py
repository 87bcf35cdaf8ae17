"""A timetable's form: its even gaps and its few sets of running times."""

from collections.abc import Iterator

import numpy as np

from ...common.arrays import Array, nothing, offsets, owners, sums
from ...common.compiling import compiled
from ...network.day_rules import Rule
from ...network.schedule import Schedule
from .scope import Scope

EVEN_GAPS_PERCENT, SETS_PERCENT = 5, 25
# Moving a period of the day has two boundaries, and each spoils two gaps on every section.
_GAPS_A_SECTION = 4
_SETS_A_DIRECTION = 2
_ANY_NUMBER = 10**9


class RouteDays:
    """Counts the even gaps and the sets of running times of each route on each kind of date.

    A route day is one route's trips on one date; only those with a trip in the mask `moving` are
    kept. By route day: `route`, an example `date`, the `trips`, the counts at the `start`, and
    how many gaps may be lost and sets gained (`allowed`).
    """

    def __init__(self, scope: Scope, moving: Array) -> None:
        self.schedule = schedule = scope.schedule
        found = list(_route_days(scope, moving))
        self.date, self.trips = [date for date, _ in found], [trips for _, trips in found]
        leader = np.array([trips[0] for trips in self.trips], np.int64)
        self.route, count = schedule.route[leader], len(found)
        self._first_trip = offsets([len(trips) for trips in self.trips])
        trips = np.concatenate([nothing(), *self.trips])
        self._begin = schedule.first_event[trips]
        self._length = 2 * np.diff(schedule.first_drive)[trips]
        events = schedule.events(trips)
        stops = np.append(0, (schedule.stop[events] * _weights(self._length)).cumsum())
        self._pattern = np.diff(stops[offsets(self._length)])
        self._weight = _weights(np.array([self._length.max(initial=0)]))

        leaves, day = events[::2], owners(self._first_trip).repeat(self._length // 2)
        section = schedule.station[leaves] << 32 | schedule.station[leaves + 1]
        order = np.lexsort((schedule.time[leaves], section, day))
        section, day = section[order], day[order]
        starts = np.flatnonzero(np.diff(section, prepend=-1) | np.diff(day, prepend=-1))
        self._leaves, self._first_leave = leaves[order], np.append(starts, len(order))
        self._section_day = day[starts]
        self.start = self.counts(schedule.time)

        pairs = (np.diff(self._first_leave) - 2).clip(0)
        self.pairs = sums(self._section_day, pairs, count).astype(np.int64)
        sections = sums(self._section_day, pairs > 0, count)
        directions = np.array([min(len(set(schedule.direction[one])), 2) for one in self.trips])
        at = schedule.first_event[leader]
        self.allowed = (
            _allowed(
                scope, Rule.EVEN_GAPS, at, EVEN_GAPS_PERCENT, self.pairs, _GAPS_A_SECTION * sections
            ),
            _allowed(
                scope,
                Rule.RUNNING_TIME_SETS,
                at,
                SETS_PERCENT,
                self.start[1],
                _SETS_A_DIRECTION * directions,
            ),
        )

    def renumber(self, position: Array) -> None:
        """From now on take times in which each event stands at its `position`."""
        self._leaves, self._begin = position[self._leaves], position[self._begin]

    @property
    def events(self) -> Array:
        """The events whose times are counted, each once."""
        return self.schedule.events(np.unique(np.concatenate([nothing(), *self.trips])))

    def counts(self, time: Array) -> tuple[Array, Array]:
        """By route day, the gaps that equal the gap before, and the sets of running times."""
        time = np.require(time, np.int64, ["C", "W"])
        return (
            _even_gaps(time, self._leaves, self._first_leave, self._section_day, len(self.route)),
            _sets(time, self._begin, self._length, self._pattern, self._first_trip, self._weight),
        )

    def lost(self, time: Array) -> tuple[Array, Array]:
        """By route day, the even gaps lost and the sets gained against the start."""
        even, sets = self.counts(time)
        return self.start[0] - even, sets - self.start[1]

    def first_uneven(self, day: int, time: Array) -> int:
        """The earliest departure of a route day whose gap no longer equals the gap before."""
        section = owners(self._first_leave)
        own = self._section_day[section] == day
        leaves, section = self._leaves[own], section[own]
        was, now = (np.diff(times[leaves], 2) == 0 for times in (self.schedule.time, time))
        spoilt = leaves[2:][was & ~now & (section[2:] == section[:-2])]
        return int(spoilt[time[spoilt].argmin()])


class Form:
    """The form of a day's lines. `allowed` has the gaps each may lose and the sets it may gain.

    `position` is each event of the schedule in the day, or -1; `line` is each route's line.
    """

    def __init__(self, days: RouteDays, position: Array, line: Array, lines: int) -> None:
        events, position = days.events, position.copy()
        outside = events[position[events] < 0]
        position[outside] = np.arange(-len(outside), 0)
        days.renumber(position + len(outside))
        self._days, self._line, self._outside = days, line[days.route], days.schedule.time[outside]
        self.allowed = np.full(lines, _ANY_NUMBER), np.full(lines, _ANY_NUMBER)
        for by_line, by_day in zip(self.allowed, days.allowed, strict=True):
            np.minimum.at(by_line, self._line, by_day)
        self._counted = np.bincount(self._line, minlength=lines) > 0

    def lost(self, time: Array) -> tuple[Array, Array]:
        """By line, the even gaps lost and the sets gained if the day's events have these times.

        A line whose trips run on several kinds of date counts the one nearest to its allowance.
        """
        counts = self._days.lost(np.append(self._outside, time) if len(self._outside) else time)
        found = []
        for lost, own, allowed in zip(counts, self._days.allowed, self.allowed, strict=True):
            worst = np.where(self._counted, -2 * _ANY_NUMBER, 0)
            np.maximum.at(worst, self._line, lost - own + allowed[self._line])
            found.append(worst)
        return found[0], found[1]


def _route_days(scope: Scope, moving: Array) -> Iterator[tuple[str | None, Array]]:
    schedule: Schedule = scope.schedule
    rules = Rule.EVEN_GAPS, Rule.RUNNING_TIME_SETS
    moving = moving & np.any([scope.holds(rule, schedule.first_event) for rule in rules], axis=0)
    seen = set()
    for date in schedule.service_days:
        trips = schedule.running(date)
        for route in np.unique(schedule.route[trips[moving[trips]]]):
            own = trips[schedule.route[trips] == route]
            if (key := own.tobytes()) not in seen:
                seen.add(key)
                yield date.date, own


def _allowed(scope: Scope, rule: Rule, at: Array, usual: float, count: Array, few: Array) -> Array:
    """A percentage of each `count`; at least a `few`, unless the user gave the number."""
    percent = scope.values(rule, at, usual)
    share = np.floor(np.nan_to_num(percent) * count / 100)
    share = np.where(scope.values(rule, at, -1) < 0, np.maximum(share, few), share)
    return np.where(np.isnan(percent), _ANY_NUMBER, share).astype(np.int64)


def _weights(lengths: Array) -> Array:
    """A large random number for each place in sequences of these lengths, to hash them with."""
    weights = np.random.default_rng(0).integers(1 << 62, size=lengths.max(initial=0))
    return weights[np.arange(lengths.sum()) - offsets(lengths)[:-1].repeat(lengths)]


@compiled
def _even_gaps(time: Array, leaves: Array, first: Array, day: Array, days: int) -> Array:
    """Count by route day the gaps that equal the gap before.

    time (events): seconds. leaves (departures): events, those of directed section s being
    `first[s]:first[s + 1]`, in the start's order. day (sections): each one's route day.
    """
    even = np.zeros(days, np.int64)
    for section in range(len(day)):
        last, gap, count = time[leaves[first[section]]], -(1 << 40), 0
        for at in range(first[section] + 1, first[section + 1]):
            now = time[leaves[at]]
            count += now - last == gap
            last, gap = now, now - last
        even[day[section]] += count
    return even


@compiled
def _sets(
    time: Array, begin: Array, length: Array, pattern: Array, first: Array, weight: Array
) -> Array:
    """Count by route day the different sequences of stops and of times from the trip's start.

    time (events): seconds. begin, length, pattern (trips): the first event, the number of events
    and a hash of the stops; route day d has the trips `first[d]:first[d + 1]`. weight (longest
    trip's events): the hash's factors.
    """
    sets, seen = np.zeros(len(first) - 1, np.int64), np.empty(len(begin), np.int64)
    for day in range(len(sets)):
        count = 0
        for trip in range(first[day], first[day + 1]):
            own = time[begin[trip] : begin[trip] + length[trip]]
            code = pattern[trip] * 1_000_003
            for event in range(len(own)):
                code += (own[event] - own[0]) * weight[event]
            known = count - 1
            while known >= 0 and seen[known] != code:
                known -= 1
            if known < 0:
                seen[count] = code
                count += 1
        sets[day] = count
    return sets
