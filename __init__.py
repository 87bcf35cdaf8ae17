"""Simulate, predict and improve how a timetable holds up for its passengers under delays."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis import Evaluation, compare, evaluate, sweep
    from .calibration import Calibration, calibrate, replay
    from .common import InputError
    from .delays import (
        U1,
        U2,
        CalibratedDelays,
        EverydayDelays,
        ObservedDelays,
        TreeOnTrack,
        UsualDelays,
    )
    from .features import extract_features
    from .loading import (
        Check,
        check,
        load,
        plan_lines,
        plan_recoverable,
        plan_rotations,
        plan_timetable,
        plan_vehicles,
        save_plan,
    )
    from .oracle import Estimate, Oracle, predict, predict_many
    from .planning import Limits, Retiming
    from .report import save_analysis, save_improvement, save_report
    from .search import Improvement, ServiceChange, Strategy, improve, improve_all_days
    from .settings import OperatingRules, Settings, Waiting
    from .simulation import Instance, RobustnessTest, Scenario, Simulation, simulate
    from .training import Study, generate, train

__all__ = [
    "U1",
    "U2",
    "CalibratedDelays",
    "Calibration",
    "Check",
    "Estimate",
    "Evaluation",
    "EverydayDelays",
    "Improvement",
    "InputError",
    "Instance",
    "Limits",
    "ObservedDelays",
    "OperatingRules",
    "Oracle",
    "Retiming",
    "RobustnessTest",
    "Scenario",
    "ServiceChange",
    "Settings",
    "Simulation",
    "Strategy",
    "Study",
    "TreeOnTrack",
    "UsualDelays",
    "Waiting",
    "calibrate",
    "check",
    "compare",
    "evaluate",
    "extract_features",
    "generate",
    "improve",
    "improve_all_days",
    "load",
    "plan_lines",
    "plan_recoverable",
    "plan_rotations",
    "plan_timetable",
    "plan_vehicles",
    "predict",
    "predict_many",
    "replay",
    "save_analysis",
    "save_improvement",
    "save_plan",
    "save_report",
    "simulate",
    "sweep",
    "train",
]

# Imported on use, so that the command starts at once.
_FOLDERS = (
    "common",
    "delays",
    "settings",
    "simulation",
    "planning",
    "loading",
    "calibration",
    "features",
    "oracle",
    "training",
    "search",
    "analysis",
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
