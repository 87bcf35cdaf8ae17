"""The operating rules that a changed schedule breaks, each named by trip, stop and time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array
from ...common.clock import DAY, clock
from ...network.day_rules import MIDNIGHT, Rule, Spans
from ...network.paths import NO_PATH
from ...network.schedule import Schedule
from .blocks import block_links
from .form import RouteDays
from .inference import Inference


@dataclass(frozen=True)
class Breach:
    """A broken `rule`, at a `trip`'s call at a `stop` (both by id) and the changed `time`.

    `date` is one on which it shows, or None if it does on all of the trip's dates.
    """

    rule: str
    trip: str
    stop: str
    time: str
    date: str | None
    message: str


def breach_at(
    schedule: Schedule, event: int, rule: Rule | str, message: str, date: str | None = None
) -> Breach:
    """A breach at one of the schedule's events."""
    name = rule.name.lower() if isinstance(rule, Rule) else rule
    stop, time = schedule.stop_ids[schedule.stop[event]], clock(schedule.time[event])
    return Breach(name, _trip(schedule, event), stop, time, date, message)


def duration(seconds: float | Array) -> str:
    """Seconds as text, in minutes if they are whole ones."""
    return f"{seconds:.0f} s" if seconds % 60 else f"{seconds // 60:.0f} min"


def breaches(inference: Inference, after: Schedule) -> Iterator[Breach]:
    """All breaches by `after`, which is the inference's schedule with other times and blocks."""
    before = inference.schedule
    moved = np.bincount(before.event_trip[after.time != before.time], minlength=len(before.row)) > 0
    yield from _of_blocks(inference, after)
    seen = set()
    for date, spans in inference.spans(moved, with_blocks=False):
        broken = _worst_shifts(spans.take(spans.broken(after.time)), after)
        columns = (column.tolist() for column in vars(broken).values())
        for tail, head, least, most, rule in zip(*columns, strict=True):
            if (rule, tail, head) not in seen:
                seen.add((rule, tail, head))
                message = _message(before, after, Rule(rule), tail, head, (least, most))
                yield breach_at(after, head, Rule(rule), message, date)
    odd = ((after.time - before.time) % 60 != 0) & ~after.blank & ~before.blank
    events = np.flatnonzero(odd & inference.whole_minutes[before.event_trip])
    for event in events[np.unique(before.event_trip[events], return_index=True)[1]].tolist():
        message = f"moves from {clock(int(before.time[event]))} by no whole number of minutes"
        yield breach_at(after, event, Rule.WHOLE_MINUTES, message)
    yield from _of_form(RouteDays(inference.scope, moved), after)


def _trip(schedule: Schedule, event: int) -> str:
    return schedule.trip_ids[schedule.event_trip[event]]


def _station(schedule: Schedule, event: int) -> str:
    return schedule.network.station_names[schedule.station[event]]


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
    other, does = _trip(after, tail), "arrives" if head % 2 else "leaves"
    gap = f"{duration(abs(lasts))} {'before' if lasts < 0 else 'after'}"
    if rule == Rule.RUNNING_TIME:
        return f"takes {duration(lasts)} from {_station(after, tail)}; {limit}"
    if rule == Rule.HEADWAY and lasts < 0:
        return f"{does} {gap} {other}, which it must not pass"
    if rule == Rule.HEADWAY:
        return f"{does} {gap} {other}; {limit}"
    if rule == Rule.SINGLE_TRACK:
        return f"enters the single track {gap} {other} has left it"
    kind = "feeder" if rule == Rule.TIMED_TRANSFER else "linked trip"
    return f"leaves {gap} its {kind} {other} arrives" + f"; {limit}" * bool(lasts >= 0)


def _of_blocks(inference: Inference, after: Schedule) -> Iterator[Breach]:
    """Overlaps, short turnarounds, new empty runs and parted linked trips, on every date."""
    blocks, before = inference.blocks, inference.schedule
    linked, seen = blocks.linked[0] << 32 | blocks.linked[1], set()
    for date in before.service_days:
        links = [block_links(one, date) for one in (before, after)]
        old, new = (trip << 32 | onward for trip, onward in links)
        checked = blocks.holds[links[1][0]] & ~np.isin(new, linked)
        trip, onward = (ends[checked] for ends in links[1])
        needed = blocks.needed(trip, onward, np.isin(trip << 32 | onward, old))
        gap = after.time[after.first_event[onward]] - after.time[after.last_event[trip]]
        faults = [
            (trip[at], onward[at], _link_fault(after, trip[at], onward[at], gap[at], needed[at]))
            for at in np.flatnonzero(gap < needed)
        ]
        first, second = blocks.linked
        was_one, is_one = (
            np.isin(linked, keys) | (one.block[first] < 0) & (one.block[second] < 0)
            for one, keys in ((before, old), (after, new))
        )
        runs = date.today[before.service[first]] & date.today[before.service[second]]
        faults += [
            (first[at], second[at], f"no longer has the vehicle of {after.trip_ids[first[at]]}")
            for at in np.flatnonzero(runs & was_one & ~is_one)
        ]
        for one, other, message in faults:
            if (one, other) not in seen:
                seen.add((one, other))
                yield breach_at(
                    after, int(after.first_event[other]), Rule.BLOCK, message, date.date
                )


def _link_fault(after: Schedule, trip: int, onward: int, gap: int, needed: int) -> str:
    other = f"{after.trip_ids[trip]} of its block {after.block_ids[after.block[onward]]}"
    if gap < 0:
        return f"starts {duration(-gap)} before {other} ends"
    if needed >= NO_PATH:
        end = _station(after, after.last_event[trip])
        return f"follows {other} by an empty run from {end}, which no block made before"
    return f"starts {duration(gap)} after {other} ends; at least {duration(needed)}"


def _of_form(days: RouteDays, after: Schedule) -> Iterator[Breach]:
    """Routes that lose too many even gaps or gain too many sets, each on its worst date."""
    (even, sets), (lost, gained) = days.start, days.lost(after.time)
    for day in _worst_days(days.route, lost - days.allowed[0]):
        message = (
            f"{even[day] - lost[day]:,} of route {after.route_labels[days.route[day]]}'s "
            f"{days.pairs[day]:,} gaps equal the gap before, down from {even[day]:,}; "
            f"at least {even[day] - days.allowed[0][day]:,}"
        )
        event = days.first_uneven(day, after.time)
        yield breach_at(after, event, Rule.EVEN_GAPS, message, days.date[day])
    for day in _worst_days(days.route, gained - days.allowed[1]):
        message = (
            f"route {after.route_labels[days.route[day]]} has {sets[day] + gained[day]:,} sets of "
            f"running times, up from {sets[day]:,}; at most {sets[day] + days.allowed[1][day]:,}"
        )
        events = after.events(days.trips[day])
        shift = (after.time - days.schedule.time)[events]
        retimed = (np.diff(shift) != 0) & (np.diff(after.event_trip[events]) == 0)
        event = int(events[1 + retimed.argmax()])
        yield breach_at(after, event, Rule.RUNNING_TIME_SETS, message, days.date[day])


def _worst_days(route: Array, excess: Array) -> Array:
    over = np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > 0)]
    return over[np.unique(route[over], return_index=True)[1]]
