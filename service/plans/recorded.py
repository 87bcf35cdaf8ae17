"""The running times that a calibration's records had, kept for the scheduler's table."""

from pathlib import Path

import polars as pl

from ...calibration.calibrate import Calibration
from ...calibration.performance.running import recorded_runs
from ...delays.calibrated import CalibratedDelays
from ...formats.files import atomically
from ...simulation.instance import Instance
from ..data.store import Folders
from ..schemas.jobs import Job

RUNS = "runs.parquet"


def save_runs(result: Calibration, path: Path) -> None:
    """Write the `recorded_runs` of each kind of day, with that `kind`'s place in the model."""
    kinds = [
        recorded_runs(period.kind.real, period._calls).with_columns(kind=number)
        for number, (period, *_) in enumerate(result._periods)
    ]
    with atomically(path) as draft:
        pl.concat(kinds).write_parquet(draft)


def runs_of(
    folders: Folders, calibration: str | None, start: Instance, line: str
) -> pl.DataFrame | None:
    """A line's recorded runs on days like the instance's, or None if it has none."""
    delays = start.settings.delays
    if not (calibration and isinstance(delays, CalibratedDelays)):
        return None
    # An earlier release did not keep them.
    if not (path := folders.folder(Job, calibration) / RUNS).exists():
        return None
    runs = pl.scan_parquet(path, glob=False).filter(kind=delays._number, line=line).collect()
    return runs if len(runs) else None
