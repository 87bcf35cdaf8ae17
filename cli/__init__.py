"""The `transit-oracle` command: arguments to calls, results to tables."""

from .app import main

__all__ = ["main"]
