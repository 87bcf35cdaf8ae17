"""LinTim dataset folders, at any planning stage."""

from .read import read_lintim
from .write import write_lintim

__all__ = ["read_lintim", "write_lintim"]
