"""Lines, timetables, slack and vehicles: completing a partial input."""

from .complete import load
from .save import save_plan

__all__ = ["load", "save_plan"]
