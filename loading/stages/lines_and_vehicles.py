"""Planning lines or vehicles on request, whether the input has them or not."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...common.checked import checked_seconds
from ...common.messages import InputError, Progress, naming, no_progress, notice
from ...formats.inputs import read_input
from ...formats.outputs import write_source
from ...formats.stations import station_finder
from ...network.demand import Counts, Demand, Groups
from ...network.plan import Source
from ...planning.vehicles.circulations import vehicles_along
from ...planning.vehicles.costs import VehicleCosts
from ...planning.vehicles.schedule import schedule_vehicles
from ...settings.settings import Settings
from ..planner import Planner, overridden

NO_DAY: dict[str, Any] = {"day": None, "vehicles": None}


@dataclass(frozen=True, eq=False)
class Planned:
    """A planned stage and its `figures`. `save` writes it with the stages before it."""

    figures: dict[str, Any]
    _source: Source = field(repr=False)

    def save(self, folder: str | Path) -> None:
        """Write the stage and those before it as a LinTim folder."""
        write_source(Path(folder), self._source)


def planner_for(
    input: str | Path,
    settings: Settings | None,
    demand: str | Path | None,
    workers: int | None,
    progress: Progress,
) -> Planner:
    """Read the input, with any demand file in place of its own, and return its planner."""
    settings = settings or Settings()
    source, given = read_input(input, settings, demand)
    return Planner(with_demand(source, given), settings, None, workers, progress)


def with_demand(source: Source, given: Demand | None) -> Source:
    """The source with the given demand, if any, in place of its own."""
    if isinstance(given, Counts):
        given = Planner(source, Settings(), given, 1, no_progress).demand
    if isinstance(given, Groups):
        return replace(source, groups=given, matrix=None)
    return source if given is None else replace(source, groups=None, matrix=given)


def plan_lines(
    input: str | Path,
    settings: Settings | None = None,
    *,
    new_pool: bool = False,
    time_limit: float | None = None,
    demand: str | Path | None = None,
) -> Planned:
    """The cheapest lines that meet each section's frequency bounds.

    The bounds are the input's, unless it has none or you give other demand or another capacity.
    """
    planner = planner_for(input, settings, demand, 1, no_progress)
    source = replace(planner.source, **NO_DAY, periodic=None, timetable=None, format="lintim")
    source = overridden(source, planner.settings)
    if source.loads and (demand or planner.settings.capacity):
        notice("The frequency bounds follow the given demand and capacity, not Load.giv.")
        source = replace(source, loads=None)
    with naming(source.name):
        planner.need_stations()
        pool = None if new_pool else source.pool
        source, bound = planner.new_lines(replace(source, pool=pool), checked_seconds(time_limit))
    cost = round(sum(line.cost * line.frequency for line in source.lines or ()), 6)
    figures = {
        "cost": cost,
        "optimal": cost <= bound + 1e-6 * cost,
        "bound": min(round(bound, 6), cost),
        "lines": len(source.lines or ()),
        "pool": len(source.pool or ()),
    }
    return Planned(figures, source)


def plan_vehicles(
    input: str | Path,
    settings: Settings | None = None,
    *,
    depots: Iterable[str] = (),
    vehicle_cost: float = VehicleCosts.vehicle,
    empty_km_cost: float = VehicleCosts.empty_km,
    short_minute_cost: float = VehicleCosts.short_minute,
    ample_minutes: int = VehicleCosts.ample_minutes,
    demand: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Planned:
    """The cheapest vehicle schedule for the day.

    A turnaround costs `short_minute_cost` for each minute that its slack is under `ample_minutes`.
    """
    costs = VehicleCosts(vehicle_cost, empty_km_cost, short_minute_cost, ample_minutes)
    planner = planner_for(input, settings, demand, workers, progress)
    planner.source = source = replace(planner.source, vehicles=None)
    with naming(source.name):
        planner.need_stations()
        try:
            names = [depots] if isinstance(depots, str) else depots
            costs = replace(
                costs, depots=tuple(map(station_finder(source.network), map(str, names)))
            )
        except ValueError as error:
            raise InputError(f"the depot {error}") from None
        plan = planner.day_plan()
        if vehicles := vehicles_along(plan.timetable, plan.day):
            notice("The period's turnarounds fix the vehicles, so the costs change nothing.")
        vehicles = vehicles or schedule_vehicles(
            plan.day, plan.network, plan.rules.min_turnaround, 0, costs
        )
        plan = replace(plan, vehicles=vehicles).check()
        figures = costs.of(plan)
    return Planned(figures, planner.with_lines.with_plan(plan))
