"""When memory is collected, and giving it back to the system."""

import ctypes
import gc
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def collect_rarely() -> None:
    """For a process of our own. Python would go through the libraries' objects again and again,
    most of all while kernels compile."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def release_memory() -> None:
    """Return what has been freed, on Linux, whose C library otherwise keeps much of it.

    That lowers the peak of long work whose stages each make and drop large arrays.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
