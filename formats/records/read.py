"""Files and folders of records, recognised by their content."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...common.messages import InputError, Progress
from ..text.table import Table
from .calls import RecordedCalls
from .realtime import is_snapshot, read_snapshots
from .tables import read_table, with_trips

MOST_RECORDS = 50_000_000
_TABLES = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xls", ".ods", ".parquet")


def read_records(
    places: Sequence[Path], zone: str, columns: Mapping[str, str], progress: Progress
) -> RecordedCalls:
    """Read the calls in these files and folders. Times are put in the timetable's `zone`."""
    files = [file for place in places for file in _files(place)]
    snapshots = [file for file in files if is_snapshot(file)]
    tables = sorted(set(files) - set(snapshots), key=files.index)
    pieces, trips, rows = [read_snapshots(snapshots, zone, progress)] if snapshots else [], [], 0
    for number, path in enumerate(tables):
        if isinstance(found := read_table(path, zone, columns), Table):
            trips.append(found)
            continue
        for piece in found:
            progress("Reading records", number, len(tables))
            pieces.append(piece)
            if (rows := rows + len(piece)) > MOST_RECORDS:
                raise InputError(f"{path}: the records are past the limit of {MOST_RECORDS:,} rows")
    progress("Reading records", 1, 1)
    if not sum(map(len, pieces)):
        raise InputError(f"{', '.join(map(str, places)) or 'records'}: no calls are recorded there")
    calls = RecordedCalls.joined(pieces)
    for table in trips:
        calls = with_trips(calls, table)
    return calls


def _files(place: Path) -> list[Path]:
    if not place.exists():
        raise InputError(f"{place}: no such file or folder")
    try:
        inside = sorted(file for file in place.rglob("[!.]*") if file.is_file())
        found = [file for file in inside if file.suffix.casefold() in _TABLES or is_snapshot(file)]
        if place.is_file():
            is_snapshot(place)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror})") from None
    return found if place.is_dir() else [place]
