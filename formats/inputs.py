"""Recognising an input by its content."""

from pathlib import Path

from ..network.messages import InputError
from ..network.plan import Source
from .demo import demo_city
from .lintim import read_lintim


def read_source(place: str | Path) -> Source:
    # A folder called demo is reached as ./demo, or as a Path.
    if place == "demo":
        return demo_city()
    path = Path(place)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not (path / "basis").is_dir():
        raise InputError(
            f"{path}: not a LinTim dataset, a folder with basis/Stop.giv and basis/Edge.giv"
        )
    return read_lintim(path)
