"""Storing what a client sends, once it has been read without fault."""

import re
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import BinaryIO, Protocol

from ...common.messages import InputError, notices
from ...formats.gtfs.files import opened_zip
from ...formats.inputs import read_input
from ...formats.lintim.config import FENCE
from ...formats.ridership.read import read_demand
from ...formats.text.decoding import starts_like_a_zip
from ...formats.timpasslib import EVENTS
from ...oracle.oracle import Oracle as Trained
from ...settings.settings import Settings
from ..limits import UNPACKED_BYTES, UNPACKED_FILES, Refusal, blaming
from ..schemas.oracles import Attached, Input, Oracle
from .store import Record, Store, new_id


class Upload(Protocol):
    """An uploaded file, with the name that the client gave."""

    filename: str | None
    file: BinaryIO


def add_demo(store: Store) -> None:
    """Record the built-in city as the input `demo`."""
    stations = read_input("demo", Settings(), None)[0].network.station_count
    store.put(Input(id="demo", name="Demo city", format="lintim", stations=stations, assumed=[]))


def add_input(store: Store, file: Upload, demand: Upload | None) -> Input:
    """Store an uploaded network and its demand, if both can be read."""
    with _new_folder(store, Input) as folder, notices() as heard:
        (folder / FENCE).touch()
        with blaming("file"):
            path = _unpacked(_saved(file, folder / "plan" / _name(file)))
            source = read_input(path, Settings(), None)[0]
        if demand:
            with blaming("demand"):
                read_demand(_saved(demand, folder / "demand" / _name(demand)), source, Settings())
        record = Input(
            id=folder.name,
            name=path.name,
            format=source.format,
            stations=source.network.station_count,
            assumed=list(map(store.plain, heard)),
        )
        store.put(record)
    return record


def add_oracle(store: Store, file: Upload) -> Oracle:
    """Store an uploaded oracle, if it can be loaded."""
    with _new_folder(store, Oracle) as folder, blaming("file"):
        record = described(Trained.load(_saved(file, store.oracle_file(folder.name))), folder.name)
        store.put(record)
    return record


def attach(store: Store, input: str, files: Sequence[Upload]) -> Attached:
    """Store files with an input. They are read only when used, as that takes settings."""
    folder, names = store.folder(Input, input) / "attached" / new_id(), list(map(_name, files))
    if len(set(names)) < len(names):
        raise Refusal(422, "two of them have the same name", "files")
    folder.mkdir(parents=True)
    try:
        for file, name in zip(files, names, strict=True):
            _saved(file, folder / name)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return Attached(id=folder.name, names=names)


def attach_apart(store: Store, input: str, paths: Sequence[Path]) -> str:
    """Move attached files to a folder of their own, and return its id."""
    folder = store.folder(Input, input) / "attached" / new_id()
    folder.mkdir()
    for path in paths:
        path.rename(folder / path.name)
    return folder.name


def described(oracle: Trained, id: str) -> Oracle:
    """The service's record for a trained oracle."""
    return Oracle(id=id, name=oracle._dataset.name, vectors=oracle._lengths, **oracle.to_json())


@contextmanager
def _new_folder(store: Store, kind: type[Record]) -> Iterator[Path]:
    folder = store.folder(kind, new_id())
    try:
        folder.mkdir(parents=True)
        yield folder
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def _name(upload: Upload) -> str:
    last = re.split(r"[/\\]", upload.filename or "")[-1]
    return re.sub(r"[^\w .()-]", "_", last)[-60:].strip(". ") or "upload"


def _saved(upload: Upload, path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        shutil.copyfileobj(upload.file, file)
    return path


def _unpacked(path: Path) -> Path:
    """A zipped LinTim or TimPassLib folder takes its zip's place. A feed stays as it is."""
    if not starts_like_a_zip(path):
        return path
    with opened_zip(path) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if len(entries) > UNPACKED_FILES or sum(one.file_size for one in entries) > UNPACKED_BYTES:
        limit = f"{UNPACKED_BYTES // 10**9} GB or {UNPACKED_FILES:,} files"
        raise Refusal(413, f"unpacks past the limit of {limit}", "file")
    places = {entry: PurePosixPath(entry.filename.replace("\\", "/")) for entry in entries}
    roots = {place.parent.parent for place in places.values() if place.match("basis/Stop.giv")}
    roots |= {place.parent for place in places.values() if place.name == EVENTS.name}
    if not roots:
        return path
    if len(roots) > 1:
        raise InputError(f"{path}: holds {len(roots)} datasets; zip one of them")
    root, folder = roots.pop(), path.parent.parent / "unpacked"
    folder.mkdir()
    for place, content in _contents(path, places, root):
        target = folder / place.relative_to(root)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
        except (FileExistsError, IsADirectoryError, NotADirectoryError):
            raise InputError(f"{path}: has {place} both as a file and as a folder") from None
    path.unlink()
    return folder.rename(path.with_name(path.stem))


def _contents(
    path: Path, places: dict[zipfile.ZipInfo, PurePosixPath], root: PurePosixPath
) -> Iterator[tuple[PurePosixPath, bytes]]:
    """Yield the path and bytes of each usable file under `root` in the zip.

    Reading is kept apart from writing, so that a full disk is not taken for a damaged zip.
    """
    with opened_zip(path) as archive:
        for entry, place in places.items():
            if not place.is_relative_to(root):
                continue
            parts = place.relative_to(root).parts
            # The readers look no deeper, and for no other kind of name.
            if len(parts) <= 3 and all(re.fullmatch(r"\w[\w .-]{0,59}", part) for part in parts):
                with archive.open(entry) as file:
                    yield place, file.read(entry.file_size + 1)
