"""A trained model: save, load, predict."""

from .oracle import Estimate, Oracle

__all__ = ["Estimate", "Oracle"]
