"""Results to charts, HTML and workbooks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .change.folder import save_improvement
    from .records.sheets import save_analysis
    from .save import save_report

__all__ = ["save_analysis", "save_improvement", "save_report"]
_MODULES = {
    "save_analysis": ".records.sheets",
    "save_improvement": ".change.folder",
    "save_report": ".save",
}


def __getattr__(name: str) -> Any:
    """Imported on use, so that printing a table loads neither plotly nor the search."""
    if name in __all__:
        return getattr(import_module(_MODULES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
