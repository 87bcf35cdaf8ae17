"""Any input and its settings in, a routed instance or one planned stage out; and saving them."""

from .check import Check, check
from .load import load
from .save import save_plan
from .stages.lines_and_vehicles import plan_lines, plan_vehicles
from .stages.recoverable import plan_recoverable
from .stages.rotations import plan_rotations
from .stages.timetable import plan_timetable

__all__ = [
    "Check",
    "check",
    "load",
    "plan_lines",
    "plan_recoverable",
    "plan_rotations",
    "plan_timetable",
    "plan_vehicles",
    "save_plan",
]
