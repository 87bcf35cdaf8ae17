"""Checking that an argument is an instance."""

from os import PathLike
from typing import Any

from ..common.checked import check_type
from ..common.messages import InputError
from .instance import Instance


def check_instance(name: str, value: Any) -> None:
    """Raise InputError unless the value is an instance."""
    if isinstance(value, str | PathLike):
        raise InputError(f"{name} must be an Instance, not a path; use load({str(value)!r})")
    check_type(name, value, Instance, "an Instance, as load gives")


def check_input(name: str, value: Any) -> None:
    """Raise InputError unless the value is an instance or a path."""
    check_type(name, value, Instance | str | PathLike, "an Instance or a path")
