"""What a vehicle needs between two trips of a block."""

from functools import cached_property

import numpy as np

from ....common.arrays import Array, find_keys, nothing
from ....common.clock import LATEST_TIME
from ....common.pair_keys import major_of, minor_of, pair_key
from ....network.day_rules import Rule, Spans
from ....network.network import with_sections
from ....network.paths import NO_PATH, running_times
from ....network.schedule import Schedule, ServiceDate
from ..scope import Scope, seconds
from .transfers import linked_trips

LAYOVER_PERCENT = 10


def block_links(schedule: Schedule, date: ServiceDate) -> tuple[Array, Array]:
    """The trips of a date that their block has another trip after, and that next trip."""
    trips = schedule.running(date)
    trips = trips[schedule.block[trips] >= 0]
    start, end = (schedule.time[at[trips]] for at in (schedule.first_event, schedule.last_event))
    trips = trips[np.lexsort((end, start, schedule.block[trips]))]
    same = np.diff(schedule.block[trips]) == 0
    return trips[:-1][same], trips[1:][same]


class Blocks:
    """Infers turnarounds, layovers and empty runs. `usual_minutes` is the turnaround unless set.

    By trip: whether the rule on turnarounds `holds`, the seconds of `turnaround` and of `layover`
    after it, and whether its block is to be `kept`.
    """

    def __init__(self, scope: Scope, usual_minutes: float) -> None:
        self.scope = scope
        self.schedule = scope.schedule
        self.usual_minutes = usual_minutes
        minutes = scope.values(Rule.BLOCK, self.schedule.last_event, usual_minutes)
        self.holds = ~np.isnan(minutes)
        self.turnaround = seconds(minutes)
        ends, starts = self.schedule.last_event, self.schedule.first_event
        percent = np.nan_to_num(scope.values(Rule.LAYOVER, ends, LAYOVER_PERCENT))
        lasts = self.schedule.time[ends] - self.schedule.time[starts]
        self.layover = (lasts * percent // 100).astype(np.int64)
        self.kept = scope.holds(Rule.KEPT_BLOCKS, starts)
        before, after = linked_trips(self.schedule)
        self.linked = before[self.holds[before]], after[self.holds[before]]

    def spans(self, date: ServiceDate) -> Spans:
        """The feed's own links keep their turnaround, empty run and layover, or their old gap."""
        before, after = self._own_links(date)
        resting = self.layover[before] > 0
        layovers = self._spans(
            before[resting], after[resting], self.layover[before[resting]], Rule.LAYOVER
        )
        return Spans.joined([self.of_links(before, after), layovers])

    def of_links(self, before: Array, after: Array) -> Spans:
        """The spans that let a vehicle go on working each trip and the one after it."""
        before, after = before[self.holds[before]], after[self.holds[before]]
        return self._spans(before, after, self.needed(before, after, True), Rule.BLOCK)

    def linked_spans(self) -> Spans:
        """Linked trips keep their order."""
        return self._spans(*self.linked, 0, Rule.BLOCK)

    def gap(self, before: Array, after: Array) -> Array:
        """The scheduled seconds from the end of each trip to the start of another."""
        schedule = self.schedule
        return (
            schedule.time[schedule.first_event[after]] - schedule.time[schedule.last_event[before]]
        )

    def needed(self, before: Array, after: Array, joined: Array | bool) -> Array:
        """The least seconds between trips of one vehicle; `joined` marks the schedule's own links.

        That is the turnaround and the empty run, which is `NO_PATH` if no block makes it. A new
        link needs no more than a block allows between the same termini, and trips that a vehicle
        could work in turn as they stand need no more than their present gap.
        """
        keys, lasts, least_gap = self._empty_runs
        apart, gap = ~self._one_terminus(before, after), self.gap(before, after)
        run = find_keys(keys, self._ends(before, after))
        empty = np.where(apart, np.append(lasts, NO_PATH)[run], 0)
        shown = np.where(apart & ~np.asarray(joined), np.append(least_gap, NO_PATH)[run], NO_PATH)
        usual = np.minimum(round(60 * self.usual_minutes) + empty, shown)
        needed = usual + self.turnaround[before] - round(60 * self.usual_minutes)
        needed = np.where(usual < NO_PATH, needed.clip(np.minimum(empty, shown)), NO_PATH)
        return np.where(joined | (gap >= usual), np.minimum(needed, gap), needed)

    @property
    def empty_run_count(self) -> int:
        """The pairs of termini that blocks run empty between."""
        return len(self._empty_runs[0])

    def _own_links(self, date: ServiceDate) -> tuple[Array, Array]:
        """The links of a date, but for those of assumed vehicles."""
        before, after = block_links(self.schedule, date)
        own = ~self.schedule.assumed[before]
        return before[own], after[own]

    def _spans(self, before: Array, after: Array, needed: Array | int, rule: Rule) -> Spans:
        schedule, spare = self.schedule, (self.gap(before, after) - needed).clip(0)
        tail, head = schedule.last_event[before], schedule.first_event[after]
        return Spans.around(schedule.time, tail, head, spare, None, rule)

    def _ends(self, before: Array, after: Array) -> Array:
        schedule = self.schedule
        end, start = schedule.last_event[before], schedule.first_event[after]
        return pair_key(schedule.station[end], schedule.station[start])

    def _one_terminus(self, before: Array, after: Array) -> Array:
        ends = self._ends(before, after)
        end, start = major_of(ends), minor_of(ends)
        return (end == start) | (self.schedule.network.walks.find(end, start) >= 0)

    @cached_property
    def _empty_runs(self) -> tuple[Array, Array, Array]:
        """The pairs of termini that blocks join, the fastest way, and the least gap allowed."""
        schedule = self.schedule
        links = [(nothing(), nothing()), *map(self._own_links, schedule.service_days)]
        before, after = map(np.concatenate, zip(*links, strict=True))
        apart = ~self._one_terminus(before, after)
        before, after = before[apart], after[apart]
        keys, pair = np.unique(self._ends(before, after), return_inverse=True)
        if not len(keys):
            return keys, keys, keys
        lasts = np.diff(schedule.time)[::2]
        lasts = np.where(lasts > 0, lasts, 60)
        network = with_sections(schedule.network, schedule.station, lasts, lasts)[0]
        fastest = running_times(network, major_of(keys), minor_of(keys)).clip(max=LATEST_TIME)
        gap, least = self.gap(before, after), np.full(len(keys), NO_PATH)
        np.minimum.at(least, pair[gap >= 0], gap[gap >= 0])
        return keys, fastest, least
