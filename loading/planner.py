"""The stages of planning, each made when it is first needed unless the input has it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..common.arrays import nothing, sums
from ..common.clock import clock
from ..common.messages import ESTIMATED, SYNTHETIC, InputError, Progress, notice
from ..common.threads import worker_count
from ..delays.calibrated import CalibratedDelays
from ..formats.tables.profile import profile_of
from ..network.day import Day, Vehicles
from ..network.demand import Demand, Groups, ODMatrix
from ..network.periodic import PeriodicNetwork, Timetable
from ..network.plan import Plan, Source
from ..planning.demand.from_counts import fitted
from ..planning.demand.from_service import journeys_along
from ..planning.demand.gravity import gravity_matrix
from ..planning.demand.groups import groups_for
from ..planning.lines.concept import cheapest_lines, lines_of
from ..planning.lines.loads import section_loads
from ..planning.lines.pool import line_pool
from ..planning.timetabling.effort import Effort
from ..planning.timetabling.incumbent import Incumbent, Reroute
from ..planning.timetabling.methods.tables import cost_tables
from ..planning.timetabling.periodic_network import periodic_network
from ..planning.timetabling.problem import Problem, Weights
from ..planning.timetabling.rollout import activity_passengers, roll_out
from ..planning.timetabling.solve import solve
from ..planning.timetabling.spacing import spacing
from ..settings.settings import Settings, seconds, service_hours
from ..simulation.instance import Instance, route
from .learned import for_its_day

_RANDOM_TIMETABLES = 3
DAY_ROUNDS = 5


class Planner:
    """Gives a source's demand, lines and timetable, planning on first use what it lacks."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        demand: Demand | None,
        workers: int | None,
        progress: Progress,
    ) -> None:
        self.source = source
        self.settings = for_its_day(source, settings)
        self.progress = progress
        self.workers = worker_count(workers)
        self.hours = service_hours(source, settings)
        self.given_demand = demand or source.groups or source.matrix
        if source.synthetic_demand or source.estimated_demand:
            notice(SYNTHETIC if source.synthetic_demand else ESTIMATED)

    def need_stations(self) -> None:
        """Raise InputError if the input is a bare periodic network without stations."""
        if not self.source.network.station_count:
            raise InputError(
                "has no stations or passengers; only 'info' and 'plan timetable' can use it"
            )

    @cached_property
    def demand(self) -> Groups | ODMatrix:
        """The given groups or matrix, one estimated from given counts, or else a synthetic one."""
        if isinstance(counts := self.given_demand, Groups | ODMatrix):
            return counts
        notice(ESTIMATED if counts else SYNTHETIC)
        source, profile = self.source, self.settings.profile or profile_of("profile", "peaks")
        if source.feed and source.day:
            return journeys_along(
                source.day, source.network, source.day.line_modes, profile, counts
            )
        events = self.source.day or self.source.periodic
        passed = (
            np.setdiff1d(events.station, np.delete(events.station, events.closed))
            if events
            else nothing()
        )
        matrix, stations = gravity_matrix(source.network, passed), source.network.station_count
        return (
            fitted(matrix, sums(counts.station, counts.boardings, stations), counts)
            if counts
            else matrix
        )

    def new_lines(self, source: Source, time_limit: float | None = None) -> tuple[Source, float]:
        """Return the source with loads, a pool and new lines, and a lower bound on their cost."""
        network, rules, loads, pool = source.network, source.rules, source.loads, source.pool
        if not (loads and pool):
            matrix = source.matrix or self.demand
            if isinstance(matrix, Groups) or matrix.is_timed:
                share = min(1.0, rules.period / (self.hours[1] - self.hours[0]))
                matrix = ODMatrix.of(matrix.origin, matrix.destination, matrix.passengers * share)
            loads = loads or section_loads(network, rules, matrix)
            if not loads.min_frequency.any():
                raise InputError("no edge needs a line: none has passengers or a lower frequency")
            pool = pool or line_pool(network, rules, matrix, loads)
        lines, bound = cheapest_lines(network, pool, loads, time_limit)
        return replace(source, loads=loads, pool=pool, lines=lines), bound

    @cached_property
    def with_lines(self) -> Source:
        """The source with lines, and with the settings' overrides of its rules.

        Lines are planned for the input's own matrix and capacity, so that options do not change the
        dataset.
        """
        source = self.source
        if not (source.lines or source.periodic or source.day):
            source = self.new_lines(source)[0]
            notice(
                f"No lines given: planned the cheapest {len(source.lines or ())} from "
                f"{'the' if self.source.pool else 'a generated'} pool of {len(source.pool or ())}."
            )
        synthetic = source.synthetic_demand or self.given_demand is None
        return replace(overridden(source, self.settings), synthetic_demand=synthetic)

    @cached_property
    def net(self) -> PeriodicNetwork:
        """The given periodic network, or else one built from the lines."""
        source = self.with_lines
        if source.periodic is not None:
            return source.periodic
        lines = source.lines or (
            lines_of(source.day, source.network, source.rules, self.hours) if source.day else ()
        )
        return periodic_network(source.network, source.rules, source.change_time, lines)

    @cached_property
    def groups(self) -> Groups:
        """The passenger groups, as given or drawn from the matrix."""
        source, settings = self.with_lines, self.settings
        day = source.day or self._rolled_out(source.timetable or self._random_timetables[0])
        return groups_for(
            source,
            self.demand,
            day,
            self.hours,
            count=settings.groups,
            passengers=settings.passengers,
            seed=settings.seed,
            profile=settings.profile,
        )

    def day_plan(self) -> Plan:
        """Return the plan of the day and its lines, as yet with a vehicle for each trip."""
        source = self.with_lines
        day, timetable = source.day, source.timetable
        if day is None:
            notice(f"Service runs from {' to '.join(map(clock, self.hours))} (set with --hours).")
            timetable = timetable or self._fastest_timetable()
            day = self._rolled_out(timetable)
        lines = source.lines or lines_of(day, source.network, source.rules, self.hours)
        return replace(self._plan(day), lines=lines, timetable=timetable)

    def day_routing(self, net: PeriodicNetwork) -> tuple[Weights, Reroute]:
        """Return starting weights for timetabling, and a function that reroutes the groups.

        The starting weights come from random timetables, which favour no transfer.
        """
        guesses = [self._travel(timetable) for timetable in self._random_timetables]
        passengers = np.mean([activity_passengers(guess, net) for guess in guesses], axis=0)
        first = Weights(passengers, True, spacing(guesses[0], net))

        def reroute(timetable: Timetable) -> tuple[float, Weights]:
            instance = self._travel(timetable)
            weights = replace(first, passengers=activity_passengers(instance, net))
            return 60 * instance.perceived_minutes + 86400 * instance.unserved, weights

        return first, reroute

    def _fastest_timetable(self) -> Timetable:
        net, unit = self.net, self.with_lines.rules.time_unit
        best = Incumbent(net, unit, 0 * net.lower, *self.day_routing(net))
        found = solve(
            best, "auto", Effort(self.settings.seed, None, self.workers, self.progress), DAY_ROUNDS
        )
        notice("No timetable given: planned one for the least travel time.")
        weighted = net if net.passengers.any() else replace(net, passengers=best.weights.passengers)
        return Timetable(weighted, found.time)

    @cached_property
    def _random_timetables(self) -> list[Timetable]:
        """Each line at its lower bounds, at any time. Headways may be broken."""
        net, random = self.net, np.random.default_rng(self.settings.seed)
        problem = Problem.of(net, self.with_lines.rules.time_unit, 0 * net.lower, runs_alike=True)
        tables = cost_tables(problem, Weights(0.0 * net.lower, True))
        shifts = random.integers(problem.steps, size=(_RANDOM_TIMETABLES, problem.count))
        return [problem.timetable(tables.within + shift[tables.block]) for shift in shifts]

    def _rolled_out(self, timetable: Timetable) -> Day:
        return roll_out(timetable, self.source.network, self.with_lines.lines or (), self.hours)

    def _plan(self, day: Day) -> Plan:
        source = self.with_lines
        one_each = Vehicles.one_each(day.trip_count)
        return Plan(source.network, source.rules, source.change_time, (), day, one_each)

    def _travel(self, timetable: Timetable) -> Instance:
        return route(
            self.source, self._plan(self._rolled_out(timetable)), self.groups, self.settings, 1
        )


def overridden(source: Source, settings: Settings) -> Source:
    """Return the source with the settings' capacity, penalty, turnaround and other times."""
    rules, change_time = source.rules, source.change_time
    if (capacity := settings.capacity) is not None:
        rules = replace(rules, capacity=None if capacity == "unlimited" else capacity)
        source = replace(source, day=source.day and replace(source.day, line_places=nothing()))
    if settings.transfer_penalty_minutes is not None:
        rules = replace(rules, transfer_penalty=seconds(settings.transfer_penalty_minutes))
    if settings.turnaround_minutes is not None:
        rules = replace(rules, min_turnaround=seconds(settings.turnaround_minutes))
        if source.vehicles is not None and not source.feed:
            notice("turnaround_minutes does not apply to the given vehicle schedule.")
    if (
        isinstance(model := settings.delays, CalibratedDelays)
        and source.day
        and not source.periodic
    ):
        stated = source.feed is None or source.feed.has_least_times
        notice("Least running times and dwells are from the records, where there are any.")
        source = replace(source, day=model._with_least_times(source.day, stated))
    if settings.change_minutes is not None:
        rules = replace(rules, change_time=seconds(settings.change_minutes))
        change_time = np.full(len(change_time), rules.change_time)
    return replace(source, rules=rules, change_time=change_time)
