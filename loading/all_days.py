"""A feed's kinds of day as instances, each with its own ridership and delays."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from ..common.arrays import Array, find_keys, ranges
from ..common.clock import DAY_TYPES, parse_date
from ..common.messages import InputError, Progress, notice, suggestion_or_all, unheard
from ..delays.calibrated import CalibratedDelays
from ..delays.models import DelayModel, UsualDelays
from ..formats.gtfs.dates.calendar import Calendar
from ..formats.gtfs.dates.kinds import KindOfDay, kinds_of_day
from ..formats.gtfs.files import FeedFiles
from ..formats.gtfs.service import TRIP_DETAILS, TRIPS
from ..formats.inputs import feed_in, read_input
from ..formats.ridership.days import WantedDay
from ..formats.ridership.read import day_types_in
from ..network.day import Vehicles
from ..network.demand import ODMatrix
from ..settings.settings import Settings
from ..simulation.instance import Instance, rerouted
from .load import complete, load

MOST_KINDS = 12
"""So many kinds of day are searched and simulated. Some feeds have another on nearly every date."""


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
    ridership = _Ridership(input, settings, kinds, demand, _by_day_type(day_demand), workers)
    delays, found = _by_day_type(day_delays), list[Instance]()
    for kind in kinds[:MOST_KINDS]:
        progress("Reading the kinds of day", len(found), len(kinds[:MOST_KINDS]))
        notice(f"{kind.name}: simulated as {kind.date}.")
        model = delays.get(kind.day_type) or _delays_for(kind, settings.delays)
        instance = ridership.loaded(kind, replace(settings, date=kind.date, delays=model))
        found.append(_after(found, instance, workers))
    progress("Reading the kinds of day", 1, 1)
    return dict(zip(kinds, found, strict=False))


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


def _delays_for(kind: KindOfDay, model: DelayModel) -> DelayModel:
    """Learned delays hold for the types of day that they were learned on; others get the usual."""
    if not isinstance(model, CalibratedDelays) or not model._learned.dates:
        return model
    if kind.day_type in {DAY_TYPES[parse_date(day).weekday()] for day in model._learned.dates}:
        return model
    notice(
        f"The delays were learned on no {kind.day_type}, so {kind.day_type}s get the usual ones "
        f"(set with --day-delays {kind.day_type}=FILE)."
    )
    return UsualDelays()


class _Ridership:
    """Loads a kind of day with the ridership given for its type, or else with another's, scaled."""

    def __init__(
        self,
        input: str | Path,
        settings: Settings,
        kinds: list[KindOfDay],
        demand: str | Path | None,
        by_type: dict[str, str | Path],
        workers: int | None,
    ) -> None:
        self._input, self._workers, self._settings = input, workers, settings
        self._first_type = kinds[0].day_type
        own = Path(input) / "demand.csv"
        demand = demand or (own if own.is_file() else None)
        # By type of day: the file, and the day to read from it.
        self._files: dict[str, tuple[str | Path, str]] = {}
        if demand:
            named = settings.demand_day
            with unheard():
                source = read_input(input, replace(settings, date=kinds[0].date), None)[0]
                types = day_types_in(Path(demand), source, settings)
            self._files = {one: (demand, one) for one in types}
            if named or not types:
                one = WantedDay(named, None).kind if named else kinds[0].day_type
                self._files[one] = demand, named or one
        self._files |= {one: (path, one) for one, path in by_type.items()}
        with_own = [kind for kind in kinds if kind.day_type in self._files]
        self._lender = with_own[0] if with_own else kinds[0]
        self._loaded: dict[KindOfDay, Instance] = {}

    def loaded(self, kind: KindOfDay, settings: Settings) -> Instance:
        """The kind's instance under these settings."""
        lender = self._lender
        if kind == lender or kind.day_type in self._files:
            path, day = self._files.get(kind.day_type) or next(
                iter(self._files.values()), (None, None)
            )
            total = settings.passengers if kind.day_type == lender.day_type else None
            settings = replace(settings, demand_day=day, passengers=total)
            self._loaded[kind] = load(self._input, settings, demand=path, workers=self._workers)
            return self._loaded[kind]
        if not self._files and not settings.passengers:
            return load(self._input, settings, workers=self._workers)
        if lender not in self._loaded:
            with unheard():
                self.loaded(lender, replace(self._settings, date=lender.date))
        return self._scaled(self._loaded[lender], kind, settings)

    def _scaled(self, other: Instance, kind: KindOfDay, settings: Settings) -> Instance:
        """The kind with the `other` day's journeys, in proportion to the drives that each has."""
        source = read_input(self._input, replace(settings, demand_day=kind.day_type), None)[0]
        assert source.day
        share = source.day.drive_count / other.plan.day.drive_count
        settings = replace(settings, passengers=max(round(share * other.passengers), 1))
        if other.source.synthetic_demand:
            return complete(source, settings, None, self._workers)
        notice(
            f"{kind.name}: no ridership is given, so took that of {self._lender.name}, times "
            f"{share:.2f} as its service is (set with --day-demand {kind.day_type}=FILE)."
        )
        matrix = (other.matrix or other.groups.matrix()).for_the_day()
        position = {id: at for at, id in enumerate(source.network.station_ids)}
        there = np.array([position.get(id, -1) for id in other.plan.network.station_ids])
        origin, destination = there[matrix.origin], there[matrix.destination]
        if not (served := (origin >= 0) & (destination >= 0)).any():
            raise InputError(
                f"{source.name}: none of the journeys given has its stops on {kind.date}; "
                f"give that day's with --day-demand {kind.day_type}=FILE"
            )
        matrix = ODMatrix.of(origin[served], destination[served], matrix.passengers[served])
        source = replace(
            source, estimated_demand=other.source.estimated_demand, borrowed_demand=True
        )
        return complete(source, settings, matrix, self._workers)


def same_trips_in(one: Instance, other: Instance) -> Array:
    """Each trip of one day of a feed in another day of it, or -1. The day before's are in none."""
    keys = []
    for instance, nowhere in ((one, -1), (other, -2)):
        feed = instance.source.feed
        assert feed
        runs = np.where(feed.overnight, nowhere, feed.row << 32 | feed.start + 1)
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
