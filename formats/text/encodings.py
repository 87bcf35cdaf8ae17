"""Bytes to text, in the encoding that they turn out to have."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from ...common.messages import InputError, notice, unheard

IsKnown = Callable[[str], bool]
"""Says whether a cell's text is a name that the file is expected to hold."""

# The first is taken unless another gives more known names.
_CODE_PAGES = {
    **{f"cp125{digit}": f"Windows-125{digit}" for digit in "201734568"},
    **{"iso8859_2": "ISO 8859-2", "iso8859_15": "ISO 8859-15", "mac_roman": "Mac Roman"},
    **{"cp850": "DOS 850", "cp852": "DOS 852", "cp866": "DOS 866", "koi8_r": "KOI8-R"},
    **{"cp932": "Shift JIS", "gb18030": "GB 18030", "cp950": "Big5", "cp949": "Windows-949"},
}
_SAMPLE_LINES = 500


def decoded(data: bytes, path: Path, is_known: IsKnown | None = None) -> str:
    """Return bytes as text, detecting the encoding and normalising the line ends."""
    return plain(decode(data, encoding_of(data, path, is_known), path), path)


def in_utf8(data: bytes, path: Path) -> bytes:
    """Return a text file's bytes in UTF-8. Those that are already, or are no text, stay alike."""
    try:
        with unheard():
            return decode(data, encoding_of(data, path, None), path).encode()
    except InputError:
        return data


def wide_encoding(data: bytes) -> str | None:
    """Return UTF-16 or UTF-32 if the data begins as one of them."""
    sample = data[:200]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if sample.count(0) > len(sample) // 3:
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    return None


def encoding_of(data: bytes, path: Path, is_known: IsKnown | None) -> str:
    """Return a Unicode encoding, or else the code page in which most names are known."""
    if wide := wide_encoding(data):
        return wide
    try:
        data.decode()
        return "utf-8"
    except UnicodeDecodeError:
        if 0 in data:
            raise _no_text(path) from None
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:_SAMPLE_LINES])

    def known_names(page: str) -> int:
        cells = set(re.split(r'[,;\t|"\n]', sample.decode(page, errors="replace")))
        return sum(is_known(cell.strip()) for cell in cells if is_known and not cell.isascii())

    page = max(_CODE_PAGES, key=known_names)
    hint = "" if known_names(page) else " Save it as UTF-8 if names look wrong."
    notice(f"{path} is not UTF-8: read as {_CODE_PAGES[page]}.{hint}")
    return page


def decode(data: bytes, encoding: str, path: Path) -> str:
    """Return the data as text in an encoding that `encoding_of` gave."""
    try:
        return data.decode(encoding, errors="replace" if encoding in _CODE_PAGES else "strict")
    except UnicodeDecodeError:
        raise _no_text(path) from None


def plain(text: str, path: Path) -> str:
    """Return the text with Unix line ends and no byte-order marks."""
    if "\0" in text:
        raise _no_text(path)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def _no_text(path: Path) -> InputError:
    return InputError(f"{path}: not a text file; save it as CSV or plain text")
