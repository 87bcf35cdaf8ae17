"""Observed delays: a log with a row for each observation, or a histogram with counts."""

from pathlib import Path

import numpy as np

from ...common.checked import MOST_MINUTES
from ...common.messages import InputError, notice
from ..text.named import read_named

Histogram = tuple[tuple[int, float], ...]
"""Pairs of a delay in seconds and how often it was seen, zero included."""
_COUNTS = (
    "trips",
    "drives",
    "runs",
    "frequency",
    "freq",
    "n",
    "number",
    "observations",
    "occurrences",
    "share",
    "percent",
    "weight",
    "probability",
)


def read_delays(path: Path) -> tuple[Histogram, Histogram]:
    """Return two histograms: delays at the starts of trips, and those added by one drive."""
    table = read_named(path, ["delay_minutes|delay_seconds"], ["kind", "count"], {"count": _COUNTS})
    if {"delay_minutes", "delay_seconds"} <= set(table.cells):
        raise InputError(f"{path}: has both delay_minutes and delay_seconds; keep one")
    column, unit = ("delay_minutes", 60) if "delay_minutes" in table.cells else ("delay_seconds", 1)
    most = MOST_MINUTES * 60 / unit
    delay = np.rint(table.numbers(column, -most, most) * unit).astype(np.int64)
    count = table.numbers("count") if "count" in table.cells else np.ones(len(table))
    if not count.any():
        raise InputError(f"{path}: has no observations")
    if (delay < 0).any():
        notice(f"{path}: early running counts as no delay.")
    is_drive = np.ones(len(table), bool)
    if "kind" in table.cells:
        is_drive = table.choices("kind", {"start": 0, "drive": 1}).astype(bool)
    histograms = []
    for kind, rows in (("start", ~is_drive & (count > 0)), ("drive", is_drive & (count > 0))):
        seconds, row = np.unique(np.maximum(delay[rows], 0), return_inverse=True)
        histograms.append(
            tuple(zip(seconds.tolist(), np.bincount(row, count[rows]).tolist(), strict=True))
        )
        if not rows.any():
            notice(f"{path} has no rows of kind '{kind}', so no {kind} is delayed.")
        elif seconds[0] > 0:
            notice(f"{path} has no {kind} with a delay of zero, so every {kind} is delayed.")
    return histograms[0], histograms[1]
