"""Times of day, in seconds after the service day's midnight."""

import re
from collections.abc import Iterable
from datetime import date

LATEST_TIME = 30 * 86400
"""No time or duration may be larger, which keeps sums of them within 32 bits."""

DAY, WEEK = 86400, 7 * 86400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_TYPES = ("weekday",) * 5 + WEEKDAYS[5:]
"""The type of each day of the week, as ridership and running times differ."""

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:[.,]0+)?)?\s*(?:([ap])\.?m\.?)?", re.I)


def parse_clock(text: str) -> int:
    """Read `8:05`, `08:05:00`, `25:10` or `8:05 AM`."""
    match = _CLOCK.fullmatch(text.strip())
    if match is None or (match[4] and not 1 <= int(match[1]) <= 12):
        raise ValueError(f"'{text}' is not a time; write HH:MM or HH:MM:SS")
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
    if hours * 3600 >= LATEST_TIME:
        raise ValueError(f"'{text}' is past the limit of {LATEST_TIME // 3600} hours")
    return hours * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def parse_date(text: str) -> date:
    """Read `2024-05-29` or `20240529`. With the year last, day and month could be either."""
    try:
        if match := re.fullmatch(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)", text.strip(), re.ASCII):
            return date(*map(int, match.groups()))
    except ValueError:
        pass
    raise ValueError(f"'{text}' is not a date; write YYYY-MM-DD or YYYYMMDD")


def full_clock(seconds: int) -> str:
    """Seconds after midnight as `HH:MM:SS`."""
    return clock(seconds) + ("" if seconds % 60 else ":00")


def clock(seconds: int) -> str:
    """Seconds after midnight as `HH:MM`, with `:SS` unless that is zero."""
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def hours_in_words(hours: Iterable[int]) -> str:
    """Return hours of a service day as spans, such as "06:00 to 09:00 and 15:00 to 19:00"."""
    known = set(map(int, hours))
    begins = sorted(hour for hour in known if hour - 1 not in known)
    ends = sorted(hour + 1 for hour in known if hour + 1 not in known)
    spans = (f"{begin:02}:00 to {end:02}:00" for begin, end in zip(begins, ends, strict=True))
    return " and ".join(spans) or "no hour"
