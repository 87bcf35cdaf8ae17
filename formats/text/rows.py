"""Text to rows and columns, with the line that each row is on."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ...common.arrays import Array
from ...common.messages import InputError

DELIMITERS = (";", "\t", ",", "|")
MOST_ROWS = 100_000_000
_MOST_COLUMNS = 20_000
_LONGEST_CELL_IN_LINES = 20
_FEW_ROWS = 1000
# What Polars strips. Python would also strip four control characters.
_SPACES = "".join(c for c in map(chr, range(0x3001)) if c.isspace() and c not in "\x1c\x1d\x1e\x1f")


@dataclass(frozen=True, eq=False)
class Column:
    """A column of text, dictionary-encoded so that each distinct text is parsed once.

    Row r has the text `texts[codes[r]]`.
    """

    texts: list[str]
    codes: Array

    @staticmethod
    def of(cells: pl.Series) -> "Column":
        """Encode a series of texts."""
        texts = cells.unique(maintain_order=True)
        return Column(texts.to_list(), cells.cast(pl.Enum(texts)).to_physical().to_numpy())

    @staticmethod
    def filled(text: str, rows: int) -> "Column":
        """Return a column that has the same text in all of its rows."""
        return Column([text], np.zeros(rows, np.uint8))

    @staticmethod
    def joined(pieces: "list[Column]") -> "Column":
        """Return several columns one below the other."""
        if len(pieces) == 1:
            return pieces[0]
        code: dict[str, int] = {}
        codes = [
            np.array([code.setdefault(text, len(code)) for text in one.texts], np.uint32)[one.codes]
            for one in pieces
        ]
        return Column(list(code), np.concatenate(codes))

    def mapped(self, value: Callable[[str], Any], kind: Any = np.int32) -> Array:
        """Return a function's value for each cell."""
        return np.array(list(map(value, self.texts)), kind)[self.codes]

    def __getitem__(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def __iter__(self) -> Iterator[str]:
        return map(self.texts.__getitem__, self.codes.tolist())

    def take(self, rows: Array) -> "Column":
        """Return the cells at these row positions."""
        return Column(self.texts, self.codes[rows])

    def floats(self) -> Array:
        """Return each cell as a number with a decimal point or comma, or NaN."""
        texts = pl.Series(self.texts, dtype=pl.String).str.replace(",", ".", literal=True)
        return texts.cast(pl.Float64, strict=False).to_numpy()[self.codes]

    def series(self) -> pl.Series:
        return pl.Series(self.texts, dtype=pl.String).gather(self.codes)


@dataclass(frozen=True, eq=False)
class Rows:
    """The non-blank lines of a file: each one's line number and list of cells."""

    line_numbers: Array
    cells: pl.Series

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        for number, cells in zip(self.line_numbers.tolist(), self.cells.to_list(), strict=True):
            yield number, [cell.strip() for cell in cells]

    def below(self, line_number: int) -> "Rows":
        """Return the rows after this line of the file."""
        skipped = int(self.line_numbers.searchsorted(line_number, side="right"))
        return Rows(self.line_numbers[skipped:], self.cells[skipped:])

    def where(self, keep: Array) -> "Rows":
        """Return the rows that a mask keeps."""
        return Rows(self.line_numbers[keep], self.cells.filter(pl.Series(keep)))

    def head(self, count: int) -> "Rows":
        return Rows(self.line_numbers[:count], self.cells[:count])

    def widths(self) -> Array:
        """Return the number of cells in each row."""
        if self._few is not None:
            return np.array(list(map(len, self._few)), np.uint32)
        return self.cells.list.len().to_numpy()

    def column(self, index: int) -> Column:
        """Return the stripped cells at one position; blank where a row is too short."""
        if self._few is not None:
            texts, code = (row[index] if index < len(row) else "" for row in self._few), {}
            codes = [code.setdefault(text.strip(_SPACES), len(code)) for text in texts]
            return Column(list(code), np.array(codes, np.uint32))
        cells = self.cells.list.get(index, null_on_oob=True)
        return Column.of(cells.fill_null("").str.strip_chars())

    @cached_property
    def _few(self) -> list[list[str]] | None:
        """The cells as lists, if they are so few that each call to Polars would cost more."""
        return self.cells.to_list() if len(self.cells) <= _FEW_ROWS else None


def text_lines(text: str) -> pl.Series:
    """Split text into lines."""
    return pl.Series([text], dtype=pl.String).str.split("\n")[0]


def split(path: Path, lines: pl.Series, delimiter: str, above: int = 0) -> Rows:
    """Split lines into cells at the delimiter, honouring quotes and dropping blank lines.

    The file has so many lines `above` these.
    """
    if lines.str.contains('"', literal=True).any():
        joined = _without_quotes(path, lines, delimiter, above)
    else:
        joined = lines.str.replace_all(delimiter, "\0", literal=True)
    filled = joined.str.contains(r"[^\s\x00]")
    numbers = filled.arg_true().to_numpy() + np.uint32(above + 1)
    rows = Rows(numbers, joined.filter(filled).str.split("\0"))
    for wide in rows.line_numbers[rows.widths() > _MOST_COLUMNS]:
        raise InputError(f"{path}, line {wide}: is past the limit of {_MOST_COLUMNS:,} columns")
    return rows


def _without_quotes(path: Path, lines: pl.Series, delimiter: str, above: int) -> pl.Series:
    """The lines with a NUL between each two cells, and with no quotes around these."""
    mark = re.escape(delimiter).replace("\\\t", "\t")
    lines = _with_whole_cells(lines, mark)
    # Only lines whose quotes hide a separator or a quote need the slow parser.
    plain = f'( *"[^"{mark}]*" *|[^"{mark}]*)'
    quoted = (~lines.str.contains(f"^{plain}({mark}{plain})*$")).arg_true().to_list()
    joined = lines.str.replace_all(delimiter, "\0", literal=True).str.replace_all('"', "")
    some = zip(quoted, lines.gather(quoted).to_list(), strict=True)
    cells = [_unquoted(path, above + at, line, delimiter) for at, line in some]
    return joined.scatter(quoted, cells) if quoted else joined


def _with_whole_cells(lines: pl.Series, mark: str) -> pl.Series:
    """A quoted cell that runs over several lines is joined into its first."""
    odd = (lines.str.count_matches('"', literal=True) % 2 == 1).arg_true().to_list()
    opens, changed = re.compile(f'(^|{mark}) *"([^"]|"")*$'), {}
    for first, last in pairwise(odd):
        near = last - first <= _LONGEST_CELL_IN_LINES
        if near and first not in changed and opens.search(lines[first]):
            changed |= dict.fromkeys(range(first + 1, last + 1), "")
            changed[first] = " ".join(lines[first : last + 1])
    at = sorted(changed)
    return lines.clone().scatter(at, [changed[index] for index in at]) if at else lines


def _unquoted(path: Path, index: int, line: str, delimiter: str) -> str:
    try:
        return "\0".join(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
    except csv.Error as error:
        raise InputError(f"{path}, line {index + 1}: {error}") from None
