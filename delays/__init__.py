"""Where delay arises, and how vehicles pass it on: a plan and a model in, actual times out."""

from .calibrated import CalibratedDelays
from .models import U1, U2, EverydayDelays, ObservedDelays, TreeOnTrack, UsualDelays

__all__ = [
    "U1",
    "U2",
    "CalibratedDelays",
    "EverydayDelays",
    "ObservedDelays",
    "TreeOnTrack",
    "UsualDelays",
]
