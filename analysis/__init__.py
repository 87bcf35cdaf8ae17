"""Studies of several plans or models: comparing variants, sweeping delays, evaluating oracles."""

from .compare import compare
from .evaluation import Evaluation, evaluate
from .sweep import sweep

__all__ = ["Evaluation", "compare", "evaluate", "sweep"]
