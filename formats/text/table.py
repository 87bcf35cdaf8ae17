"""The one table reader: text as people save it, to columns whose errors name file and line."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ...common.arrays import Array
from ...common.messages import InputError, notice
from .labels import is_total
from .numbers import MAYBE_THOUSANDS, integer, number
from .rows import Column, Rows

HEADER_WITHIN = 50


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of text, with parsers whose errors name the file and the line.

    With `points_may_group`, a point may separate thousands, so 9.100 is refused as ambiguous. A
    `lenient` table repairs or leaves out what is flawed, with a notice; any other refuses it.
    """

    path: Path
    line_numbers: Array
    cells: dict[str, Column]
    points_may_group: bool = False
    lenient: bool = False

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

    def flawed(self, bad: Array, cause: str | Callable[[int], str], remedy: str) -> Array:
        """Report the rows for which `bad` is true, and return that mask.

        `remedy` says what becomes of such rows, as in "are left out".
        """
        if not self.lenient:
            self.refuse(bad, cause)
        elif bad.any():
            row = int(np.flatnonzero(bad)[self.line_numbers[bad].argmin()])
            example = cause if isinstance(cause, str) else cause(row)
            report_flaw(self.path, self.line_numbers[row], example, int(bad.sum()), remedy)
        return bad

    def parsed(
        self,
        column: str,
        parse: Callable[[str], Any],
        fallback: Any,
        remedy: str,
        kind: Any = np.int64,
        at_once: Callable[[list[str]], Array] | None = None,
    ) -> Array:
        """Return a column as `array` does, but with a text that cannot be parsed as a flaw.

        `at_once` is a faster way for the usual texts. It gives -1 for those left to `parse`.
        """
        cells, causes = self.cells[column], {}
        values = np.full(len(cells.texts), fallback, kind)
        left = np.bincount(cells.codes, minlength=len(cells.texts)) > 0
        if at_once:
            usual = at_once(cells.texts)
            values[usual >= 0] = usual[usual >= 0]
            left &= usual < 0
        for code in np.flatnonzero(left).tolist():
            try:
                values[code] = parse(cells.texts[code])
            except ValueError as error:
                causes[code] = f"{column} {error if cells.texts[code] else 'is empty'}"
        if causes:
            self.flawed(
                np.isin(cells.codes, list(causes)), lambda row: causes[cells.codes[row]], remedy
            )
        return values[cells.codes]

    def references(
        self,
        column: str,
        ids: Sequence[str],
        defined_in: str,
        remedy: str,
        blank: int | None = None,
        unknown: int = -1,
    ) -> Array:
        """Return positions as `lookup` does, but with an `unknown` text as a flaw."""
        return self.parsed(column, _finder(ids, defined_in, blank, None), unknown, remedy)

    def keys(self, column: str) -> list[str]:
        """Return a column of ids, in which a blank or repeated one is a flaw and becomes blank."""
        cells, gone = self.cells[column], "are left out"
        blank = self.flawed(self.array(column, bool) == 0, f"{column} is empty", gone)
        again = self.repeats(cells.codes) & ~blank
        self.flawed(again, lambda row: f"{column} {cells[row]} appears twice", gone)
        return [
            "" if repeated else text for text, repeated in zip(cells, again.tolist(), strict=True)
        ]

    @staticmethod
    def joined(pieces: Iterable["Table"]) -> "Table":
        """Return the consecutive pieces of one file as one table."""
        first, *_ = pieces = list(pieces)
        cells = {name: Column.joined([one.cells[name] for one in pieces]) for name in first.cells}
        lines = np.concatenate([one.line_numbers for one in pieces])
        return replace(first, line_numbers=lines, cells=cells)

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
        return replace(self, lenient=False).parsed(column, parse, 0, "", kind)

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
        return replace(self, lenient=False).keys(column)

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
        return self.array(column, _finder(ids, defined_in, blank, unknown))

    def positions(self, column: str, ids: Sequence[Any] | Array, defined_in: str) -> Array:
        """Return the position in `ids` of each whole number in a column, or fail."""
        position = {int(known): index for index, known in enumerate(ids)}

        def find(text: str) -> int:
            if (wanted := integer(text, -1)) not in position:
                raise ValueError(f"{text} is unknown: it is not in {defined_in}")
            return position[wanted]

        return self.array(column, find)


def report_flaw(path: Path, line: int, cause: str, count: int, remedy: str) -> None:
    """Give one notice for a kind of flaw: an example with its line, the count and the remedy."""
    notice(f"{path}, line {line}: {cause}. Such rows ({count:,}) {remedy}.")


def _finder(
    ids: Sequence[str], defined_in: str, blank: int | None, unknown: int | None
) -> Callable[[str], int]:
    position = {known: index for index, known in enumerate(ids)} | {"": blank}

    def find(text: str) -> int:
        if (found := position.get(text, unknown)) is None:
            raise ValueError(f"'{text}' is unknown: it is not in {defined_in}")
        return found

    return find


def table_of(path: Path, rows: Rows, at: Mapping[str, int], needed: int) -> Table:
    """Return the columns `at` these positions, refusing rows of under `needed` cells.

    A totals row may be shorter.
    """
    widths = rows.widths()
    for row in np.flatnonzero(widths < needed).tolist():
        if is_total(rows.cells[row][0]):
            continue
        missing = ", ".join(name for name, index in at.items() if widths[row] <= index < needed)
        line = rows.line_numbers[row]
        raise InputError(f"{path}, line {line}: the row is cut off; it lacks {missing}")
    return Table(path, rows.line_numbers, {name: rows.column(index) for name, index in at.items()})
