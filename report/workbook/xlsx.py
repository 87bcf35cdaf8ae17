"""Tables as the sheets of an Excel file, in which text stays text."""

from collections.abc import Sequence
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from textwrap import wrap
from typing import Any, Literal, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from ...common.clock import DAY
from ...common.messages import notice
from ...formats.files import atomically

Cell = str | float | None
Kind = Literal["text", "prose", "number", "difference", "time"]

_MOST_ROWS = 2**20 - 1
# Column widths in characters, and row heights in points.
_NARROWEST, _WIDEST_TEXT, _WIDEST_PROSE = 11, 48, 90
_LINE, _HIGHEST = 15, 409
_STYLES: dict[str, dict[str, Any]] = {
    "text": {"align": "left", "indent": 1, "text_wrap": True},
    "prose": {"align": "left", "indent": 1, "text_wrap": True},
    "number": {},
    "difference": {"num_format": "+General;-General;0"},
    # The brackets let hours run past 24.
    "time": {"num_format": "[hh]:mm"},
    "exact time": {"num_format": "[hh]:mm:ss"},
}
_WHOLE = {"number": {"num_format": "#,##0"}, "difference": {"num_format": "+#,##0;-#,##0;0"}}


class Sheet(NamedTuple):
    """A table. `columns` has each column's kind by its title; a `time` is in seconds.

    A `plain` sheet is for reading from the top, and has no filter.
    """

    name: str
    columns: dict[str, Kind]
    rows: Sequence[Sequence[Cell]]
    plain: bool = False


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> None:
    """Write the sheets atomically, each with a frozen header."""
    with atomically(path) as draft:
        book = Workbook(draft, {"in_memory": True})
        # A fixed date, so that the same result gives the same file.
        book.set_properties({"created": datetime(2000, 1, 1)})
        for sheet in sheets:
            if len(sheet.rows) > _MOST_ROWS:
                notice(f"{path.name}: '{sheet.name}' is cut at Excel's {_MOST_ROWS:,} rows.")
            _add(book, sheet._replace(rows=sheet.rows[:_MOST_ROWS]))
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def _add(book: Workbook, sheet: Sheet) -> None:
    page, lines = book.add_worksheet(sheet.name), [1] * (len(sheet.rows) + 1)
    for column, (title, kind) in enumerate(sheet.columns.items()):
        cells = [row[column] for row in sheet.rows]
        exact = kind == "time" and any(cell % 60 for cell in cells if isinstance(cell, int))
        style = book.add_format(_STYLES["exact time" if exact else kind] | {"valign": "top"})
        whole = book.add_format(_WHOLE[kind] | {"valign": "top"}) if kind in _WHOLE else style
        width = _width(title, kind, cells)
        page.set_column(column, column, width)
        header = {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#e6e9ed"}
        header |= (
            {"align": "left", "indent": 1} if kind in ("text", "prose") else {"align": "right"}
        )
        page.write_string(0, column, title, book.add_format(header | {"valign": "top"}))
        # The filter's button takes a line of its own.
        lines[0] = max(lines[0], _lines(title, width) + (not sheet.plain))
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
    for row, count in enumerate(lines):
        if count > 1:
            page.set_row(row, min(_LINE * count, _HIGHEST))
    page.freeze_panes(1, 0)
    if not sheet.plain:
        page.autofilter(0, 0, len(sheet.rows), len(sheet.columns) - 1)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes text within these tags for its own markup, and would not escape it.
    markup = text.startswith("<r>") and text.endswith("</r>")
    page.write_string(row, column, text + " " * markup, style)


def _width(title: str, kind: Kind, cells: Sequence[Cell]) -> int:
    texts = {cell for cell in cells if isinstance(cell, str)}.union(title.split())
    longest = max((len(line) for text in texts for line in text.splitlines()), default=0)
    return min(max(longest + 3, _NARROWEST), _WIDEST_PROSE if kind == "prose" else _WIDEST_TEXT)


def _lines(text: str, width: int) -> int:
    """How many lines the text takes in a column."""
    return sum(max(len(wrap(line, width - 2)), 1) for line in text.splitlines())
