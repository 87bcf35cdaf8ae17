"""Recognising an input by its content, and reading it with the user's demand."""

from dataclasses import replace
from pathlib import Path

from ..common.clock import DAY
from ..common.messages import InputError, notice
from ..network.demand import Counts, Demand, Groups
from ..network.plan import Source
from .demo import demo_city
from .gtfs.files import FeedFiles
from .gtfs.read import read_gtfs
from .lintim import read_lintim
from .netzgrafik.read import read_netzgrafik
from .pesplib import read_pesplib
from .reading import Reading
from .ridership.read import read_demand, with_own_demand
from .text.decoding import read_text, starts_like_a_zip
from .timpasslib import ACTIVITIES, EVENTS, read_timpasslib

_FOR_FEEDS = (
    *("date", "agencies", "routes", "modes", "capacities", "timepoints"),
    *("margin_percent", "min_times"),
)


def read_input(
    place: str | Path,
    reading: Reading,
    demand: str | Path | None,
    since: int | None = None,
    wholly_fixed: bool = False,
) -> tuple[Source, Demand | None]:
    """Return the input at `place` in any format, and the contents of the `demand` file if any.

    Passengers set out from `since` (seconds from midnight) on, so a feed's trips of the day before
    are kept from then. `wholly_fixed` leaves out the trips that have any row on demand.
    """
    source = _read(place, reading, since, wholly_fixed)
    applies = {"gtfs": _FOR_FEEDS, "netzgrafik": _FOR_FEEDS[-2:]}.get(source.format, ())
    if unused := [name for name in _FOR_FEEDS if getattr(reading, name) and name not in applies]:
        notice(f"{source.name} is no GTFS feed, so this does not apply: {', '.join(unused)}.")
    if demand is None:
        return source, None
    given = read_demand(Path(demand), source, reading)
    if source.feed and not isinstance(given, Counts):
        first = int(
            (given.departure if isinstance(given, Groups) else given.opens).min(initial=DAY)
        )
        if first < source.feed.since:
            source = _read(place, reading, first, wholly_fixed)
            given = read_demand(Path(demand), source, reading)
    return replace(
        source, synthetic_demand=False, estimated_demand=isinstance(given, Counts)
    ), given


def feed_in(place: str | Path) -> FeedFiles | None:
    """Return the feed that `read_input` would read at a place, if it would read one."""
    path = Path(place)
    if place == "demo" or (path / "basis").is_dir():
        return None
    if not (path.is_dir() or (path.is_file() and starts_like_a_zip(path))):
        return None
    return files if (files := FeedFiles(path)).entries else None


def is_table(place: str | Path) -> bool:
    """Return whether `place` is a file that is neither a feed nor a Netzgrafik."""
    path = Path(place)
    if place == "demo" or not path.is_file():
        return False
    if starts_like_a_zip(path):
        return not FeedFiles(path).entries
    return not read_text(path).lstrip().startswith("{")


def _read(place: str | Path, reading: Reading, since: int | None, wholly_fixed: bool) -> Source:
    # A folder called demo is reached as ./demo, or as a Path.
    if place == "demo":
        return demo_city()
    path = Path(place)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if (path / "basis").is_dir():
        return with_own_demand(path, read_lintim(path), reading)
    if EVENTS.is_in(path) or ACTIVITIES.is_in(path):
        return with_own_demand(path, read_timpasslib(path), reading)
    if path.is_dir() or starts_like_a_zip(path):
        if (files := FeedFiles(path, reading.strict)).entries:
            return with_own_demand(path, read_gtfs(files, reading, since, wholly_fixed), reading)
    elif (text := read_text(path)).lstrip().startswith("{"):
        return read_netzgrafik(path, text, reading)
    elif source := read_pesplib(path, text):
        return source
    raise InputError(
        f"{path}: is not a LinTim folder (with basis/), a GTFS feed (with stop_times.txt), a "
        "TimPassLib folder (with Events.csv), a PESPlib file or a Netzgrafik"
    )
