"""What does this column mean? Times that only repeat the timetable are no measurements."""

import numpy as np

from ...common.arrays import Array
from ...common.messages import InputError
from ...formats.records.calls import (
    ARRIVAL,
    DEPARTURE,
    UNKNOWN,
    RecordedCalls,
    Records,
    Word,
    known,
)
from ...formats.records.columns import DELAYS
from ...formats.records.forms import Form
from .lookup import within_a_day
from .matching import match
from .timetable import ScheduledCalls

_MOST_SAMPLED = 20_000
# So many times that all equal the schedule are no punctual day, whatever their column is called.
_TOO_PUNCTUAL = 200
# A column may be of the schedule although a few of its times are from another version of it.
_MOSTLY = 0.95
# A time and a delay agree within the rounding of both.
_AGREE_SECONDS = 90


def settle_columns(records: Records, timetable: ScheduledCalls, dates: Array) -> list[str]:
    """Check each form's times against the timetable of these `dates`, and mend its rows in place.

    Returns a sentence on each form. Raises InputError where a column's meaning stays in doubt.
    """
    calls, notes = records.calls, []
    on_dates = np.isin(calls.date, dates)
    for number, form in enumerate(records.forms):
        own, is_schedule = calls.form == number, False
        if form.titles and not form.positions and form.times != "none":
            rows = np.flatnonzero(own & on_dates & known(calls.actual).any(axis=1))
            sample = calls.take(rows[:: len(rows) // _MOST_SAMPLED + 1])
            is_schedule = _is_schedule(sample, form, timetable)
        if is_schedule:
            calls.scheduled[own] = np.where(known(calls.scheduled), calls.scheduled, calls.actual)[
                own
            ]
            calls.actual[own] = UNKNOWN
            calls.word[own] = Word.POLLED if form.said else Word.MEASURED
        elif form.times != "none" and form.bare_delay:
            calls.delay[own] = UNKNOWN
        notes.append(form.described(is_schedule))
    return list(filter(None, notes))


def _is_schedule(sample: RecordedCalls, form: Form, timetable: ScheduledCalls) -> bool:
    """Whether the form's times are the schedule's, so that its delays must stand for them."""
    delay = sample.delay.copy()
    sample.delay[:] = UNKNOWN
    call = match(sample, timetable).call
    events = np.where(call[:, None] >= 0, timetable.events[call], -1)
    planned = np.where(events >= 0, timetable.day.time[events], UNKNOWN)
    planned = np.where(known(sample.scheduled), sample.scheduled, planned)
    seen = known(sample.actual) & known(planned)
    late = np.where(seen, within_a_day(sample.actual - planned), -UNKNOWN)
    # One time may stand for both events of a call.
    is_single = sample.actual[:, ARRIVAL] == sample.actual[:, DEPARTURE]
    equal = np.where(is_single, (late == 0).any(axis=1), ((late == 0) | ~seen).all(axis=1))
    rows = seen.any(axis=1)
    if not rows.any() or form.named:
        return False
    times, delays = form.quoted(form.time_columns), form.quoted(DELAYS)
    stated = seen & known(delay)
    said_late = (stated & (np.abs(delay) > _AGREE_SECONDS * (not form.bare_delay))).any(axis=1)
    if said_late.any() and equal[said_late].mean() > 0.5:
        if form.bare_delay:
            raise form.no_unit()
        return True
    is_open = form.times in ("time", "timestamp")
    if stated.any() and not form.bare_delay:
        agree = ((np.abs(late - delay) <= _AGREE_SECONDS) & stated).any(axis=1)
        if is_open and agree.sum() < stated.any(axis=1).sum() / 2:
            raise InputError(
                f"{form.path}: {times} and {delays} disagree on how late most calls are; name the "
                "one to use, as in --column actual=NAME or --column delay_minutes=NAME"
            )
        return bool(equal[rows].all() and delay[stated].any())
    if (equal[rows].all() and (is_open or rows.sum() >= _TOO_PUNCTUAL)) or (
        form.times == "time" and equal[rows].mean() >= _MOSTLY
    ):
        raise InputError(
            f"{form.path}: {times} equals the timetable in {equal[rows].mean():.0%} of the rows, "
            "so it holds no actual times; name the column that does with --column actual=NAME"
        )
    return False
