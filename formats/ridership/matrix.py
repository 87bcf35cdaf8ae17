"""A matrix with stations along its top and its side, as a table with a row for each pair."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import polars as pl

from ...common.messages import InputError, notice
from ..text.decoding import TextSheet
from ..text.labels import is_total
from ..text.named import top_lines
from ..text.numbers import NUMBER
from ..text.rows import DELIMITERS, Column, Rows, split, text_lines
from ..text.table import Table
from .places import some_of

_ORIGINS = r"\b(orig(in)?s?|entry|entries|from|boardings?|von)\b"
_DESTINATIONS = r"\b(dest(ination)?s?|exits?|to|alightings?|nach)\b"
_TELLING_CELLS = 20


def read_matrix(
    sheet: TextSheet, is_station: Callable[[str], bool], rows_are: str | None
) -> Table | None:
    """Return the sheet's matrix with the columns origin, destination and passengers, if it has one.

    Its rows are the origins, unless `rows_are` or its own labels say that they are destinations.
    """
    top = top_lines(sheet.pieces())
    for delimiter in DELIMITERS:
        above: list[list[str]] = []
        rows = list(split(sheet.path, top, delimiter))
        for (line, cells), (_, below) in pairwise(rows):
            first = next((at for at, cell in enumerate(cells) if at and is_station(cell)), 0)
            named = [cell for cell in cells[first:] if cell and not is_total(cell)][:_TELLING_CELLS]
            if (
                first
                and not any(letter.isalpha() for letter in "".join(below[first : first + 2]))
                and len(named) >= 2
                and not is_station(cells[0])
                and 2 * sum(map(is_station, named)) > len(named)
            ):
                first = _first_column(
                    cells, [row for at, row in rows if at > line], first, is_station
                )
                side = _direction(sheet, [*above, cells], first, rows_are)
                return _pairs(sheet, delimiter, line, cells, first, side, is_station)
            above.append(cells)
    return None


def _first_column(
    top: list[str], below: list[list[str]], known: int, is_station: Callable[[str], bool]
) -> int:
    """Where the counts begin: at the first `known` station, or at unknown ones to its left.

    Numbers there are counts if a station along the side is lacking at the top, and else labels.
    """
    for labels in range(known):
        side = {row[labels] for row in below if row[labels:] and is_station(row[labels])}
        if side:
            cells = [cell for row in below for cell in row[labels + 1 : known] if cell]
            are_counts = all(top[labels + 1 : known]) and all(map(NUMBER.fullmatch, cells))
            return labels + 1 if are_counts and len(side) > sum(map(is_station, top)) else known
    return known


def refuse_coded(sheet: TextSheet) -> None:
    """Raise InputError if the sheet has a grid with the same labels along its top and its side."""
    top = top_lines(sheet.pieces())
    for delimiter in DELIMITERS:
        rows = [cells for _, cells in split(sheet.path, top, delimiter)]
        for at, cells in enumerate(rows):
            labels = list(dict.fromkeys(cell for cell in cells[1:] if cell and not is_total(cell)))
            side = [below[0] for below in rows[at + 1 :] if below[0] and not is_total(below[0])]
            shared = len(set(labels) & set(side))
            if shared >= 2 and 2 * shared > max(len(side), min(len(labels), _TELLING_CELLS)):
                raise InputError(
                    f"{sheet.path}: is a matrix, but its labels are not this network's stations: "
                    f"{some_of(labels)}. Map codes to stations with --station-codes FILE"
                )


def _direction(sheet: TextSheet, head: list[list[str]], first: int, given: str | None) -> str:
    """What the rows are, by the corner, the titles above it, or the title of the rows' totals."""
    corner = [cell for cells in head[-3:] for cell in cells[:first]]
    totals = [cell for cell in head[-1][first:] if is_total(cell)]
    side = None
    for text in map(str.casefold, (*corner[::-1], *totals)):
        starts = [
            (re.search(words, text), one)
            for words, one in ((_ORIGINS, "origins"), (_DESTINATIONS, "destinations"))
        ]
        if found := sorted((match.start(), one) for match, one in starts if match):
            side = found[0][1]
            break
    why = "" if given else ", as its labels say" if side else " (set with --demand-rows)"
    side = given or side or "origins"
    other = "destinations" if side == "origins" else "origins"
    notice(f"{sheet.path} is a matrix: read its rows as {side} and its columns as {other}{why}.")
    return side


def _pairs(
    sheet: TextSheet,
    delimiter: str,
    line: int,
    top: list[str],
    first: int,
    side: str,
    is_station: Callable[[str], bool],
) -> Table:
    rows = split(sheet.path, text_lines("".join(sheet.pieces())), delimiter).below(line)
    # Of several labels before a row, such as a line and a station, the one that names stations.
    labels = max(
        (rows.column(at) for at in range(first)), key=lambda one: sum(map(is_station, one.texts))
    )
    filled = rows.cells.list.slice(first).list.join("").str.contains(r"\S").to_numpy()
    kept = filled & labels.mapped(
        lambda text: is_station(text) or (bool(text) and not is_total(text)), bool
    )
    rows, labels = rows.where(kept), labels.take(np.flatnonzero(kept))
    columns = [
        at
        for at in range(first, len(top))
        if is_station(top[at]) or (top[at] and not is_total(top[at]))
    ]
    _check_widths(sheet, rows, columns, len(top))
    counts = (
        Column.of(
            rows.cells.list.gather(columns, null_on_oob=True)
            .explode()
            .fill_null("")
            .str.strip_chars()
        )
        if len(labels.codes)
        else Column.filled("", 0)
    )
    cells = np.flatnonzero(counts.mapped(lambda text: bool(text.strip("-\u2013\u2014")), bool))
    row, column = np.divmod(cells, len(columns))
    ends = (
        labels.take(row),
        Column.of(pl.Series(top, dtype=pl.String)).take(np.array(columns)[column]),
    )
    origin, destination = ends if side == "origins" else ends[::-1]
    named = {"origin": origin, "destination": destination, "passengers": counts.take(cells)}
    return Table(sheet.path, rows.line_numbers[row], named, delimiter != ",")


def _check_widths(sheet: TextSheet, rows: Rows, columns: list[int], width: int) -> None:
    beyond = rows.cells.list.slice(width).list.join("").str.contains(r"\S").to_numpy()
    for row in np.flatnonzero(beyond | (rows.widths() <= len(columns))):
        raise InputError(
            f"{sheet.path}, line {rows.line_numbers[row]}: {rows.widths()[row] - 1} values under "
            f"{width - 1} stations"
        )
