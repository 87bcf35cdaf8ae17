"""The files at a place as it lies: a file, a folder, a zip or a tar, each perhaps compressed."""

import bz2
import gzip
import io
import lzma
import shutil
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...common.messages import InputError, Progress, no_progress

LARGEST_MEMBER = 20_000_000_000
MOST_MEMBERS = 2_000_000
_DEEPEST_ARCHIVE = 3
_IN_MEMORY_BYTES = 1 << 25
_ZIP, _TAR, _TAR_MARK_AT, _START_BYTES = b"PK\x03\x04", b"ustar", 257, 512
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ": lzma}
_OF_A_WORKBOOK = {"[Content_Types].xml", "mimetype"}
_DAMAGE = (
    *(gzip.BadGzipFile, zipfile.BadZipFile, tarfile.TarError, lzma.LZMAError, zlib.error),
    *(EOFError, NotImplementedError),
)
_STEPS = 1000


class Damaged(InputError):
    """A compressed file or an archive cannot be unpacked."""


@dataclass(frozen=True)
class Member:
    """A file on its own or in an archive. `path` names it in messages, and `size` is as stored.

    `stored` opens its bytes as they lie. It is `on_disk` if `path` is its real place.
    """

    path: Path
    size: int
    stored: Callable[[], IO[bytes]]
    on_disk: bool = False

    @staticmethod
    def of(file: "Path | Member") -> "Member":
        """Return the file at a path, or raise InputError if there is none."""
        if isinstance(file, Member):
            return file
        with _reading(file):
            size = file.stat().st_size
        if not file.is_file():
            raise InputError(f"{file}: not a file")
        return Member(file, size, partial(file.open, "rb"), on_disk=True)

    @property
    def stem(self) -> str:
        """Its name in lower case and without any suffix, as the standards name their tables."""
        return self.path.name.casefold().partition(".")[0]

    @contextmanager
    def opened(self, most: int = LARGEST_MEMBER, unpack: bool = True) -> Iterator[IO[bytes]]:
        """Open the content, without any compression. It may lie in `most` bytes."""
        if self.size > most:
            raise InputError(f"{self.path}: larger than the limit of {most // 10**6:,} MB")
        with _reading(self.path), self.stored() as file:
            library = _compression(file) if unpack else None
            yield library.open(file) if library else file

    def start(self) -> bytes:
        """Return the content's first bytes, by which its kind is known."""
        with self.opened() as file:
            return file.read(_START_BYTES)

    def content(self, most: int) -> bytes:
        """Return the whole content, which may have `most` bytes."""
        pieces, size = [], 0
        with self.opened(most) as file:
            while piece := file.read(1 << 20):
                pieces.append(piece)
                if (size := size + len(piece)) > most:
                    limit = f"{most // 10**6:,} MB"
                    raise InputError(f"{self.path}: unpacks past the limit of {limit}")
        return b"".join(pieces)


def members(place: Path, progress: Progress = no_progress, task: str = "") -> Iterator[Member]:
    """Yield a file, or each file within a folder or an archive. A workbook is one file.

    Archives are gone through once, and hidden files are passed over. `progress` hears of the
    `task` by the bytes that are done.
    """
    if not place.exists():
        raise InputError(f"{place}: no such file or folder")
    paths = [place]
    if place.is_dir():
        with _reading(place):
            inside = (path for path in place.rglob("*") if path.is_file())
            paths = sorted(path for path in inside if not _is_hidden(path.relative_to(place)))
    files = list(map(Member.of, paths))
    whole, done, count = max(sum(file.size for file in files), 1), 0, 0
    for file in files:
        for member, share in _within(file, _DEEPEST_ARCHIVE):
            progress(
                task, min(int(_STEPS * (done + share * file.size) / whole), _STEPS - 1), _STEPS
            )
            if (count := count + 1) > MOST_MEMBERS:
                raise InputError(f"{place}: is past the limit of {MOST_MEMBERS:,} files")
            yield member
        done += file.size


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from None
        raise Damaged(f"{path}: the compressed file is cut off or damaged") from None


def _compression(file: IO[bytes]) -> Any:
    """The library that unpacks a file, or None."""
    start = file.read(8)
    file.seek(0)
    # bzip2's fourth byte is its level.
    start = start[:3] + b"9" + start[4:] if start.startswith(b"BZh") else start
    return next((one for mark, one in _COMPRESSIONS.items() if start.startswith(mark)), None)


def _is_hidden(name: Path | PurePosixPath) -> bool:
    return any(part == "__MACOSX" or (part[0] == "." and part != "..") for part in name.parts)


def _within(file: Member, depth: int) -> Iterator[tuple[Member, float]]:
    """Yield the files in an archive, or else the file, each with the share that is done."""
    try:
        start = file.start()
    except Damaged:
        # Whoever reads it decides whether it can be done without.
        start = b""
    inner = None
    if start.startswith(_ZIP):
        inner = _in_zip(file)
    elif start[_TAR_MARK_AT:].startswith(_TAR):
        inner = _in_tar(file)
    if inner is None:
        yield file, 0.0
        return
    if not depth:
        raise InputError(f"{file.path}: lies within over {_DEEPEST_ARCHIVE} archives, the limit")
    for member, share in inner:
        yield from ((one, share) for one, _ in _within(member, depth - 1))


def _named(archive: Member, name: str) -> Path | None:
    """A member's path for messages, or None if it is hidden."""
    within = PurePosixPath(name.replace("\\", "/").lstrip("/"))
    return None if _is_hidden(within) else archive.path / within


def _in_zip(file: Member) -> Iterator[tuple[Member, float]] | None:
    """A zip's files by name, or None for a workbook."""
    if not file.on_disk:
        # Seeking backwards in another archive would unpack it again each time.
        with file.opened(unpack=False) as content:
            file = _copy(file.path, content, file.size)
    with _reading(file.path):
        stored = file.stored()
        try:
            archive = zipfile.ZipFile(stored)
        except (zipfile.BadZipFile, UnicodeError):
            stored.close()
            if file.path.suffix.casefold() == ".zip":
                raise zipfile.BadZipFile from None
            return None
    weakref.finalize(archive, stored.close)
    if _OF_A_WORKBOOK & set(archive.namelist()):
        return None
    entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{file.path}: the zip is encrypted; unpack it first")
    return (
        (Member(path, entry.file_size, partial(archive.open, entry)), number / len(entries))
        for number, entry in enumerate(entries)
        if not entry.is_dir() and (path := _named(file, entry.filename))
    )


def _in_tar(file: Member) -> Iterator[tuple[Member, float]]:
    """A tar's files as they come. Each is copied, as a compressed tar can only be read forwards."""
    with _reading(file.path), file.stored() as stored:
        library = _compression(stored)
        with tarfile.open(
            fileobj=library.open(stored) if library else stored, mode="r:"
        ) as archive:
            while entry := archive.next():
                path = _named(file, entry.name) if entry.isfile() else None
                if path and (content := archive.extractfile(entry)):
                    yield _copy(path, content, entry.size), stored.tell() / file.size


def _copy(path: Path, content: IO[bytes], size: int) -> Member:
    """A member that stays readable: in memory, or else in a temporary file that goes with it."""
    if size > LARGEST_MEMBER:
        raise InputError(f"{path}: larger than the limit of {LARGEST_MEMBER // 10**6:,} MB")
    if size <= _IN_MEMORY_BYTES:
        return Member(path, size, partial(io.BytesIO, content.read(_IN_MEMORY_BYTES)))
    with tempfile.NamedTemporaryFile(prefix="transit-oracle-", delete=False) as file:
        copy = Path(file.name)
        stored = partial(copy.open, "rb")
        weakref.finalize(stored, copy.unlink, missing_ok=True)
        shutil.copyfileobj(content, file)
    return Member(path, size, stored)
