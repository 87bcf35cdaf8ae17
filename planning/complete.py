"""From an input at any stage to an instance: plan what is missing, and say so."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..formats.demand import read_demand
from ..formats.inputs import read_source
from ..network.clock import clock, parse_clock
from ..network.day import Day, Vehicles
from ..network.demand import Groups, ODMatrix
from ..network.messages import InputError, Progress, naming, no_progress, notice
from ..network.network import Line
from ..network.periodic import Timetable
from ..network.plan import Plan, Source
from ..simulation.instance import Instance, route
from ..simulation.settings import Settings, seconds
from ..simulation.waiting import resolved_rules
from ..simulation.warm_up import warm_up
from .gravity import gravity_matrix
from .groups import departure_window, draw_groups, resized, share_carried
from .lines import cheapest_lines, lines_of
from .loads import section_loads
from .match import Match
from .periodic_network import periodic_network
from .pool import line_pool
from .rollout import roll_out
from .timetable import fastest_timetable
from .vehicles import schedule_vehicles

_HOURS = (6 * 3600, 22 * 3600)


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
    given = None if demand is None else read_demand(Path(demand), source.network)
    return complete(source, settings or Settings(), given, workers, progress)


def complete(
    source: Source,
    settings: Settings,
    demand: Groups | ODMatrix | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Instance:
    demand = demand or source.groups or source.matrix
    warm_up(settings, progress)
    with naming(source.name):
        if demand is None:
            demand = gravity_matrix(source.network)
            notice("No demand given: using synthetic demand from a gravity model. Pass --demand.")
        hours = service_hours(source, settings)
        planned = _with_lines(source, demand, hours)
        planned = _overridden(planned, settings)
        network, rules, lines = planned.network, planned.rules, planned.lines or ()
        day, timetable, net = planned.day, planned.timetable, planned.periodic
        if day is None:
            net = net or periodic_network(network, rules, planned.change_time, lines)
            unplanned = Match(net, rules.time_unit, 0 * net.lower).at_random(
                np.random.default_rng(0)
            )
            day = roll_out(timetable or unplanned, network, lines, hours)
            notice(f"Service runs from {clock(hours[0])} to {clock(hours[1])} (set with --hours).")
        groups = _groups(planned, demand, settings, day, hours)

        def travel(trial: Timetable) -> Instance:
            day = roll_out(trial, network, lines, hours)
            one_each = Vehicles(np.full(day.trip_count, -1), np.zeros(day.trip_count, np.int64))
            plan = Plan(network, rules, planned.change_time, lines, day, one_each)
            return route(source, plan, groups, settings, workers)

        if planned.day is None and timetable is None and net is not None:
            timetable = fastest_timetable(net, rules.time_unit, travel, settings.seed, progress)
            day = roll_out(timetable, network, lines, hours)
            notice("No timetable given: planned one for the least travel time, with no slack.")
        if (vehicles := planned.vehicles) is None:
            vehicles = schedule_vehicles(day, network, rules.min_turnaround)
            notice(
                f"No vehicle schedule given: planned {vehicles.count} vehicles, the fewest, "
                f"with turnarounds of at least {rules.min_turnaround / 60:g} min."
            )
        lines = lines or lines_of(day, network, rules, hours)
        plan = Plan(network, rules, planned.change_time, lines, day, vehicles, timetable).check()
    resolved_rules(settings.waiting, plan)
    instance = route(source, plan, groups, settings, workers)
    if instance.unserved:
        notice(f"{instance.unserved:,} of {instance.passengers:,} passengers have no journey.")
    return replace(instance, matrix=demand) if isinstance(demand, ODMatrix) else instance


def service_hours(source: Source, settings: Settings) -> tuple[int, int]:
    if settings.hours is not None:
        return parse_clock(settings.hours[0]), parse_clock(settings.hours[1])
    if source.day is None:
        return _HOURS
    first, last = source.day.service_hours()
    return first // 3600 * 3600, (last // 3600 + 1) * 3600


def _with_lines(source: Source, demand: Groups | ODMatrix, hours: tuple[int, int]) -> Source:
    """Lines follow the input's own matrix and capacity, so that options leave the dataset alone."""
    if source.lines or source.periodic or source.day:
        return source
    network, rules = source.network, source.rules
    matrix = source.matrix or demand
    if isinstance(matrix, Groups):
        share = min(1.0, rules.period / (hours[1] - hours[0]))
        matrix = ODMatrix.of(matrix.origin, matrix.destination, matrix.passengers * share)
    loads = source.loads or section_loads(network, rules, matrix)
    if not loads.min_frequency.any():
        raise InputError("no edge needs a line: none has passengers or a lower frequency")
    pool: tuple[Line, ...] = source.pool or line_pool(network, rules, matrix, loads)
    lines = cheapest_lines(network, pool, loads)
    notice(
        f"No lines given: planned the cheapest {len(lines)} from "
        f"{'the' if source.pool else 'a generated'} pool of {len(pool)}."
    )
    return replace(source, lines=lines)


def _overridden(source: Source, settings: Settings) -> Source:
    rules, change_time = source.rules, source.change_time
    if (capacity := settings.capacity) is not None:
        rules = replace(rules, capacity=None if capacity == "unlimited" else capacity)
    if settings.transfer_penalty_minutes is not None:
        rules = replace(rules, transfer_penalty=seconds(settings.transfer_penalty_minutes))
    if settings.turnaround_minutes is not None:
        rules = replace(rules, min_turnaround=seconds(settings.turnaround_minutes))
        if source.vehicles is not None:
            notice("turnaround_minutes does not apply to the given vehicle schedule.")
    if settings.change_minutes is not None:
        rules = replace(rules, change_time=seconds(settings.change_minutes))
        change_time = np.full(len(change_time), rules.change_time)
    return replace(source, rules=rules, change_time=change_time)


def _groups(
    source: Source, demand: Groups | ODMatrix, settings: Settings, day: Day, hours: tuple[int, int]
) -> Groups:
    if isinstance(demand, Groups):
        if settings.passengers in (None, demand.passengers.sum()):
            return demand
        notice(f"Scaled the given groups to {settings.passengers:,} passengers.")
        return resized(demand, settings.passengers or 0)
    network, rules = source.network, source.rules
    window = departure_window(network, rules, demand, hours)
    total = max(1, round(demand.passengers.sum()))
    passengers = settings.passengers or total
    part = (window[1] - window[0]) / (hours[1] - hours[0])
    if not settings.passengers and (share := share_carried(network, rules, demand, day, part)) < 1:
        passengers = max(1, int(total * share))
        notice(
            f"Vehicles of {rules.capacity} places cannot carry the matrix's {total:,} passengers: "
            f"scaled it by {share:.3g} to {passengers:,}. Set another total with --passengers."
        )
    groups = draw_groups(demand, settings.groups, passengers, window, settings.seed)
    notice(
        f"Drew {len(groups):,} groups from the OD matrix, setting out evenly from "
        f"{clock(window[0])} to {clock(window[1])}."
    )
    return groups
