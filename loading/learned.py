"""Learned delays for the kind of day that a feed is read on."""

from dataclasses import replace

from ..common.clock import parse_date
from ..delays.calibrated import CalibratedDelays
from ..formats.gtfs.dates.kinds import FeedDates
from ..formats.gtfs.files import FeedFiles
from ..network.plan import Source
from ..settings.settings import Settings


def for_its_day(source: Source, settings: Settings) -> Settings:
    """The settings, with the kind of day of their learned delays that fits the source's date."""
    model, feed = settings.delays, source.feed
    if not (feed and isinstance(model, CalibratedDelays)) or model._date == feed.date:
        return settings
    if not any(kind.day_types for kind in model._day_kinds):
        return settings
    dates = FeedDates.of(FeedFiles(source.paths[0]), settings)
    day_type = dates.day_type(parse_date(feed.date).toordinal())
    return replace(settings, delays=model._on(feed.date, day_type))
