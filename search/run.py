"""One run of a search: it simulates the method's plans, keeps the best, and refits the oracle."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..common.arrays import digest
from ..features.extract import extract_features, own_features, own_functions
from ..features.flows.exposure import Riders
from ..network.plan import Plan
from ..oracle.oracle import Oracle
from ..planning.editing.constraints import Constraints
from ..simulation.instance import Instance, rerouted, route
from ..simulation.punctuality import punctuality_of
from ..simulation.simulate import simulate
from ..training.study import plan_row
from .budget import Budget
from .conditions import crowd_of, resampled_conditions
from .evaluators import ByFeatures, BySimulation, ByUpdates
from .feedback import OWN_FEATURES, features_in, refitted
from .moves.neighbourhood import Neighbourhood
from .objective import Objective
from .state import Found, State, Step, load_state, save_state
from .strategy import Strategy, most_steps, strategy_to_json

VERIFY_EVERY = 10


class Search:
    """What all methods share: the constraints, the evaluator, the history and the best plans.

    `elapsed` gives the share of the time limit that is used up. The state is kept in the file
    `checkpoint`, and taken from there if it belongs to the same search.
    """

    def __init__(
        self,
        oracle: Oracle,
        objective: Objective,
        constraints: Constraints,
        strategy: Strategy,
        seed: int,
        checkpoint: Path | None,
        elapsed: Callable[[], float],
        workers: int | None,
    ) -> None:
        self.oracle, self.objective, self.constraints, self.strategy = (
            oracle,
            objective,
            constraints,
            strategy,
        )
        self.seed, self._checkpoint, self.elapsed = seed, checkpoint, elapsed
        start, self.workers = constraints.start, workers
        simulated = constraints.limits.no_net_loss or strategy.method == "anneal"
        self.budget = Budget(
            start, constraints.limits, objective if simulated else None, seed, workers
        )
        # A feature function needs the whole plan, so it cannot follow a move by updates.
        by_updates = oracle._knows_exposure and not own_functions(oracle.features)
        evaluator = ByUpdates if by_updates else ByFeatures
        self.evaluator = (evaluator if strategy.use_oracle else BySimulation)(
            oracle, objective, self.budget
        )
        estimate = float(self.evaluator.of_features(oracle._vectors_of(start))[0])
        options = repr(
            (
                constraints.limits,
                strategy_to_json(strategy),
                objective.weights | objective.aims,
                seed,
                estimate,
            )
        )
        self._digest = digest(
            options, start.plan.day.time, start.plan.vehicles.next_trip, constraints.begin.day.time
        )
        stored = load_state(checkpoint, self._digest, constraints) if checkpoint else None
        self.state = stored or State([], [Step(0, estimate, 0)], [start.plan])
        if not stored:
            self.verify(start)
            if constraints.begin is not start.plan:
                # The start may lack what is to be kept, so it is no longer a choice.
                self.state.front, self.state.plans = [], [constraints.begin]
                self.note(estimate, 0)
                self.state.begun = self.verify(self.route(constraints.begin))
        elif stored.learnt:
            self.evaluator.oracle = refitted(oracle, stored.rows[: stored.learnt])
        self.evaluator.last_features = features_in(self.state.rows[-1])

    @cached_property
    def riders(self) -> Riders | None:
        """Very many groups on the start, if flows take only a sample of the destinations."""
        return crowd_of(self.constraints.start, self.seed, self.workers)

    @property
    def step(self) -> int:
        return self.state.history[-1].step

    @property
    def progress(self) -> float:
        """The share of the steps, or of the time limit, that is used up."""
        return min(max(self.step / max(most_steps(self.strategy), 1), self.elapsed()), 1)

    def continues(self) -> bool:
        """Whether the steps, the time limit and the user's stop rule allow another step."""
        if self.step >= most_steps(self.strategy) or self.elapsed() >= 1:
            return False
        return not (self.strategy.stop and self.strategy.stop(tuple(self.state.history)))

    def random(self) -> np.random.Generator:
        """The next step's own random numbers, so that a resumed search draws the same."""
        return np.random.default_rng([self.seed, 6, self.step])

    def route(self, plan: Plan) -> Instance:
        """The plan with the journeys of the start's passengers."""
        return rerouted(self.constraints.start, plan, self.workers)

    def neighbourhood(self, instance: Instance) -> Neighbourhood:
        return Neighbourhood(self.constraints, instance, self.objective.worth)

    def is_verification_due(self, every: int = VERIFY_EVERY) -> bool:
        return self.step % every == 0 or not self.continues()

    def resampled(self, plan: Plan, draw: int = 0) -> Neighbourhood:
        """The plan's neighbourhood under passengers and block times drawn for this step alone.

        So the search cannot fit itself to one sample. `draw` 1 has the opposite sizes of the tests.
        """
        start = self.constraints.start
        if type(self.evaluator) is ByFeatures:
            # Its features would make other passengers look like another plan.
            return self.neighbourhood(self.route(plan))
        groups, settings = resampled_conditions(start, self.seed, self.step)[draw]
        return self.neighbourhood(route(start.source, plan, groups, settings, self.workers))

    def note(self, estimate: float, slowdown: float) -> None:
        """Add a step to the history, with its estimated mean score and slowdown in percent."""
        self.state.history.append(Step(self.step + 1, estimate, slowdown))

    def serves_all(self, instance: Instance) -> bool:
        """Whether the plan leaves no more passengers unserved than the start."""
        return instance.unserved <= self.constraints.start.unserved

    @property
    def admissible(self) -> list[Found]:
        """The simulated plans within the budget, best first: the start, or those that beat it."""
        within = filter(self.is_within_budget, self.state.front)
        return sorted(within, key=lambda found: found.merit)

    def is_within_budget(self, found: Found) -> bool:
        """Whether a simulated plan keeps the limit on travel time, and is no net loss."""
        return found.slowdown <= (self.constraints.limits.max_slowdown or 0) and found.net <= 0

    @property
    def unchanged(self) -> Found:
        """The plan that the search began at, as it was simulated."""
        if self.state.begun:
            return self.state.begun
        first = self.state.history[0]
        return Found(
            self.constraints.start.plan, first.simulated_score or 0, 0, first.estimated_score
        )

    @property
    def best(self) -> Found:
        return next(iter(self.admissible), self.unchanged)

    @property
    def allowed(self) -> float:
        """The slowdown to aim at, in percent: the limit, or what the late minutes saved pay for."""
        limits = self.constraints.limits
        paid_for = max((found.slowdown - found.net for found in self.state.front), default=0)
        # Before anything is saved, the search must be lent a little to start with.
        lent = limits.lateness_factor * self.budget.late_percent / 10
        most = limits.max_slowdown or 0
        return min(most, max(paid_for, lent)) if limits.no_net_loss else most

    def verify(self, instance: Instance) -> Found:
        """Simulate the last step's plan, and keep it if no other beats it.

        The oracle is refitted if the simulation lies outside its interval.
        """
        state, evaluator, objective = self.state, self.evaluator, self.objective
        if instance is not self.constraints.start:
            self.constraints.check(instance.plan)
        features, own = extract_features(instance), own_features(instance, self.oracle.features)
        scores = evaluator.oracle._fitted.scores(features | own)
        values = simulate(instance, objective.tests, workers=self.workers).values
        aims = objective.of_punctuality(punctuality_of(instance) if objective.aims else None)
        estimate = float(objective.of_scores(scores)[0]) + aims
        score = objective.of_values(values) + aims
        slowdown, net, controlled = self.budget.costs(instance)
        by_flows = self.strategy.method == "anneal"
        found = Found(
            instance.plan, score, slowdown, estimate, net, controlled if by_flows else None
        )
        if self.serves_all(instance) and not any(known.beats(found) for known in state.front):
            state.front = [*(known for known in state.front if not found.beats(known)), found]
        state.history[-1] = replace(
            state.history[-1],
            estimated_score=estimate,
            slowdown_percent=self.budget.measured(instance),
            simulated_score=score,
            kept=self.best is found,
        )
        number = -1 - int(self._digest[:12], 16)
        row = plan_row(instance, number, f"search, step {self.step}", self.strategy.method)
        state.rows.append(row | values | features | {OWN_FEATURES: own})
        evaluator.last_features = features | own
        drifted = abs(estimate - score) > objective.of_scores(
            evaluator.oracle._uncertainty.half_width(scores)
        )
        if drifted[0] and self.strategy.feedback and self.strategy.use_oracle:
            evaluator.oracle, state.learnt = refitted(self.oracle, state.rows), len(state.rows)
        return found

    def save(self) -> None:
        if self._checkpoint:
            save_state(self._checkpoint, self._digest, self.state)
