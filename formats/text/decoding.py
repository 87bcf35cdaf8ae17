"""A file as people save it, to plain text: compressed or not, a workbook, or Parquet."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ...common.messages import InputError, notice
from .encodings import IsKnown, decode, decoded, encoding_of, plain, wide_encoding
from .members import Member

LARGEST_FILE = 500_000_000
PIECE_BYTES, _PIECE_ROWS = 1 << 24, 100_000
_WORKBOOKS, _PARQUET = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1"
_TIME_CELL = re.compile(r"(?:1899-12-3[01]|1900-01-(0\d)) (\d\d)(:\d\d:\d\d)(?:\.\d+)?")
_LONGEST_CELL_IN_LINES = 20


class TextSheet(NamedTuple):
    """A text file or a workbook's sheet. `pieces()` yields its text in one or more runs of lines.

    `path` names it in messages.
    """

    path: Path
    name: str
    pieces: Callable[[], Iterator[str]]


def read_bytes(path: Path, most: int = LARGEST_FILE) -> bytes:
    """Return a file's content; raise InputError if it is unreadable or over `most` bytes."""
    with Member.of(path).opened(most, unpack=False) as file:
        return file.read()


def starts_like_a_zip(path: Path) -> bool:
    """Return whether the path is a file that starts with a zip's signature."""
    if not path.is_file():
        return False
    with Member.of(path).opened(1 << 62, unpack=False) as file:
        return file.read(2) == b"PK"


def read_text(path: Path) -> str:
    """Return a file's text in any usual encoding, or a workbook's first sheet as CSV."""
    first, *others = sheets(path)
    if others:
        notice(f"{path}: read only the first sheet, '{first.name}'.")
    return "".join(first.pieces())


def sheets(
    place: Path | Member, is_known: IsKnown | None = None, most: int = LARGEST_FILE
) -> list[TextSheet]:
    """Return a workbook's sheets as CSV, or any other file as one. It may hold `most` bytes."""
    member = Member.of(place)
    with member.opened(most) as file:
        start = file.read(4)
    if start.startswith(_WORKBOOKS):
        return _workbook(member)
    if start == _PARQUET:
        return [TextSheet(member.path, "", partial(_parquet, member))]
    return [TextSheet(member.path, "", partial(_streamed, member, is_known, most))]


def in_pieces(text: str) -> Iterator[str]:
    """Yield a text in runs of whole lines."""
    begin = 0
    while len(text) - begin > PIECE_BYTES and (cut := _cut(text[begin : begin + PIECE_BYTES])):
        yield text[begin : begin + cut]
        begin += cut
    yield text[begin:]


def _cut(text: Any) -> int:
    """Where the last line of a text or of bytes ends that is within no quotes; 0 if none does."""
    end, quote = {str: ("\n", '"')}.get(type(text), (b"\n", b'"'))
    cut = last = text.rfind(end) + 1
    for _ in range(_LONGEST_CELL_IN_LINES):
        if not text.count(quote, 0, cut) % 2:
            return cut or last
        cut = text.rfind(end, 0, cut - 1) + 1
    return last


def _streamed(member: Member, is_known: IsKnown | None, most: int) -> Iterator[str]:
    path = member.path
    with member.opened(most) as file:
        data, encoding = file.read(PIECE_BYTES), "utf-8"
        is_wide, size = wide_encoding(data), len(data)
        while True:
            more = file.read(PIECE_BYTES)
            if (size := size + len(more)) > most:
                raise InputError(f"{path}: unpacks past the limit of {most // 10**6:,} MB")
            if is_wide and not more:
                yield from in_pieces(unicodedata.normalize("NFC", decoded(data, path)))
                return
            cut = 0 if is_wide else _cut(data) if more else len(data)
            if cut or not more:
                if encoding == "utf-8":
                    encoding = encoding_of(data[:cut], path, is_known)
                yield unicodedata.normalize("NFC", plain(decode(data[:cut], encoding, path), path))
            if not more:
                return
            data = data[cut:] + more


def _parquet(member: Member) -> Iterator[str]:
    path = member.path
    with member.opened(unpack=False) as file:
        is_plain = member.on_disk and file.read(4) == _PARQUET
    try:
        frame = pl.scan_parquet(path if is_plain else member.content(LARGEST_FILE), glob=False)
        flat = [name for name, kind in frame.collect_schema().items() if not kind.is_nested()]
        frame = frame.select(pl.selectors.by_name(flat)).with_columns(
            pl.selectors.duration().dt.total_seconds()
        )
        for first in range(0, max(frame.select(pl.len()).collect().item(), 1), _PIECE_ROWS):
            piece = frame.slice(first, _PIECE_ROWS).collect()
            yield plain(piece.write_csv(include_header=not first), path)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(f"{path}: the Parquet file is cut off or damaged") from None


def _workbook(member: Member) -> list[TextSheet]:
    import fastexcel

    path = member.path

    @contextmanager
    def whole() -> Iterator[None]:
        try:
            yield
        except (fastexcel.FastExcelError, zipfile.BadZipFile, NotImplementedError, UnicodeError):
            cause = "is neither text nor a whole workbook; save it as CSV"
            raise InputError(f"{path}: {cause}") from None

    @cache
    def text(number: int) -> str:
        with whole():
            sheet = book.load_sheet(number, header_row=None, skip_rows=0, dtypes="string")
            rows = sheet.to_polars().iter_rows()
        csv.writer(lines := io.StringIO(), lineterminator="\n").writerows(
            map(_as_typed, row) for row in rows
        )
        return unicodedata.normalize("NFC", lines.getvalue())

    data = member.content(LARGEST_FILE)
    with whole():
        if data.startswith(_WORKBOOKS[0]):
            entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
            if sum(entry.file_size for entry in entries) > LARGEST_FILE:
                raise InputError(f"{path}: unpacks past the limit of {LARGEST_FILE // 10**6} MB")
        book = fastexcel.read_excel(data)
    if not (names := book.sheet_names):
        raise InputError(f"{path}: the workbook has no sheets")
    return [
        TextSheet(
            Path(f"{path}, sheet '{name}'") if names[1:] else path,
            name,
            lambda number=number: in_pieces(text(number)),
        )
        for number, name in enumerate(names)
    ]


def _as_typed(cell: str | None) -> str:
    """A workbook keeps a time of day as a moment of its calendar's first days."""
    if time := _TIME_CELL.fullmatch(cell or ""):
        return f"{24 * int(time[1] or 0) + int(time[2])}{time[3]}"
    return " ".join((cell or "").replace("\0", "").splitlines())
