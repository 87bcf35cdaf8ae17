"""Loading or routing another plan for the passengers of a first one."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.clock import parse_date
from ..common.messages import InputError, Progress, naming, notice, unheard
from ..formats.gtfs.dates.renewed import like_date_after_change
from ..formats.inputs import feed_in, read_input
from ..network.demand import Groups
from ..network.plan import Source
from ..settings.settings import Settings
from ..simulation.instance import Instance, route
from .load import complete
from .tracks import with_tracks


def with_passengers_of(
    first: Instance, input: str | Path | Instance, workers: int | None, progress: Progress
) -> Instance:
    """The input's plan, with the first instance's groups routed on it under its settings."""
    if isinstance(input, Instance):
        other = _routed_like(first, input, workers)
    else:
        settings = _after_any_change(first, input)
        source = read_input(input, settings, None, int(first.groups.departure[0]))[0]
        source = _marked_like(first, source)
        notice(f"{source.name} gets the passengers of {first.source.name}.")
        other = complete(source, first.settings, _groups_in(source, first), workers, progress)
    _note_unlike(first, other)
    return other


def _after_any_change(first: Instance, input: str | Path) -> Settings:
    """The first's settings, with a later date if the input is a feed that changes only later."""
    feed, files = first.source.feed, feed_in(input)
    if not (feed and files) or files.path.resolve() == first.source.paths[0].resolve():
        return first.settings
    with unheard():
        later = like_date_after_change(files, parse_date(feed.date))
    if later:
        notice(f"{input} changes only after {feed.date}, so its like date {later} is read.")
    return replace(first.settings, date=later.isoformat()) if later else first.settings


def _routed_like(first: Instance, other: Instance, workers: int | None) -> Instance:
    """An instance keeps its plan, of which the hours and the capacity are a part."""
    groups, settings, plan = _groups_in(other.source, first), first.settings, other.plan
    if other.settings == settings and other.groups.digest() == groups.digest():
        return other
    notice(f"{other.source.name} gets the passengers and the settings of {first.source.name}.")
    with naming(other.source.name):
        if other.settings.headways != settings.headways:
            plan = with_tracks(plan, settings)
        settings.delays._check_fits(plan.day)
    return route(_marked_like(first, other.source), plan, groups, settings, workers)


def _marked_like(first: Instance, source: Source) -> Source:
    return replace(
        source,
        synthetic_demand=first.source.synthetic_demand,
        estimated_demand=first.source.estimated_demand,
    )


def _groups_in(source: Source, first: Instance) -> Groups:
    position = {station: index for index, station in enumerate(source.network.station_ids)}
    network, groups = first.plan.network, first.groups
    there = np.array([position.get(station, -1) for station in network.station_ids])
    for lacking in np.intersect1d(np.flatnonzero(there < 0), (groups.origin, groups.destination)):
        raise InputError(
            f"{source.name}: has no station {network.station_ids[lacking]} "
            f"({network.station_names[lacking]}), where passengers of {first.source.name} travel"
        )
    return replace(groups, origin=there[groups.origin], destination=there[groups.destination])


def _note_unlike(first: Instance, other: Instance) -> None:
    name = other.source.name
    if other.unserved != first.unserved:
        notice(
            f"{name} leaves {other.unserved:,} passengers unserved, not {first.unserved:,}. "
            "The tests leave the unserved out, which flatters the plan that has more."
        )
    if other.plan.rules.transfer_penalty != first.plan.rules.transfer_penalty:
        notice(
            f"{name} has another transfer penalty; set one with --set transfer_penalty_minutes=N."
        )
