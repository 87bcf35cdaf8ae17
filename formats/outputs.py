"""Writing a source as a LinTim folder, and beside that in the format it came in."""

import shutil
from pathlib import Path

from ..common.messages import InputError
from ..network.plan import Source
from .files import atomically, check_writable
from .gtfs.files import write_feed
from .gtfs.writing.export import exported
from .gtfs.writing.published import PublishedFeed
from .gtfs.writing.rewrite import rewritten
from .lintim.config import WRITTEN_BY
from .lintim.write import write_lintim
from .lintim.write_day import Passengers
from .netzgrafik.write import write_netzgrafik
from .timpasslib import write_timpasslib


def check_plan_folder(folder: Path, inputs: tuple[Path, ...]) -> None:
    """Raise InputError unless a plan may be written to `folder`.

    It must be new, empty or an earlier written plan, and must not overlap the `inputs`.
    """
    check_writable(folder, folder=True, inputs=inputs)
    config = folder / "basis" / "Config.cnf"
    ours = config.is_file() and config.read_bytes().startswith(WRITTEN_BY.encode())
    if folder.exists() and not ours and any(folder.iterdir()):
        raise InputError(f"{folder}: holds other files, which would be lost; choose another place")
    for read in inputs:
        if read.exists() and read.resolve().is_relative_to(folder.resolve()):
            raise InputError(f"{folder}: holds the input {read}; choose another place")


def remove_plan_folder(folder: Path) -> None:
    """Delete a plan folder left by an earlier run, so that it is not taken for new output."""
    check_plan_folder(folder, ())
    if folder.exists():
        shutil.rmtree(folder)


def copy_plan_folder(written: Path, folder: Path) -> None:
    """Copy a written plan atomically."""
    check_plan_folder(folder, ())
    with atomically(folder.resolve()) as draft:
        shutil.copytree(written, draft)


def write_source(
    folder: Path,
    source: Source,
    passengers: Passengers | None = None,
    published: PublishedFeed | None = None,
) -> None:
    """Write a source atomically as a LinTim folder, with a copy in its own format inside.

    Sources from one feed can share it as `published`, so that it is read only once.
    """
    check_plan_folder(folder, source.paths)
    with atomically(folder.resolve()) as draft:
        write_lintim(draft, source, passengers)
        if source.format == "timpasslib":
            write_timpasslib(draft, source)
        elif source.format == "netzgrafik" and source.timetable:
            write_netzgrafik(draft / "netzgrafik.json", source.paths[0], source.timetable)
        elif source.feed and source.day and len(source.day.trip_key):
            write_gtfs(draft / "gtfs.zip", source, published)


def write_gtfs(target: Path, source: Source, published: PublishedFeed | None = None) -> None:
    """Write the source's day as GTFS: into a copy of its own feed, or else as a new feed."""
    is_zip, day = target.suffix.casefold() == ".zip", source.day
    check_writable(target, folder=not is_zip, inputs=source.paths)
    if not is_zip and target.exists() and any(target.iterdir()):
        raise InputError(f"{target}: holds other files, which would be lost; choose another place")
    assert day
    if source.feed and len(day.trip_key):
        files = rewritten(published or PublishedFeed(source.paths[0]), source, source.feed, day)
    else:
        files = exported(source, day)
    write_feed(target, files)
