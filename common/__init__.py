"""Helpers that know nothing of transit: arrays, times, messages, compiling and threads."""

from .messages import InputError

__all__ = ["InputError"]
