"""A feed that changes from a date on: each new trip and service has its old id, and that date."""

import re
from collections.abc import Collection, Container
from contextlib import suppress
from datetime import date

import numpy as np

from ....common.clock import parse_date
from ..files import FeedFiles
from ..service import TRIP_DETAILS, TRIPS
from .calendar import Calendar

# The runs of a renewed trip by frequency have their starts after the date.
_RENEWED = re.compile(r"(.+)_(\d{8})(@[\d:]+)?", re.S)


def renewed_id(id: str, effective: date) -> str:
    """Return the id that a trip or service has from the date on, such as `T1_20260301`."""
    return f"{id}_{effective:%Y%m%d}"


def former_id(id: str) -> tuple[str, int] | None:
    """Return the id that this one may have renewed, and the ordinal date from which it did."""
    if match := _RENEWED.fullmatch(id):
        with suppress(ValueError):
            return match[1] + (match[3] or ""), parse_date(match[2]).toordinal()
    return None


def origin_of(id: str, known: Container[str]) -> tuple[str, int]:
    """Return the `known` id that this one has renewed, perhaps several times, and since when.

    Any other id is its own origin, since 0.
    """
    name, since = id, 0
    while name not in known and name.partition("@")[0] not in known:
        if not (former := former_id(name)):
            return id, 0
        name, since = former[0], since or former[1]
    return name, since


def last_change(services: Collection[str]) -> date | None:
    """Return the last date from which one of these services renews another of them, if any does."""
    known = set(services)
    days = [former[1] for former in map(former_id, services) if former and former[0] in known]
    return date.fromordinal(max(days)) if days else None


def like_date_after_change(files: FeedFiles, day: date) -> date | None:
    """Return a later date with the same service as `day` but renewed, if the feed has one."""
    services = files.table("trips.txt", TRIPS, TRIP_DETAILS).cells["service_id"].texts
    if not last_change(services):
        return None
    calendar = Calendar(files, services)
    before = {services[at] for at in np.flatnonzero(calendar.running(day.toordinal()))}
    days = calendar.telling_dates()
    # The last is after all changes. Of like dates, one on the same day of the week is best.
    for later in sorted(days[days > day.toordinal()].tolist(), key=lambda one: _rank(one, day)):
        running = {services[at] for at in np.flatnonzero(calendar.running(later))}
        if running != before and {origin_of(one, before)[0] for one in running} == before:
            return date.fromordinal(later)
    return None


def _rank(later: int, day: date) -> tuple[bool, int]:
    return (later - day.toordinal()) % 7 != 0, -later
