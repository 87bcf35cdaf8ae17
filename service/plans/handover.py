"""A variant's timetable as a file, alone or with all that `check` and `simulate` need for it."""

import shlex
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ...delays.calibrated import CalibratedDelays
from ...formats.files import atomically, write_csv, write_text
from ...formats.gtfs.files import write_feed
from ...formats.gtfs.writing.published import PublishedFeed
from ...formats.gtfs.writing.rewrite import rewritten
from ...formats.outputs import FEED
from ...loading.save import save_plan, source_of
from ..data.store import Folders
from ..schemas.edits import Wait
from ..schemas.variants import Draft
from .editing import Edited
from .loading import demand_of, effective_of, settings_of

_PLAN, _SETTINGS, _DELAYS, _WAITING = "plan", "settings.toml", "learned.delays", "waiting.csv"


def write_timetable(variant: Edited, draft: Draft, folder: Path) -> Path:
    """Write the feed if the input is one, and else a LinTim folder. Returns its path."""
    instance, published = variant.instance(), variant.what_if.start.plan
    if not instance.source.feed:
        save_plan(instance, folder / _PLAN)
        return folder / _PLAN
    is_changed = not np.array_equal(variant.plan.day.time, published.day.time)
    effective = effective_of(draft) if is_changed else None
    feed = PublishedFeed(instance.source.paths[0])
    write_feed(folder / FEED, rewritten(feed, [source_of(instance)], effective))
    return folder / FEED


def zip_folder(folder: Path, target: Path) -> Path:
    """Zip what is in the folder, atomically."""
    with atomically(target) as draft:
        Path(shutil.make_archive(str(draft), "zip", folder)).rename(draft)
    return target


def add_assumptions(folders: Folders, draft: Draft, timetable: Path) -> None:
    """Beside a written timetable, write its settings, the files they name, and how to check it."""
    folder, settings = timetable.parent, settings_of(folders, draft)
    values = draft.settings.given() | {"rules": draft.rules}
    if settings.station_codes:
        values["station_codes"] = dict(settings.station_codes)
    if isinstance(settings.delays, CalibratedDelays):
        settings.delays.save(folder / _DELAYS)
        values["delays"] = _DELAYS
    if demand := demand_of(folders, draft):
        values["demand"] = f"ridership-{demand.name}"
        shutil.copy(demand, folder / values["demand"])
    write_text(folder / _SETTINGS, tomli_w.dumps(_without_nulls(values)))
    waits = {
        (one.station, one.from_line, one.to_line): one.minutes
        for one in draft.edits
        if isinstance(one, Wait)
    }
    if waits:
        header = "station", "from_line", "to_line", "wait_minutes"
        write_csv(folder / _WAITING, header, [(*key, minutes) for key, minutes in waits.items()])
    published = Path(folders.input_files(draft.input)[0]).name
    write_text(folder / "README.txt", _instructions(published, timetable.name, draft, bool(waits)))


def _instructions(published: str, changed: str, draft: Draft, has_waits: bool) -> str:
    command = ["transit-oracle", "check", published, changed, "--settings", _SETTINGS]
    if draft.extra_vehicles:
        command += ["--extra-vehicles", str(draft.extra_vehicles)]
    lines = [
        f"{changed} is the new timetable. {_SETTINGS} has the assumptions and operating rules",
        "that it was made under. To check it, put the published timetable here and run",
        "",
        f"    {shlex.join(command)}",
    ]
    if has_waits:
        lines += ["", f"{_WAITING} is for dispatchers: which connection waits, and for how long."]
    return "\n".join(lines) + "\n"


def _without_nulls(value: Any) -> Any:
    """TOML has no null, and a setting that is left out means the same."""
    if isinstance(value, dict):
        return {key: _without_nulls(one) for key, one in value.items() if one is not None}
    return list(map(_without_nulls, value)) if isinstance(value, list | tuple) else value
