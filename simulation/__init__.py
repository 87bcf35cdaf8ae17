"""A day under delay: a routed instance in, what its passengers lose in each test out."""

from .instance import Instance
from .own_tests import RobustnessTest, Scenario
from .simulate import Simulation, simulate

__all__ = ["Instance", "RobustnessTest", "Scenario", "Simulation", "simulate"]
