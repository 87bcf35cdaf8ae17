"""The service date of each row, where records date a night's trips by the calendar."""

import numpy as np

from ...common.arrays import Array
from ...common.clock import DAY
from ...common.pair_keys import pair_key
from ...formats.records.calls import Dating, RecordedCalls, known, last_known
from .matching import Matches
from .timetable import ScheduledCalls


def days_ahead(records: RecordedCalls, found: Matches, timetable: ScheduledCalls) -> Array:
    """By how many days each row's planned time is after its recorded one.

    That is 1 for 00:30 on a trip that the timetable has at 24:30.
    """
    trip, call = found.trip, found.call
    middle = (timetable.start + timetable.time[timetable.first[1:] - 1]) // 2
    planned = np.where(call >= 0, timetable.time[call], middle[trip]).astype(np.int32)
    moment = last_known(records.actual)
    moment = np.where(known(moment), moment, last_known(records.scheduled))
    # A poll may be many hours before its trip, so it tells only where a date is in doubt.
    in_doubt = (records.dating == Dating.GUESSED) | (planned >= DAY) | records.is_position
    moment = np.where(~known(moment) & in_doubt, records.said, moment)
    days = (planned - moment + DAY // 2) // DAY
    return np.where(known(moment) & (trip >= 0), days, 0).astype(np.int8)


def service_dates(records: RecordedCalls, trip: Array, ahead: Array) -> Array:
    """Each row's service date, given its `trip` and `days_ahead`.

    A stated date is the calendar's if moving those rows leaves fewer trips in two parts and fewer
    dates. Where both ways are as good, a timestamp is believed and a bare time of day is not.
    """
    is_guessed = records.dating == Dating.GUESSED
    as_stated, moved = records.date - ahead * is_guessed, records.date - ahead
    if not (doubtful := (ahead != 0) & ~is_guessed).any():
        return as_stated
    of_nights = np.isin(trip, trip[doubtful])

    def parts(date: Array) -> int:
        runs = pair_key(date[of_nights], trip[of_nights])
        return len(np.unique(runs)) + len(np.unique(date[trip >= 0]))

    are_stamped = (records.dating[doubtful] == Dating.STATED_AND_STAMPED).mean() > 0.5
    return moved if parts(moved) < parts(as_stated) + are_stamped else as_stated
