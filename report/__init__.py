"""Results to charts and HTML."""

from .improvement import save_improvement

__all__ = ["save_improvement"]
