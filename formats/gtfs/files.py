"""A feed's files, from a zip or a folder. Nothing is ever unpacked to disk."""

import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from lzma import LZMAError
from pathlib import Path, PurePosixPath

from ...common.arrays import digest
from ...common.messages import InputError
from ..files import atomically
from ..text.decoding import read_bytes
from ..text.encodings import decoded
from ..text.named import named_table
from ..text.table import Table

LARGEST_FEED = 10_000_000_000
LARGEST_TABLE = 4_000_000_000
_MOST_FILES = 10_000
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
    """

    def __init__(self, path: Path) -> None:
        self.path, self._checksums = path, {}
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
        own = [sizes[name] for name in self.entries.values()]
        if sum(own) > LARGEST_FEED or max(own, default=0) > LARGEST_TABLE or len(own) > _MOST_FILES:
            raise InputError(
                f"{path}: is past the limit of {LARGEST_FEED // 10**9} GB unpacked, "
                f"{LARGEST_TABLE // 10**9} GB a file, or {_MOST_FILES:,} files"
            )

    def content(self, name: str) -> bytes:
        """Return a file's bytes, or raise InputError if the feed lacks it."""
        if name not in self.entries:
            raise InputError(f"{self.path}: the feed has no {name}")
        if self.path.is_dir():
            return read_bytes(self.path / self.entries[name], LARGEST_TABLE)
        with opened_zip(self.path) as archive, archive.open(self.entries[name]) as file:
            # No more than it says, or a false size would get round the limit.
            return file.read(archive.getinfo(self.entries[name]).file_size + 1)

    def table(
        self, name: str, columns: Sequence[str], optional: Sequence[str] = (), whole: bool = False
    ) -> Table:
        """Read a file as a table. Absent `optional` columns are blank; `whole` keeps the rest."""
        path, content = self.path / name, self.content(name)
        self._checksums[name] = zlib.crc32(content)
        table = named_table(
            path, decoded(content, path), columns, optional, "keep" if whole else "skip"
        )
        return table.with_blank(optional)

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
