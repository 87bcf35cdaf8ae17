"""The rows that name a trip by frequency, repeated for each run once the runs are written out."""

import re
from collections.abc import Iterable
from itertools import product

import numpy as np
import polars as pl

from ....common.messages import InputError
from ...text.encodings import decoded
from ...text.numbers import integer
from ..files import FeedFiles
from ..transfers import LINKING
from .runs import Runs
from .tables import frame_of, replaced, unused

_OWN_FILES = ("trips.txt", "stop_times.txt", "frequencies.txt")
_ENDS = ["from_trip_id", "to_trip_id"]
_MOST_RULES = 5_000_000

Copies = dict[str, list[str]]
"""The ids that take the place of an id. The first is that id itself."""


def with_new_ids(
    files: FeedFiles, runs: Runs, trip_ids: list[str]
) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """Return the further files that name a trip with several runs, made to name every run.

    The list has the files in which that cannot be done, as the meaning of their columns is unknown.
    """
    runs_of: dict[str, list[int]] = {}
    for run, trip in enumerate(runs.trip.tolist()):
        runs_of.setdefault(trip_ids[trip], []).append(run)
    copies = {id: [runs.ids[run] for run in own] for id, own in runs_of.items() if own[1:]}
    changed: dict[str, pl.DataFrame] = {}
    unknown: list[str] = []
    if not copies:
        return changed, unknown
    records = {"trips": copies, "stop_times": copies}
    for name in files.entries:
        if name in _OWN_FILES or not (frame := _naming(files, name, "trip_id", copies)).height:
            continue
        if name == "transfers.txt":
            changed[name] = _transfers(files, runs, runs_of, copies)
        elif "trip_id" in frame.columns:
            changed[name] = _repeated(frame, frame["trip_id"], "trip_id", copies)
            if "attribution_id" in frame.columns:
                changed[name], records["attributions"] = _distinct(changed[name], "attribution_id")
        else:
            unknown.append(name)
    name = "translations.txt"
    if name in files.entries and "record_id" in header_of(files, name):
        frame = before = frame_of(files.table(name, ["table_name", "record_id"], whole=True))
        for table, ids in records.items():
            named = frame.select(pl.when(table_name=table).then("record_id")).to_series()
            frame = _repeated(frame, named, "record_id", ids)
        if len(frame) > len(before):
            changed[name] = frame
    return changed, unknown


def header_of(files: FeedFiles, name: str) -> list[str]:
    """Return the column names in a file's first line; none if it is missing, or no text."""
    try:
        text = decoded(files.content(name), files.path / name) if name.endswith(".txt") else ""
    except InputError:
        return []
    return re.findall(r"\w+", text.lstrip().partition("\n")[0].casefold())


def _naming(files: FeedFiles, name: str, ending: str, ids: Copies) -> pl.DataFrame:
    """Return a file if a column with this `ending` names one of the `ids`, and else no rows."""
    if columns := [column for column in header_of(files, name) if column.endswith(ending)]:
        table = files.table(name, columns[:1], columns[1:], whole=True)
        if any(ids.keys() & table.cells[column].texts for column in columns):
            return frame_of(table)
    return pl.DataFrame()


def _repeated(
    frame: pl.DataFrame, named: Iterable[str], column: str, copies: Copies
) -> pl.DataFrame:
    """Return the frame with a row for each copy of the id that is `named` in a row."""
    new = [(row, copy) for row, id in enumerate(named) for copy in copies.get(id, ())]
    rows = np.array([row for row, _ in new], np.int64)
    return replaced(frame, rows, {column: [copy for _, copy in new]})


def _distinct(frame: pl.DataFrame, column: str) -> tuple[pl.DataFrame, Copies]:
    """Return the frame with new ids where a column repeats one, and what became of each id."""
    taken, copies, ids = set(frame[column]), Copies(), []
    for id in frame[column]:
        own = copies.setdefault(id, [])
        own.append(unused(f"{id}-{len(own) + 1}", taken) if own and id else id)
        ids.append(own[-1])
    copies.pop("", None)
    return frame.with_columns(pl.Series(column, ids, pl.String)), copies


def _transfers(
    files: FeedFiles, runs: Runs, runs_of: dict[str, list[int]], copies: Copies
) -> pl.DataFrame:
    """Return transfers.txt with a rule for each pair of runs. A link joins a run to the next."""
    table = files.table("transfers.txt", ["transfer_type"], _ENDS, whole=True)
    kinds = table.parsed("transfer_type", lambda text: integer(text or "0", 0, 5), 0, "stay")
    new: list[tuple[int, str, str]] = []
    for row, ends in enumerate(zip(*(table.cells[name] for name in _ENDS), strict=True)):
        if not copies.keys() & ends:
            continue
        if kinds[row] in LINKING and runs_of.keys() >= set(ends):
            before, after = (np.array(runs_of[id]) for id in ends)
            free = np.maximum(runs.ends, runs.begins + 1)[before]
            # Of the runs that reach the same one, the last to arrive becomes it.
            feeder = dict(zip(runs.begins[after].searchsorted(free).tolist(), before, strict=True))
            feeder.pop(len(after), None)
            new += [(row, runs.ids[one], runs.ids[after[at]]) for at, one in feeder.items()]
        else:
            origins, targets = (copies.get(id, [id]) for id in ends)
            new += product([row], origins, targets)
        if len(new) > _MOST_RULES:
            table.fail(row, f"a rule for each run is past the limit of {_MOST_RULES:,} rules")
    cells = {_ENDS[0]: [one[1] for one in new], _ENDS[1]: [one[2] for one in new]}
    return replaced(frame_of(table), np.array([one[0] for one in new], np.int64), cells)
