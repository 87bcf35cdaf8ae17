"""Tables as the sheets of an Excel file, in which text stays text."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache, partial
from itertools import count
from pathlib import Path
from textwrap import wrap
from typing import Any, Literal, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from ...common.clock import DAY
from ...common.messages import notice
from ...formats.files import atomically

Cell = str | float | None
Kind = Literal["text", "prose", "number", "difference", "share", "time"]

_MOST_ROWS, _LONGEST_NAME = 2**20 - 1, 31
# Past so many times, the timetables would make a workbook too slow to write and to open.
_MOST_TIMES = 500_000
_BRACKETS = str.maketrans("[]", "()")
# Column widths in characters, and row heights in points.
_NARROWEST, _WIDEST_TEXT, _WIDEST_PROSE, _TIME_WIDTH = 9, 30, 70, 13
_LINE, _HIGHEST = 15, 409
_STYLES: dict[str, dict[str, Any]] = {
    "text": {"align": "left", "indent": 1, "text_wrap": True},
    "prose": {"align": "left", "indent": 1, "text_wrap": True},
    "number": {"num_format": "#,##0.0#"},
    "difference": {"num_format": "+#,##0.0#;-#,##0.0#;0"},
    "share": {"num_format": "0.0%"},
    # The brackets let hours run past 24.
    "time": {"num_format": "[hh]:mm"},
    "exact time": {"num_format": "[hh]:mm:ss"},
}
_HEADER = {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#e6e9ed", "valign": "top"}
_MARKED = {"bold": True, "bg_color": "#fff2b3"}
_WHOLE = {"number": {"num_format": "#,##0"}, "difference": {"num_format": "+#,##0;-#,##0;0"}}


class Sheet(NamedTuple):
    """A table. `columns` has each column's kind by its title; a `time` is in seconds.

    One with `notes` below it is for reading from the top, and has no filter.
    """

    name: str
    columns: dict[str, Kind]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()


class Grid(NamedTuple):
    """A timetable under its `title` and `headers`. Numbers are seconds, and some are `marked`."""

    title: str
    headers: list[list[str]]
    rows: list[list[Cell]]
    marked: list[list[bool]]


def write_workbook(
    path: Path, sheets: Sequence[Sheet], grids: Mapping[str, list[Grid]] | None = None
) -> None:
    """Write the sheets atomically, each with a frozen header, and then the `grids` by sheet."""
    grids = grids or {}
    if (
        sum(len(one.rows) * len(one.headers[0]) for own in grids.values() for one in own)
        > _MOST_TIMES
    ):
        notice(
            f"{path.name}: the timetables are past the limit of {_MOST_TIMES:,} times: left out."
        )
        grids = {}
    titles = (re.sub(r"[\\/?*:\x00-\x1f']", " ", name).translate(_BRACKETS) for name in grids)
    names = distinct_names([*(one.name for one in sheets), *titles], _LONGEST_NAME)
    with atomically(path) as draft:
        book = Workbook(draft, {"in_memory": True})
        # A fixed date, so that the same result gives the same file.
        book.set_properties({"created": datetime(2000, 1, 1)})
        for sheet in sheets:
            if len(sheet.rows) > _MOST_ROWS:
                notice(f"{path.name}: '{sheet.name}' is cut at Excel's {_MOST_ROWS:,} rows.")
            _add(book, sheet._replace(rows=sheet.rows[:_MOST_ROWS]))
        for name, own in zip(names[len(sheets) :], grids.values(), strict=True):
            _add_grids(book, name, own)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def distinct_names(names: Sequence[str], longest: int) -> list[str]:
    """The names cut to a length, with a number on those that would repeat, case aside."""
    # Excel keeps that one for itself.
    taken, found = {"history", ""}, []
    for name in names:
        endings = (f"-{number}" * (number > 1) for number in count(1))
        numbered = (name[: longest - len(ending)].strip() + ending for ending in endings)
        found.append(next(one for one in numbered if one.casefold() not in taken))
        taken.add(found[-1].casefold())
    return found


def _add_grids(book: Workbook, name: str, grids: Sequence[Grid]) -> None:
    """One sheet, on which each grid begins a printed page."""
    page, top, breaks = book.add_worksheet(name), 0, []
    title, text = book.add_format({"bold": True, "font_size": 13}), book.add_format()
    header = book.add_format(_HEADER | {"align": "center", "font_size": 9})
    for grid in grids:
        exact = any(cell % 60 for row in grid.rows for cell in row if isinstance(cell, int))
        time = _STYLES["exact time" if exact else "time"] | {"align": "center"}
        styles = book.add_format(time), book.add_format(time | _MARKED)
        _write_text(page, top, 0, grid.title, title)
        for row, cells in enumerate(grid.headers, top + 1):
            page.set_row(row, min(_LINE * max(_lines(one, _TIME_WIDTH) for one in cells), _HIGHEST))
            for column, cell in enumerate(cells):
                _write_text(page, row, column, cell, header)
        top += 1 + len(grid.headers)
        for row, both in enumerate(zip(grid.rows, grid.marked, strict=True), top):
            for column, (cell, is_marked) in enumerate(zip(*both, strict=True)):
                if isinstance(cell, str):
                    _write_text(page, row, column, cell, text)
                elif cell is not None:
                    page.write_number(row, column, cell / DAY, styles[is_marked])
        breaks.append(top := top + len(grid.rows) + 1)
    for column in range(2):
        cells = [row[column] for grid in grids for row in grid.rows]
        page.set_column(column, column, _width("", "text", cells))
    page.set_column(2, max(len(grid.headers[0]) for grid in grids), _TIME_WIDTH)
    page.set_h_pagebreaks(breaks[:-1])
    page.fit_to_pages(1, 0)


def _add(book: Workbook, sheet: Sheet) -> None:
    page, lines = book.add_worksheet(sheet.name), [1] * (len(sheet.rows) + 1)
    widths = []
    for column, (title, kind) in enumerate(sheet.columns.items()):
        cells = [row[column] for row in sheet.rows]
        exact = kind == "time" and any(cell % 60 for cell in cells if isinstance(cell, int))
        style = book.add_format(_STYLES["exact time" if exact else kind] | {"valign": "top"})
        whole = book.add_format(_WHOLE[kind] | {"valign": "top"}) if kind in _WHOLE else style
        widths.append(width := _width(title, kind, cells))
        page.set_column(column, column, width)
        side = {"align": "left", "indent": 1} if kind in ("text", "prose") else {"align": "right"}
        page.write_string(0, column, title, book.add_format(_HEADER | side))
        # The filter's button takes a line of its own.
        lines[0] = max(lines[0], _lines(title, width) + (not sheet.notes))
        lines_of = cache(partial(_lines, width=width))
        for row, cell in enumerate(cells, 1):
            if cell is None or cell == "":
                continue
            if isinstance(cell, str):
                _write_text(page, row, column, cell, style)
                if len(cell) > width - 2 or "\n" in cell:
                    lines[row] = max(lines[row], lines_of(cell))
            else:
                value = cell / DAY if kind == "time" else cell
                page.write_number(row, column, value, style if value % 1 else whole)
    prose, last = book.add_format(_STYLES["prose"] | {"valign": "top"}), len(sheet.columns) - 1
    lines += [1] * bool(sheet.notes)
    for note in sheet.notes:
        page.merge_range(len(lines), 0, len(lines), last, "", prose)
        _write_text(page, len(lines), 0, note, prose)
        lines.append(_lines(note, sum(widths)))
    for row, height in enumerate(lines):
        if height > 1:
            page.set_row(row, min(_LINE * height, _HIGHEST))
    page.freeze_panes(1, 0)
    if not sheet.notes:
        page.autofilter(0, 0, len(sheet.rows), last)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes text within these tags for its own markup, and would not escape it.
    markup = text.startswith("<r>") and text.endswith("</r>")
    page.write_string(row, column, text + " " * markup, style)


def _width(title: str, kind: Kind, cells: Sequence[Cell]) -> int:
    texts = {cell for cell in cells if isinstance(cell, str)}.union(title.split())
    if kind in _WHOLE:
        texts.add(
            f"+{max((abs(one) for one in cells if isinstance(one, int | float)), default=0):,.0f}"
        )
    longest = max((len(line) for text in texts for line in text.splitlines()), default=0)
    return min(max(longest + 3, _NARROWEST), _WIDEST_PROSE if kind == "prose" else _WIDEST_TEXT)


def _lines(text: str, width: int) -> int:
    """How many lines the text takes in a column."""
    return sum(max(len(wrap(line, width - 2)), 1) for line in text.splitlines())
