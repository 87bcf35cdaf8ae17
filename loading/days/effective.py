"""The date from which a change is to hold."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from ...common.clock import parse_date
from ...common.messages import InputError, notice, unheard
from ...formats.gtfs.dates.calendar import Calendar
from ...formats.gtfs.dates.kinds import kinds_of_day
from ...formats.gtfs.files import FeedFiles
from ...formats.gtfs.service import TRIP_DETAILS, TRIPS
from ...formats.inputs import feed_in
from ...settings.settings import Settings
from ...simulation.instance import Instance


def feed_files(input: str | Path, needed_for: str) -> FeedFiles:
    """The feed at a place, or an InputError that says what it is needed for."""
    if input != "demo" and not Path(input).exists():
        raise InputError(f"{input}: no such file or folder")
    if not (files := feed_in(input)):
        raise InputError(f"{input}: is no GTFS feed, and so has no {needed_for}")
    return files


def effective_date(given: str | date | None) -> date | None:
    """The date from which a change is to hold, as a user gave it."""
    try:
        return None if given is None else parse_date(str(given).partition(" ")[0])
    except ValueError as error:
        raise InputError(f"effective: {error}") from None


def check_runs_from(start: Instance, effective: date) -> None:
    """Refuse a day that is not of a feed, or whose trips do not all run on or after the date."""
    source = start.source
    if not source.feed:
        raise InputError(f"{source.name}: is no GTFS feed, and so has no effective date")
    files = FeedFiles(source.paths[0])
    with unheard():
        services = files.table("trips.txt", TRIPS, TRIP_DETAILS).cells["service_id"]
        own = sorted(set(services.take(source.feed.row[source.feed.own])))
        later = Calendar(files, own).around(effective.toordinal())[1]
    if not later.all():
        raise InputError(
            f"{source.name}: the service '{own[later.argmin()]}' of {source.feed.date} does not "
            f"run from {effective} on; choose an earlier effective date, or a later --date"
        )


def on_or_after(input: str | Path, settings: Settings, effective: date | None) -> Settings:
    """The settings with the busiest date from `effective` on, unless they have a date."""
    if effective is None or settings.date:
        return settings
    kinds = kinds_of_day(feed_files(input, "dates for a change to begin on"), settings, effective)
    busiest = max(kinds, key=lambda kind: kind.trips).date
    notice(f"Using {busiest}, a date with most trips from {effective} on (set with --date).")
    return replace(settings, date=busiest)
