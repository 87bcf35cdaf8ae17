"""A feed's tables as frames of text, to be changed and written."""

import io
from collections.abc import Mapping
from itertools import count

import numpy as np
import polars as pl

from ....common.arrays import Array
from ...text.table import Table


def frame_of(table: Table) -> pl.DataFrame:
    """Return a table's cells as a frame of texts."""
    return pl.DataFrame({name: column.series() for name, column in table.cells.items()})


def as_csv(frame: pl.DataFrame) -> bytes:
    """Return a frame of texts as a file in UTF-8."""
    frame.select(pl.all().replace("", None)).write_csv(file := io.BytesIO())
    return file.getvalue()


def replaced(
    frame: pl.DataFrame, rows: Array, cells: Mapping[str, pl.Series | list[str]]
) -> pl.DataFrame:
    """Return the frame with new cells in `rows`. Further copies of a row go last."""
    place = np.arange(len(rows)) + len(frame)
    once = np.unique(rows, return_index=True)[1]
    place[once] = rows[once]
    new = frame[rows].with_columns(
        pl.Series(name, values, pl.String) for name, values in cells.items()
    )
    kept = np.flatnonzero(np.bincount(rows, minlength=len(frame)) == 0)
    return pl.concat((frame[kept], new))[np.append(kept, place).argsort()]


def unused(name: str, taken: set[str]) -> str:
    """Return an id like `name` that is not yet `taken`, and add it to those."""
    name = next(one for n in count() if (one := name + "+" * n) not in taken)
    taken.add(name)
    return name
