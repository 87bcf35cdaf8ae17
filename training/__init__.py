"""Generate plans, label them, and fit an oracle."""

from .generate import generate
from .study import Study
from .train import train

__all__ = ["Study", "generate", "train"]
