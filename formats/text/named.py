"""Tables whose header names the columns. Large ones are read piece by piece."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from ...common.arrays import Array
from ...common.messages import InputError, notice, suggestion, unheard
from .decoding import TextSheet, in_pieces, sheets
from .rows import DELIMITERS, MOST_ROWS, Rows, split, text_lines
from .table import HEADER_WITHIN, Table, report_flaw, table_of

Others = Literal["mention", "skip", "keep"]
"""Whether columns that were not asked for are dropped with a notice, dropped silently, or kept."""
Aliases = Mapping[str, Sequence[str]] | Callable[[list[str]], list[str]]
"""For a column, the other names that it goes by, the likeliest first; or a header's renaming."""


class NoHeader(InputError):
    """No row names the columns that are needed. The likeliest is `lacking` one, as it was asked."""

    lacking = ""


class Header(NamedTuple):
    """Where a table begins: below `line`, with its columns `at` these of `width` positions.

    A row must have at least `needed` cells. `ignored` names the columns that are not read, and
    `titles` has the header's own words for those that are.
    """

    delimiter: str
    line: int
    at: Mapping[str, int]
    needed: int
    width: int
    ignored: tuple[str, ...] = ()
    titles: Mapping[str, str] = {}


def read_named(
    path: Path, columns: Sequence[str], optional: Sequence[str] = (), aliases: Aliases | None = None
) -> Table:
    """Read a table whose header names the columns, in any order and letter case.

    A column written `a|b` must be there under one of those names. Of a workbook, the first sheet
    that has the columns is read.
    """
    sheet, header = sheet_with(sheets(path), columns, optional, "mention", aliases)
    table = Table.joined(table_pieces(sheet.path, sheet.pieces(), header))
    if not len(table):
        raise InputError(f"{sheet.path}: has no rows below its header")
    return table


def named_table(
    path: Path,
    text: str,
    columns: Sequence[str],
    optional: Sequence[str],
    others: Others = "mention",
    lenient: bool = False,
) -> Table:
    """Parse text like `read_named`, but allow a table without rows."""
    header = find_header(path, top_lines(in_pieces(text)), columns, optional, others)
    return Table.joined(table_pieces(path, in_pieces(text), header, lenient))


def sheet_with(
    among: Sequence[TextSheet],
    columns: Sequence[str],
    optional: Sequence[str],
    others: Others = "mention",
    aliases: Aliases | None = None,
) -> tuple[TextSheet, Header]:
    """Return the first sheet that has the columns, and its header."""
    errors = []
    for sheet in among:
        try:
            with unheard():
                top = top_lines(sheet.pieces())
            header = find_header(sheet.path, top, columns, optional, others, aliases)
        except NoHeader as error:
            errors.append(error)
            continue
        if among[1:]:
            notice(f"{sheet.path}: read only this one of {len(among)} sheets.")
        return sheet, header
    raise errors[0]


def top_lines(pieces: Iterable[str]) -> pl.Series:
    """Return the lines of a text among which its header must be."""
    return text_lines("\n".join(next(iter(pieces)).split("\n", HEADER_WITHIN)[:HEADER_WITHIN]))


def column_name(cell: str) -> str:
    """Return a header's cell in lower case, with `_` between its words."""
    return re.sub(r"[\s-]+", "_", cell.lstrip("# ").casefold())


def find_header(
    path: Path,
    top: pl.Series,
    columns: Sequence[str],
    optional: Sequence[str],
    others: Others = "mention",
    aliases: Aliases | None = None,
    rare: Sequence[str] = (),
) -> Header:
    """Return the first of the `top` lines that names the columns, or raise `NoHeader`.

    The `rare` columns are optional too, but no other is taken for a misspelling of one.
    """
    choices = [column.split("|") for column in columns]
    known = [name for choice in choices for name in choice]
    wanted, closest = [*known, *optional, *rare], []
    for delimiter in sorted(DELIMITERS, key="".join(top).count, reverse=True):
        for line, cells in split(path, top, delimiter):
            names = aliases(cells) if callable(aliases) else usual_names(cells, aliases or {})
            if not all(set(choice) & set(names) for choice in choices):
                closest = max(closest, names, key=lambda some: len(set(known) & set(some)))
                continue
            mention = others == "mention"
            _check_names(f"{path}, line {line}", names, wanted, optional if mention else ())
            at = {
                name if name in wanted else cells[index]: index
                for index, name in enumerate(names)
                if name in wanted or (name and others == "keep")
            }
            # GTFS feeds often leave off blank cells at the end of a row.
            needed = max(at[name] for name in (wanted if mention else known) if name in at) + 1
            ignored = tuple(name for name in names if mention and name and name not in wanted)
            titles = {name: cells[index] for name, index in at.items()}
            return Header(delimiter, line, at, needed, len(names), ignored, titles)
    lacking = next(choice for choice in choices if not set(choice) & set(closest))
    missing = "' or '".join(lacking)
    listed = ", ".join(map(" or ".join, choices))
    error = NoHeader(
        f"{path}: the header has no column '{missing}'; it needs {listed}"
        + (f" and has {', '.join(closest)}" if closest else "")
    )
    error.lacking = "|".join(lacking)
    raise error


def table_pieces(
    path: Path, pieces: Iterable[str], header: Header, lenient: bool = False
) -> Iterator[Table]:
    """Yield the rows below the header, as one table for each piece of the text.

    If `lenient`, rows with too few or too many cells are left out.
    """
    for name in header.ignored:
        notice(f"{path}: column '{name}' is ignored.")
    above, misshapen = 0, []
    for piece in pieces:
        lines = text_lines(piece)
        if above + len(lines) - 1 > MOST_ROWS:
            raise InputError(f"{path}: has more than {MOST_ROWS:,} rows, which is the limit")
        rows = split(path, lines, header.delimiter, above).below(header.line)
        wide = _too_wide(rows, header.width)
        if lenient and (wrong := wide | (rows.widths() < header.needed)).any():
            misshapen += rows.line_numbers[wrong].tolist()
            rows = rows.where(~wrong)
        elif wide.any():
            raise InputError(
                f"{path}, line {rows.line_numbers[wide][0]}: {rows.widths()[wide][0]} values under "
                f"{header.width} columns; put quotes around a value that holds the separator"
            )
        table = table_of(path, rows, header.at, header.needed)
        yield replace(table, points_may_group=header.delimiter != ",", lenient=lenient)
        above += len(lines) - 1
    if misshapen:
        cause = "the row is cut off, or has more values than columns"
        report_flaw(path, misshapen[0], cause, len(misshapen), "are left out")


def usual_names(cells: list[str], aliases: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the cells' names, with the likeliest alias of each absent column renamed to it."""
    names = list(map(column_name, cells))
    bare = [re.sub(r"[\W_]", "", name) for name in names] if aliases else []
    for usual, others in aliases.items():
        for other in (usual, *others) if usual not in names else ():
            key = re.sub(r"[\W_]", "", other.casefold())
            if key in bare and names[bare.index(key)] not in aliases:
                names[bare.index(key)] = usual
                break
    return names


def _check_names(place: str, names: list[str], wanted: list[str], optional: Sequence[str]) -> None:
    absent = [name for name in optional if name not in names]
    for name in filter(None, names):
        if name in wanted and names.count(name) > 1:
            raise InputError(f"{place}: column '{name}' appears twice")
        # A misspelt optional column would silently change what the file means.
        if name not in wanted and (hint := suggestion(name, absent)):
            raise InputError(f"{place}: unknown column '{name}'{hint}")


def _too_wide(rows: Rows, width: int) -> Array:
    wide = rows.widths() > width
    filled = rows.cells.filter(pl.Series(wide)).list.slice(width).list.join("").str.contains(r"\S")
    wide[np.flatnonzero(wide)] = filled.to_numpy()
    return wide
