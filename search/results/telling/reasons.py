"""Why an adjustment was made, from simulated figures and the timetable itself.

A search has no motives, only costs. So a reason is a fact that speaks for the adjustment.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from ....common.arrays import Array, means
from ....network.day_rules import MIDNIGHT, UNBOUNDED, Rule, Spans
from ....network.plan import Plan
from ....planning.table.table import Table
from ....simulation.instance import Instance, rerouted
from ....simulation.robustness_tests import sampled_days
from .adjustments import Adjustment, Retimed
from .running import running_on, seconds_needed
from .wording import counted

NO_REASON = "No figure speaks for it on its own: it was scored together with the changes around it."
HIGH_PERCENTILE = 85
_MOST_FACTS = 2
# Less than this is not worth a sentence: in seconds late, and as a share of the days.
_LEAST_SECONDS, _LEAST_SHARE = 6, 0.02
# A transfer with less to spare is at risk.
_TIGHT_SECONDS = 300


class Reasons:
    """Has the figures of the start's vehicles `before` a change and `after` it, on the days of a
    `seed`, and the seconds `needed` for each stretch of the `table`. `spans` are the rules'."""

    def __init__(
        self,
        start: Instance,
        changed: Plan,
        table: Table,
        retimed: Retimed,
        spans: Spans,
        seed: int,
        workers: int | None,
    ) -> None:
        self._start = start
        self._changed = changed
        self._table = table
        self._retimed = retimed
        self._spans = spans
        self._shift = retimed.time - table.day.time
        self.loads = means(table.stops.stretch[::2], start.loads, table.day.drive_count)
        days = sampled_days(start, seed, start.settings.random_days)
        self.needed = seconds_needed(table, days)
        self.before = running_on(start, table, days)
        after = rerouted(start, changed, workers)
        self.after = running_on(after, table, sampled_days(after, seed, len(days)))

    def of(self, one: Adjustment) -> str:
        """One or two sentences on an adjustment."""
        kinds = (
            *(self._running_time, self._lateness, self._own_start, self._making_up),
            *(self._next_start, self._transfers, self._rule, self._riders, self._even_gaps),
            *(self._layover, self._shorter_waits),
        )
        facts = (fact for kind in kinds for fact in kind(one))
        return " ".join(islice(facts, _MOST_FACTS)) or NO_REASON

    def of_vehicles(self) -> str:
        """A sentence on the trips that get their vehicle from another trip than before."""
        old, new = self._start.plan.vehicles.next_trip, self._changed.vehicles.next_trip
        trips = np.setdiff1d(np.append(old[old != new], new[old != new]), -1)
        before, after = self._prompt(self._table.day.first_event[trips])
        return f"The trips that follow start on time on {after:.0%} of days, against {before:.0%}."

    def _running_time(self, one: Adjustment) -> Iterator[str]:
        if one.kind != "drive":
            return
        time, needed = self._table.day.time, self.needed[:, one.events // 2]
        scheduled = time[one.events] - time[one.events - 1]
        at = " to ".join(dict.fromkeys(map(_minutes, (scheduled.min(), scheduled.max()))))
        median, high = np.percentile(needed, (50, HIGH_PERCENTILE))
        if one.seconds > 0 and (over := np.mean(needed > scheduled)) >= 1 - HIGH_PERCENTILE / 100:
            takes, share = (median, 50) if over > 0.5 else (high, 100 - HIGH_PERCENTILE)
            yield (
                f"Scheduled at {at} min, it takes longer on {over:.0%} of runs, and "
                f"{_minutes(takes // 6 * 6)} min or more on {share}%."
            )
        elif one.seconds < 0 and (within := np.mean(needed <= scheduled + one.seconds)) >= 0.5:
            yield f"Scheduled at {at} min, it needs at most its new time on {within:.0%} of runs."

    def _lateness(self, one: Adjustment) -> Iterator[str]:
        if one.kind == "start":
            return
        both, does = (self.before, self.after), "reach" if one.kind == "drive" else "leave"
        where = self._retimed.name_at(one.events[0])
        before, after = (float(own.late[one.events].mean()) for own in both)
        if one.seconds > 0 and before - after >= _LEAST_SECONDS:
            yield (
                f"The trips {does} {where} {before / 60:.1f} min late on average, and would be "
                f"{after / 60:.1f}."
            )
        before, after = (float(own.early[one.events].mean()) for own in both)
        if one.seconds < 0 and before - after >= _LEAST_SHARE:
            yield (
                f"The trips {does} {where} too early on {before:.0%} of runs, and would on "
                f"{after:.0%}."
            )

    def _own_start(self, one: Adjustment) -> Iterator[str]:
        before, after = self._prompt(one.events)
        if one.kind == "start" and one.seconds > 0 and after - before >= _LEAST_SHARE:
            yield f"The trips start on time on {before:.0%} of runs, and would on {after:.0%}."

    def _making_up(self, one: Adjustment) -> Iterator[str]:
        day, trips = self._table.day, self._retimed.trips(one.events)
        otherwise = self._shift[day.last_event[trips]] - one.seconds
        if (otherwise * one.seconds < 0).all():
            at = " to ".join(dict.fromkeys(map(_minutes, np.sort(np.abs(otherwise))[[0, -1]])))
            way = "later" if one.seconds < 0 else "earlier"
            yield f"It offsets the trips' other changes, which alone would end them {at} min {way}."

    def _next_start(self, one: Adjustment) -> Iterator[str]:
        onward = self._changed.vehicles.next_trip[self._retimed.trips(one.events)]
        if one.seconds < 0 and (onward >= 0).any():
            before, after = self._prompt(self._table.day.first_event[onward[onward >= 0]])
            if after - before >= _LEAST_SHARE:
                yield (
                    f"Their vehicles' next trips start on time on {before:.0%} of runs, and would "
                    f"on {after:.0%}."
                )

    def _transfers(self, one: Adjustment) -> Iterator[str]:
        """A later trip is easier to catch, and an earlier one brings passengers in better time."""
        arrives, leaves, slack, more, passengers = self._changing
        helped = self._reaches(one, leaves if one.seconds > 0 else arrives)
        helped &= (more > 0) & (slack < _TIGHT_SECONDS)
        if count := int(passengers[helped].sum()):
            before, gain = (
                np.average(x[helped], weights=passengers[helped]) for x in (slack, more)
            )
            yield (
                f"A tight transfer {'to' if one.seconds > 0 else 'from'} these trips gets easier "
                f"for {counted(count, 'passenger')} a day: from {before / 60:.1f} min to spare on "
                f"average to {(before + gain) / 60:.1f}."
            )

    def _rule(self, one: Adjustment) -> Iterator[str]:
        room, rule = self._room[one.seconds < 0]
        last = self._table.day.last_event[self._retimed.trips(one.events)]
        tightest = min(
            (
                int(event + room[event : end + 1].argmin())
                for event, end in zip(one.events, last, strict=True)
            ),
            key=room.__getitem__,
        )
        if room[tightest] < abs(one.seconds):
            words = Rule(rule[tightest]).words
            yield f"Without it, the other changes would break the rule on {words}."

    def _riders(self, one: Adjustment) -> Iterator[str]:
        count = round(float(self.loads[one.events // 2].sum()))
        if one.seconds < 0 and one.kind == "drive" and count:
            yield f"It shortens the planned ride of about {counted(count, 'passenger')} a day."

    def _even_gaps(self, one: Adjustment) -> Iterator[str]:
        time = self._retimed.time[one.peers]
        without = time - one.seconds * np.isin(one.peers, one.events)
        even, otherwise = (int((np.diff(np.sort(own), 2) == 0).sum()) for own in (time, without))
        if even > otherwise:
            where = self._retimed.name_at(one.events[0])
            yield f"It keeps the gaps at {where} even, as the trips around these move too."

    def _layover(self, one: Adjustment) -> Iterator[str]:
        """A later start lengthens the layover before it, and time saved the one after."""
        day, onward = self._table.day, self._changed.vehicles.next_trip
        trips, is_before = self._retimed.trips(one.events), one.seconds > 0
        own = np.isin(onward if is_before else np.arange(len(onward)), trips) & (onward >= 0)
        own &= onward == self._start.plan.vehicles.next_trip
        if (one.kind == "start" or not is_before) and own.any():
            leaves, ends = day.first_event[onward[own]], day.last_event[own]
            old, new = (
                (time[leaves] - time[ends]).mean() for time in (day.time, self._retimed.time)
            )
            if new - old >= _LEAST_SECONDS:
                yield (
                    f"The layover {'before' if is_before else 'after'} these trips grows from "
                    f"{old / 60:.1f} min on average to {new / 60:.1f}."
                )

    def _shorter_waits(self, one: Adjustment) -> Iterator[str]:
        """Those who change wait less for an earlier trip, or after a later one."""
        arrives, leaves, slack, more, passengers = self._changing
        helped = self._reaches(one, arrives if one.seconds > 0 else leaves)
        helped &= (more < 0) & (slack + more >= 0)
        if count := int(passengers[helped].sum()):
            less = -np.average(more[helped], weights=passengers[helped])
            yield (
                f"A transfer {'from' if one.seconds > 0 else 'to'} these trips has {less / 60:.1f} "
                f"min less waiting on average, for {counted(count, 'passenger')} a day."
            )

    def _reaches(self, one: Adjustment, events: Array) -> Array:
        """A mask of the `events` that are on the adjustment's trips, at or after it."""
        since = np.full(self._table.day.trip_count, UNBOUNDED)
        np.minimum.at(since, self._retimed.trips(one.events), one.events)
        return events >= since[self._retimed.trips(events)]

    def _prompt(self, events: Array) -> tuple[float, float]:
        return float(self.before.prompt[events].mean()), float(self.after.prompt[events].mean())

    @cached_property
    def _changing(self) -> tuple[Array, Array, Array, Array, Array]:
        """By planned transfer: the table's two events, its slack and gain, and its passengers."""
        start, nearest = self._start, self._table.nearest
        (tail, head, slack), journeys = start.transfers, start.journeys
        shift = self._changed.day.time - start.plan.day.time
        passengers = journeys.leg_passengers[journeys.feeders]
        return nearest[tail], nearest[head], slack, shift[head] - shift[tail], passengers

    @cached_property
    def _room(self) -> list[tuple[Array, Array]]:
        """For moving earlier and later: by event of the table, the seconds that the rules between
        its trip and others leave it, and the rule that leaves least."""
        day, nearest, spans = self._changed.day, self._table.nearest, self._spans
        spans = spans.take(spans.tail != MIDNIGHT)
        spans = spans.take(day.drive_trip[spans.tail // 2] != day.drive_trip[spans.head // 2])
        tail, head, slack = self._changed.vehicles.turnarounds(day)
        spans = Spans.joined([spans, Spans.around(day.time, tail, head, slack, None, Rule.BLOCK)])
        lasts, found = day.time[spans.head] - day.time[spans.tail], []
        spare, rules = np.append(lasts - spans.least, spans.most - lasts), np.tile(spans.rule, 2)
        order = np.argsort(-spare, kind="stable")
        for ends in ((spans.head, spans.tail), (spans.tail, spans.head)):
            events = nearest[np.concatenate(ends)][order]
            room, rule = np.full((2, len(self._shift)), UNBOUNDED)
            room[events], rule[events] = spare[order], rules[order]
            found.append((room, rule))
        return found


def _minutes(seconds: float) -> str:
    return f"{round(float(seconds) / 60, 2):g}"
