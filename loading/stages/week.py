"""A standard week from any input."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from ...common.messages import InputError, Progress, naming, notice, unheard
from ...formats.gtfs.files import FeedFiles
from ...formats.gtfs.read import read_gtfs
from ...formats.gtfs.service import NoService, trip_ids
from ...formats.inputs import is_table
from ...formats.ridership.read import read_demand, with_own_demand
from ...formats.tables.week import read_week
from ...network.plan import Source
from ...network.week import ServiceDay, Week
from ...settings.settings import Settings
from ..planner import Planner
from .lines_and_vehicles import planner_for, with_demand


def week_of(
    input: str | Path,
    settings: Settings,
    demand: str | Path | None,
    workers: int | None,
    progress: Progress,
) -> tuple[Week, list[str]]:
    """The input's trips over a week, and each trip's own configurations (empty if not given)."""

    def planned(planner: Planner) -> Source:
        with naming(input):
            planner.need_stations()
            return planner.with_lines.with_plan(planner.day_plan())

    if is_table(input):
        days, own = read_week(Path(input), settings.margin_percent)
        given = read_demand(Path(demand), days[0].source, settings) if demand else None
        sources = [
            planned(Planner(with_demand(one.source, given), settings, None, 1, progress))
            for one in days
        ]
        days = [replace(one, source=new) for one, new in zip(days, sources, strict=True)]
        return Week.of(days), own
    first = planned(planner_for(input, settings, demand, workers, progress))
    if first.feed is None:
        notice("The day is taken to run seven days a week.")
        assert first.day
        trips, lines = np.arange(first.day.trip_count), first.day.line_ids
        names = tuple(f"{lines[line]}-{n}" for n, line in enumerate(first.day.trip_line, 1))
        week = Week.of([ServiceDay(weekday, first, trips, names) for weekday in range(7)])
        return week, [""] * len(week)
    start, sources = date.fromisoformat(first.feed.date), [first]
    notice(f"The week is the seven days from {start}.")
    # One set of files, so that each is parsed once for the six other days.
    files = FeedFiles(first.paths[0], settings.strict)
    for later in range(1, 7):
        progress("Reading the week", later, 6)
        on_date = replace(settings, date=str(start + timedelta(later)))
        try:
            with unheard():
                source = with_own_demand(files.path, read_gtfs(files, on_date, None), on_date)
                given = read_demand(Path(demand), source, on_date) if demand else None
            sources.append(
                planned(Planner(with_demand(source, given), on_date, None, workers, progress))
            )
        except NoService:
            notice(f"Nothing runs on {on_date.date}.")
    ids = trip_ids(files)
    days = sorted((_of_feed(source, ids) for source in sources), key=lambda one: one.weekday)
    if not (days := [one for one in days if len(one.trips)]):
        raise InputError(f"{input}: no trip starts in the seven days from {start}")
    week = Week.of(days)
    return week, [""] * len(week)


def _of_feed(source: Source, ids: list[str]) -> ServiceDay:
    """A feed's service day, without the trips that run in from the day before."""
    feed, day = source.feed, source.day
    assert feed and day
    trips = np.flatnonzero(~feed.overnight[day.trip_key])
    names = tuple(ids[row] for row in feed.row[day.trip_key[trips]])
    return ServiceDay(date.fromisoformat(feed.date).weekday(), source, trips, names)
