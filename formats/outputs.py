"""Writing a source as a LinTim folder, and beside that in the format it came in."""

from pathlib import Path

from ..common.messages import InputError
from ..network.plan import Source
from . import timpasslib
from .files import check_writable
from .folders import LIST, check_names, is_unused, whole_folder
from .gtfs.files import write_feed
from .gtfs.writing.export import exported
from .gtfs.writing.published import PublishedFeed
from .gtfs.writing.rewrite import rewritten
from .lintim import extras, tables
from .lintim.config import WRITTEN_BY
from .lintim.write import write_lintim
from .lintim.write_day import Passengers
from .netzgrafik.write import write_netzgrafik

FEED, _NETZGRAFIK, _CONFIG = "gtfs.zip", "netzgrafik.json", "basis/Config.cnf"
_PLAN_FILES = (
    *(FEED, _NETZGRAFIK, "demand.csv", timpasslib.CONFIG),
    *(tables.SYNTHETIC_MARK, tables.ESTIMATED_MARK, *extras.FILES),
    *(
        table.path
        for module in (tables, timpasslib)
        for table in vars(module).values()
        if isinstance(table, tables.LintimFile)
    ),
)


def plan_files(folder: Path, inner: str = "") -> list[str]:
    """The names that our files may have, if the folder, or its `inner` one, holds our plan."""
    config = folder / inner / _CONFIG
    if not (config.is_file() and config.read_bytes().startswith(WRITTEN_BY.encode())):
        return []
    return [Path(inner, name).as_posix() for name in (_CONFIG, *_PLAN_FILES)]


def check_plan_folder(folder: Path, inputs: tuple[Path, ...]) -> None:
    """Raise InputError unless a plan may be written to `folder`.

    It must be new, empty or an earlier written plan, and must not overlap the `inputs`.
    """
    check_writable(folder, folder=True, inputs=inputs)
    if not (is_unused(folder) or plan_files(folder) or (folder / LIST).exists()):
        raise InputError(f"{folder}: holds other files; choose another place")
    for read in inputs:
        if read.exists() and read.resolve().is_relative_to(folder.resolve()):
            raise InputError(f"{folder}: holds the input {read}; choose another place")


def write_source(folder: Path, source: Source, passengers: Passengers | None = None) -> None:
    """Write a source atomically as a LinTim folder, with a copy in its own format inside."""
    check_plan_folder(folder, source.paths)
    check_names(folder, (), plan_files)
    with whole_folder(folder, plan_files) as draft:
        write_plan_files(draft, source, passengers)


def write_plan_files(
    folder: Path, source: Source, passengers: Passengers | None = None, with_feed: bool = True
) -> None:
    """Fill a new folder as `write_source` does, but not atomically."""
    write_lintim(folder, source, passengers)
    if source.format == "timpasslib":
        timpasslib.write_timpasslib(folder, source)
    elif source.format == "netzgrafik" and source.timetable:
        write_netzgrafik(folder / _NETZGRAFIK, source.paths[0], source.timetable)
    elif with_feed and source.feed and source.day and len(source.day.trip_key):
        write_gtfs(folder / FEED, source)


def write_gtfs(target: Path, source: Source) -> None:
    """Write the source's day as GTFS: into a copy of its own feed, or else as a new feed."""
    is_zip, day = target.suffix.casefold() == ".zip", source.day
    check_writable(target, folder=not is_zip, inputs=source.paths)
    if not is_zip and target.exists() and any(target.iterdir()):
        raise InputError(f"{target}: holds other files, which would be lost; choose another place")
    assert day
    if source.feed and len(day.trip_key):
        files = rewritten(PublishedFeed(source.paths[0]), [source])
    else:
        files = exported(source, day)
    write_feed(target, files)
