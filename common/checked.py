"""Checking a number or an argument that a user has given."""

import inspect
import math
import reprlib
from contextlib import suppress
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from types import UnionType
from typing import Any

from .messages import InputError, Progress, no_progress

MOST_MINUTES = 1440


def checked(name: str, value: Any, least: float, most: float, whole: bool = False) -> Any:
    """The value as a plain number, if it is one within the range."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and (isinstance(value, Integral) or math.isfinite(value)):
        plain: Any = value
        if least <= plain <= most and (not whole or plain == int(plain)):
            return int(plain) if plain == int(plain) else float(plain)
    kind = "a whole number" if whole else "a number"
    raise InputError(f"{name} must be {kind} from {least:,} to {most:,}, not {value!r}")


def checked_seconds(time_limit: float | None) -> float | None:
    """A checked time limit in seconds, or None for no limit."""
    return None if time_limit is None else checked("time_limit", time_limit, 0, 10**9)


def described(value: Any) -> str:
    """A wrong argument in a few words, for an error message."""
    if isinstance(value, type):
        return f"the class {value.__name__}"
    if value is None or isinstance(value, str | Real):
        return reprlib.repr(value)
    return f"a value of type {type(value).__name__}"


def check_type(name: str, value: Any, kind: type | UnionType, wanted: str) -> None:
    """Raise InputError unless the value is of this kind, which `wanted` puts into words."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {described(value)}")


def checked_path(name: str, value: Any) -> Path:
    """The value as a path, if it is one or a text."""
    check_type(name, value, str | PathLike, "a path")
    return Path(value)


def checked_list(name: str, value: Any, wanted: str) -> list[Any]:
    """The items of any iterable but a text. `wanted` says what they should be."""
    if not isinstance(value, str | bytes):
        try:
            items = iter(value)
        except TypeError:
            pass
        else:
            return list(items)
    raise InputError(f"{name} must be a list of {wanted}, not {described(value)}")


def checked_progress(progress: Any) -> Progress:
    """The function that is told of progress, if it takes (task, done, total). None is silent."""
    if progress is None:
        return no_progress
    try:
        # Some functions that are written in C have no signature.
        with suppress(ValueError):
            inspect.signature(progress).bind("task", 0, 1)
    except TypeError:
        raise InputError("progress must be a function of (task, done, total)") from None
    return progress
