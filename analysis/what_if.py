"""What a planner's own changes do: estimated at once, or simulated, and the rules they break."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ..common.arrays import Array
from ..network.day import Vehicles
from ..network.plan import Plan
from ..oracle.built_in.estimating import predict
from ..oracle.estimate import Estimate
from ..oracle.oracle import Oracle
from ..planning.editing.constraints import Constraints
from ..planning.editing.directions import directions, line_name
from ..planning.editing.edits import edited_plan
from ..planning.editing.limits import Limits
from ..planning.editing.termini import vehicles_for
from ..planning.rules.breaches import WORDS, Breach
from ..planning.rules.for_a_day import day_rules
from ..planning.table.table import Table
from ..search.judging.conditions import Conditions, estimating_conditions, holdout_conditions
from ..search.judging.figures import (
    Balance,
    BeforeAfter,
    Figures,
    Totals,
    balance_of,
    before_after,
    figures_on,
    mean_of,
    percent_change,
    totals_of,
)
from ..search.judging.objective import Objective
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
    """Judges any times for the trips of `start`, under the operating rules in `limits`.

    If the times hold only `from_a_date`, the rules are kept on its first night too.
    """

    def __init__(
        self, start: Instance, limits: Limits, workers: int | None, from_a_date: bool = False
    ) -> None:
        self.start = start
        self.limits = limits
        self.workers = workers
        operating = limits._operating_rules()
        self.rules = day_rules(start, operating, limits.extra_vehicles, None, from_a_date)
        self.constraints = Constraints(start, limits, self.rules)
        self.directions = directions(start.plan)

    @cached_property
    def table(self) -> Table:
        """The start at its timepoints."""
        return Table(self.start.plan)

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
        (before, old), (after, new) = self._at_start, self._estimated(plan, waiting)
        return Effect(
            {test: percent_change(old.values[test], new.values[test]) for test in TESTS},
            balance_of(before, after, self.limits.lateness_factor),
        )

    def simulate(self, plan: Plan, waiting: Waiting) -> BeforeAfter:
        """The plan against the start, on the conditions that also judge a search."""
        after = self._figures(plan, waiting)
        return before_after(self.simulated_start, after, self.limits.lateness_factor)

    def broken(self, plan: Plan) -> list[Broken]:
        """The plan's breaches, summed up by rule."""
        by_rule: dict[str, list[Breach]] = {}
        for breach in self.constraints.breaches(plan):
            by_rule.setdefault(breach.rule, []).append(breach)
        return [
            Broken(
                WORDS[rule],
                len(own),
                f"{line_name(own[0].route)} at {own[0].station}, {own[0].time}",
            )
            for rule, own in by_rule.items()
        ]

    def _estimated(self, plan: Plan, waiting: Waiting) -> tuple[Totals, Estimate]:
        """A plan's totals, with the late minutes of its estimate, and that estimate."""
        start, (groups, settings) = self.start, self._estimating
        routed = route(start.source, plan, groups, replace(settings, waiting=waiting), self.workers)
        estimate = predict(routed)
        return totals_of(routed, start, estimate.values["rt4"]), estimate

    @cached_property
    def _estimating(self) -> Conditions:
        return estimating_conditions(self.start)

    @cached_property
    def _at_start(self) -> tuple[Totals, Estimate]:
        return self._estimated(self.start.plan, self.start.settings.waiting)

    @cached_property
    def _judging(self) -> tuple[Objective, list[Conditions]]:
        oracle = Oracle.built_in(self.start, workers=self.workers)
        return Objective(oracle, None, ()), holdout_conditions(self.start, 0)

    @cached_property
    def simulated_start(self) -> Figures:
        """The start's figures, as `simulate` sets them beside a plan's."""
        return self._figures(self.start.plan, self.start.settings.waiting)

    def _figures(self, plan: Plan, waiting: Waiting) -> Figures:
        (objective, draws), plan = self._judging, plan.in_trip_order()
        draws = [(groups, replace(settings, waiting=waiting)) for groups, settings in draws]
        return mean_of(figures_on(self.start, plan, draws, objective, self.workers))
