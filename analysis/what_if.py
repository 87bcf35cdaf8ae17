"""What a planner's own changes do: estimated at once, or simulated, and the rules they break."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.clock import clock
from ..network.day import Vehicles
from ..network.day_rules import Rule
from ..network.plan import Plan
from ..oracle.built_in import predict
from ..oracle.estimate import Estimate
from ..oracle.oracle import Oracle
from ..planning.editing.constraints import Constraints
from ..planning.editing.directions import directions, line_name
from ..planning.editing.edits import edited_plan, out_of_period
from ..planning.editing.limits import Limits
from ..planning.rules.infer import day_rules
from ..search.conditions import Conditions, estimating_conditions, holdout_conditions
from ..search.figures import (
    Balance,
    BeforeAfter,
    Figures,
    before_after,
    figures_of,
    percent_change,
    unserved_minutes,
)
from ..search.objective import Objective
from ..search.results.packages import vehicles_for
from ..settings.waiting import Waiting
from ..simulation.instance import Instance, route
from ..simulation.robustness_tests import TESTS


class Effect(NamedTuple):
    """Estimates: by how many percent each test's delay changes, and the balance of a day."""

    percent: dict[str, float]
    balance: Balance


class Broken(NamedTuple):
    """A rule in words, how often it is broken, and where first."""

    rule: str
    times: int
    example: str


class WhatIf:
    """Judges any times for the trips of `start`, under the operating rules in `limits`."""

    def __init__(self, start: Instance, limits: Limits, workers: int | None) -> None:
        self.start, self.limits, self.workers = start, limits, workers
        self.rules = day_rules(start, limits._operating_rules())
        self.constraints = Constraints(start, limits, self.rules)
        self.directions = directions(start.plan)

    def plan(self, time: Array, *preferred: Vehicles) -> Plan:
        """The start with these times. If no vehicles can run them, its own turn without slack."""
        vehicles = vehicles_for(self.constraints, time, *preferred) or self.start.plan.vehicles
        return edited_plan(self.constraints, time, vehicles)

    def instance(self, plan: Plan, waiting: Waiting) -> Instance:
        """The plan with the journeys of the start's passengers."""
        start = self.start
        routed = route(
            start.source, plan, start.groups, replace(start.settings, waiting=waiting), self.workers
        )
        return replace(routed, matrix=start.matrix)

    def estimate(self, plan: Plan, waiting: Waiting) -> Effect:
        """The plan against the start, by the built-in oracle on the same passengers and days."""
        (planned_before, old), (planned_after, new) = self._at_start, self._estimated(plan, waiting)
        planned, late = planned_after - planned_before, new.values["rt4"] - old.values["rt4"]
        factor = self.limits.lateness_factor
        more = plan.vehicles.count - self.start.vehicles
        hours = plan.vehicle_hours - self.start.plan.vehicle_hours
        return Effect(
            {test: percent_change(old.values[test], new.values[test]) for test in TESTS},
            Balance(planned, late, factor, planned + factor * late, more, hours),
        )

    def simulate(self, plan: Plan, waiting: Waiting) -> BeforeAfter:
        """The plan against the start, on the conditions that also judge a search."""
        worth = self.limits.lateness_factor, unserved_minutes(self.start)
        return before_after(self._simulated_start, self._figures(plan, waiting), *worth)

    def broken(self, plan: Plan) -> list[Broken]:
        """The rules that the plan breaks."""
        day, time, spans = self.start.plan.day, plan.day.time, self.rules.spans
        failing, inner = spans.take(spans.broken(time)), day.within_trip
        events = {rule.words: failing.head[failing.rule == rule] for rule in Rule}

        def add(words: str, more: Array) -> None:
            events[words] = np.union1d(events.get(words, more), more)

        lasts, headways = time[inner] - time[inner - 1], day.headways
        add(Rule.RUNNING_TIME.words, inner[lasts < day.lower[inner]])
        add("longest running times", inner[lasts > day.upper[inner]])
        add(
            Rule.HEADWAY.words,
            headways.head[time[headways.head] - time[headways.tail] < headways.lower],
        )
        same = plan.vehicles.next_trip == self.start.plan.vehicles.next_trip
        short = plan.vehicles.min_turnaround < self.start.plan.vehicles.min_turnaround
        add(Rule.BLOCK.words, day.last_event[same & short])
        if plan.vehicles.count > self.start.vehicles:
            add("the number of vehicles", day.last_event[~same & (plan.vehicles.next_trip < 0)])
        add("the period", out_of_period(self.constraints, time))
        add(
            Rule.WHOLE_MINUTES.words,
            np.flatnonzero((time - day.time) % 60 * self.rules.whole_minutes),
        )
        found = [
            Broken(rule, len(at), self._at(int(at[0]))) for rule, at in events.items() if len(at)
        ]
        form = zip(
            (Rule.EVEN_GAPS, Rule.RUNNING_TIME_SETS),
            self.rules.form.lost(time),
            self.rules.form.allowed,
            strict=True,
        )
        for rule, lost, allowed in form:
            if len(lines := np.flatnonzero(lost > allowed)):
                found.append(Broken(rule.words, len(lines), line_name(day.line_ids[lines[0]])))
        return found

    def _at(self, event: int) -> str:
        day, names = self.start.plan.day, self.start.plan.network.station_names
        line = line_name(day.line_ids[day.trip_line[day.drive_trip[event // 2]]])
        return f"{line} at {names[day.station[event]]}, {clock(int(day.time[event]))}"

    def _estimated(self, plan: Plan, waiting: Waiting) -> tuple[float, Estimate]:
        """A plan's planned minutes, with those who have no journey, and its estimate."""
        start, (groups, settings) = self.start, self._estimating
        routed = route(start.source, plan, groups, replace(settings, waiting=waiting), self.workers)
        return routed.perceived_minutes + routed.unserved * unserved_minutes(start), predict(routed)

    @cached_property
    def _estimating(self) -> Conditions:
        return estimating_conditions(self.start)

    @cached_property
    def _at_start(self) -> tuple[float, Estimate]:
        return self._estimated(self.start.plan, self.start.settings.waiting)

    @cached_property
    def _judging(self) -> tuple[Objective, list[Conditions]]:
        oracle = Oracle.built_in(self.start, workers=self.workers)
        return Objective(oracle, None, ()), holdout_conditions(self.start, 0)

    @cached_property
    def _simulated_start(self) -> Figures:
        return self._figures(self.start.plan, self.start.settings.waiting)

    def _figures(self, plan: Plan, waiting: Waiting) -> Figures:
        (objective, draws), plan = self._judging, plan.in_trip_order()
        routed = [
            route(self.start.source, plan, groups, replace(settings, waiting=waiting), self.workers)
            for groups, settings in draws
        ]
        return figures_of(routed, objective, self.workers)
