"""Routing, delay propagation and the four robustness tests."""

from .instance import Instance
from .settings import Settings
from .simulate import Simulation, simulate

__all__ = ["Instance", "Settings", "Simulation", "simulate"]
