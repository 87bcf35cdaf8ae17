"""An input and its records, read together."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from ..common.messages import Progress, notice, unheard
from ..formats.gtfs.service import NoService
from ..formats.inputs import read_input
from ..formats.records.calls import RecordedCalls
from ..formats.records.read import read_records
from ..settings.settings import Settings

Places = str | Path | Sequence[str | Path]


def records_for(
    input: str | Path,
    records: Places,
    settings: Settings,
    columns: Mapping[str, str] | None,
    progress: Progress,
) -> tuple[RecordedCalls, Settings, str]:
    """Read the records in the input's time zone. Returns them, the settings, and their name.

    Unless the settings have a date, they get the one with most records if the feed runs then.
    """
    places = [Path(records)] if isinstance(records, str | Path) else list(map(Path, records))
    with unheard():
        feed = read_input(input, settings, None)[0].feed
    calls = read_records(places, feed.zone if feed else "UTC", columns or {}, progress)
    dates, rows = np.unique(calls.date[calls.date > 0], return_counts=True)
    if feed and settings.date is None and len(dates):
        dated = replace(settings, date=date.fromordinal(int(dates[rows.argmax()])).isoformat())
        with suppress(NoService):
            with unheard():
                there = read_input(input, dated, None)[0].feed
            if there and not there.overnight.all():
                notice(f"Using {dated.date}, the date with most records (set with --date).")
                settings = dated
    return calls, settings, str(places[0]) + f" and {len(places) - 1} more" * bool(places[1:])
