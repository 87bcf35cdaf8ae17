"""A file as people save it, to plain text."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
from pathlib import Path

from ...common.messages import InputError, notice, unheard

LARGEST_FILE = 500_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TIME_CELL = re.compile(r"(?:1899-12-3[01]|1900-01-(0\d)) (\d\d)(:\d\d:\d\d)(?:\.\d+)?")


def read_bytes(path: Path, most: int = LARGEST_FILE) -> bytes:
    """Return a file's content; raise InputError if it is unreadable or over `most` bytes."""
    try:
        if path.stat().st_size > most:
            raise InputError(f"{path}: larger than the limit of {most // 10**6:,} MB")
        if not path.is_file():
            raise InputError(f"{path}: not a file")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def starts_like_a_zip(path: Path) -> bool:
    """Return whether the path is a file that starts with a zip's signature."""
    try:
        with path.open("rb") if path.is_file() else io.BytesIO() as file:
            return file.read(2) == b"PK"
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def read_text(path: Path) -> str:
    """Return a file's text in any usual encoding, or a workbook's first sheet as CSV."""
    data = read_bytes(path)
    text = _sheet(data, path) if data.startswith(_WORKBOOKS) else decoded(data, path)
    return unicodedata.normalize("NFC", text)


def decoded(data: bytes, path: Path) -> str:
    """Return bytes as text, detecting the encoding and normalising the line ends."""
    text = _decode(data, path)
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as CSV or plain text")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def in_utf8(data: bytes, path: Path) -> bytes:
    """Return a text file's bytes in UTF-8. Those that are already, or are no text, stay alike."""
    try:
        with unheard():
            return _decode(data, path).encode()
    except InputError:
        return data


def _decode(data: bytes, path: Path) -> str:
    sample = data[:200]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif sample.count(0) > len(sample) // 3:
        encoding = "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or 0 in data:
            raise InputError(f"{path}: not a text file; save it as CSV or plain text") from None
    notice(f"{path} is not UTF-8: read as Windows-1252. Save it as UTF-8 if names look wrong.")
    return data.decode("cp1252", errors="replace")


def _sheet(data: bytes, path: Path) -> str:
    import fastexcel

    try:
        if data.startswith(_WORKBOOKS[0]):
            entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
            if sum(entry.file_size for entry in entries) > LARGEST_FILE:
                raise InputError(f"{path}: unpacks past the limit of {LARGEST_FILE // 10**6} MB")
        book = fastexcel.read_excel(data)
        sheet = book.load_sheet(0, header_row=None, skip_rows=0, dtypes="string").to_polars()
    except (fastexcel.FastExcelError, zipfile.BadZipFile, NotImplementedError, UnicodeError):
        raise InputError(f"{path}: is neither text nor a whole workbook; save it as CSV") from None
    if len(book.sheet_names) > 1:
        notice(f"{path}: read only the first sheet, '{book.sheet_names[0]}'.")
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerows(map(_as_typed, row) for row in sheet.iter_rows())
    return text.getvalue()


def _as_typed(cell: str | None) -> str:
    """A workbook keeps a time of day as a moment of its calendar's first days."""
    if time := _TIME_CELL.fullmatch(cell or ""):
        return f"{24 * int(time[1] or 0) + int(time[2])}{time[3]}"
    return " ".join((cell or "").replace("\0", "").splitlines())
