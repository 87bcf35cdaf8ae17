"""From records and a timetable to real days, with a cause for each row that is left out."""

import numpy as np

from ..common.arrays import Array
from ..common.clock import DAY
from ..common.messages import InputError, notice
from ..formats.records.calls import CANCELLED, SKIPPED, UNKNOWN, UNREADABLE, RecordedCalls, known
from ..network.day import Day
from ..network.plan import Plan, Source
from .matching import Matches, calls_of, last_known, match
from .real_days import RealDays

MOST_EARLY, MOST_LATE = 1800, 4 * 3600
MOST_TIMES = 250_000_000
"""Dates times events."""
_CAUSES = (
    "no date",
    "a stop that is skipped",
    "an unknown stop",
    "an unknown route",
    "no such trip or call in the timetable",
    "a time that cannot be read",
    "no actual time",
    f"over {MOST_EARLY // 60} min early or {MOST_LATE // 3600} h late",
    "repeated, or an earlier prediction",
    "a time that runs backwards",
)
_IMPOSSIBLE, _REPEATED, _BACKWARDS = range(len(_CAUSES) - 3, len(_CAUSES))
_ROUNDS = 4


def real_days(records: RecordedCalls, source: Source, plan: Plan, name: str) -> RealDays:
    """Lay the records over the plan's day. `name` stands for them in messages."""
    day, found = plan.day, match(records, source, plan)
    events = calls_of(day).events.astype(np.int32)[found.call]
    late, days_later = _delays(records, day, events)
    date = records.date - days_later * records.guessed
    cause, gone = _causes(records, found, late), (records.status == CANCELLED) & (found.trip >= 0)
    cause[gone & (records.date > 0)] = -1
    dates = np.unique(date[cause < 0])
    if len(dates) * len(day.time) > MOST_TIMES:
        raise InputError(
            f"{name}: {len(dates):,} dates of {len(day.time):,} events are past the limit of "
            f"{MOST_TIMES:,}; give fewer dates, or choose a part with --route or --mode"
        )
    number = dates.searchsorted(date).astype(np.int32)
    cancelled = np.zeros((len(dates), day.trip_count), bool)
    cancelled[number[gone & (cause < 0)], found.trip[gone & (cause < 0)]] = True
    rows = _last_words(
        records, found, day, events, late, number, np.flatnonzero((cause < 0) & ~gone)
    )
    cause[(cause < 0) & ~gone], cause[rows] = _REPEATED, -1
    time = np.full((len(dates), len(day.time)), UNKNOWN, np.int32)
    for column in range(2):
        some = rows[known(late[rows, column])]
        time[number[some], events[some, column]] = (
            day.time[events[some, column]] + late[some, column]
        )
    for one in time:
        _forwards(one, day)
    kept = known(time[number[rows, None], events[rows]]) & (events[rows] >= 0)
    cause[rows[~kept.any(axis=1)]] = _BACKWARDS
    cancelled &= ~np.logical_or.reduceat(known(time), day.first_event, axis=1)
    vehicle = np.full(cancelled.shape, -1, np.int32)
    rows = rows[records.vehicle.mapped(bool, bool)[rows]]
    vehicle[number[rows], found.trip[rows]] = records.vehicle.codes[rows]
    counts = np.bincount(cause + 1, minlength=len(_CAUSES) + 1).tolist()
    unmatched = {words: count for words, count in zip(_CAUSES, counts[1:], strict=True) if count}
    summary = f"{counts[0]:,} of {len(records):,} rows match the timetable"
    summary += f" of {source.feed.date}" if source.feed else ""
    summary += ". Left out: " * bool(unmatched)
    summary += "; ".join(f"{count:,} for {words}" for words, count in unmatched.items())
    if not known(time).any():
        raise InputError(f"{name}: no time is usable. {summary}")
    notice(f"{summary}.")
    return RealDays(day, dates, time, cancelled, vehicle, len(records), counts[0], unmatched)


def _delays(records: RecordedCalls, day: Day, events: Array) -> tuple[Array, Array]:
    """Each row's seconds late (rows, 2), and by how many days its time was too early.

    A call that its row schedules at another time keeps its delay.
    """
    late, days_later = np.empty_like(records.actual), np.zeros(len(records), np.int32)
    for column in range(2):
        planned = day.time.astype(np.int32)[events[:, column]]
        actual, scheduled, stated = (
            pairs[:, column] for pairs in (records.actual, records.scheduled, records.delay)
        )
        own = known(scheduled)
        seconds = actual - np.where(own, scheduled, planned)
        seconds = (seconds + DAY // 2) % DAY - DAY // 2
        seconds += 3600 * (records.repeated_hour & (seconds < -MOST_EARLY))
        is_timed = known(actual) & (events[:, column] >= 0)
        days_later = np.where(is_timed, (planned - actual + DAY // 2) // DAY, days_later)
        late[:, column] = np.where(known(actual), seconds, np.maximum(actual, stated))
        late[events[:, column] < 0, column] = UNKNOWN
    # A trip's ends have one event each, which the row's other time may have to stand for.
    ends = np.flatnonzero((events[:, 1] < 0) & (late[:, 0] == UNKNOWN) & known(records.delay[:, 1]))
    late[ends, 0] = records.delay[ends, 1]
    return late, days_later


def _causes(records: RecordedCalls, found: Matches, late: Array) -> Array:
    """Each row's position in `_CAUSES`, or -1. Impossible delays become unknown."""
    impossible = known(late) & ((late < -MOST_EARLY) | (late > MOST_LATE))
    late[impossible] = UNKNOWN
    lost, none = found.call < 0, ~known(late).any(axis=1)
    reasons = [
        records.date <= 0,
        records.status == SKIPPED,
        lost & ~found.has_stop,
        lost & ~found.has_route,
        lost,
        none & (late == UNREADABLE).any(axis=1),
        none & ~impossible.any(axis=1),
        none,
    ]
    return np.select(reasons, np.arange(len(reasons), dtype=np.int8), np.int8(-1))


def _last_words(
    records: RecordedCalls,
    found: Matches,
    day: Day,
    events: Array,
    late: Array,
    number: Array,
    rows: Array,
) -> Array:
    """Of one call's `rows`, the last said before it, else the first after, else the last."""
    if known(records.said).any():
        said = records.said[rows]
        happened = day.time[events[rows].max(axis=1)] + last_known(late[rows])
        rows = rows[np.where(said <= happened, said, -said - 4 * DAY).argsort(kind="stable")]
    last = np.full((int(number.max(initial=0)) + 1, int(found.call.max()) + 1), -1, np.int32)
    last[number[rows], found.call[rows]] = rows
    return last[last >= 0]


def _forwards(time: Array, day: Day) -> None:
    """Make one date's times run forwards along each trip, in place.

    A departure before its arrival moves up to it. Of two calls in the wrong order, the one further
    from its plan is dropped.
    """
    dwells = day.within_trip[day.within_trip % 2 == 0]
    dwells = dwells[known(time[dwells])]
    time[dwells] = np.maximum(time[dwells], time[dwells - 1])
    for attempt in range(len(time)):
        seen = np.flatnonzero(known(time))
        wrong = (np.diff(time[seen]) < 0) & (np.diff(day.drive_trip[seen // 2]) == 0)
        if not wrong.any():
            return
        before, after = seen[:-1][wrong], seen[1:][wrong]
        off = [np.abs(time[at] - day.time[at]) for at in (before, after)]
        time[np.where((off[0] > off[1]) & (attempt < _ROUNDS), before, after)] = UNKNOWN
