"""Giving freed memory back to the system."""

import ctypes
import sys


def release_memory() -> None:
    """Return what has been freed, on Linux, whose C library otherwise keeps much of it.

    That lowers the peak of long work whose stages each make and drop large arrays.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
