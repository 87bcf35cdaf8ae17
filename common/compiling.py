"""How hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

NEVER = 1 << 30
"""A time after all others, to which a delay or a penalty can still be added in 32 bits."""

wide = cast(Callable[[Any], int], np.int64)
"""To a signed 64-bit integer. In a kernel, `int` would keep a narrow or unsigned type."""

unsigned = cast(Callable[[Any], int], np.uint32)
"""For an index that is never negative, which saves a kernel the test for that."""


def _jit(cache: bool = False, **options: Any) -> Callable[[Any], Any]:
    """numba's decorator, which goes on without a cache where no folder for it can be written."""

    options["no_cfunc_wrapper"] = True

    def compile(function: Any) -> Any:
        try:
            return numba.njit(cache=cache, **options)(function)
        except RuntimeError as error:
            if "no locator available" not in str(error):
                raise
            return numba.njit(**options)(function)

    return compile


def compiled(function: F) -> F:
    """For a kernel that allocates."""
    # Said outright, because a callee would otherwise inherit its first caller's option.
    return cast(F, _jit(cache=True, nogil=True, _nrt=True)(function))


def in_place(function: F) -> F:
    """For a kernel that only uses the buffers it is given, and so needs no reference counts."""
    return cast(F, _jit(cache=True, nogil=True, _nrt=False)(function))


def inlined(function: F) -> F:
    """For a step of a kernel, where a call would cost more than the step.

    It is compiled only as part of a kernel, which halves the wait. Python runs it uncompiled.
    """
    return cast(F, register_jitable(_nrt=False, forceinline=True)(function))


def summing(function: F) -> F:
    """For an inlined step whose sums may be taken in any order, so that they can be vectorised."""
    options = {"forceinline": True, "fastmath": {"reassoc", "nsz"}, "error_model": "numpy"}
    return cast(F, _jit(cache=True, nogil=True, _nrt=False, **options)(function))
