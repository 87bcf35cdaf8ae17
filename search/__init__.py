"""A better plan: an oracle, a plan and limits in, a simulated improvement out."""

from .improve import improve
from .results.improvement import Improvement
from .strategy import Strategy

__all__ = ["Improvement", "Strategy", "improve"]
