"""The built-in oracle and trained ones: predict, save, load."""

from .built_in.estimating import predict, predict_many
from .estimate import Estimate
from .oracle import Oracle

__all__ = ["Estimate", "Oracle", "predict", "predict_many"]
