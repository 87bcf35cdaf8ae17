"""From an input at any stage to an instance: plan what is missing, and say so."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.messages import Progress, naming, no_progress, notice
from ..delays.calibrated import CalibratedDelays
from ..formats.inputs import read_input
from ..network.day import Day, Vehicles
from ..network.demand import Demand, ODMatrix
from ..network.plan import Plan, Source
from ..planning.vehicles.assumed import assumed_vehicles
from ..planning.vehicles.circulations import vehicles_along
from ..planning.vehicles.schedule import schedule_vehicles
from ..settings.settings import Settings
from ..settings.waiting import AT_TIMED_TRANSFERS, Waiting, resolved_rules
from ..simulation.instance import Instance, route
from ..simulation.warm_up import warm_up
from .planner import Planner
from .tracks import with_tracks


def load(
    input: str | Path,
    settings: Settings | None = None,
    *,
    demand: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Instance:
    """Read an input (or `"demo"`), plan whatever it lacks, and route its passengers.

    `demand` is a table that takes the place of the input's own passengers.
    """
    settings = settings or Settings()
    source, given = read_input(input, settings, demand)
    return complete(source, settings, given, workers, progress)


def complete(
    source: Source,
    settings: Settings,
    demand: Demand | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Instance:
    """Plan the stages that a source lacks, route its passengers, and return the instance."""
    if source.feed and settings.profile is None:
        # A feed's thin night service must not get a daytime's share of the passengers.
        settings = replace(settings, profile="peaks")
    with naming(source.name):
        planner = Planner(source, settings, demand, workers, progress)
        settings = planner.settings
        planner.need_stations()
        warm_up(settings, progress)
        plan = with_vehicles(planner.day_plan(), source)
        plan = with_tracks(plan, settings)
        settings.delays._check_fits(plan.day)
        settings = _with_holding(settings, plan.day)
        groups = planner.groups
    source = replace(source, synthetic_demand=planner.with_lines.synthetic_demand)
    if source.feed:
        key = plan.day.trip_key
        onward = np.append(key, -1)[plan.vehicles.next_trip][key.argsort()]
        source = replace(source, feed=replace(source.feed, onward=onward, assumed=True))
    if settings.waiting == AT_TIMED_TRANSFERS and not plan.day.transfers.timed.any():
        settings = replace(settings, waiting=Waiting())
    elif settings.waiting == AT_TIMED_TRANSFERS:
        notice(f"Vehicles wait {settings.waiting} (set with --wait timed:MINUTES, or never).")
    resolved_rules(settings.waiting, plan)
    instance = route(source, plan, groups, settings, workers)
    if instance.unserved:
        notice(f"{instance.unserved:,} of {instance.passengers:,} passengers have no journey.")
    return (
        replace(instance, matrix=planner.demand)
        if isinstance(planner.demand, ODMatrix)
        else instance
    )


def _with_holding(settings: Settings, day: Day) -> Settings:
    """Say where the day's vehicles wait for their time, and drop a `hold` that cannot apply."""
    if isinstance(settings.delays, CalibratedDelays):
        return settings
    if day.line_modes and len(day.untimed) and settings.hold is None:
        notice(
            "On random days, buses wait for their time at timepoints only, and may be early "
            "in between (set with --hold)."
        )
    if not day.line_modes and settings.hold == "none":
        notice("The input is not from a feed, so hold does not apply: vehicles wait at every stop.")
        return replace(settings, hold="all")
    return settings


def with_vehicles(plan: Plan, source: Source) -> Plan:
    """Return the plan with the source's vehicles, and with the fewest where it has none."""
    vehicles = source.vehicles or vehicles_along(plan.timetable, plan.day)
    if source.feed:
        given = vehicles or Vehicles.one_each(plan.day.trip_count)
        vehicles = assumed_vehicles(plan, source.feed, given)
        if (lacking := source.feed.unblocked[plan.day.trip_key]).any():
            notice(
                f"{lacking.sum():,} trips have no block: assumed "
                f"{(vehicles.next_trip[lacking] < 0).sum():,} vehicles for them, the fewest with "
                f"turnarounds of at least {plan.rules.min_turnaround / 60:g} min. Each takes only "
                "trips that run on the same dates, and runs empty only to a station a walk away or "
                "as the feed's own blocks do."
            )
    elif vehicles is None:
        vehicles = schedule_vehicles(plan.day, plan.network, plan.rules.min_turnaround)
        notice(
            f"No vehicle schedule given: planned {vehicles.count} vehicles, the fewest, "
            f"with turnarounds of at least {plan.rules.min_turnaround / 60:g} min."
        )
    elif source.vehicles is None:
        notice(f"The {vehicles.count} vehicles follow the period's turnarounds.")
    return replace(plan, vehicles=vehicles).check()
