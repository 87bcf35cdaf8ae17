"""Files, folders and archives of records, each file recognised by its content."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...common.messages import InputError, Progress, notice
from ..text.members import Damaged, Member, members
from ..text.table import Table
from .calls import RecordedCalls, Records
from .causes import Cause
from .columns import check_meanings
from .forms import Form
from .performed import performed_trips, with_trips
from .realtime import Snapshots
from .snapshots import is_snapshot, messages
from .tables import NoRecords, open_table, table_rows

MOST_RECORDS = 50_000_000
MOST_FORMS = 1000
_TASK = "Reading records"
_TABLES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet"}
# The other tables of TIDES, GTFS-ride and GTFS. Some have trips, stops and times too.
_NOT_RECORDS = {
    *("fare_transactions", "passenger_events", "device_events"),
    *("rider_trip", "ridership", "ride_feed_info", "trip_capacity", "stop_times"),
}
# These may as well be the name of an export, so they are read if they hold records.
_SELDOM_RECORDS = {
    *("vehicles", "devices", "train_cars", "vehicle_train_cars", "operators", "station_activities"),
    *("datapackage", "trips", "stops", "routes", "agency", "calendar", "calendar_dates", "shapes"),
}
_NAMES_SHOWN = 5


def read_records(
    places: Sequence[Path], zone: str, columns: Mapping[str, str], progress: Progress
) -> Records:
    """Read the calls and positions at these places. Times are put in the timetable's `zone`.

    Within a folder or an archive, other files are passed over, with a notice.
    """
    check_meanings(columns)
    reader = _Reader(zone, columns)
    for place in places:
        for member in members(place, progress, _TASK):
            # A package may be given file by file, as a shell's pattern or an upload does.
            of_a_package = places[1:] and member.stem in _NOT_RECORDS | _SELDOM_RECORDS
            reader.read(member, is_named=member.path == place and not of_a_package)
    progress(_TASK, 1, 1)
    return reader.records(", ".join(map(str, places)) or "records")


class _Reader:
    """What has been read so far, and which files could not be."""

    def __init__(self, zone: str, columns: Mapping[str, str]) -> None:
        self._zone = zone
        self._columns = columns
        self._left_out = Counter[Cause]()
        self._snapshots = Snapshots(zone, self._left_out)
        self._first_snapshot: Path | None = None
        self._forms: list[Form] = []
        self._pieces: list[RecordedCalls] = []
        self._trips: list[RecordedCalls] = []
        self._rows = 0
        self._damaged: list[Damaged] = []
        self._no_records: list[NoRecords] = []
        self._passed_over: list[str] = []

    def read(self, member: Member, is_named: bool) -> None:
        """Read a file. One that the user `is_named` must hold records."""
        suffixes = [one.casefold() for one in member.path.suffixes[-2:]]
        is_table = bool(set(suffixes) & _TABLES) or (len(suffixes) == 1 and suffixes[0] == ".gz")
        try:
            start = member.start()
            if is_snapshot(member, start):
                is_table = False
                for message, size in messages(member, start):
                    self._first_snapshot = self._first_snapshot or member.path
                    self._snapshots.add(message, size)
                    self._check_size(member)
            elif is_named or (is_table and member.stem not in _NOT_RECORDS):
                is_table = True
                self._read_table(member)
            else:
                self._passed_over.append(member.path.name)
        except Damaged as error:
            # One poll more or less matters little, but a table may be a whole day.
            if is_table:
                raise
            self._damaged.append(error)
        except NoRecords as error:
            if is_named:
                raise
            self._no_records.append(error)
            self._passed_over.append(member.path.name)

    def _read_table(self, member: Member) -> None:
        form, tables = open_table(member, self._columns, self._left_out)
        if isinstance(tables, Table):
            self._trips.append(performed_trips(tables, form, self._zone))
            return
        if form not in self._forms:
            self._forms.append(form)
        if len(self._forms) > MOST_FORMS:
            raise InputError(
                f"{member.path}: is past the limit of {MOST_FORMS:,} different headers"
            )
        for table in tables:
            self._pieces.append(table_rows(table, form, self._zone, self._forms.index(form)))
            self._rows += len(table)
            self._check_size(member)

    def _check_size(self, member: Member) -> None:
        if self._rows + len(self._snapshots) > MOST_RECORDS:
            raise InputError(
                f"{member.path}: the records are past the limit of {MOST_RECORDS:,} rows"
            )

    def records(self, name: str) -> Records:
        """All that was read. `name` stands for it in an error."""
        if self._first_snapshot:
            self._pieces.append(self._snapshots.rows(len(self._forms)))
            self._forms.append(Form(self._first_snapshot, {}, times="time", carries=True))
        if not sum(map(len, self._pieces)):
            for error in (*self._damaged, *self._no_records):
                raise error
            raise InputError(f"{name}: no calls or positions of scheduled trips are recorded there")
        if self._damaged:
            notice(f"Left out {len(self._damaged):,} damaged snapshots. {self._damaged[0]}.")
        if names := self._passed_over:
            shown = ", ".join(names[:_NAMES_SHOWN]) + " and more" * (len(names) > _NAMES_SHOWN)
            notice(f"Passed over {len(names):,} files that hold no calls or positions: {shown}.")
        calls = RecordedCalls.joined(self._pieces)
        if self._trips:
            calls = with_trips(calls, RecordedCalls.joined(self._trips))
        return Records(calls, self._forms, +self._left_out)
