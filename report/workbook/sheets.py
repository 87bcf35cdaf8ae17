"""A result as the sheets of `changes.xlsx`, and the same tables as CSV."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...common.clock import clock
from ...formats.files import write_csv
from ...planning.rules.spans.meets import LONGEST_WAIT_MINUTES, MEET_MINUTES
from ...search.days.service_change import ServiceChange
from ...search.results.improvement import Improvement
from ...search.results.telling.running import PROMPT_SECONDS
from ...search.results.telling.wording import TIMES_NAMED
from ..change.figures import Figure, main_figures
from ..change.proposed import Proposed
from ..change.summary import assumed_in_words, lead_in_words, sentences
from ..page import named
from .ids import ChangedDay
from .routes import routes_sheet
from .running_times import changes_sheet, running_times_sheet
from .termini import layovers_sheet, meets_sheet
from .timetables import timetables
from .trips import blocks_sheet, trips_sheet
from .xlsx import Cell, Grid, Kind, Sheet, distinct_names, write_workbook

_FIGURES: dict[str, Kind] = {"Now": "number", "Proposed": "number", "Change": "difference"}
_GUIDE = (
    f"Changes: each with its reason. {TIMES_NAMED}",
    "Running times: of each changed direction, by pattern, timepoint and band of starts. What a "
    "stretch needs is without any waiting for the time.",
    "Layovers: by terminus and band. A trip starts on time if it leaves at most "
    f"{PROMPT_SECONDS / 60:g} min late.",
    f"Meets: waits of {MEET_MINUTES} to {LONGEST_WAIT_MINUTES} min for an infrequent bus at a "
    "transit centre. One that is lost takes longer now; the rules let none get too short.",
    "Effects: a direction's changes are simulated by undoing them alone, so they need not add up.",
    "The last sheets have each route's new timetable. Changed times are in bold, on yellow.",
)
_LONGEST_FILE_NAME = 100


def save_workbook(
    result: Improvement | ServiceChange, path: Path, csv_folder: Path | None = None
) -> None:
    """Write a result's tables as an Excel file and, if a folder is given, as CSV files in that."""
    proposed = Proposed.of(result)
    days = [ChangedDay(day, proposed.renewed_from) for day in proposed.days]
    # A holiday that only has other days' lines needs no tables of its own.
    days = [day for day in days if day.telling.directions]
    makers = routes_sheet, changes_sheet, running_times_sheet, layovers_sheet, meets_sheet
    sheets = [_summary(proposed)]
    if isinstance(result, ServiceChange):
        sheets.append(_by_kind(result))
    sheets += [make(days) for make in makers]
    sheets += [_effects(proposed), trips_sheet(days), blocks_sheet(days)]
    routes = timetables(days)
    write_workbook(path, sheets, routes)
    if csv_folder:
        _write_tables(csv_folder, sheets, [grid for own in routes.values() for grid in own])


def _write_tables(folder: Path, sheets: Sequence[Sheet], grids: Sequence[Grid]) -> None:
    for sheet in sheets:
        rows = (_as_text(row, list(sheet.columns.values())) for row in sheet.rows)
        write_csv(folder / f"{_file_name(sheet.name)}.csv", list(sheet.columns), rows)
    names = distinct_names([_file_name(grid.title) for grid in grids], _LONGEST_FILE_NAME)
    for name, grid in zip(names, grids, strict=True):
        kinds: list[Kind] = ["time" for _ in grid.headers[0]]
        rows = (_as_text(row, kinds) for row in (*grid.headers[1:], *grid.rows))
        write_csv(folder / "timetables" / f"{name}.csv", grid.headers[0], rows)


def _file_name(title: str) -> str:
    # Few letters, so that it is a valid name on every system, and short enough in bytes too.
    return (
        re.sub(r"[\W_]+", "-", title.casefold()).encode()[:200].decode(errors="ignore").strip("-")
    )


def _as_text(row: Sequence[Cell], kinds: Sequence[Kind]) -> list[Cell]:
    return [
        clock(cell) if kind == "time" and isinstance(cell, int) else cell
        for cell, kind in zip(row, kinds, strict=True)
    ]


def _numbers(figure: Figure) -> list[Cell]:
    values = figure.before, figure.after, figure.after - figure.before
    rounded = (round(value, figure.digits or None) for value in values)
    return [figure.name + " (%)" * figure.is_share, *rounded]


def _summary(proposed: Proposed) -> Sheet:
    first = proposed.first
    synthetic = any(day.result.start.source.synthetic_demand for day in proposed.days)
    notes = [
        f"A proposed timetable for {named(first.start.source.name)}",
        lead_in_words(proposed),
        *sentences(proposed),
        *["The demand is synthetic, so the figures show tendencies only."] * synthetic,
        "",
        assumed_in_words(proposed),
        "",
        *_GUIDE,
        *(["", "Operating rules:", *first.rules] if first.rules else []),
        *(["", first.held_back] if first.held_back else []),
    ]
    rows = list(map(_numbers, main_figures(proposed.totals)))
    columns: dict[str, Kind] = {f"Simulated, for {proposed.period}": "prose", **_FIGURES}
    return Sheet("Summary", columns, rows, notes)


def _by_kind(result: ServiceChange) -> Sheet:
    rows = [
        [day.kind.name, day.kind.date, round(day.kind.days_a_year, 1), *_numbers(figure)]
        for day in result.days
        for figure in main_figures(day.fresh)
    ]
    columns: dict[str, Kind] = {"Days": "text", "Date simulated": "text", "Days a year": "number"}
    return Sheet("Kinds of day", {**columns, "Simulated, for one day": "prose", **_FIGURES}, rows)


def _effects(proposed: Proposed) -> Sheet:
    rows = []
    for day in proposed.days:
        for one in (one for one in day.result.changes if one.gain_points is not None):
            minutes = one.planned_minutes, one.late_minutes, one.net_minutes
            effect = round(one.gain_points or 0, 1), *(round(value or 0) for value in minutes)
            note = "the other changes need it" * (not one.separable)
            rows.append([day.name, one.subject, *effect, note])
    columns: dict[str, Kind] = {
        "Days": "text",
        "The largest changes": "text",
        "Gain (points)": "number",
        "Planned passenger-min a day": "difference",
        "Late passenger-min a day": "difference",
        "Net passenger-min a day": "difference",
        "Note": "text",
    }
    return Sheet("Effects", columns, rows)
