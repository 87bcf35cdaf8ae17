"""Evaluators: a plan or a batch of moves in, mean scores out."""

import time
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Array
from ..common.threads import in_threads
from ..features.exposure import by_name
from ..features.extract import extract_features
from ..oracle.oracle import Oracle
from ..simulation.instance import Instance, rerouted, retimed
from ..simulation.simulate import simulate
from .budget import Budget
from .moves.neighbourhood import Move, Neighbourhood
from .objective import Objective


class ByFeatures:
    """Asks the oracle about features computed from scratch.

    `last_features` are those of the plan simulated last. `batch` is how many moves are worth
    scoring for one step. So far, `scored` moves have taken `seconds`.
    """

    batch = 24

    def __init__(self, oracle: Oracle, objective: Objective, budget: Budget) -> None:
        self.oracle, self.objective, self.budget = oracle, objective, budget
        self.workers = budget.workers
        self.last_features: dict[str, Array] = {}
        self.scored, self.seconds = 0, 0.0

    def of_features(self, features: dict[str, Array]) -> Array:
        return self.objective.of_scores(self.oracle._fitted.scores(features))

    def of_instance(self, instance: Instance) -> float:
        return float(self.of_features(extract_features(instance, self.oracle.features))[0])

    def of_neighbourhood(self, here: Neighbourhood) -> float:
        return self.of_instance(here.instance)

    def of_moves(self, here: Neighbourhood, moves: Sequence[Move]) -> tuple[Array, Array]:
        """The mean score after each move, and the points of slowdown that it adds."""
        started = time.perf_counter()
        found = self._of_moves(here, moves)
        self.scored += len(moves)
        self.seconds += time.perf_counter() - started
        return found

    def _of_moves(self, here: Neighbourhood, moves: Sequence[Move]) -> tuple[Array, Array]:
        def judge(_: None, move: Move) -> tuple[float, float]:
            moved = self._after(here, move)
            return self.of_instance(moved), self.budget.under_way(moved)

        scores, slowdown = np.array(in_threads(judge, moves, lambda: None, self.workers)).T
        return scores, slowdown - self.budget.under_way(here.instance)

    def _after(self, here: Neighbourhood, move: Move) -> Instance:
        return retimed(here.instance, here.plan(move))


class ByUpdates(ByFeatures):
    """Asks the oracle about exposure that is updated move by move.

    All else stays as in `last_features`, also RT-4's sampling offset. So the search works on the
    expected delays and not on one sample.
    """

    batch = 128

    def of_neighbourhood(self, here: Neighbourhood) -> float:
        return float(self.of_features(self.last_features | by_name(here.evaluator.totals))[0])

    def _of_moves(self, here: Neighbourhood, moves: Sequence[Move]) -> tuple[Array, Array]:
        changes = [here.change(move) for move in moves]
        totals, seconds = here.evaluator.scores(changes, self.workers)
        scores = self.of_features(self.last_features | by_name(totals))
        return scores, self.budget.in_percent(seconds)


class BySimulation(ByFeatures):
    """Simulates every plan and move: the baseline without an oracle."""

    def of_instance(self, instance: Instance) -> float:
        return self.objective.of_values(simulate(instance, self.objective.tests, workers=1).values)

    def _after(self, here: Neighbourhood, move: Move) -> Instance:
        return rerouted(here.instance, here.plan(move), workers=1)
