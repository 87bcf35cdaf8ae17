"""Laying rows over one timetable, date by date, with a cause for each that is left out."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, grouped, sums
from ...common.clock import DAY
from ...common.messages import InputError, Progress
from ...formats.records.calls import (
    ARRIVAL,
    DEPARTURE,
    UNKNOWN,
    RecordedCalls,
    Status,
    Word,
    known,
    last_known,
)
from ...formats.records.causes import MOST_EARLY, USED, Cause
from ..real_days import RealDays
from .lookup import within_a_day
from .matching import SAME_TIME, Matches, match
from .nights import days_ahead, service_dates
from .positions.calls import Tracer
from .timetable import ScheduledCalls
from .words import FROM_POSITIONS, MEASURED, Words, one_day

MOST_TIMES = 250_000_000
"""Dates times events."""
# A date ran another timetable if its rows fit less than this share as well as the best date's.
_LEAST_FIT, _FEWEST_ROWS_TO_TELL = 0.5, 20
_NOT_ASKED_FOR = (
    *(Cause.NO_DATE, Cause.ADDED, Cause.EMPTY_RUN, Cause.OTHER_EVENT),
    *(Cause.ROUTE_NOT_CHOSEN, Cause.OUTSIDE_HOURS, Cause.UNKNOWN_ROUTE),
)


@dataclass(eq=False)
class Evidence:
    """What the times rest on: how many `events` have each basis of `words`, and how exact they are.

    `gaps` has the seconds between the positions around those that were derived, on trips of which
    so many are `shaped`. Forecasts were made so many seconds `ahead`. So many rows were `guessed`.
    """

    events: Array = field(default_factory=lambda: np.zeros(MEASURED + 1, np.int64))
    gaps: list[Array] = field(default_factory=list)
    ahead: list[Array] = field(default_factory=list)
    shaped: float = 0.0
    guessed: int = 0


class Laid(NamedTuple):
    """The `real` days, and by row its `cause` or USED, and whether it is `of` one of their dates.

    A row of them is `placed` if its trip is known, so that it can be of no other timetable.
    """

    real: RealDays
    cause: Array
    of: Array
    placed: Array


def laid(
    records: RecordedCalls,
    carries: Array,
    timetable: ScheduledCalls,
    dates: Array,
    others: Array,
    basis: Evidence,
    progress: Progress,
) -> Laid:
    """Lay the rows of these ordinal `dates` over a timetable, and add to the `basis`.

    A night's rows may belong to the date before, unless that is one of the `others`. `carries` says
    for each form whether its delays carry on.
    """
    day, found = timetable.day, match(records, timetable)
    ahead = days_ahead(records, found, timetable)
    date, cause = service_dates(records, found.trip, ahead), found.cause
    of = np.isin(date, dates) | (np.isin(records.date, dates) & ~np.isin(date, others))
    cause[of & _ran_another_timetable(records, found, timetable, date, of)] = Cause.OTHER_TIMETABLE
    rows = np.flatnonzero(of & (cause == USED))
    dates = np.unique(date[rows])
    if len(dates) * len(day.time) > MOST_TIMES:
        raise InputError(
            f"{len(dates):,} dates of {len(day.time):,} events are past the limit of "
            f"{MOST_TIMES:,}; give fewer dates, or choose a part with --route or --mode"
        )
    first, order = grouped(dates.searchsorted(date[rows]), len(dates))
    time = np.full((len(dates), len(day.time)), UNKNOWN, np.int32)
    skipped, cancelled = np.zeros(time.shape, bool), np.zeros((len(dates), day.trip_count), bool)
    vehicle = np.full(cancelled.shape, -1, np.int32)
    is_position, has_vehicle = records.is_position, records.vehicle.mapped(bool, bool)
    is_position &= records.status != Status.CANCELLED
    tracer = Tracer(timetable) if is_position[rows].any() else None
    for number in range(len(dates)):
        progress("Laying records over the timetable", number, len(dates))
        own = rows[order[first[number] : first[number + 1]]]
        places, calls = own[is_position[own]], own[~is_position[own]]
        traced = tracer and tracer.traced(records, found, places, _said(records, places, ahead))
        words = _words(records.take(calls), found, calls, carries, timetable, ahead)
        one = one_day(words, traced.time if traced else time[number], timetable)
        time[number], skipped[number], cancelled[number] = one.time, one.skipped, one.cancelled
        cause[calls] = one.cause
        if traced:
            cause[places] = traced.cause
            basis.gaps.append(traced.gap[one.basis == FROM_POSITIONS].astype(np.int16))
        own = own[(cause[own] == USED) & has_vehicle[own]]
        vehicle[number, found.trip[own]] = records.vehicle.codes[own]
        basis.events += np.bincount(one.basis, minlength=len(basis.events))
        basis.ahead.append(one.ahead.astype(np.int16))
    progress("Laying records over the timetable", 1, 1)
    basis.guessed += int((found.guessed & of & (cause == USED)).sum())
    basis.shaped = max(basis.shaped, tracer.shaped if tracer else 0)
    kept = known(time).any(axis=1) | cancelled.any(axis=1) | skipped.any(axis=1)
    kept = slice(None) if kept.all() else kept
    arrays = (one[kept] for one in (dates, time, cancelled, vehicle, skipped))
    return Laid(RealDays(day, *arrays), cause, of, of & (found.trip >= 0))


def _ran_another_timetable(
    records: RecordedCalls, found: Matches, timetable: ScheduledCalls, date: Array, of: Array
) -> Array:
    """A mask of the rows of dates on which few rows have a trip and its scheduled times."""
    asked = ~np.isin(found.cause, _NOT_ASKED_FOR) & of
    fits = (found.cause == USED) & ~found.guessed
    rows = np.flatnonzero(fits & (found.call >= 0) & known(records.scheduled).any(axis=1))
    events = timetable.events[found.call[rows]]
    planned = np.where(events >= 0, timetable.day.time[events], UNKNOWN)
    apart = within_a_day(last_known(records.scheduled[rows])[:, None] - planned)
    fits[rows] = ((np.abs(apart) <= SAME_TIME) & known(planned)).any(axis=1)
    dates = np.unique(date[asked])
    number = dates.searchsorted(date[asked])
    size = np.bincount(number, minlength=len(dates))
    share = sums(number, fits[asked], len(dates)) / np.maximum(size, 1)
    telling = size >= _FEWEST_ROWS_TO_TELL
    return asked & np.isin(
        date, dates[telling & (share < _LEAST_FIT * share[telling].max(initial=0))]
    )


def _said(records: RecordedCalls, rows: Array, ahead: Array) -> Array:
    """When these rows were said, on the timetable's clock."""
    said = records.said[rows]
    return np.where(known(said), said + DAY * ahead[rows].astype(np.int32), UNKNOWN)


def _words(
    own: RecordedCalls,
    found: Matches,
    rows: Array,
    carries: Array,
    timetable: ScheduledCalls,
    ahead: Array,
) -> Words:
    """The words of these `rows`, which are `own`. A call scheduled otherwise keeps its delay."""
    call = np.where(own.is_position, -1, found.call[rows])
    planned = timetable.day.time[timetable.events[call]]
    # At a trip's ends, the one event stands in for the other.
    planned = np.where(timetable.events[call] >= 0, planned, planned[:, ::-1])
    late = within_a_day(own.actual - np.where(known(own.scheduled), own.scheduled, planned))
    late += 3600 * (own.repeated_hour[:, None] & (late < -MOST_EARLY))
    late = np.where(known(own.actual), late, np.maximum(own.actual, own.delay))
    # Some feeds give a trip's last stop a departure's delay only.
    ends = (
        (timetable.events[call, DEPARTURE] < 0)
        & (late[:, ARRIVAL] == UNKNOWN)
        & known(own.delay[:, DEPARTURE])
    )
    late[ends, ARRIVAL] = own.delay[ends, DEPARTURE]
    said = _said(own, np.arange(len(own)), ahead[rows])
    measured = own.word == Word.MEASURED
    return Words(found.trip[rows], call, own.status, late, said, measured, carries[own.form])
