"""The operating rules as they bind the day that a search changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...common.arrays import Array, Frozen, numbered
from ...network.day import Day
from ...network.day_rules import MIDNIGHT, UNBOUNDED, Rule, Spans
from ...network.schedule import Schedule
from ...settings.operating_rules import OperatingRules
from ...simulation.instance import Instance
from .checking.checker import Checker
from .form import TimetableForm
from .inference import CLOCK_FACE_SECONDS, Inference
from .placing import Placing
from .spans.blocks import Blocks
from .spans.first_night import on_first_night
from .stretches import Stretches, at_timepoints


@dataclass(frozen=True, eq=False)
class DayRules(Frozen):
    """What the times of a day's events must keep. The start's own `time` keeps all of it.

    `spans` between two events have both at timepoints.
    By event: its shift from the start is a multiple of `unit` seconds.
    By trip: trips may be newly chained only within one `pool` (-1 if their links must stay), and
        then with at least `turnaround` seconds after the first; a `linked` trip keeps its next
        trip; `layover` is the seconds that the layover rule wants after it.
    `inferred` says what holds, in words. The `checker` judges a plan once `placing` has put it
    into the whole feed.
    """

    time: Array
    spans: Spans
    unit: Array
    pool: Array
    linked: Array
    turnaround: Array
    layover: Array
    form: TimetableForm
    inferred: tuple[str, ...]
    placing: Placing
    checker: Checker


def day_rules(
    start: Instance,
    rules: OperatingRules,
    extra_vehicles: int = 0,
    placing: Placing | None = None,
    first_night: bool = False,
) -> DayRules:
    """Infer the rules from all dates and routes of the start's feed, and apply them to its day.

    Of an input that is no feed, only the rules that the user set apply. With `extra_vehicles`, the
    feed's own blocks may be relinked where that is safe on all dates. A `placing` may have changes
    to the feed's other days. On a `first_night`, the day before still has its old times.
    """
    day, placing = start.plan.day, placing or Placing(start)
    schedule, trips = placing.schedule, placing.trips
    inference = Inference(schedule, rules, start.settings)
    blocks, every_trip = inference.blocks, np.arange(len(schedule.row))
    checker = Checker(inference, np.isin(every_trip, trips))
    line = np.full(len(schedule.modes), -1)
    line[schedule.route[trips]] = day.trip_line[placing.own]
    days, around = checker.route_days, placing.around.time
    return DayRules(
        time=day.time,
        spans=_spans(start, placing, checker, first_night),
        unit=_units(day, placing, inference),
        pool=_pools(start, placing, ~blocks.kept | (extra_vehicles > 0)),
        linked=placing.by_trip(np.isin(every_trip, blocks.linked[0]), day.trip_count),
        turnaround=placing.by_trip(blocks.turnaround, day.trip_count),
        layover=placing.by_trip(blocks.layover, day.trip_count),
        form=TimetableForm(
            days.index, around, placing.position, line[days.route], len(day.line_ids)
        ),
        inferred=inference.sentences(extra_vehicles),
        placing=placing,
        checker=checker,
    )


def _spans(start: Instance, placing: Placing, checker: Checker, first_night: bool) -> Spans:
    """What the checker asks, and what a search needs besides, on the day's events."""
    schedule, blocks, day = placing.schedule, checker.inference.blocks, start.plan.day
    batches = chain(
        (spans for _, spans in checker.spans),
        map(blocks.spans, schedule.service_days),
        [_longer_turnarounds(start, blocks, placing.own, placing.trips)],
        [_beside_blanks(schedule), checker.ordinary_stops.spans()],
        (on_first_night(spans, schedule.time) for _, spans in checker.spans if first_night),
    )
    position, time = np.append(placing.position, MIDNIGHT), np.append(placing.around.time, 0)
    on_day = (_on_day(at_timepoints(spans, schedule), time, position) for spans in batches)
    bounds = [_lower_bounds(day)] if start.source.feed or len(day.untimed) else []
    return _binding(chain(on_day, bounds), len(day.time))


def _units(day: Day, placing: Placing, inference: Inference) -> Array:
    """By event of the day, the seconds that its shift must be a multiple of."""
    schedule = placing.schedule
    unit = np.where(inference.whole_minutes, 60, 1)
    # A timepoint without a time moves with its trip.
    blank = np.flatnonzero(schedule.blank & schedule.at_timepoint)
    unit[blank] = unit[schedule.first_event[schedule.event_trip[blank]]]
    unit[schedule.first_event[inference.clock_face]] = CLOCK_FACE_SECONDS
    on_day, inside = np.ones(len(day.time), np.int64), placing.position >= 0
    on_day[placing.position[inside]] = unit[inside]
    return on_day


def _pools(start: Instance, placing: Placing, relinking: Array) -> Array:
    """By trip of the day, a number shared by those that may be chained anew, or -1.

    They have one fleet and the same dates. The feed's own blocks have pools of their own, where
    the mask `relinking` of the schedule's trips allows it.
    """
    day, feed = start.plan.day, start.source.feed
    if feed is None or placing.block_ids is None:
        return day.trip_fleet.copy()
    dates, assumed = feed.dates[day.trip_key], feed.unblocked[day.trip_key]
    block = placing.block_ids.block
    staying = np.isin(block, block[~placing.by_trip(relinking, day.trip_count)])
    pool = numbered(day.trip_fleet, assumed.astype(np.int64), dates)
    is_free = assumed | placing.block_ids.relinkable & ~staying
    return np.where(is_free & ~feed.shared[day.trip_key], pool, -1)


def _lower_bounds(day: Day) -> Spans:
    """No stretch takes less than the lower bounds of its drives and dwells together."""
    tail, head = Stretches.of(day.at_timepoint)
    slack = day.slack.cumsum()
    return Spans.around(day.time, tail, head, slack[head] - slack[tail], None, Rule.RUNNING_TIME)


def _beside_blanks(schedule: Schedule) -> Spans:
    """The stretches and the dwell at a timepoint without a time stay, so that it can stay blank."""
    events = np.flatnonzero(schedule.at_timepoint)
    beside = np.flatnonzero(schedule.blank[events[1:]] | schedule.blank[events[:-1]])
    return Spans.around(schedule.time, events[beside], events[beside + 1], 0, 0, Rule.RUNNING_TIME)


def _longer_turnarounds(start: Instance, blocks: Blocks, own: Array, trips: Array) -> Spans:
    """Vehicles that were assumed with the usual turnaround keep a longer one that a rule sets."""
    in_schedule = np.full(start.plan.day.trip_count + 1, -1)
    in_schedule[own] = trips
    onward = in_schedule[start.plan.vehicles.next_trip[own]]
    longer = (onward >= 0) & (blocks.turnaround[trips] > 60 * blocks.usual_minutes)
    return blocks.of_links(trips[longer], onward[longer])


def _on_day(spans: Spans, time: Array, position: Array) -> Spans:
    """The spans that touch the day, on its events. An event outside it stays at its `time`.

    `time` and `position` have a last entry for `MIDNIGHT`.
    """
    if (position[spans.head] >= 0).all() and (spans.tail == MIDNIGHT).all():
        return Spans(spans.tail, position[spans.head], spans.least, spans.most, spans.rule)
    spans = spans.take((position[spans.tail] >= 0) | (position[spans.head] >= 0))
    turned = position[spans.head] < 0
    tail, head = np.where(turned, (spans.head, spans.tail), (spans.tail, spans.head))
    least, most = np.where(turned, (-spans.most, -spans.least), (spans.least, spans.most))
    on_day = Spans(position[tail], position[head], least, most, spans.rule)
    return on_day.longer_by(np.where(position[tail] < 0, time[tail], 0))


def _binding(batches: Iterator[Spans], events: int) -> Spans:
    """The largest shift, which is the first batch, and the other spans that it does not imply.

    Of those with one rule and pair of events, only the tightest is left.
    """
    shift = next(batches)
    earliest, latest = np.append(np.full((2, events), [[0], [UNBOUNDED // 2]]), [[0], [0]], axis=1)
    earliest[shift.head], latest[shift.head] = shift.least, shift.most

    def binds(spans: Spans) -> Array:
        too_short = earliest[spans.head] - latest[spans.tail] < spans.least
        return too_short | (latest[spans.head] - earliest[spans.tail] > spans.most)

    spans = Spans.joined([spans.take(binds(spans)) for spans in batches])
    key = (spans.head * (events + 1) + spans.tail + 1) * len(Rule) + spans.rule
    _, first, same = np.unique(key, return_index=True, return_inverse=True)
    least, most = spans.least[first], spans.most[first]
    np.maximum.at(least, same, spans.least)
    np.minimum.at(most, same, spans.most)
    tightest = Spans(spans.tail[first], spans.head[first], least, most, spans.rule[first])
    return Spans.joined([shift, tightest])
