"""The operating rules that a changed schedule breaks."""

from collections.abc import Iterator

import numpy as np

from ....common.arrays import Array
from ....common.clock import DAY, clock
from ....network.day_rules import MIDNIGHT, Rule, Spans
from ....network.schedule import Schedule, ServiceDate
from ..breaches import Breach, breach_at, duration, station_at, trip_at
from ..inference import CLOCK_FACE_SECONDS, Inference
from ..route_days import RouteDays
from ..spans.first_night import on_first_night
from ..spans.ordinary_stops import SHARE_SECONDS, OrdinaryStops
from .counts import form_breaches
from .vehicles import vehicle_breaches


class Checker:
    """Holds schedules against an inference's rules, if they move only trips in the mask `moving`.

    What is inferred is kept, so asking again is quick: the `spans` in batches, each with its date,
    the `route_days` and the `ordinary_stops`.
    """

    def __init__(self, inference: Inference, moving: Array) -> None:
        self.inference = inference
        moves = np.append(moving[inference.schedule.event_trip], False)
        self.spans = [
            (date, spans.take(moves[spans.tail] | moves[spans.head]))
            for date, spans in inference.spans(moving)
        ]
        self.route_days = RouteDays(inference.scope, moving)
        self.ordinary_stops = OrdinaryStops(inference.scope, moving)

    def breaches(self, after: Schedule, extra_vehicles: int = 0) -> list[Breach]:
        """All breaches by `after`, the inference's schedule with other times and blocks.

        With `extra_vehicles`, blocks may be relinked, and each date may have so many more.
        """
        return [
            *vehicle_breaches(self.inference.blocks, after, extra_vehicles),
            *self._of_spans(after),
            *self._of_units(after),
            *self._of_ordinary_stops(after),
            *form_breaches(self.route_days, self.inference.schedule, after),
        ]

    def of_first_night(self, after: Schedule, date: ServiceDate) -> Iterator[Breach]:
        """The breaches on the date from which `after` holds, beside the day before as it was."""
        for spans in self.inference.between_trips(date):
            night = on_first_night(spans, self.inference.schedule.time)
            broken = night.take(night.broken(after.time))
            for event, rule in zip(broken.head.tolist(), broken.rule.tolist(), strict=True):
                message = "does not fit a trip of the day before, which still has its old times"
                yield breach_at(after, event, Rule(rule), message, date.date)

    def _of_spans(self, after: Schedule) -> Iterator[Breach]:
        before, seen = self.inference.schedule, set()
        for date, spans in self.spans:
            broken = _worst_shifts(spans.take(spans.broken(after.time)), after)
            columns = (column.tolist() for column in vars(broken).values())
            for tail, head, least, most, rule in zip(*columns, strict=True):
                if (rule, tail, head) not in seen:
                    seen.add((rule, tail, head))
                    message = _message(before, after, Rule(rule), tail, head, (least, most))
                    yield breach_at(after, head, Rule(rule), message, date)

    def _of_units(self, after: Schedule) -> Iterator[Breach]:
        """Timepoints that leave the whole minute, and starts that leave the clock face."""
        before = self.inference.schedule
        events = np.flatnonzero(self.inference.whole_minutes & ~after.blank)
        events = events[(after.time[events] - before.time[events]) % 60 != 0]
        for event in events[_first_of_trips(after, events)].tolist():
            message = f"moves from {clock(int(before.time[event]))} by no whole number of minutes"
            yield breach_at(after, event, Rule.WHOLE_MINUTES, message)
        starts = before.first_event[self.inference.clock_face]
        for event in starts[after.time[starts] % CLOCK_FACE_SECONDS != 0].tolist():
            was, step = clock(int(before.time[event])), duration(CLOCK_FACE_SECONDS)
            message = f"started at {was}, and now on no multiple of {step}"
            yield breach_at(after, event, Rule.CLOCK_FACE, message)

    def _of_ordinary_stops(self, after: Schedule) -> Iterator[Breach]:
        stops = self.ordinary_stops
        added, off = stops.added_dwell(after.time), stops.off_share(after.time)
        wrong = (added > 0) | (np.abs(off) > SHARE_SECONDS)
        wrong = np.flatnonzero(wrong & ~after.blank[stops.arrival])
        for at in wrong[_first_of_trips(after, stops.arrival[wrong])].tolist():
            message = f"is no timepoint, and dwells {duration(added[at])} longer"
            if added[at] <= 0:
                message = (
                    f"is {duration(abs(off[at]))} {'after' if off[at] > 0 else 'before'} its share "
                    f"of the time between timepoints; at most {duration(SHARE_SECONDS)}"
                )
            yield breach_at(after, int(stops.arrival[at]), Rule.ORDINARY_STOPS, message)


def _first_of_trips(schedule: Schedule, events: Array) -> Array:
    """The position of each trip's first among the `events`."""
    return np.unique(schedule.event_trip[events], return_index=True)[1]


def _worst_shifts(broken: Spans, after: Schedule) -> Spans:
    """The spans, but of those on the time of day only each trip's most broken one of each rule."""
    shifts = np.flatnonzero(broken.tail == MIDNIGHT)
    time = after.time[broken.head[shifts]]
    beyond = np.maximum(broken.least[shifts] - time, time - broken.most[shifts])
    shifts = shifts[np.lexsort((broken.head[shifts], -beyond))]
    kind = after.event_trip[broken.head[shifts]] * len(Rule) + broken.rule[shifts]
    worst = shifts[np.unique(kind, return_index=True)[1]]
    return broken.take(np.append(np.flatnonzero(broken.tail != MIDNIGHT), worst))


def _message(
    before: Schedule, after: Schedule, rule: Rule, tail: int, head: int, bounds: tuple[int, int]
) -> str:
    """What is wrong at the head of a broken span."""
    if tail == MIDNIGHT:
        was, (least, most) = clock(before.time[head]), bounds
        if rule == Rule.FIRST_AND_LAST_TRIP:
            return f"is its route's first or last trip in this direction, and left at {was}"
        moves = duration(abs(after.time[head] - before.time[head]))
        return f"moves by {moves} from {was}; at most {duration((most - least) // 2)}"
    # A span to or from a trip of the day before has that day's length in it.
    days = DAY * round(bounds[0] / DAY)
    lasts, least, most = (at - days for at in (after.time[head] - after.time[tail], *bounds))
    limit = f"at least {duration(least)}" if lasts < least else f"at most {duration(most)}"
    other, does = trip_at(after, tail), "arrives" if head % 2 else "leaves"
    gap = f"{duration(abs(lasts))} {'before' if lasts < 0 else 'after'}"
    if rule == Rule.RUNNING_TIME:
        return f"takes {duration(lasts)} from {station_at(after, tail)}; {limit}"
    if rule == Rule.HEADWAY and lasts < 0:
        return f"{does} {gap} {other}, which it must not pass"
    if rule == Rule.HEADWAY:
        return f"{does} {gap} {other}; {limit}"
    if rule == Rule.SINGLE_TRACK:
        return f"enters the single track {gap} {other} has left it"
    kind = "linked trip" if rule == Rule.BLOCK else "feeder"
    return f"leaves {gap} its {kind} {other} arrives" + f"; {limit}" * bool(lasts >= 0)
