"""Holding a search to the truth: simulating its plans, keeping the best, and feeding them back."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.arrays import digest
from ..features.extract import extract_features
from ..network.plan import Plan
from ..oracle.oracle import Oracle
from ..simulation.instance import Instance, route
from ..simulation.simulate import simulate
from ..training.study import plan_row
from .conditions import resampled_conditions
from .evaluators import ByFeatures, BySimulation, ByUpdates
from .feedback import refitted
from .moves.neighbourhood import Neighbourhood
from .moves.space import Space
from .objective import Objective
from .slowdown import SlowdownLimit
from .state import Found, State, Step, load_state, save_state
from .strategy import Strategy, most_steps, strategy_to_json

VERIFY_EVERY = 10


class Search:
    """`elapsed` gives the share of the time limit that is used up."""

    def __init__(
        self,
        oracle: Oracle,
        objective: Objective,
        space: Space,
        strategy: Strategy,
        seed: int,
        checkpoint: Path | None,
        elapsed: Callable[[], float],
    ) -> None:
        self.oracle, self.objective, self.space, self.strategy = oracle, objective, space, strategy
        self.seed, self._checkpoint, self.elapsed = seed, checkpoint, elapsed
        start = space.start
        self.limit = SlowdownLimit(start, space.limits.max_slowdown, seed, space.workers)
        evaluator = ByUpdates if oracle.features == "all" else ByFeatures
        self.evaluator = (evaluator if strategy.use_oracle else BySimulation)(
            oracle, objective, self.limit
        )
        estimate = float(self.evaluator.of_features(extract_features(start))[0])
        options = repr(
            (space.limits, strategy_to_json(strategy), objective.weights, seed, estimate)
        )
        self._digest = digest(options, start.plan.day.time, start.plan.vehicles.next_trip)
        stored = load_state(checkpoint, self._digest, space) if checkpoint else None
        self.state = stored or State([], [Step(0, estimate, 0)], [start.plan])
        if not stored:
            self.verify(start)
        elif stored.learnt:
            self.evaluator.oracle = refitted(oracle, stored.rows[: stored.learnt])
        self.evaluator.last_features = self.state.rows[-1]

    @property
    def step(self) -> int:
        return self.state.history[-1].step

    @property
    def progress(self) -> float:
        return min(max(self.step / max(most_steps(self.strategy), 1), self.elapsed()), 1)

    def continues(self) -> bool:
        if self.step >= most_steps(self.strategy) or self.elapsed() >= 1:
            return False
        return not (self.strategy.stop and self.strategy.stop(tuple(self.state.history)))

    def random(self) -> np.random.Generator:
        """The next step's own, so that a resumed search draws the same."""
        return np.random.default_rng([self.seed, 6, self.step])

    def neighbourhood(self, instance: Instance) -> Neighbourhood:
        return Neighbourhood(self.space, instance, self.objective.worth)

    def is_verification_due(self) -> bool:
        return self.step % VERIFY_EVERY == 0 or not self.continues()

    def resampled(self, plan: Plan) -> Neighbourhood:
        """With passengers and block times for this step alone, so that none are learnt by heart."""
        start = self.space.start
        if type(self.evaluator) is ByFeatures:
            # The nine features would make other passengers look like another plan.
            return self.neighbourhood(self.space.route(plan))
        groups, settings = resampled_conditions(start, self.seed, self.step)
        return self.neighbourhood(route(start.source, plan, groups, settings, self.space.workers))

    def note(self, estimate: float, slowdown: float) -> None:
        self.state.history.append(Step(self.step + 1, estimate, slowdown))

    def serves_all(self, instance: Instance) -> bool:
        return instance.unserved <= self.space.start.unserved

    @property
    def best(self) -> Found:
        within = (found for found in self.state.front if found.slowdown <= self.limit.percent)
        return min(within, key=lambda found: found.score)

    def verify(self, instance: Instance) -> Found:
        """Simulate the plan of the last step. The oracle is refitted if it is off its interval."""
        state, evaluator, objective = self.state, self.evaluator, self.objective
        instance.plan.check()
        features = extract_features(instance)
        scores = evaluator.oracle._fitted.scores(features)
        values = simulate(instance, objective.tests, workers=self.space.workers).values
        estimate, score = float(objective.of_scores(scores)[0]), objective.of_values(values)
        found = Found(instance.plan, score, self.limit.at_most(instance), estimate)
        if self.serves_all(instance) and not any(known.beats(found) for known in state.front):
            state.front = [*(known for known in state.front if not found.beats(known)), found]
        state.history[-1] = replace(
            state.history[-1],
            estimated_score=estimate,
            slowdown_percent=self.limit.measured(instance),
            simulated_score=score,
            kept=self.best is found,
        )
        number = -1 - int(self._digest[:12], 16)
        row = plan_row(instance, number, f"search, step {self.step}", self.strategy.method)
        state.rows.append(row | values | features)
        evaluator.last_features = features
        drifted = abs(estimate - score) > objective.of_scores(
            evaluator.oracle._uncertainty.half_width(scores)
        )
        if drifted[0] and self.strategy.feedback and self.strategy.use_oracle:
            evaluator.oracle, state.learnt = refitted(self.oracle, state.rows), len(state.rows)
        return found

    def save(self) -> None:
        if self._checkpoint:
            save_state(self._checkpoint, self._digest, self.state)
