"""Checking a number that a user has set."""

import math
from numbers import Integral, Real
from typing import Any

from .messages import InputError

MOST_MINUTES = 1440


def checked(name: str, value: Any, least: float, most: float, whole: bool = False) -> Any:
    """The value as a plain number, if it is one within the range."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and (isinstance(value, Integral) or math.isfinite(value)):
        plain: Any = value
        if least <= plain <= most and (not whole or plain == int(plain)):
            return int(plain) if plain == int(plain) else float(plain)
    kind = "a whole number" if whole else "a number"
    raise InputError(f"{name} must be {kind} from {least:,} to {most:,}, not {value!r}")


def checked_seconds(time_limit: float | None) -> float | None:
    """A checked time limit in seconds, or None for no limit."""
    return None if time_limit is None else checked("time_limit", time_limit, 0, 10**9)
