"""Adjustments in a scheduler's words."""

import numpy as np

from .adjustments import Adjustment, Retimed

TIMES_NAMED = (
    "A change's times of day are those at which its trips now leave the first stop that it names. "
    "A running time is from one timepoint straight to the next."
)


def in_words(one: Adjustment, retimed: Retimed) -> str:
    """Such as `15:04 to 17:49 (7 trips): 2 min more from Ash to Beech`."""
    here, there = (retimed.name_at(event) for event in (one.events[0] & ~1, one.events[0]))
    what = {
        "start": f"starts {_amount(one.seconds, 'later', 'earlier')} from {here}",
        "wait": f"waits {_amount(one.seconds, 'longer', 'less')} at {here}",
        "drive": f"{_amount(one.seconds, 'more', 'less')} from {here} to {there}",
    }
    trips = len(np.unique(retimed.trips(one.events)))
    return f"{one.when} ({counted(trips, 'trip')}): {what[one.kind]}"


def counted(number: int, noun: str) -> str:
    """`1 trip` or `1,200 trips`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _amount(seconds: int, more: str, less: str) -> str:
    minutes, rest = divmod(abs(seconds), 60)
    length = f"{minutes} min " * bool(minutes) + f"{rest} s " * bool(rest)
    return length + (more if seconds > 0 else less)
