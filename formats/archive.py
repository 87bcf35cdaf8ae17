"""The stored form of oracles and studies: a zip of JSON and plain arrays, which holds no code."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..common.messages import InputError
from .files import atomically

T = TypeVar("T")

LARGEST_ARCHIVE = 2_000_000_000
_MANIFEST = "manifest.json"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError),
    *(LookupError, ValueError, TypeError, AttributeError, ArithmeticError),
)


def write_archive(path: Path, kind: str, version: int, content: dict[str, Any]) -> None:
    """Write `content` atomically as a zip, marked with its kind and format version.

    Arrays anywhere in it go into files of their own. Equal content gives equal bytes.
    """
    files: dict[str, bytes] = {}

    def set_aside(array: Any) -> dict[str, str]:
        name, buffer = f"{len(files)}.npy", io.BytesIO()
        np.save(buffer, np.ascontiguousarray(array), allow_pickle=False)
        files[name] = buffer.getvalue()
        return {"$array": name}

    manifest = {"format": f"transit-oracle {kind}", "version": version, **content}
    text = json.dumps(manifest, default=set_aside, indent=1)
    with atomically(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, data in {_MANIFEST: text.encode(), **files}.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)


def read_archive(path: Path, kind: str, version: int, build: Callable[[dict[str, Any]], T]) -> T:
    """Return `build(content)` for an archive of this kind, up to this format version.

    A lookup, type or value error in `build` is reported as damage to the file.
    """
    if not path.is_file():
        raise InputError(
            f"{path}: {'is a folder, not a file' if path.is_dir() else 'no such file'}"
        )
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > LARGEST_ARCHIVE:
                raise ValueError(f"it unpacks past the limit of {LARGEST_ARCHIVE // 10**9} GB")
            head = json.loads(archive.read(_MANIFEST))
            if head["format"] != f"transit-oracle {kind}":
                raise ValueError(f"its format is '{head['format']}'")
            if type(found := head["version"]) is not int:
                raise ValueError("its version must be a whole number")
            if found <= version:
                return build(_with_arrays(archive, head, ""))
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        if isinstance(error, zipfile.BadZipFile | zlib.error | EOFError):
            cause = "it is cut off, altered, or another kind of file"
        raise InputError(f"{path}: damaged, or no {kind} file: {cause}") from None
    raise InputError(
        f"{path}: has format version {found}, and this release reads up to {version}; "
        "upgrade transit-oracle"
    )


def _with_arrays(archive: zipfile.ZipFile, value: Any, name: str) -> Any:
    """The value of the field with this name, with the arrays that it refers to read in."""
    if isinstance(value, list):
        return [
            _with_arrays(archive, one, f"{name}[{at}]") if isinstance(one, list | dict) else one
            for at, one in enumerate(value)
        ]
    if not isinstance(value, dict):
        return value
    if "$array" not in value:
        inner = ((key, f"{name}.{key}".removeprefix(".")) for key in value)
        return {key: _with_arrays(archive, value[key], own) for key, own in inner}
    try:
        array = np.load(io.BytesIO(archive.read(value["$array"])), allow_pickle=False)
    except (KeyError, ValueError, TypeError, EOFError):
        raise ValueError(f"its {name} is missing, or no array of numbers") from None
    if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise ValueError(f"its {name} holds something other than finite numbers")
    return array
