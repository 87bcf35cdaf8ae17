"""LinTim dataset folders, at any planning stage."""

from .read import read_lintim

__all__ = ["read_lintim"]
