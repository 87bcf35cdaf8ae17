"""Writing files and folders so that they appear whole or not at all."""

import csv
import io
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..common.messages import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomically(target: Path) -> Iterator[Path]:
    """Yield a temporary path for a file or folder, which replaces `target` on success."""
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.part")
    former = draft.with_suffix(".old")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if draft.is_dir() and target.is_dir():
            target.rename(former)
        draft.replace(target)
    except OSError as error:
        raise unwritable(target, error) from None
    finally:
        if former.exists() and not target.exists():
            former.rename(target)
        for leftover in (draft, former):
            if leftover.is_dir():
                shutil.rmtree(leftover, ignore_errors=True)
            elif leftover.exists():
                leftover.unlink()


def unwritable(target: Path, error: OSError) -> InputError:
    """Return the error to raise when writing `target` has failed."""
    return InputError(f"{target}: cannot be written ({error.strerror or error})")


def check_writable(target: Path, *, folder: bool, inputs: Iterable[Path] = ()) -> None:
    """Raise InputError if `target` cannot be written, or lies within one of the `inputs`."""
    place = target.resolve()
    for read in inputs:
        if read.exists() and place.is_relative_to(read.resolve()):
            raise InputError(f"{target}: would write to the input {read}; choose another place")
    if place.exists() and place.is_dir() != folder:
        raise InputError(f"{target}: is a {'file' if folder else 'folder'}; choose another name")
    existing = next(path for path in (place, *place.parents) if path.exists())
    if (existing != place and not existing.is_dir()) or not os.access(existing, os.W_OK):
        raise InputError(f"{target}: cannot be written, as {existing} is not a writable folder")


def write_text(path: Path, text: str) -> None:
    """Write text atomically, as UTF-8."""
    with atomically(path) as draft:
        draft.write_bytes(text.encode(errors="replace"))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a header and rows atomically, as `csv_text` formats them."""
    write_text(path, csv_text(header, rows))


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return CSV text. A cell that a spreadsheet would run as a formula gets an apostrophe."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
            for cell in row
        )
    return text.getvalue()


def as_written(cell: str) -> str:
    """Return a cell without the leading apostrophe that `csv_text` adds."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell
