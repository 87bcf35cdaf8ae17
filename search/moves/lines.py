"""Moves as a scheduler makes them: a line, or all lines on a section, for the day or a period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array, grouped, means, ranges
from ...features.flows.slopes import Slopes
from ...network.day import Vehicles
from ...network.plan import Plan
from ...planning.editing.constraints import Constraints
from ...planning.editing.patterns import route_patterns
from ...simulation.instance import Instance
from .closure import ALONE, FROM_THERE, WHOLE_LINE, WORKS, follow, ties_of
from .hints import Hint, hints
from .kinds import one_of
from .termini import Termini

# Periods begin near these hours, where the line's gaps change anyway.
_PERIOD_HOURS = (6.5, 9, 15, 19)
_MOST_LEFT_OUT = 4
_SHARE_TAKEN_BACK = 0.25
# With fewer sets of running times than this, one more would weigh as if it spoilt the timetable.
_FEW_SETS = 20


class Draft(NamedTuple):
    """A plan during the search: its events' times, its vehicles, and the termini's stocks.

    `untidy` has the shares of even gaps lost, of sets of running times gained, and of sections
    changed.
    """

    time: Array
    vehicles: Vehicles
    stock: Array
    untidy: Array


class LineMove(NamedTuple):
    """The `events` move by `seconds`, and the trips `in_period` give way as `giving_way` says.

    With `keeps_vehicles`, tight turnarounds pass the move on instead of being chained anew.
    The first of the termini in `order` gains `more_stock` vehicles, and the last give up theirs.
    """

    events: Array
    seconds: int
    in_period: Array
    giving_way: int
    keeps_vehicles: bool
    order: Array
    more_stock: int = 0


class LineMoves:
    """Proposes moves, mostly where passengers are, and makes them within the constraints."""

    def __init__(self, constraints: Constraints, instance: Instance) -> None:
        self._constraints, self._day = constraints, constraints.start.plan.day
        self.termini, day = Termini(constraints), self._day
        self._periodic = constraints.start.plan.timetable is not None
        self._ties = ties_of(constraints, self.termini.kept)
        origin, to = day.station.reshape(-1, 2).T
        self._way = np.unique(origin << 32 | to, return_inverse=True)[1]
        self._on_way = grouped(self._way, int(self._way.max()) + 1)
        self._middle = (day.time[day.first_event] + day.time[day.last_event]) // 2
        pinned = (constraints.earliest == constraints.latest) & (not self._periodic)
        durations = np.where(
            np.isin(np.arange(len(day.time)), day.first_event), 0, day.slack + day.lower
        )
        self._sets = max(int(route_patterns(day, durations).max()) + 1, _FEW_SETS)
        self._pinned = np.logical_or.reduceat(pinned, day.first_event)
        # Minutes go in before a timepoint, which is where a feed in seconds has whole minutes.
        weight = np.sqrt(instance.loads + 0.1) * np.where(
            day.time[1::2] % 60 * (not self._periodic), 0.02, 1
        )
        changing = np.bincount(np.concatenate(instance.transfers[:2]) // 2, minlength=len(weight))
        self._weight = np.cumsum(weight / weight.sum() + changing / max(changing.sum(), 1))

    def hints(
        self, draft: Draft, slopes: Slopes, per_passenger: float, random: Generator
    ) -> list[Hint]:
        """Changes of running time that are likely to gain, mostly the best first."""
        alike, onward = self._ties.kind[1::2], draft.vehicles.next_trip
        return hints(self._constraints, draft.time, alike, slopes, onward, per_passenger, random)

    def propose(
        self, kinds: Sequence[str], draft: Draft, random: Generator, hint: Hint | None = None
    ) -> LineMove:
        """A random move of one of the `kinds`, named as in `kinds.MOVES`, or as hinted."""
        if (
            not hint
            and random.random() < _SHARE_TAKEN_BACK
            and (draft.time != self._day.time).any()
        ):
            return self._taking_back(draft, random)
        day, kind = self._day, kinds[int(random.integers(len(kinds)))]
        # One try in five would be too many for the few termini.
        kind = kinds[int(random.integers(len(kinds)))] if kind == "swap-vehicles" else kind
        drive = int(self._weight.searchsorted(random.random() * self._weight[-1]))
        kind, drive, sign = hint or (kind, drive, one_of((-1, 1), random))
        first, drives = self._on_way
        drives = drives[first[self._way[drive]] : first[self._way[drive] + 1]]
        own = day.trip_line[day.drive_trip[drives]] == day.trip_line[day.drive_trip[drive]]
        in_period = self._period(drives[own], random)
        if self._periodic and random.random() < 0.5:
            own = day.periodic_event[2 * drives] == day.periodic_event[2 * drive]
        drives = drives[in_period[day.drive_trip[drives]] & (own | (random.random() < 0.4))]
        trips, sizes = day.drive_trip[drives], self._constraints.sizes
        begin, end = day.first_event[trips], day.last_event[trips] + 1
        seconds = sizes[0 if hint else random.integers(len(sizes))]
        # The drive itself, or the dwell before it, changes its length.
        at = 2 * drives + (random.random() < 0.8)
        if kind == "shift-line":
            seconds *= one_of((1, 1, 1, 1, 2, 2, 3, 5), random)
            if random.random() < 0.25:
                trips = np.flatnonzero(
                    (np.bincount(day.trip_line[trips], minlength=len(day.line_ids)) > 0)[
                        day.trip_line
                    ]
                    & in_period
                )
                begin, end = day.first_event[trips], day.last_event[trips] + 1
        elif kind == "move-slack":
            other = at + one_of((-2, 2), random) * int(random.geometric(0.3))
            begin, end = (
                np.clip(np.minimum(at, other), begin, end),
                np.clip(np.maximum(at, other), begin, end),
            )
        elif (sign > 0) == (kind == "add-slack"):
            begin = at
        else:
            end = at
        if kind == "swap-vehicles":
            end = begin
        order = random.permutation(self.termini.count)
        giving_way = one_of((FROM_THERE, WHOLE_LINE, ALONE)[: 3 - self._periodic], random)
        how = giving_way, bool(random.random() < 0.3), order, int(kind == "swap-vehicles")
        return LineMove(ranges(begin, end), sign * seconds, in_period, *how)

    def _taking_back(self, draft: Draft, random: Generator) -> LineMove:
        """A move that brings an event's trip, line or network nearer to the start, or into step."""
        day, ties = self._day, self._ties
        shift, size = draft.time - day.time, self._constraints.sizes[0]
        lengthened = np.flatnonzero(np.diff(shift, prepend=0))
        event = int(random.choice(lengthened))
        choice = random.random()
        alike = ties.alike[
            ties.first_alike[ties.kind[event]] : ties.first_alike[ties.kind[event] + 1]
        ]
        trips = ties.trip[alike]
        events = ranges(day.first_event[trips], day.last_event[trips] + 1)
        if choice < 0.4 and not self._periodic:
            # Each event against what most of its kind have.
            kind = ties.kind[events]
            off = (
                shift[events]
                - size * np.rint(means(kind, shift[events], kind.max() + 1) / size)[kind]
            )
            seconds = size * one_of((-1, 1), random)
            events = events[off * seconds < 0]
            if choice < 0.2 and len(events):
                events = events[ties.trip[events] == ties.trip[random.choice(events)]]
        else:
            events = events if choice < 0.8 else np.arange(len(shift))
            level = shift[event] or shift[event - 1]
            seconds = -size * int(np.sign(level))
            events = events[shift[events] * np.sign(level) >= abs(level)]
        everyone, order = np.ones(day.trip_count, np.bool_), random.permutation(self.termini.count)
        return LineMove(
            events, seconds, everyone, FROM_THERE if self._periodic else ALONE, False, order
        )

    def _period(self, drives: Array, random: Generator) -> Array:
        """Which trips run in a random period, bounded where these drives' gaps are uneven."""
        day, bounds = self._day, np.array([0, 1 << 40])
        if not self._periodic and random.random() < 0.5:
            drives = drives[day.time[2 * drives].argsort(kind="stable")]
            middle = self._middle[day.drive_trip[drives]]
            uneven = np.flatnonzero(np.diff(day.time[2 * drives], 2)) + 1
            cuts = np.append(0, (middle[uneven] + middle[uneven + 1]) // 2)
            hours = 3600 * np.array(_PERIOD_HOURS)
            near = cuts[np.abs(cuts - hours[:, None]).argmin(axis=1)]
            cuts = np.union1d(bounds, np.where(np.abs(near - hours) <= 5400, near, hours))
            bounds = np.sort(random.choice(cuts, 2, replace=False))
        return (bounds[0] <= self._middle) & (self._middle < bounds[1])

    def made(self, move: LineMove, draft: Draft) -> Draft | None:
        """The draft after the move, or None if that changes nothing or breaks a constraint."""
        if (time := self._followed(move, draft)) is None:
            return None
        if (behind := self._left_behind(move, draft.time, time)) is not None:
            time = next(
                one
                for one in (self._followed(behind, draft._replace(time=time)), time)
                if one is not None
            )
        wanted = draft.stock.copy()
        wanted[move.order[:1]] += move.more_stock
        chained = self.termini.chained(
            time, wanted, self._constraints.most_vehicles, move.order[::-1]
        )
        if chained is None or not ((time != draft.time).any() or (chained[1] != draft.stock).any()):
            return None
        untidy = self._untidy(time)
        return None if untidy is None else Draft(time, *chained, untidy)

    def draft(self, plan: Plan) -> Draft:
        """A plan that keeps the constraints, in the form that moves take."""
        untidy = self._untidy(plan.day.time)
        assert untidy is not None
        return Draft(plan.day.time, plan.vehicles, self.termini.stock(plan.vehicles), untidy)

    def _untidy(self, time: Array) -> Array | None:
        """As in `Draft`, or None if a line loses more of its form than the rules allow."""
        day, rules = self._day, self._constraints.rules
        assert rules
        gaps, sets = lost = rules.form.lost(time)
        if any((own > most).any() for own, most in zip(lost, rules.form.allowed, strict=True)):
            return None
        shift = time - day.time
        longer = np.diff(shift, prepend=0)
        longer[day.first_event] = shift[day.first_event]
        changed = np.flatnonzero(longer)
        kinds = np.count_nonzero(
            np.diff(np.sort(self._ties.kind[changed] * 86400.0 + longer[changed]), prepend=0.5)
        )
        counts = gaps.clip(0).sum(), sets.clip(0).sum(), kinds
        return np.divide(counts, (day.drive_count, self._sets, len(self._ties.first_alike) / 2))

    def _left_behind(self, move: LineMove, before: Array, after: Array) -> LineMove | None:
        """Trips that could not move get the same durations, by moving their other events back."""
        if move.more_stock or not len(
            stayed := move.events[before[move.events] == after[move.events]]
        ):
            return None
        among = np.bincount(self._ties.trip[stayed], minlength=self._day.trip_count) > 0
        others = among[self._ties.trip]
        others[move.events] = False
        if not len(others := np.flatnonzero(others)):
            return None
        return LineMove(others, -move.seconds, among, ALONE, False, move.order)

    def _followed(self, move: LineMove, draft: Draft) -> Array | None:
        """The times after the move. A few trips that cannot move, as a line's first, stay."""
        ties, events, time = self._ties, move.events, draft.time.astype(np.int32)
        turned = np.full((len(time) * move.keeps_vehicles, 2), -1, np.int32)
        if move.keeps_vehicles:
            tail, head, slack = draft.vehicles.turnarounds(self._day)
            slack += (time - self._day.time)[head] - (time - self._day.time)[tail]
            tail, head = (tail, head) if move.seconds > 0 else (head, tail)
            turned[tail] = np.column_stack((head, slack))
        after, seeded = time[events] + move.seconds, np.zeros(len(move.in_period), np.bool_)
        stuck = (after < ties.earliest[events]) | (after > ties.latest[events])
        in_period, seeded[ties.trip[events]] = move.in_period.copy(), True
        in_period[self._pinned & ~seeded] = in_period[
            ties.trip[events[stuck & self._pinned[ties.trip[events]]]]
        ] = False
        for _ in range(1 if self._periodic else _MOST_LEFT_OUT + 1):
            moved, seeds = np.zeros(len(time), np.bool_), events[in_period[ties.trip[events]]]
            cause = follow(
                ties, time, seeds, move.seconds, in_period, move.giving_way, turned, moved
            )
            if cause == WORKS:
                return draft.time + move.seconds * moved
            in_period[cause] = False
        return None
