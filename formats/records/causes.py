"""Why a row of records is left out."""

from enum import IntEnum

MOST_EARLY, MOST_LATE = 1800, 4 * 3600
MOST_RETIMED = 900
"""By so many seconds may a row's own scheduled time differ from the timetable's."""
USED = 0
"""In place of a cause."""


class Cause(IntEnum):
    """A cause. Its `words` end the sentence "Left out for ..."."""

    words: str

    def __new__(cls, words: str) -> "Cause":
        number = len(cls.__members__) + 1
        cause = int.__new__(cls, number)
        cause._value_ = number
        cause.words = words
        return cause

    TOTALS = "a totals row or a repeated header"
    NO_DATE = "no date"
    OTHER_KIND_OF_DAY = "another kind of day"
    OTHER_TIMETABLE = "a date with another timetable"
    ADDED = "a trip or stop that was added or duplicated"
    EMPTY_RUN = "an empty run"
    OTHER_EVENT = "an event that is no arrival or departure"
    ROUTE_NOT_CHOSEN = "a route that was not chosen"
    OUTSIDE_HOURS = "a trip outside the hours"
    TRIP_NOT_RUNNING = "a trip that the timetable has on other dates only"
    UNKNOWN_ROUTE = "an unknown route"
    ROUTE_NOT_RUNNING = "a route that does not run that day"
    UNKNOWN_STOP = "an unknown stop"
    NO_TRIP = "a position that names no single trip"
    UNKNOWN_TRIP = "no such trip in the timetable"
    SECOND_RUN = "a run that fits its trip less well than another"
    NOT_OF_TRIP = "a stop that the trip does not serve"
    RETIMED = f"a scheduled time over {MOST_RETIMED // 60} min from the timetable's"
    UNREADABLE = "a time that cannot be read"
    NO_TIME = "no actual time"
    BEYOND_THE_ENDS = "an arrival at a trip's first stop, or a departure from its last"
    IMPOSSIBLE = f"over {MOST_EARLY // 60} min early or {MOST_LATE // 3600} h late"
    DISTANT_FORECAST = "a forecast made long before"
    OUTDATED = "a word that a later poll or a measurement replaced"
    CANCELLED = "a forecast of what was cancelled or skipped"
    REPEATED = "a repeat"
    BACKWARDS = "a time that runs backwards"
    OFF_THE_WAY = "a position off the trip's way, or out of order"
    PASSES_NO_STOP = "a position on a trip that is not seen to pass a stop"
