"""A better plan: an oracle, a plan and limits in, a simulated improvement out."""

from .days.all_days import improve_all_days
from .days.service_change import ServiceChange
from .improve import improve
from .results.improvement import Improvement
from .strategy import Strategy

__all__ = ["Improvement", "ServiceChange", "Strategy", "improve", "improve_all_days"]
