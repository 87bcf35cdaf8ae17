"""Routing, delay propagation, delay models and the robustness tests."""

from .delay_models import U1, U2, EverydayDelays, ObservedDelays, TreeOnTrack
from .instance import Instance
from .own_tests import RobustnessTest, Scenario
from .settings import Settings
from .simulate import Simulation, simulate
from .sweep import sweep
from .waiting import Waiting

__all__ = [
    "U1",
    "U2",
    "EverydayDelays",
    "Instance",
    "ObservedDelays",
    "RobustnessTest",
    "Scenario",
    "Settings",
    "Simulation",
    "TreeOnTrack",
    "Waiting",
    "simulate",
    "sweep",
]
