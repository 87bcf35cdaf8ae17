"""Making and editing plans: lines, timetables, vehicles, rotations and changes of times."""

from .editing.limits import Limits
from .editing.retiming import Retiming

__all__ = ["Limits", "Retiming"]
