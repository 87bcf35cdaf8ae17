"""Writing a source as a LinTim folder, and beside that in the format it came in."""

from pathlib import Path

from ..network.messages import InputError
from ..network.plan import Source
from .files import atomically, check_writable
from .lintim.config import WRITTEN_BY
from .lintim.write import write_lintim
from .lintim.write_day import Passengers
from .timpasslib import write_timpasslib


def check_plan_folder(folder: Path, inputs: tuple[Path, ...]) -> None:
    """Only a folder that was written here may be written over."""
    check_writable(folder, folder=True, inputs=inputs)
    config = folder / "basis" / "Config.cnf"
    ours = config.is_file() and config.read_bytes().startswith(WRITTEN_BY.encode())
    if folder.exists() and not ours and any(folder.iterdir()):
        raise InputError(f"{folder}: holds other files, which would be lost; choose another place")
    for read in inputs:
        if read.exists() and read.resolve().is_relative_to(folder.resolve()):
            raise InputError(f"{folder}: holds the input {read}; choose another place")


def write_source(folder: Path, source: Source, passengers: Passengers | None = None) -> None:
    check_plan_folder(folder, source.paths)
    with atomically(folder.resolve()) as draft:
        write_lintim(draft, source, passengers)
        if source.format == "timpasslib":
            write_timpasslib(draft, source)
