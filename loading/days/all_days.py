"""A feed's kinds of day as instances, each with its own ridership and delays."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from ...common.arrays import Array, find_keys, ranges
from ...common.clock import DAY_TYPES, parse_date
from ...common.messages import InputError, Progress, notice, suggestion_or_all
from ...delays.calibrated import CalibratedDelays
from ...delays.models import DelayModel, UsualDelays
from ...formats.gtfs.dates.kinds import KindOfDay, kinds_of_day
from ...formats.gtfs.service import NoService
from ...formats.tables.waiting import WaitingRule
from ...network.day import Vehicles
from ...network.plan import run_key
from ...settings.settings import Settings
from ...settings.waiting import Waiting, resolved_rules
from ...simulation.instance import Instance, rerouted
from .effective import feed_files
from .ridership import Ridership

MOST_KINDS = 12
"""So many kinds of day are searched and simulated. Some feeds have another on nearly every date."""


def load_all_days(
    input: str | Path,
    settings: Settings,
    since: date | None,
    demand: str | Path | None,
    day_demand: Mapping[str, str | Path],
    day_delays: Mapping[str, DelayModel],
    workers: int | None,
    progress: Progress,
) -> dict[KindOfDay, Instance]:
    """Load each kind of day from a date on. A trip that several have is the same in all of them.

    `day_demand` and `day_delays` go by type of day, and win over `demand` and the settings' delays.
    """
    files = feed_files(input, "kinds of day")
    kinds = kinds_of_day(files, settings, since)
    _describe(kinds, settings)
    anywhere = replace(settings, waiting=replace(settings.waiting, rules=()))
    ridership = Ridership(
        input, anywhere, kinds, demand, _by_day_type(day_demand), workers, progress
    )
    delays, found = _by_day_type(day_delays), dict[KindOfDay, Instance]()
    for kind in kinds[:MOST_KINDS]:
        progress("Reading the kinds of day", len(found), len(kinds[:MOST_KINDS]))
        notice(f"{kind.name}: simulated as {kind.date}.")
        model = _delays_for(kind, settings.delays, delays.get(kind.day_type))
        try:
            instance = ridership.loaded(kind, replace(anywhere, date=kind.date, delays=model))
        except NoService as error:
            if kind == kinds[0]:
                raise
            notice(f"{error}, so {kind.name} are left out.")
            continue
        found[kind] = _after(list(found.values()), instance, workers)
    progress("Reading the kinds of day", 1, 1)
    return _with_waiting(found, settings.waiting)


def _with_waiting(days: dict[KindOfDay, Instance], waiting: Waiting) -> dict[KindOfDay, Instance]:
    """Each day with the waiting rules whose lines and stations it has. Each must apply on some."""
    if not waiting.rules:
        return days
    applying = {kind: list[WaitingRule]() for kind in days}
    for rule in waiting.rules:
        errors = []
        for kind, instance in days.items():
            try:
                resolved_rules(replace(waiting, rules=(rule,)), instance.plan)
                applying[kind].append(rule)
            except InputError as error:
                errors.append(error)
        if len(errors) == len(days):
            raise errors[0]
    own = {kind: replace(waiting, rules=tuple(rules)) for kind, rules in applying.items()}
    return {
        kind: replace(one, settings=replace(one.settings, waiting=own[kind]))
        for kind, one in days.items()
    }


def _describe(kinds: list[KindOfDay], settings: Settings) -> None:
    listed = (f"{one.name} ({one.dates:,} of the dates)" for one in kinds[:MOST_KINDS])
    notice(f"Kinds of day: {'; '.join(listed)}.")
    if settings.date:
        notice(f"All kinds of day are improved, so the date {settings.date} does not apply.")
    if rare := kinds[MOST_KINDS:]:
        notice(
            f"{len(rare):,} rarer kinds of day, on {sum(one.dates for one in rare):,} of "
            f"{sum(one.dates for one in kinds):,} dates, are past the limit of {MOST_KINDS}. They "
            "keep the rules, but are not simulated, and trips that run only then stay as they are."
        )


def _by_day_type(given: Mapping) -> dict:
    found = {str(name).strip().casefold().removesuffix("s"): one for name, one in given.items()}
    known = list(dict.fromkeys(DAY_TYPES))
    for name in found.keys() - known:
        raise InputError(f"'{name}' is no type of day{suggestion_or_all(name, known)}")
    return found


def _delays_for(kind: KindOfDay, general: DelayModel, own: DelayModel | None) -> DelayModel:
    """A kind's `own` delays, or else what the `general` ones have for it."""
    model = own or general
    if not isinstance(model, CalibratedDelays):
        return model
    if model._learned.day_types:
        return model._on(kind.date, kind.day_type, or_main=own is not None)
    # A file of version 1 names no type of day, and has no pooled model that gives back its records.
    if own or not model._learned.dates:
        return model
    if kind.day_type in {DAY_TYPES[parse_date(day).weekday()] for day in model._learned.dates}:
        return model
    notice(
        f"The delays were learned on no {kind.day_type}, so {kind.day_type}s get the usual ones "
        f"(set with --day-delays {kind.day_type}=FILE)."
    )
    return UsualDelays()


def same_trips_in(one: Instance, other: Instance) -> Array:
    """Each trip of one day of a feed in another day of it, or -1. The day before's are in none."""
    keys = []
    for instance, nowhere in ((one, -1), (other, -2)):
        feed = instance.source.feed
        assert feed
        runs = np.where(feed.overnight, nowhere, run_key(feed.row, feed.start))
        keys.append(runs[instance.plan.day.trip_key])
    return find_keys(keys[1], keys[0])


def _after(earlier: list[Instance], instance: Instance, workers: int | None) -> Instance:
    """The instance, with what was inferred or assumed for its trips on the `earlier` kinds of day.

    That is their timepoints, their bounds and, if they have no block, their vehicles.
    """
    plan, day, feed = instance.plan, instance.plan.day, instance.source.feed
    assert feed
    shared, timed = np.zeros(day.trip_count, bool), day.at_timepoint.copy()
    lower, upper = day.lower.copy(), day.upper.copy()
    onward, needed = plan.vehicles.next_trip.copy(), plan.vehicles.min_turnaround.copy()
    for other in earlier:
        there, theirs = same_trips_in(instance, other), other.plan
        trips = np.flatnonzero((there >= 0) & ~shared)
        own = ranges(day.first_event[trips], day.last_event[trips] + 1)
        same = ranges(theirs.day.first_event[there[trips]], theirs.day.last_event[there[trips]] + 1)
        shared[trips], timed[own] = True, theirs.day.at_timepoint[same]
        lower[own], upper[own] = theirs.day.lower[same], theirs.day.upper[same]
        following = np.append(same_trips_in(other, instance), -1)
        following = following[theirs.vehicles.next_trip[there[trips]]]
        taken = feed.unblocked[day.trip_key[trips]] & (feed.linked[day.trip_key[trips]] < 0)
        taken |= following == onward[trips]
        onward[trips[taken]] = following[taken]
        needed[trips[taken]] = theirs.vehicles.min_turnaround[there[trips[taken]]]
    by_key = day.trip_key.argsort()
    feed = replace(
        feed,
        shared=shared[by_key],
        kind=len(earlier),
        onward=np.append(day.trip_key, -1)[onward][by_key],
    )
    instance = replace(instance, source=replace(instance.source, feed=feed))
    if not shared.any():
        return instance
    day = replace(day, lower=lower, upper=upper, untimed=np.flatnonzero(~timed))
    vehicles = Vehicles(onward, needed * (onward >= 0))
    return rerouted(instance, replace(plan, day=day, vehicles=vehicles).check(), workers)
