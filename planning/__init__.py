"""Lines, timetables, slack and vehicles: completing a partial input."""

from .complete import load

__all__ = ["load"]
