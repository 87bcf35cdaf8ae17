"""Writing a result's report."""

from pathlib import Path
from typing import Any

from ..analysis.compare import Comparison
from ..analysis.evaluation import Evaluation
from ..calibration.calibrate import Calibration
from ..calibration.replay import Replay
from ..common.messages import InputError
from ..formats.files import write_text
from ..loading.stages.recoverable import Recoverable
from ..loading.stages.rotations import Rotations
from ..search.days.service_change import ServiceChange
from ..search.results.improvement import Improvement
from ..simulation.simulate import Simulation
from .change.view import improvement_view
from .comparison import comparison_view
from .evaluation import evaluation_view
from .records.view import calibration_view
from .recoverable import recoverable_view
from .replay import replay_view
from .rotations import rotations_view
from .simulation import simulation_view

_VIEWS: dict[type, Any] = {
    Simulation: simulation_view,
    Calibration: calibration_view,
    Replay: replay_view,
    Comparison: comparison_view,
    Evaluation: evaluation_view,
    Improvement: improvement_view,
    ServiceChange: improvement_view,
    Rotations: rotations_view,
    Recoverable: recoverable_view,
}


def save_report(result: object, path: str | Path) -> None:
    """Write one HTML file, for the result of any command that has a report."""
    if type(result) not in _VIEWS:
        raise InputError(f"there is no report for a {type(result).__name__}")
    write_text(Path(path), _VIEWS[type(result)](result).page())
