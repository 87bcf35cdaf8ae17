"""Folders that we write again and again, in which users also keep files of their own.

A list in the folder says which files are ours. Only those are ever replaced or removed.
"""

import ctypes
import hashlib
import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from ..common.messages import InputError
from .files import unwritable

LIST, _LOCK, _WORK = ".written.json", ".transit-oracle-lock", ".transit-oracle-saving"
_FORMAT, _VERSION = "transit-oracle folder", 1
# A larger folder is somebody's workplace, and is not taken from its place even for a moment.
_MOST_ENTRIES = 5000
_HERE, _EXCHANGE = -100, 2

Unlisted = Callable[[Path], list[str]]
"""Gives our files in a folder that an earlier release wrote, which has no list of them."""


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and keep other runs out of it. This thread may nest the calls."""
    place = folder.resolve()
    is_new = not place.exists()
    lock = FileLock(place / _LOCK, timeout=0, is_singleton=True)
    try:
        place.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another run is writing to it; choose another place") from None
    except OSError as error:
        raise unwritable(folder, error) from None
    try:
        yield
    finally:
        with suppress(OSError):
            if lock.lock_counter == 1:
                (place / _LOCK).unlink()
        lock.release()
        with suppress(OSError):
            if is_new:
                place.rmdir()


def is_unused(folder: Path) -> bool:
    """Whether a folder is missing, or holds no more than what a run needs while it saves."""
    return not folder.exists() or all(one.name in (_LOCK, _WORK) for one in folder.iterdir())


def check_names(folder: Path, names: Iterable[str], unlisted: Unlisted) -> list[str]:
    """Return our files in the folder, in the order written, if files of these names may be written.

    Raise InputError if that would overwrite a file of the user's, or one of ours that was edited.
    """
    place = folder.resolve()
    listed = _listed(folder) if (folder / LIST).exists() else dict.fromkeys(unlisted(folder))
    ours = [name for name in listed if _is_plain_file(place / name)]
    for name in ours:
        if listed[name] not in (None, _checksum(place / name)):
            raise InputError(
                f"{folder / name}: was changed after we wrote it, and would be lost; "
                "move it, or choose another place"
            )
    for name in sorted(set(names) - set(ours)):
        parents = [place / parent for parent in PurePosixPath(name).parents[:-1]]
        blocking = [one for one in parents if one.is_symlink() or one.is_file()]
        for path in blocking + [place / name] * os.path.lexists(place / name):
            raise InputError(
                f"{folder / path.relative_to(place)}: is not ours, and would be lost; "
                "move it, or choose another place"
            )
    return ours


@contextmanager
def whole_folder(folder: Path, unlisted: Unlisted) -> Iterator[Path]:
    """Yield an empty folder. On success, its files take the place of ours in `folder`, at once."""
    place = folder.resolve()
    with reserved(folder):
        work = _work_folder(place)
        try:
            shutil.rmtree(work, ignore_errors=True)
            (draft := work / "new").mkdir(parents=True)
            yield draft
            new = _write_list(draft)
            old = check_names(folder, new, unlisted)
            with _stood_in_for(place, work) as hidden:
                _refill(hidden, [LIST] * (hidden / LIST).exists() + old, [LIST, *new], work)
        except OSError as error:
            raise unwritable(folder, error) from None
        except InputError as error:
            raise InputError(str(error).replace(str(work / "new"), str(folder))) from None
        finally:
            shutil.rmtree(work, ignore_errors=True)


def _work_folder(place: Path) -> Path:
    """Beside the folder if files can move between the two, and else within it."""
    if os.path.ismount(place) or not os.access(place.parent, os.W_OK):
        return place / _WORK
    return place.with_name(f".{place.name}{_WORK}")


def _is_plain_file(path: Path) -> bool:
    """Whether it is a file that is reached through no link, and does not lead out by `..`."""
    return path.is_file() and path.resolve() == path


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _listed(folder: Path) -> dict[str, str | None]:
    """The checksum of each file that we wrote, by its name."""
    try:
        stored = json.loads((folder / LIST).read_bytes())
        if stored["format"] == _FORMAT and stored["version"] <= _VERSION:
            files = stored["files"].items()
            return {name: str(checksum) for name, checksum in files if not Path(name).anchor}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(f"{folder / LIST}: is damaged or from a later release; choose another place")


def _write_list(draft: Path) -> list[str]:
    """List the draft's files in it, and return their names in the order written."""
    paths = sorted(filter(Path.is_file, draft.rglob("*")), key=lambda one: one.stat().st_mtime_ns)
    files = {path.relative_to(draft).as_posix(): _checksum(path) for path in paths}
    content = {"format": _FORMAT, "version": _VERSION, "files": files}
    (draft / LIST).write_text(json.dumps(content, indent=1, sort_keys=True) + "\n")
    return list(files)


@contextmanager
def _stood_in_for(place: Path, work: Path) -> Iterator[Path]:
    """Yield where the folder can be changed unseen, while a linked copy stands in its place.

    The folder itself comes back afterwards, as a shell may stand in it. Where the system cannot
    link files or exchange folders, it stays in its place.
    """
    aside = work / "aside"
    if work.parent == place or not (_linked_copy(place, aside) and _exchange(place, aside)):
        yield place
        return
    try:
        yield aside
    except _Torn as torn:
        raise torn.cause from None
    except BaseException:
        _exchange(place, aside)
        raise
    if not _exchange(place, aside):
        raise OSError("the folder could not be put back in its place")


def _linked_copy(place: Path, copy: Path) -> bool:
    """Copy a small folder by hard links, and return whether that worked."""
    if next(islice(place.rglob("*"), _MOST_ENTRIES, None), None):
        return False
    try:
        shutil.copytree(place, copy, symlinks=True, copy_function=os.link)
    except OSError:
        return False
    return True


def _exchange(one: Path, other: Path) -> bool:
    """Let two folders change places in one step, and return whether the system could."""
    if sys.platform == "win32":
        return False
    system, first, second = ctypes.CDLL(None), os.fsencode(one), os.fsencode(other)
    if hasattr(system, "renameat2"):
        return system.renameat2(_HERE, first, _HERE, second, _EXCHANGE) == 0
    return hasattr(system, "renamex_np") and system.renamex_np(first, second, _EXCHANGE) == 0


class _Torn(OSError):
    """A refill has failed by its `cause`, and could not be undone."""

    def __init__(self, cause: BaseException) -> None:
        super().__init__("only a part of its files could be moved; run again")
        self.cause = cause


def _refill(folder: Path, old: list[str], new: list[str], work: Path) -> None:
    """Move all `old` files out, the last first, and then the `new` ones in. A failure undoes it."""
    moves = [(folder / name, work / f"old-{at}") for at, name in enumerate(old[::-1])]
    moves += [(work / "new" / name, folder / name) for name in new]
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)
    except BaseException as error:
        try:
            for source, target in reversed(begun):
                if not source.exists():
                    target.rename(source)
        except OSError:
            raise _Torn(error) from None
        raise
    finally:
        parents = {parent for name in (*old, *new) for parent in PurePosixPath(name).parents[:-1]}
        for parent in sorted(parents, reverse=True):
            with suppress(OSError):
                (folder / parent).rmdir()
