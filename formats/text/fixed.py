"""Tables whose columns stand in a fixed order, as LinTim's do."""

import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ...common.messages import InputError, notice
from .column_order import moved_columns
from .decoding import read_text
from .numbers import NUMBER
from .rows import DELIMITERS, split
from .table import HEADER_WITHIN, Table, table_of

# A spreadsheet's error value starts no comment, or its row would vanish unnoticed.
_ERROR_VALUE = r'#(?:N/A|NV|NAME\?|(?:REF|DIV/0|VALUE|NUM|NULL|BEZUG|WERT|ZAHL)!) *(?:[;,\t|"]|$)'
_COMMENT_LINE = re.compile(rf'[ \t"]*(?!{_ERROR_VALUE})#')
_BEFORE_COMMENT = re.compile(rf'(?:"[^"]*"|[^#]|(?={_ERROR_VALUE})#)*')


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
    return table_of(path, rows, dict(zip(names, at, strict=True)), max(at[: len(columns)]) + 1)


def _uncommented(line: str) -> str:
    if "#" not in line:
        return line
    if _COMMENT_LINE.match(line):
        return ""
    match = _BEFORE_COMMENT.match(line)
    return match[0] if match else line
