"""A calibration's analysis as the sheets of a workbook."""

from collections.abc import Sequence
from pathlib import Path

from ...calibration.calibrate import Calibration
from ...calibration.performance.period import Period
from ..workbook.xlsx import Cell, Kind, Sheet, write_workbook
from .summary import kind_sentences, method_notes, punctualities, reading_notes
from .tables import FIGURES, HEADWAYS, LABELS, ROUTES, RUNNING_TIMES, TIMEPOINTS, AnalysisTable

_SUMMARY: dict[str, tuple[str, Kind]] = {
    "On time": ("on_time_share", "share"),
    "Early": ("early_share", "share"),
    "Late": ("late_share", "share"),
    "Mean lateness (min)": ("mean_minutes_late", "number"),
}


def save_analysis(result: Calibration, path: str | Path) -> None:
    """Write the running times, punctuality and headways of a calibration's days for Excel."""
    tables = (_sheet(one, result._periods) for one in (ROUTES, TIMEPOINTS, RUNNING_TIMES, HEADWAYS))
    write_workbook(Path(path), [_summary(result), *(sheet for sheet in tables if sheet.rows)])


def _summary(result: Calibration) -> Sheet:
    rows: list[list[Cell]] = [
        [periods[0].kind.name, name, *(round(vars(one)[key], 6) for key, _ in _SUMMARY.values())]
        for periods in result._periods
        for name, one in punctualities(periods).items()
    ]
    columns: dict[str, Kind] = {"Kind of day": "prose", "Days": "prose"}
    columns |= {name: kind for name, (_, kind) in _SUMMARY.items()}
    notes = [
        *result.warnings,
        *(f"{own[0].kind.name}: {' '.join(kind_sentences(own))}" for own in result._periods),
        *method_notes(result._periods[0][0]),
        *reading_notes(result),
    ]
    return Sheet("Summary", columns, rows, notes)


def _sheet(layout: AnalysisTable, kinds: Sequence[Sequence[Period]]) -> Sheet:
    endings = (", before", ", after") if any(periods[1:] for periods in kinds) else ("",)
    columns: dict[str, Kind] = {"Kind of day": "text"}
    columns |= {LABELS[name]: "text" for name in layout.labels}
    for name in layout.figures:
        columns |= {FIGURES[name].title + ending: FIGURES[name].kind for ending in endings}
    rows: list[list[Cell]] = []
    for periods in kinds:
        for labels, figures in layout.joined(periods):
            figures += [{}] * (len(endings) - len(figures))
            cells = [_rounded(one, name) for name in layout.figures for one in figures]
            rows.append([periods[0].kind.name, *(labels[name] for name in layout.labels), *cells])
    return Sheet(layout.title, columns, rows)


def _rounded(figures: dict[str, float], name: str) -> float | None:
    digits = 3 if FIGURES[name].kind == "share" else 2 if name == "variation" else 1
    return round(figures[name], digits) if name in figures else None
