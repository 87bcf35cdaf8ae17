"""Records of real days in, a delay model out; and a model or a timetable held against such days."""

from .calibrate import Calibration, calibrate
from .replay import replay

__all__ = ["Calibration", "calibrate", "replay"]
