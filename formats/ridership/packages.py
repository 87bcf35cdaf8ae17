"""The ridership table in a file, an archive, or a TIDES or GTFS-ride package."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ...common.messages import InputError, notice
from ..text.decoding import sheets
from ..text.members import Member, members
from ..text.named import sheet_with, table_pieces
from ..text.rows import Column
from ..text.table import Table

# The files of the two standards that hold counts, the finest first.
_OF_COUNTS = ("board_alight", "stop_visits", "ridership")
_PERFORMED, _MOST_NAMED = "trips_performed", 6


class RidershipFiles(NamedTuple):
    """The `file` with the ridership, and TIDES's table of `performed` trips if it came along."""

    file: Member
    performed: Member | None


def package_at(place: Path) -> RidershipFiles:
    """Return the only file at a place, or else the one that a standard names for counts."""
    found = list(members(place))
    if not found:
        raise InputError(f"{place}: has no files")
    by_name = {name: [one for one in found if one.stem == name] for name in _OF_COUNTS}
    chosen = next(filter(None, by_name.values()), found)
    if chosen[1:]:
        names = ", ".join(str(one.path.relative_to(place)) for one in chosen[:_MOST_NAMED])
        raise InputError(f"{place}: has {len(chosen):,} files ({names}); name the one to read")
    if found[1:]:
        notice(f"{chosen[0].path}: read this one of the package's {len(found):,} files.")
    elif chosen[0].on_disk and chosen[0].stem == "stop_visits":
        found = list(map(Member.of, chosen[0].path.parent.glob(f"{_PERFORMED}.*")))
    return RidershipFiles(chosen[0], next((one for one in found if one.stem == _PERFORMED), None))


def with_scheduled_trips(table: Table, performed: Member | None) -> Table:
    """Return a table of TIDES's runs with the scheduled `trip` of each, where that is known."""
    if "run" not in table.cells or "trip" in table.cells:
        return table
    runs = table.cells["run"]
    if performed is None:
        return replace(table, cells=table.cells | {"trip": runs})
    key = "service_date", "trip_id_performed"
    sheet, header = sheet_with(sheets(performed), key, ["trip_id_scheduled"], "skip")
    trips = Table.joined(table_pieces(sheet.path, sheet.pieces(), header))
    cells = trips.with_blank(["trip_id_scheduled"]).cells
    known = zip(cells[key[0]], cells[key[1]], cells["trip_id_scheduled"], strict=True)
    scheduled = {(date, run): trip for date, run, trip in known if trip}
    own = zip(table.with_blank(["date"]).cells["date"], runs, strict=True)
    found = pl.Series([scheduled.get(pair, pair[1]) for pair in own], dtype=pl.String)
    return replace(table, cells=table.cells | {"trip": Column.of(found)})
