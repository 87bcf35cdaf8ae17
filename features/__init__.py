"""An instance to vectors."""

from .extract import extract_features

__all__ = ["extract_features"]
