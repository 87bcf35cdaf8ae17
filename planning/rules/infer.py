"""The operating rules as they bind the day that a search changes."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, Frozen, find_keys, ranges
from ...common.messages import InputError
from ...formats.gtfs.files import FeedFiles
from ...formats.gtfs.schedule import read_schedule
from ...network.day_rules import MIDNIGHT, UNBOUNDED, Rule, Spans
from ...network.schedule import Schedule
from ...settings.operating_rules import OperatingRules
from ...simulation.instance import Instance
from .blocks import Blocks
from .form import Form, RouteDays
from .inference import Inference


@dataclass(frozen=True, eq=False)
class DayRules(Frozen):
    """What the times of a day's events must keep. The start's own `time` keeps all of it.

    By trip: trips may be newly chained only within one `pool` (-1 if their links must stay), and
    then with at least `turnaround` seconds after the first; a `linked` trip keeps its next trip.
    With `whole_minutes`, events move by whole minutes only. `inferred` says what holds, in words.
    """

    time: Array
    spans: Spans
    pool: Array
    linked: Array
    turnaround: Array
    whole_minutes: bool
    form: Form
    inferred: tuple[str, ...]

    def broken(self, time: Array) -> set[Rule]:
        """The rules that these times of the day's events break."""
        found = set(map(Rule, np.unique(self.spans.rule[self.spans.broken(time)]).tolist()))
        if self.whole_minutes and ((time - self.time) % 60).any():
            found.add(Rule.WHOLE_MINUTES)
        of_form = Rule.EVEN_GAPS, Rule.RUNNING_TIME_SETS
        counts = zip(of_form, self.form.lost(time), self.form.allowed, strict=True)
        return found | {rule for rule, lost, allowed in counts if (lost > allowed).any()}


def day_rules(start: Instance, rules: OperatingRules) -> DayRules:
    """Infer the rules from all dates and routes of the start's feed, and apply them to its day.

    Of an input that is no feed, only the rules that the user set apply.
    """
    day = start.plan.day
    schedule, own, trips = _schedule(start)
    position = np.full(len(schedule.time), -1)
    position[schedule.events(trips)] = ranges(day.first_event[own], day.last_event[own] + 1)
    # The start may itself be a changed plan.
    schedule = schedule.with_time(np.where(position >= 0, day.time[position], schedule.time))
    inference, moving = (
        Inference(schedule, rules, start.settings),
        np.zeros(len(schedule.row), bool),
    )
    moving[trips] = True
    batches = [spans for _, spans in inference.spans(moving)] + [_beside_blanks(schedule)]
    batches.append(_longer_turnarounds(start, inference.blocks, own, trips))
    spans = Spans.joined([_on_day(spans, schedule.time, position) for spans in batches])

    pool, linked = np.full(day.trip_count, -1), np.zeros(day.trip_count, bool)
    dates = np.array([date.today for date in schedule.dates])
    same_dates = np.unique(dates, axis=1, return_inverse=True)[1].ravel()[schedule.service[trips]]
    free = day.trip_fleet[own] * (same_dates.max(initial=0) + 1) + same_dates
    pool[own] = np.where(schedule.block[trips] < 0, free, -1)
    linked[own] = np.isin(trips, inference.blocks.linked[0])
    turnaround = np.zeros(day.trip_count, np.int64)
    turnaround[own] = inference.blocks.turnaround[trips]
    line = np.full(len(schedule.modes), -1)
    line[schedule.route[trips]] = day.trip_line[own]
    return DayRules(
        time=day.time,
        spans=_binding(spans, len(day.time)),
        pool=pool,
        linked=linked,
        turnaround=turnaround,
        whole_minutes=bool(inference.whole_minutes[trips].any()),
        form=Form(RouteDays(inference.scope, moving), position, line, len(day.line_ids)),
        inferred=inference.sentences(),
    )


def _schedule(start: Instance) -> tuple[Schedule, Array, Array]:
    """The whole schedule, the day's trips but those of the day before, and each in the schedule."""
    day, feed = start.plan.day, start.source.feed
    if feed is None:
        return Schedule.of_plan(start.plan), np.arange(day.trip_count), np.arange(day.trip_count)
    files = FeedFiles(start.source.paths[0])
    schedule = read_schedule(files, start.settings.walk_metres)
    if files.digest() != feed.digest:
        raise InputError(f"{files.path}: has changed since it was read")
    own = np.flatnonzero(~feed.overnight[day.trip_key])
    runs = (feed.row << 32 | feed.start + 1)[day.trip_key[own]]
    return schedule, own, find_keys(schedule.row << 32 | schedule.start + 1, runs)


def _beside_blanks(schedule: Schedule) -> Spans:
    """Drives and dwells at a call without a time stay as they are, so that it can stay blank."""
    head = np.flatnonzero(schedule.blank[1:] | schedule.blank[:-1]) + 1
    return Spans.around(schedule.time, head - 1, head, 0, 0, Rule.RUNNING_TIME)


def _longer_turnarounds(start: Instance, blocks: Blocks, own: Array, trips: Array) -> Spans:
    """Vehicles that were assumed with the usual turnaround keep a longer one that a rule sets."""
    in_schedule = np.full(start.plan.day.trip_count + 1, -1)
    in_schedule[own] = trips
    onward = in_schedule[start.plan.vehicles.next_trip[own]]
    longer = (onward >= 0) & (blocks.turnaround[trips] > 60 * blocks.usual_minutes)
    return blocks.of_links(trips[longer], onward[longer])


def _on_day(spans: Spans, time: Array, position: Array) -> Spans:
    """The spans that touch the day, on its events. An event outside it stays at its `time`."""
    position, time = np.append(position, MIDNIGHT), np.append(time, 0)
    spans = spans.take((position[spans.tail] >= 0) | (position[spans.head] >= 0))
    turned = position[spans.head] < 0
    tail, head = np.where(turned, (spans.head, spans.tail), (spans.tail, spans.head))
    least, most = np.where(turned, (-spans.most, -spans.least), (spans.least, spans.most))
    since = np.where(position[tail] < 0, time[tail], 0)
    least, most = (np.where(abs(at) < UNBOUNDED, at + since, at) for at in (least, most))
    return Spans(position[tail], position[head], least, most, spans.rule)


def _binding(spans: Spans, events: int) -> Spans:
    """The tightest span of each rule and pair of events, if the largest shift does not imply it."""
    shift = spans.take(spans.rule == Rule.LARGEST_SHIFT)
    earliest, latest = np.append(np.full((2, events), [[0], [UNBOUNDED // 2]]), [[0], [0]], axis=1)
    earliest[shift.head], latest[shift.head] = shift.least, shift.most
    spans = spans.take(
        (spans.rule == Rule.LARGEST_SHIFT)
        | (earliest[spans.head] - latest[spans.tail] < spans.least)
        | (latest[spans.head] - earliest[spans.tail] > spans.most)
    )
    key = (spans.head * (events + 1) + spans.tail + 1) * len(Rule) + spans.rule
    _, first, same = np.unique(key, return_index=True, return_inverse=True)
    least, most = spans.least[first], spans.most[first]
    np.maximum.at(least, same, spans.least)
    np.minimum.at(most, same, spans.most)
    return Spans(spans.tail[first], spans.head[first], least, most, spans.rule[first])
