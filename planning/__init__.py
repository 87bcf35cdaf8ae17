"""Lines, timetables, slack and vehicles: completing a partial input."""

from .compare import compare
from .complete import load
from .save import save_plan

__all__ = ["compare", "load", "save_plan"]
