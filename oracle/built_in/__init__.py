"""The oracle that comes with the package, and needs no training."""

# A stored oracle's own feature function may name these by this module.
from .estimating import predict, predict_many

__all__ = ["predict", "predict_many"]
