"""A feed's files, from a zip or a folder. Nothing is ever unpacked to disk."""

import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from lzma import LZMAError
from pathlib import Path, PurePosixPath

import numpy as np

from ...common.arrays import digest
from ...common.messages import InputError, notice
from ..files import atomically
from ..text.decoding import read_bytes
from ..text.encodings import decoded
from ..text.named import named_table
from ..text.rows import Column
from ..text.table import Table

LARGEST_FEED = 10_000_000_000
LARGEST_TABLE = 4_000_000_000
_MOST_FILES = 10_000
_NULLS = {"NULL", "null", "Null", "None", "NaN", "nan", "\\N", "#N/A", "<NA>"}
_NEVER_NULL = {"trip_id", "stop_id", "route_id", "service_id", "stop_name"}
_MARKS = {"stop_times.txt", "trips.txt", "stops.txt"}


@contextmanager
def opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a zip for reading, and turn any failure to read it into an InputError."""
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, OSError, RuntimeError, ValueError):
        raise InputError(f"{path}: the zip is cut off, damaged or encrypted") from None


class FeedFiles:
    """Reads the files of the feed in a zip or folder, within the size limits.

    `entries` maps the lower-case name of each file beside stop_times.txt to its path in the feed.
    Unless `strict`, its tables repair or leave out flawed rows. Each is parsed only once.
    """

    def __init__(self, path: Path, strict: bool = False) -> None:
        self.path = path
        self.strict = strict
        self._checksums = {}
        self._tables: dict[tuple[object, ...], Table] = {}
        if path.is_dir():
            found = [*path.glob("*"), *path.glob("*/*")]
            sizes = {p.relative_to(path).as_posix(): p.stat().st_size for p in found if p.is_file()}
        else:
            with opened_zip(self.path) as archive:
                sizes = {e.filename: e.file_size for e in archive.infolist() if not e.is_dir()}
        places = {name: PurePosixPath(name.replace("\\", "/")) for name in sizes}
        folders = {
            place.parent
            for place in places.values()
            if place.name.casefold() in _MARKS and "__MACOSX" not in place.parts
        }
        if len(folders) > 1 and PurePosixPath() not in folders:
            some = " and ".join(sorted(map(str, folders))[:2])
            raise InputError(f"{path}: holds several feeds, such as {some}; give one of them")
        folder = min(folders, key=lambda one: len(one.parts), default=None)
        self.entries = {
            place.name.casefold(): name
            for name, place in places.items()
            if place.parent == folder and place.name != ".." and ":" not in place.name
        }
        self._sizes = {name: sizes[entry] for name, entry in self.entries.items()}

    def check_whole(self) -> None:
        """Refuse a feed that is too large to be copied with all its files."""
        if sum(self._sizes.values()) > LARGEST_FEED or len(self._sizes) > _MOST_FILES:
            limit = f"{LARGEST_FEED // 10**9} GB unpacked, or {_MOST_FILES:,} files"
            raise InputError(f"{self.path}: is past the limit of {limit}")

    def content(self, name: str) -> bytes:
        """Return a file's bytes, or raise InputError if the feed lacks it."""
        if name not in self.entries:
            raise InputError(f"{self.path}: the feed has no {name}")
        if self._sizes[name] > LARGEST_TABLE:
            limit = f"{LARGEST_TABLE // 10**9} GB a file"
            raise InputError(f"{self.path / name}: is past the limit of {limit}")
        if self.path.is_dir():
            return read_bytes(self.path / self.entries[name], LARGEST_TABLE)
        with opened_zip(self.path) as archive, archive.open(self.entries[name]) as file:
            # No more than it says, or a false size would get round the limit.
            return file.read(archive.getinfo(self.entries[name]).file_size + 1)

    def table(
        self, name: str, columns: Sequence[str], optional: Sequence[str] = (), whole: bool = False
    ) -> Table:
        """Read a file as a table. Absent `optional` columns are blank; `whole` keeps the rest."""
        if (key := (name, tuple(columns), tuple(optional), whole)) not in self._tables:
            path, content = self.path / name, self.content(name)
            self._checksums[name] = zlib.crc32(content)
            text = decoded(content, path)
            del content
            others = "keep" if whole else "skip"
            table = named_table(path, text, columns, optional, others, lenient=not self.strict)
            self._tables[key] = _without_nulls(table.with_blank(optional), [*columns, *optional])
        return self._tables[key]

    def optional_table(
        self, name: str, columns: Sequence[str], optional: Sequence[str] = ()
    ) -> Table | None:
        """Read a file like `table_if_filled`, but go on without one that cannot be read."""
        try:
            return self.table_if_filled(name, columns, optional)
        except InputError as error:
            if self.strict:
                raise
            notice(f"{error}. The file is left out.")
            return None

    def table_if_filled(
        self, name: str, columns: Sequence[str], optional: Sequence[str] = (), whole: bool = False
    ) -> Table | None:
        """Read a file like `table`, but return None if it is missing or has no rows."""
        if name not in self.entries or not self.content(name).strip(b"\xef\xbb\xbf \r\n"):
            return None
        return self.table(name, columns, optional, whole) or None

    def digest(self) -> str:
        """Return a hash of the trips, stop times and frequencies as they were last read."""
        names = ("trips.txt", "stop_times.txt", "frequencies.txt")
        return digest(repr([self._checksums.get(name) for name in names]))


def _without_nulls(table: Table, columns: Sequence[str]) -> Table:
    """The table with blanks for what a database wrote as missing. Ids that must be there stay."""
    cells = dict(table.cells)
    for name in set(columns) & cells.keys() - _NEVER_NULL:
        if any(text in _NULLS for text in cells[name].texts):
            is_null = cells[name].mapped(_NULLS.__contains__, bool)
            table.flawed(is_null, f"{name} is a word for nothing", "have it blank")
            both = Column.joined([cells[name], Column.filled("", 1)])
            cells[name] = both.take(np.where(is_null, len(table), np.arange(len(table))))
    return replace(table, cells=cells)


def write_feed(target: Path, files: Mapping[str, bytes]) -> None:
    """Write a feed's files atomically: as a zip if `target` ends in .zip, else as a folder."""
    with atomically(target) as draft:
        if target.suffix.casefold() == ".zip":
            with zipfile.ZipFile(draft, "w") as archive:
                for name, content in files.items():
                    archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        else:
            draft.mkdir()
            for name, content in files.items():
                (draft / name).write_bytes(content)
