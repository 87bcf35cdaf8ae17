"""Where LinTim keeps each table and what its columns are, for reading and writing alike."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl

from ...common.arrays import Array
from ...common.clock import LATEST_TIME
from ...network.periodic import Activity
from ..text.fixed import read_fixed
from ..text.table import Table

_SEPARATOR = "; "
# So many rows are turned into text at a time, which bounds the memory that it takes.
_ROWS_AT_ONCE = 200_000


@dataclass(frozen=True)
class LintimFile:
    """One LinTim table: its path within a dataset, and its space-separated column names."""

    path: str
    columns: str

    @property
    def name(self) -> str:
        return Path(self.path).name

    def is_in(self, folder: Path) -> bool:
        return (folder / self.path).exists()

    def read(self, folder: Path) -> Table:
        """Read this table from a dataset folder, or raise InputError."""
        return read_fixed(folder / self.path, self.columns.split())

    def read_if_filled(self, folder: Path) -> Table | None:
        """Read this table, or return None if it is missing or has only a header.

        LinTim leaves such headers behind for stages not yet planned.
        """
        return (self.read(folder) or None) if self.is_in(folder) else None

    def write(self, folder: Path, rows: Iterable[Iterable[object]]) -> None:
        """Write rows as this table in a dataset folder (not atomically)."""
        with self._begun(folder) as file:
            file.writelines((_SEPARATOR.join(map(str, row)) + "\n").encode() for row in rows)

    def write_columns(self, folder: Path, columns: Sequence[Array | pl.Series]) -> None:
        """As `write`, and far faster, for columns of whole numbers or of texts."""
        frame = pl.DataFrame(dict(zip(self.columns.split(), columns, strict=True)))
        with self._begun(folder) as file:
            for rows in frame.iter_slices(_ROWS_AT_ONCE):
                lines = rows.select(pl.concat_str(pl.all(), separator=_SEPARATOR))
                lines.write_csv(file, include_header=False, quote_style="never")

    @contextmanager
    def _begun(self, folder: Path) -> Iterator[BinaryIO]:
        """The table's new file, with its header written."""
        path = folder / self.path
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.write(f"# {_SEPARATOR.join(self.columns.split())}\n".encode())
            file.flush()
            yield file


_BOUNDED = "tail-event-id head-event-id lower-bound upper-bound"
_TRIP = (
    "start-ID periodic-start-ID start-stop-id start-time "
    "end-ID periodic-end-ID end-stop-id end-time line-id"
)

STOPS = LintimFile("basis/Stop.giv", "stop-id short-name long-name x-coordinate y-coordinate")
EDGES = LintimFile(
    "basis/Edge.giv", "edge-id left-stop-id right-stop-id length lower-bound upper-bound"
)
OD = LintimFile("basis/OD.giv", "left-stop-id right-stop-id customers")
LOADS = LintimFile("basis/Load.giv", "edge-id load lower-frequency upper-frequency")
HEADWAYS = LintimFile("basis/Headway.giv", "edge-id headway")
POOL = LintimFile("basis/Pool.giv", "line-id edge-order edge-id")
POOL_COSTS = LintimFile("basis/Pool-Cost.giv", "line-id length cost")
CONCEPT = LintimFile("line-planning/Line-Concept.lin", "line-id edge-order edge-id frequency")
PERIODIC_EVENTS = LintimFile(
    "timetabling/Events-periodic.giv",
    "event-id type stop-id line-id passengers line-direction line-freq-repetition",
)
PERIODIC_ACTIVITIES = LintimFile(
    "timetabling/Activities-periodic.giv", f"activity-id type {_BOUNDED} passengers"
)
TIMETABLE = LintimFile("timetabling/Timetable-periodic.tim", "event-id time")
EVENTS = LintimFile(
    "delay-management/Events-expanded.giv", "event-id periodic-id type time passengers stop-id"
)
ACTIVITIES = LintimFile(
    "delay-management/Activities-expanded.giv",
    f"activity-id periodic-id type {_BOUNDED} passengers",
)
TRIPS = LintimFile("delay-management/Trips.giv", _TRIP)
VEHICLES = LintimFile(
    "vehicle-scheduling/Vehicle_Schedules.vs", f"circulation-ID vehicle-ID trip-number type {_TRIP}"
)

SYNTHETIC_MARK, ESTIMATED_MARK = "extras/synthetic-demand.txt", "extras/estimated-demand.txt"

EVENT_TYPES = {"departure": 0, "arrival": 1}
ACTIVITY_TYPES = {
    "drive": Activity.DRIVE,
    "wait": Activity.DWELL,
    "change": Activity.TRANSFER,
    "turnaround": Activity.TURNAROUND,
    "headway": Activity.HEADWAY,
    "sync": Activity.SYNC,
    "fixed-turnaround": Activity.TURNAROUND,
}


def seconds(table: Table, column: str, time_unit: int = 1, least: int = 0) -> Array:
    """Return a column given in units of `time_unit` seconds as whole seconds."""
    values = table.numbers(column, least, LATEST_TIME // time_unit) * time_unit
    table.refuse(
        np.abs(values - values.round()) > 1e-6,
        lambda row: f"{column} {table.cells[column][row]} is not a whole number of seconds",
    )
    return values.round().astype(np.int64)


def bounds(table: Table, time_unit: int = 1) -> tuple[Array, Array]:
    """Return a table's checked lower and upper bounds, in seconds."""
    lower = seconds(table, "lower-bound", time_unit)
    # "No upper bound" is often written as the largest integer.
    upper = np.minimum(table.numbers("upper-bound", most=1e308), LATEST_TIME // time_unit)
    upper = (upper * time_unit).round().astype(np.int64)
    table.refuse(upper < lower, "the upper bound is below the lower bound")
    return lower, upper
