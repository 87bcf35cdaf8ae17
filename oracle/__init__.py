"""The built-in oracle and trained ones: predict, save, load."""

from .built_in import predict
from .estimate import Estimate
from .oracle import Oracle

__all__ = ["Estimate", "Oracle", "predict"]
