"""Recognising an input by its content."""

from pathlib import Path

from ..network.messages import InputError
from ..network.plan import Source
from .demo import demo_city
from .lintim import read_lintim
from .pesplib import read_pesplib
from .timpasslib import ACTIVITIES, EVENTS, read_timpasslib


def read_source(place: str | Path) -> Source:
    # A folder called demo is reached as ./demo, or as a Path.
    if place == "demo":
        return demo_city()
    path = Path(place)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if (path / "basis").is_dir():
        return read_lintim(path)
    if EVENTS.is_in(path) or ACTIVITIES.is_in(path):
        return read_timpasslib(path)
    if not path.is_dir() and (source := read_pesplib(path)):
        return source
    raise InputError(
        f"{path}: is not a LinTim folder (with basis/), a TimPassLib folder (with Events.csv) "
        "or a PESPlib file"
    )
