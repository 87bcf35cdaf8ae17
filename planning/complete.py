"""From an input at any stage to an instance: plan what is missing, and say so."""

from dataclasses import replace
from pathlib import Path

from ..formats.inputs import read_source
from ..network.demand import Groups, ODMatrix
from ..network.messages import Progress, naming, no_progress, notice
from ..network.plan import Plan, Source
from ..simulation.instance import Instance, route
from ..simulation.settings import Settings
from ..simulation.waiting import resolved_rules
from ..simulation.warm_up import warm_up
from .circulations import vehicles_along
from .planner import Planner, given_demand
from .vehicles import schedule_vehicles


def load(
    input: str | Path,
    settings: Settings | None = None,
    *,
    demand: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Instance:
    """Read an input (or `"demo"`), plan whatever it lacks, and route its passengers.

    `demand` is a CSV that takes the place of the input's own passengers.
    """
    source = read_source(input)
    given = given_demand(demand, source)
    return complete(source, settings or Settings(), given, workers, progress)


def complete(
    source: Source,
    settings: Settings,
    demand: Groups | ODMatrix | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Instance:
    with naming(source.name):
        planner = Planner(source, settings, demand, workers, progress)
        planner.need_stations()
        warm_up(settings, progress)
        plan = _with_vehicles(planner.day_plan(), source)
        groups = planner.groups
    resolved_rules(settings.waiting, plan)
    instance = route(source, plan, groups, settings, workers)
    if instance.unserved:
        notice(f"{instance.unserved:,} of {instance.passengers:,} passengers have no journey.")
    return (
        replace(instance, matrix=planner.demand)
        if isinstance(planner.demand, ODMatrix)
        else instance
    )


def _with_vehicles(plan: Plan, source: Source) -> Plan:
    vehicles = source.vehicles or vehicles_along(plan.timetable, plan.day)
    if vehicles is None:
        vehicles = schedule_vehicles(plan.day, plan.network, plan.rules.min_turnaround)
        notice(
            f"No vehicle schedule given: planned {vehicles.count} vehicles, the fewest, "
            f"with turnarounds of at least {plan.rules.min_turnaround / 60:g} min."
        )
    elif source.vehicles is None:
        notice(f"The {vehicles.count} vehicles follow the period's turnarounds.")
    return replace(plan, vehicles=vehicles).check()
