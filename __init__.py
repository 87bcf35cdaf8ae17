"""Simulate, predict and improve how a timetable holds up for its passengers under delays."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .network import InputError
    from .planning import load
    from .simulation import Instance, Settings, Simulation, simulate

__all__ = ["InputError", "Instance", "Settings", "Simulation", "load", "simulate"]

# Imported on use, so that the command starts at once.
_FOLDERS = (
    "network",
    "simulation",
    "planning",
    "features",
    "oracle",
    "training",
    "search",
    "report",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for folder in _FOLDERS:
            module = import_module(f".{folder}", __name__)
            if name in module.__all__:
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
