"""The plain, immutable data: network, lines, timetable, day and demand."""

from .messages import InputError

__all__ = ["InputError"]
