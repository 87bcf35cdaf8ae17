"""The one table reader: text as people save it, to columns whose errors name file and line."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NoReturn

import numpy as np
import polars as pl

from ...common.arrays import Array
from ...common.messages import InputError, notice, suggestion
from .column_order import moved_columns
from .decoding import read_text
from .numbers import MAYBE_THOUSANDS, NUMBER, integer, number
from .rows import DELIMITERS, Column, Rows, split, text_lines

HEADER_WITHIN = 50
# A spreadsheet's error value starts no comment, or its row would vanish unnoticed.
_ERROR_VALUE = r'#(?:N/A|NV|NAME\?|(?:REF|DIV/0|VALUE|NUM|NULL|BEZUG|WERT|ZAHL)!) *(?:[;,\t|"]|$)'
_COMMENT_LINE = re.compile(rf'[ \t"]*(?!{_ERROR_VALUE})#')
_BEFORE_COMMENT = re.compile(rf'(?:"[^"]*"|[^#]|(?={_ERROR_VALUE})#)*')


class NoHeader(InputError):
    """No row names the columns that are needed."""


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of text, with parsers whose errors name the file and the line.

    With `points_may_group`, a point may separate thousands, so 9.100 is refused as ambiguous.
    """

    path: Path
    line_numbers: Array
    cells: dict[str, Column]
    points_may_group: bool = False

    def __len__(self) -> int:
        return len(self.line_numbers)

    def fail(self, row: int, cause: str) -> NoReturn:
        """Raise an InputError that names the file, this row's line and the cause."""
        raise InputError(f"{self.path}, line {self.line_numbers[row]}: {cause}")

    def refuse(self, bad: Array, cause: str | Callable[[int], str]) -> None:
        """Fail at the first row for which `bad` is true."""
        if bad.any():
            row = int(bad.argmax())
            self.fail(row, cause if isinstance(cause, str) else cause(row))

    def need_rows(self) -> None:
        """Raise InputError if the table is empty."""
        if not self:
            raise InputError(f"{self.path}: has no rows")

    def where(self, keep: Array) -> "Table":
        """Return the rows that a mask keeps."""
        return self.take(np.flatnonzero(keep))

    def take(self, rows: Array) -> "Table":
        """Return the rows at these positions."""
        cells = {name: column.take(rows) for name, column in self.cells.items()}
        return replace(self, line_numbers=self.line_numbers[rows], cells=cells)

    def with_blank(self, columns: Sequence[str], text: str = "") -> "Table":
        """Return the table with each of the `columns` that it lacks added, filled with `text`."""
        lacking = {
            name: Column.filled(text, len(self)) for name in columns if name not in self.cells
        }
        return replace(self, cells=self.cells | lacking)

    def array(self, column: str, parse: Callable[[str], Any], kind: Any = np.int64) -> Array:
        """Return a column parsed by `parse`, whose ValueError becomes an InputError."""
        cells = self.cells[column]
        values = np.zeros(len(cells.texts), kind)
        for code in np.flatnonzero(np.bincount(cells.codes)).tolist():
            try:
                values[code] = parse(cells.texts[code])
            except ValueError as error:
                cause = error if cells.texts[code] else "is empty"
                self.fail(int((cells.codes == code).argmax()), f"{column} {cause}")
        return values[cells.codes]

    def numbers(self, column: str, least: float = 0, most: float = 1e15) -> Array:
        """Return a column as floats from `least` to `most`."""

        def parse(text: str) -> float:
            if self.points_may_group and "." in text and MAYBE_THOUSANDS.fullmatch(text):
                raise ValueError(f"'{text}' is ambiguous: write {text.replace('.', '')} or {text}0")
            return number(text, least, most)

        return self.array(column, parse, np.float64)

    def integers(self, column: str, least: int = 0, most: int = 10**15) -> Array:
        """Return a column as whole numbers from `least` to `most`."""
        return self.array(column, lambda text: integer(text, least, most))

    def choices(self, column: str, known: Mapping[str, int]) -> Array:
        """Return the code in `known` of each word in a column, in any letter case."""

        def choose(text: str) -> int:
            # A spreadsheet keeps LinTim's quotes as part of the word, and quotes that again.
            word = text.strip('" ').casefold()
            if word not in known:
                raise ValueError(f"'{text}' is not one of: {', '.join(known)}")
            return known[word]

        return self.array(column, choose)

    def ids(self, column: str) -> Array:
        """Return a column as whole numbers, refusing any that appears twice."""
        ids = self.integers(column)
        self.refuse(self.repeats(ids), lambda row: f"{column} {ids[row]} appears twice")
        return ids

    def distinct(self, column: str) -> list[str]:
        """Return a column's texts, refusing any that is blank or appears twice."""
        cells = self.cells[column]
        self.refuse(self.array(column, bool) == 0, f"{column} is empty")
        self.refuse(self.repeats(cells.codes), lambda row: f"{column} {cells[row]} appears twice")
        return list(cells)

    @staticmethod
    def repeats(values: Array) -> Array:
        """Return a mask of the values that equal an earlier one."""
        repeated = np.ones(len(values), bool)
        repeated[np.unique(values, return_index=True)[1]] = False
        return repeated

    def lookup(
        self,
        column: str,
        ids: Sequence[str],
        defined_in: str,
        blank: int | None = None,
        unknown: int | None = None,
    ) -> Array:
        """Return the position in `ids` of each text in a column.

        Blank and unknown texts get the values `blank` and `unknown`, and fail if those are None.
        `defined_in` names the source of the ids in that error.
        """
        position = {"": blank} | {known: index for index, known in enumerate(ids)}

        def find(text: str) -> int:
            if (found := position.get(text, unknown)) is None:
                raise ValueError(f"'{text}' is unknown: it is not in {defined_in}")
            return found

        return self.array(column, find)

    def positions(self, column: str, ids: Sequence[Any] | Array, defined_in: str) -> Array:
        """Return the position in `ids` of each whole number in a column, or fail."""
        position = {int(known): index for index, known in enumerate(ids)}

        def find(text: str) -> int:
            if (wanted := integer(text, -1)) not in position:
                raise ValueError(f"{text} is unknown: it is not in {defined_in}")
            return position[wanted]

        return self.array(column, find)


def _table(path: Path, rows: Rows, at: dict[str, int], needed: int) -> Table:
    widths = rows.widths()
    for row in np.flatnonzero(widths < needed):
        missing = ", ".join(name for name, index in at.items() if widths[row] <= index < needed)
        line = rows.line_numbers[row]
        raise InputError(f"{path}, line {line}: the row is cut off; it lacks {missing}")
    return Table(path, rows.line_numbers, {name: rows.column(index) for name, index in at.items()})


def read_fixed(
    path: Path, columns: Sequence[str], optional: Sequence[str] = (), *, numeric: bool = True
) -> Table:
    """Read a table as LinTim's are: with `#` comments, and in a fixed order but for a header.

    In a `numeric` table, rows above the first that holds a number are titles and headers.
    """
    return fixed_table(path, read_text(path).split("\n"), columns, optional, numeric=numeric)


def fixed_table(
    path: Path,
    lines: list[str],
    columns: Sequence[str],
    optional: Sequence[str] = (),
    *,
    numeric: bool = True,
) -> Table:
    """Parse lines that have already been read, as `read_fixed` parses a file."""
    top, lines = lines[:HEADER_WITHIN], [_uncommented(line) for line in lines]
    sample = [line for line in lines if line.strip()][:50]
    delimiter = max(DELIMITERS, key=lambda mark: sum(mark in line for line in sample))
    names = [*columns, *optional]
    at = list(range(len(names)))
    for index, line in enumerate(top):
        if any(NUMBER.fullmatch(cell.strip()) for cell in lines[index].split(delimiter)):
            break
        try:
            moved = moved_columns(line.split(delimiter), names)
        except ValueError as error:
            raise InputError(f"{path}, line {index + 1}: {error}") from None
        if moved:
            notice(f"{path}: its columns are read in the order that line {index + 1} names.")
            at, lines[index] = moved, ""
            break
    rows = split(path, pl.Series(lines, dtype=pl.String), delimiter)
    for line_number, cells in rows.head(HEADER_WITHIN * numeric):
        if any(NUMBER.fullmatch(cell) for cell in cells):
            break
        rows = rows.below(line_number)
    return _table(path, rows, dict(zip(names, at, strict=True)), max(at[: len(columns)]) + 1)


def _uncommented(line: str) -> str:
    if "#" not in line:
        return line
    if _COMMENT_LINE.match(line):
        return ""
    match = _BEFORE_COMMENT.match(line)
    return match[0] if match else line


def read_named(path: Path, columns: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Read a table whose header names the columns, in any order and letter case.

    A column written `a|b` must be there under one of those names.
    """
    table = named_table(path, read_text(path), columns, optional)
    if not len(table):
        raise InputError(f"{path}: has no rows below its header")
    return table


def named_table(
    path: Path,
    text: str,
    columns: Sequence[str],
    optional: Sequence[str],
    others: Literal["mention", "skip", "keep"] = "mention",
) -> Table:
    """Parse text like `read_named`, but allow a table without rows.

    Columns not asked for are dropped with a notice, dropped silently or kept, as `others` says.
    """
    choices = [column.split("|") for column in columns]
    known = [name for choice in choices for name in choice]
    lines, closest = text_lines(text, path), []
    top = "".join(lines.head(HEADER_WITHIN))
    for delimiter in sorted(DELIMITERS, key=top.count, reverse=True):
        for line_number, cells in split(path, lines.head(HEADER_WITHIN), delimiter):
            names = [re.sub(r"[\s-]+", "_", cell.lstrip("# ").casefold()) for cell in cells]
            if all(set(choice) & set(names) for choice in choices):
                wanted = [*known, *optional]
                _check_header(
                    f"{path}, line {line_number}",
                    names,
                    wanted,
                    optional if others == "mention" else (),
                )
                for name in names if others == "mention" else ():
                    if name and name not in wanted:
                        notice(f"{path}: column '{name}' is ignored.")
                at = {
                    name if name in wanted else cells[index]: index
                    for index, name in enumerate(names)
                    if name in wanted or (name and others == "keep")
                }
                # GTFS feeds often leave off blank cells at the end of a row.
                needed = [at[n] for n in (wanted if others == "mention" else known) if n in at]
                rows = split(path, lines, delimiter).below(line_number)
                _check_widths(path, rows, len(names))
                table = _table(path, rows, at, max(needed) + 1)
                return replace(table, points_may_group=delimiter != ",")
            if len(set(known) & set(names)) > len(set(known) & set(closest)):
                closest = names
    missing = "' or '".join(next(choice for choice in choices if not set(choice) & set(closest)))
    listed = ", ".join(map(" or ".join, choices))
    raise NoHeader(
        f"{path}: the header has no column '{missing}'; it needs {listed}"
        + (f" and has {', '.join(closest)}" if closest else "")
    )


def _check_header(place: str, names: list[str], wanted: list[str], optional: Sequence[str]) -> None:
    absent = [name for name in optional if name not in names]
    for name in filter(None, names):
        if name in wanted and names.count(name) > 1:
            raise InputError(f"{place}: column '{name}' appears twice")
        # A misspelt optional column would silently change what the file means.
        if name not in wanted and (hint := suggestion(name, absent)):
            raise InputError(f"{place}: unknown column '{name}'{hint}")


def _check_widths(path: Path, rows: Rows, width: int) -> None:
    wide = np.flatnonzero(rows.widths() > width)
    filled = rows.cells.gather(wide).list.slice(width).list.join("").str.contains(r"\S")
    for row in wide[filled.to_numpy()]:
        raise InputError(
            f"{path}, line {rows.line_numbers[row]}: {rows.widths()[row]} values under {width} "
            "columns; put quotes around a value that holds the separator"
        )
