"""Moves and local search."""

from .improve import improve
from .improvement import Improvement

__all__ = ["Improvement", "improve"]
