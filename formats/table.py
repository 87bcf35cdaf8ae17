"""The one table reader: text as people save it, to columns whose errors name file and line."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np

from ..network.arrays import Array
from ..network.messages import InputError, notice, suggestion

LARGEST_FILE = 500_000_000
_DELIMITERS = (";", "\t", ",", "|")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"|[^#])*')

T = TypeVar("T")


@dataclass(frozen=True)
class Table:
    """With `points_may_group`, the file may be from where 9.100 is nine thousand one hundred."""

    path: Path
    line_numbers: list[int]
    cells: dict[str, list[str]]
    points_may_group: bool = False

    def __len__(self) -> int:
        return len(self.line_numbers)

    def fail(self, row: int, cause: str) -> NoReturn:
        raise InputError(f"{self.path}, line {self.line_numbers[row]}: {cause}")

    def refuse(self, bad: Array, cause: str | Callable[[int], str]) -> None:
        """Fail at the first row for which `bad` is true."""
        if bad.any():
            row = int(bad.argmax())
            self.fail(row, cause if isinstance(cause, str) else cause(row))

    def where(self, keep: Array) -> "Table":
        rows = np.flatnonzero(keep).tolist()
        cells = {name: [column[row] for row in rows] for name, column in self.cells.items()}
        return replace(self, line_numbers=[self.line_numbers[row] for row in rows], cells=cells)

    def parsed(self, column: str, parse: Callable[[str], T]) -> list[T]:
        """Apply `parse`, whose ValueError gives the cause, to each cell."""
        cells = self.cells[column]
        values: dict[str, T] = {}
        for text in dict.fromkeys(cells):
            try:
                values[text] = parse(text)
            except ValueError as error:
                self.fail(cells.index(text), f"{column} {error if text else 'is empty'}")
        return [values[text] for text in cells]

    def numbers(self, column: str, least: float = 0, most: float = 1e15) -> Array:
        def parse(text: str) -> float:
            if self.points_may_group and "." in text and _MAYBE_THOUSANDS.fullmatch(text):
                raise ValueError(f"'{text}' is ambiguous: write {text.replace('.', '')} or {text}0")
            return number(text, least, most)

        return np.array(self.parsed(column, parse), np.float64)

    def integers(self, column: str, least: int = 0, most: int = 10**15) -> Array:
        return np.array(self.parsed(column, lambda text: integer(text, least, most)), np.int64)

    def choices(self, column: str, known: Mapping[str, int]) -> Array:
        def choose(text: str) -> int:
            # A spreadsheet keeps LinTim's quotes as part of the word, and quotes that again.
            word = text.strip('" ').casefold()
            if word not in known:
                raise ValueError(f"'{text}' is not one of: {', '.join(known)}")
            return known[word]

        return np.array(self.parsed(column, choose), np.int64)

    def ids(self, column: str) -> Array:
        """Whole numbers, none of them twice."""
        ids = self.integers(column)
        repeated = np.ones(len(ids), bool)
        repeated[np.unique(ids, return_index=True)[1]] = False
        self.refuse(repeated, lambda row: f"{column} {ids[row]} appears twice")
        return ids

    def positions(self, column: str, ids: Sequence[Any] | Array, defined_in: str) -> Array:
        """Where in `ids` each of the column's whole numbers stands."""
        position = {int(known): index for index, known in enumerate(ids)}

        def find(text: str) -> int:
            if (wanted := integer(text, -1)) not in position:
                raise ValueError(f"{text} is unknown: it is not in {defined_in}")
            return position[wanted]

        return np.array(self.parsed(column, find), np.int64)


def number(text: str, least: float = 0, most: float = 1e15) -> float:
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(f"'{text}' is not a number")
    if "," in text and _MAYBE_THOUSANDS.fullmatch(text):
        raise ValueError(
            f"'{text}' is ambiguous: write {text.replace(',', '')} or {text.replace(',', '.')}"
        )
    if value < least:
        raise ValueError(f"{text} is below {least:g}")
    if value > most:
        raise ValueError(f"{text} is past the limit of {most:,.0f}")
    return value


def integer(text: str, least: int = 0, most: int = 10**15) -> int:
    if _MAYBE_THOUSANDS.fullmatch(text):
        raise ValueError(f"'{text}' is ambiguous: write a whole number without a separator")
    if (value := number(text, least, most)) != int(value):
        raise ValueError(f"'{text}' is not a whole number")
    return int(value)


def read_text(path: Path) -> str:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path}: larger than the limit of {LARGEST_FILE // 10**6} MB")
        if not path.is_file():
            raise InputError(f"{path}: not a file")
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    text = _decode(data, path)
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as CSV or plain text")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def _decode(data: bytes, path: Path) -> str:
    sample = data[:200]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif sample.count(0) > len(sample) // 3:
        encoding = "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or 0 in data:
            raise InputError(f"{path}: not a text file; save it as CSV or plain text") from None
    notice(f"{path} is not UTF-8: read as Windows-1252. Save it as UTF-8 if names look wrong.")
    return data.decode("cp1252", errors="replace")


def _rows(path: Path, lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each line that has something on it, with its number. No cell spans lines."""
    for line_number, line in enumerate(lines, 1):
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"{path}, line {line_number}: {error}") from None
        else:
            cells = line.split(delimiter)
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield line_number, cells


def _table(path: Path, rows: list[tuple[int, list[str]]], at: dict[str, int], needed: int) -> Table:
    for line_number, cells in rows:
        if len(cells) < needed:
            missing = ", ".join(name for name, index in at.items() if len(cells) <= index < needed)
            raise InputError(f"{path}, line {line_number}: the row is cut off; it lacks {missing}")
    columns = {
        name: [cells[index] if index < len(cells) else "" for _, cells in rows]
        for name, index in at.items()
    }
    return Table(path, [line_number for line_number, _ in rows], columns)


def read_fixed(
    path: Path, columns: Sequence[str], optional: Sequence[str] = (), *, numeric: bool = True
) -> Table:
    """Read a table whose columns have a fixed order, with `#` comments, as LinTim's do.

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
    lines = [_uncommented(line) for line in lines]
    sample = [line for line in lines if line.strip()][:50]
    delimiter = max(_DELIMITERS, key=lambda mark: sum(mark in line for line in sample))
    rows = list(_rows(path, lines, delimiter))
    while numeric and rows and not any(_NUMBER.fullmatch(cell) for cell in rows[0][1]):
        del rows[0]
    return _table(path, rows, {n: i for i, n in enumerate([*columns, *optional])}, len(columns))


def _uncommented(line: str) -> str:
    if "#" not in line:
        return line
    if line.lstrip(' \t"').startswith("#"):
        return ""
    match = _BEFORE_COMMENT.match(line)
    return match[0] if match else line


def read_named(path: Path, columns: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Read a table whose header names the columns, in any order and letter case.

    A column written `a|b` must be there under one of those names.
    """
    choices = [column.split("|") for column in columns]
    known = [name for choice in choices for name in choice]
    lines = read_text(path).split("\n")
    closest: list[str] = []
    for delimiter in _DELIMITERS:
        for line_number, cells in _rows(path, lines[:50], delimiter):
            names = [re.sub(r"[\s-]+", "_", cell.lstrip("# ").casefold()) for cell in cells]
            if all(set(choice) & set(names) for choice in choices):
                rows = [row for row in _rows(path, lines, delimiter) if row[0] > line_number]
                table = _under_header(path, line_number, names, rows, known, optional)
                return replace(table, points_may_group=delimiter != ",")
            if len(set(known) & set(names)) > len(set(known) & set(closest)):
                closest = names
    missing = "' or '".join(next(choice for choice in choices if not set(choice) & set(closest)))
    needed = ", ".join(map(" or ".join, choices))
    raise InputError(
        f"{path}: the header has no column '{missing}'; it needs {needed}"
        + (f" and has {', '.join(closest)}" if closest else "")
    )


def _under_header(
    path: Path,
    header_line: int,
    names: list[str],
    rows: list[tuple[int, list[str]]],
    columns: Sequence[str],
    optional: Sequence[str],
) -> Table:
    wanted = [*columns, *optional]
    absent = [name for name in optional if name not in names]
    for name in filter(None, names):
        if name in wanted and names.count(name) > 1:
            raise InputError(f"{path}, line {header_line}: column '{name}' appears twice")
        if name not in wanted:
            # A misspelt optional column would silently change what the file means.
            if hint := suggestion(name, absent):
                raise InputError(f"{path}, line {header_line}: unknown column '{name}'{hint}")
            notice(f"{path}: column '{name}' is ignored.")
    for line_number, cells in rows:
        if any(cells[len(names) :]):
            raise InputError(
                f"{path}, line {line_number}: {len(cells)} values under {len(names)} columns; "
                "put quotes around a value that holds the separator"
            )
    at = {name: names.index(name) for name in wanted if name in names}
    return _table(path, rows, at, max(at.values()) + 1)
