"""The one inference of operating rules, for the search and for the check of written files."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...common.arrays import Array, means
from ...common.pair_keys import pair_key
from ...delays.calibrated import CalibratedDelays
from ...formats.reading import TURNAROUND_MINUTES
from ...network.day_rules import MIDNIGHT, Rule, Spans
from ...network.schedule import Schedule, ServiceDate
from ...settings.operating_rules import KEYS, OperatingRules
from ...settings.settings import Settings
from .route_days import EVEN_GAPS_PERCENT, SETS_PERCENT
from .scope import Scope, seconds
from .spans.blocks import LAYOVER_PERCENT, Blocks
from .spans.meets import MEET_MINUTES, meets
from .spans.running_times import WINDOW_MINUTES, running_times
from .spans.track import Track
from .spans.transfers import GROWTH_MINUTES, timed_transfers

LARGEST_SHIFT_MINUTES = 5
CLOCK_FACE_SECONDS = 300
# With this share of its starts on the clock face, a direction is meant to have them there.
_CLOCK_FACE_SHARE = 0.9


class Inference:
    """The rules that a schedule shows, as changed by the user's `rules`."""

    def __init__(self, schedule: Schedule, rules: OperatingRules, reading: Settings) -> None:
        self.schedule = schedule
        self.reading = reading
        self.scope = Scope(schedule, rules)
        minutes = reading.turnaround_minutes
        self.blocks = Blocks(self.scope, TURNAROUND_MINUTES if minutes is None else minutes)
        self.track = Track(self.scope)

    def spans(self, moving: Array) -> Iterator[tuple[str | None, Spans]]:
        """All spans that may bind the trips in the mask `moving`, each batch with its date.

        The date is None for rules that hold on all of a trip's dates. The first batch is the
        largest shift. What depends on the vehicles is left to `blocks`.
        """
        schedule = self.schedule
        yield None, self._largest_shift(schedule.events(np.flatnonzero(moving)))
        yield None, self.blocks.linked_spans()
        services = np.unique(schedule.service[moving])
        for date in schedule.dates:
            if (date.today | date.yesterday)[services].any():
                yield from ((date.date, spans) for spans in self.between_trips(date))
        least = np.full(len(schedule.time), -1, np.int32)
        for date in schedule.service_days:
            if date.today[services].any():
                yield date.date, meets(self.scope, date)
                # Most dates ask of a stretch only what an earlier one has asked.
                running = running_times(self.scope, self.reading, date)
                running = running.take(running.least > least[running.head])
                least[running.head] = running.least
                yield date.date, running
                yield date.date, self._first_and_last(date)

    def between_trips(self, date: ServiceDate) -> Iterator[Spans]:
        """The spans of a date that may also reach back to trips of the day before."""
        yield self.track.headways(date)
        yield self.track.single_track(date)
        yield timed_transfers(self.scope, date)

    @cached_property
    def whole_minutes(self) -> Array:
        """A mask of the events that move by whole minutes: timepoints that are on one.

        Where the user switched the rule on, all timepoints do.
        """
        schedule, counts = self.schedule, 2 * np.diff(self.schedule.first_drive)
        on, forced = (
            self.scope.holds(Rule.WHOLE_MINUTES, schedule.first_event, inferred).repeat(counts)
            for inferred in (True, False)
        )
        return (forced | on & (schedule.time % 60 == 0)) & schedule.at_timepoint & ~schedule.blank

    @cached_property
    def clock_face(self) -> Array:
        """A mask of the trips that start on the clock face, as nearly all of their direction do."""
        schedule = self.schedule
        on_it = schedule.time[schedule.first_event] % CLOCK_FACE_SECONDS == 0
        ways, way = np.unique(pair_key(schedule.route, schedule.direction_id), return_inverse=True)
        usual = np.zeros(len(way), bool)
        for trips in map(schedule.running, schedule.service_days):
            share = means(way[trips], on_it[trips], len(ways))
            usual[trips] |= share[way[trips]] >= _CLOCK_FACE_SHARE
        return on_it & self.scope.holds(Rule.CLOCK_FACE, schedule.first_event, usual)

    def sentences(self, extra_vehicles: int = 0) -> tuple[str, ...]:
        """What holds, in a few sentences."""
        found = []
        if self.schedule.is_feed:
            found = [*self._operations(), self._vehicles(extra_vehicles), *self._form()]
        given = self.scope.rules.to_json()
        entries = len(given.pop("where", ()))
        if not self.schedule.is_feed:
            own = [f"{key} = {value}".lower() for key, value in given.items() if value is not False]
            found.append(f"Rules set: {', '.join(own)}." * bool(own))
        if entries:
            found.append(f"Entries in the settings for modes, routes or places: {entries}.")
        return tuple(filter(None, found))

    def _general(self, rule: Rule, usual: float) -> float | None:
        """The rule's number where no entry names the place, or None if it is off there."""
        value = getattr(self.scope.rules, KEYS[rule])
        return None if value is False else usual if value is None or value is True else value

    def _operations(self) -> Iterator[str]:
        schedule, reading = self.schedule, self.reading
        headways = [
            f"{minutes:.3g} min ({mode})"
            for mode, usual in self.track.usual_headways.items()
            if (minutes := self._general(Rule.HEADWAY, usual / 60)) is not None
        ]
        if headways:
            yield (
                f"Trains keep their order and a headway of {', '.join(headways)}; "
                "a pair that is closer now gets no closer."
            )
        date = schedule.dates[0] if schedule.dates else None
        growth = self._general(Rule.TIMED_TRANSFER, GROWTH_MINUTES)
        if date and (count := len(timed_transfers(self.scope, date).tail)):
            longer = "" if growth is None else f", and grow by at most {growth:g} min"
            yield f"Timed transfers hold ({count:,} on {date.date}){longer}."
        minutes = self._general(Rule.MEET, MEET_MINUTES)
        if date and minutes is not None and (count := len(meets(self.scope, date).tail)):
            yield f"Meets at transit centres keep {minutes:g} min ({count:,} on {date.date})."
        if (minutes := self._general(Rule.BLOCK, self.blocks.usual_minutes)) is not None:
            runs, linked = self.blocks.empty_run_count, len(self.blocks.linked[0])
            empty = f"only between termini that blocks join now (pairs: {runs:,})"
            yield (
                f"On every date, vehicles turn in at least {minutes:g} min (or as fast as now), "
                + (f"and run empty {empty}." if runs else "and never run empty.")
                + f" {linked:,} pairs of linked trips keep one vehicle." * bool(linked)
            )
        if (window := self._general(Rule.RUNNING_TIME, WINDOW_MINUTES)) is not None:
            least = f"the fastest between its stops within {window:g} min of it"
            if reading.margin_percent is not None:
                least = f"its scheduled time less {reading.margin_percent:g}%"
            if isinstance(reading.delays, CalibratedDelays):
                least += ", unless the records' fastest runs are faster"
            timed = " That counts from timepoint to timepoint." * (not schedule.at_timepoint.all())
            stated = "min_times, or else " * bool(reading.min_times)
            yield f"No drive gets faster than {stated}{least}." + timed

    def _vehicles(self, extra_vehicles: int) -> str:
        percent = self._general(Rule.LAYOVER, LAYOVER_PERCENT)
        layovers = f"A layover keeps {percent or 0:g}% of its trip's time (or what it has now). "
        fleet = "No date needs more vehicles"
        if extra_vehicles:
            fleet = f"Blocks may be relinked, and each date may add {extra_vehicles:,} to its fleet"
        elif (self.blocks.kept & (self.schedule.block >= 0) & ~self.schedule.assumed).any():
            fleet += ", and the feed's blocks keep their trips and ids"
        return layovers * bool(percent) + f"{fleet}."

    def _form(self) -> Iterator[str]:
        shift = self._general(Rule.LARGEST_SHIFT, LARGEST_SHIFT_MINUTES)
        gaps = self._general(Rule.EVEN_GAPS, EVEN_GAPS_PERCENT)
        sets = self._general(Rule.RUNNING_TIME_SETS, SETS_PERCENT)
        kept = [
            "whole minutes at its timepoints" * bool(self.whole_minutes.any()),
            "its first and last trips" * bool(self._general(Rule.FIRST_AND_LAST_TRIP, 1)),
            "" if gaps is None else f"its even gaps (to about {gaps:g} points)",
            "" if sets is None else f"few sets of running times (about {sets:g}% more)",
        ]
        listed = ", ".join(filter(None, kept))
        moves = "" if shift is None else f"No time moves by more than {shift:g} min. "
        yield (moves + f"Each route keeps {listed}." * bool(listed)).strip()
        if count := int(self.clock_face.sum()):
            minutes = CLOCK_FACE_SECONDS // 60
            yield f"{count:,} trips keep their start on a multiple of {minutes} min."
        if self._general(Rule.ORDINARY_STOPS, 1) and not self.schedule.at_timepoint.all():
            yield "Stops between timepoints get no added dwell, and keep their share of the time."

    def _largest_shift(self, events: Array) -> Spans:
        minutes = self.scope.values(Rule.LARGEST_SHIFT, events, LARGEST_SHIFT_MINUTES)
        on = ~np.isnan(minutes)
        return self._near_their_time(events[on], seconds(minutes[on]), Rule.LARGEST_SHIFT)

    def _first_and_last(self, date: ServiceDate) -> Spans:
        schedule = self.schedule
        trips = schedule.running(date)
        trips = trips[self.scope.holds(Rule.FIRST_AND_LAST_TRIP, schedule.first_event[trips])]
        starts, way = (
            schedule.first_event[trips],
            pair_key(schedule.route, schedule.direction)[trips],
        )
        order = np.lexsort((schedule.time[starts], way))
        first = np.diff(way[order], prepend=-1) != 0
        last, rule = np.diff(way[order], append=-1) != 0, Rule.FIRST_AND_LAST_TRIP
        # Who comes for the last trip, at any of its stops, has no later one to take.
        leaves = schedule.events(trips[order[last]])[::2]
        leaves = leaves[~schedule.blank[leaves]]
        no_earlier = Spans.around(
            schedule.time, np.full(len(leaves), MIDNIGHT), leaves, 0, None, rule
        )
        return Spans.joined(
            [self._near_their_time(starts[order[first | last]], 0, rule), no_earlier]
        )

    def _near_their_time(self, events: Array, reach: Array | int, rule: Rule) -> Spans:
        midnight = np.broadcast_to(MIDNIGHT, len(events))
        return Spans.around(self.schedule.time, midnight, events, reach, reach, rule)
