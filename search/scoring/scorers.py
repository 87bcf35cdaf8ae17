"""What a change is estimated to do: by the evaluator as far as it reaches, or as a whole plan."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ...common.arrays import Array
from ...common.memory import release_memory
from ...common.threads import in_threads
from ...common.vectors import WIDTH
from ...delays.draws import Sample
from ...delays.lanes.sources import RANDOM_DAYS
from ...features.evaluator.pooled.costs import LATE, LATENESS, MISSED, OFF_TIME, PLANNED, TOTALS
from ...features.evaluator.pooled.evaluator import PooledEvaluator
from ...features.evaluator.pooled.legs import Legs
from ...features.evaluator.prices import TESTS
from ...features.exposure import BY_TEST
from ...features.extract import extract_features
from ...network.plan import Plan
from ...oracle.oracle import Oracle
from ...planning.editing.change import Change
from ...planning.table.draft import Draft
from ...planning.table.table import Table
from ...simulation.instance import Instance, rerouted, retimed
from ...simulation.punctuality import punctuality_of
from ...simulation.robustness_tests import TESTS as TEST_NAMES
from ...simulation.simulate import simulate
from ..judging.budget import NET, OFF_TIME_SHARE, OUTCOMES, SCORE, SLOWDOWN, Budget, Measured
from ..judging.objective import Objective
from ..tuning import Tuning

_NUDGE = 0.1
# Where a test is all but gone, the ratio of two small values would be noise.
_SMALL_SHARE = 0.05


class Scorer(Protocol):
    """Estimates changes to a draft, in the `OUTCOMES` of budget.py."""

    def effects(self, changes: Sequence[Change]) -> Array:
        """What each change alone would add, as (changes, outcomes)."""
        ...

    def keep(self, change: Change) -> None:
        """Take a change as made. The draft gets it afterwards."""


def pooled_evaluator(
    start: Instance,
    table: Table,
    plan: Plan,
    legs: Legs,
    tuning: Tuning,
    objective: Objective,
    seed: int,
    disrupted: bool,
) -> PooledEvaluator:
    """A round's evaluator of a plan, on the random days of a seed; if `disrupted`, on all tests."""
    days = tuning.days_times_stretches // table.day.drive_count
    days = round(days * (tuning.days_of_a_period if tuning.periodic else 1))
    # Stratified days come in powers of two.
    days = 1 << min(max(days, WIDTH), tuning.most_days).bit_length() - 1
    irregularity = "excess_wait" in objective.measures
    release_memory()
    evaluator = PooledEvaluator(
        start, table, plan, legs, Sample(seed, days, True), disrupted, irregularity
    )
    release_memory()
    return evaluator


class ByEvaluator:
    """Prices the pooled evaluator's totals, near a plan that has been `measured`.

    From that plan's `features`, the oracle says what a late and a missed minute of each test are
    worth. That accounts for what pooling leaves out: rerouting, crowding, and ordinary stops.
    """

    def __init__(
        self,
        evaluator: PooledEvaluator,
        oracle: Oracle,
        features: dict[str, Array],
        objective: Objective,
        budget: Budget,
        measured: Measured,
    ) -> None:
        self._evaluator = evaluator
        self._workers = budget.workers
        totals = evaluator.totals
        pooled = (totals[LATE:][:TESTS] + totals[MISSED:][:TESTS]) / 60
        small = (
            _SMALL_SHARE * np.array([objective.worst.get(test, 0) for test in TEST_NAMES]) + 1e-9
        )
        scale = (features["late_minutes"] + features["missed_minutes"] + small) / (pooled + small)
        late, missed = _points_a_minute(oracle, features, objective) * scale / 60
        self._outcomes = outcomes = np.zeros((TOTALS, OUTCOMES))
        outcomes[LATE:][:TESTS, SCORE], outcomes[MISSED:][:TESTS, SCORE] = late, missed
        outcomes[LATENESS:, SCORE] = measured.measure_points / np.maximum(totals[LATENESS:], 1e-9)
        outcomes[PLANNED, [SLOWDOWN, NET]] = budget.in_percent(1)
        worth = (
            budget.limits.lateness_factor * measured.late_minutes / max(pooled[RANDOM_DAYS], 1e-9)
        )
        outcomes[[LATE + RANDOM_DAYS, MISSED + RANDOM_DAYS], NET] = budget.in_percent(worth)
        outcomes[OFF_TIME, OFF_TIME_SHARE] = 100 / evaluator.calls

    def effects(self, changes: Sequence[Change]) -> Array:
        # Not by BLAS, whose sums differ between processors.
        return np.einsum(
            "ct,to->co", self._evaluator.effects(changes, self._workers), self._outcomes
        )

    def keep(self, change: Change) -> None:
        self._evaluator.keep(change)


def _points_a_minute(oracle: Oracle, features: dict[str, Array], objective: Objective) -> Array:
    """What a late minute and a missed one of each test add to the mean score, as (2, tests).

    The oracle is asked about the plan with a little more of each.
    """
    more = 1 + _NUDGE * np.eye(2 * TESTS + 1)[:, :-1]
    nudged = {name: features[name] * more[:, TESTS:] for name in BY_TEST}
    nudged["late_minutes"] = features["late_minutes"] * more[:, :TESTS]
    scores = objective.of_scores(oracle._fitted.scores(features | nudged))
    minutes = np.append(features["late_minutes"], features["missed_minutes"])
    points = (scores[:-1] - scores[-1]) / _NUDGE / np.maximum(minutes, 1e-9)
    plain = np.tile([objective.worth.get(test, 0) for test in TEST_NAMES], 2)
    has_own_tests = any(objective.worth[test] for test in objective.worth.keys() - set(TEST_NAMES))
    # A fit on few plans may share the worth out oddly among features that go together.
    points = points.clip(plain / 2, np.inf if has_own_tests else 2 * plain)
    return np.where(minutes > 0, points, plain).reshape(2, TESTS)


class ByWholePlans:
    """Asks the `oracle` about each changed plan's own features or, without one, simulates it.

    For the oracle, only the passengers whose journey no longer works are routed anew.
    """

    def __init__(
        self,
        draft: Draft,
        instance: Instance,
        oracle: Oracle | None,
        objective: Objective,
        budget: Budget,
    ) -> None:
        self._draft = draft
        self._instance = instance
        self._oracle = oracle
        self._objective = objective
        self._budget = budget
        self._now = self._outcomes(instance)

    def effects(self, changes: Sequence[Change]) -> Array:
        def effect(_: None, change: Change) -> Array:
            return self._outcomes(self._after(change)) - self._now

        found = in_threads(effect, changes, lambda: None, self._budget.workers)
        return np.array(found).reshape(-1, OUTCOMES)

    def keep(self, change: Change) -> None:
        self._instance = self._after(change)
        self._now = self._outcomes(self._instance)

    def _after(self, change: Change) -> Instance:
        plan = self._draft.plan(change)
        return retimed(self._instance, plan) if self._oracle else rerouted(self._instance, plan, 1)

    def _outcomes(self, instance: Instance) -> Array:
        objective, budget, found = self._objective, self._budget, np.zeros(OUTCOMES)
        if self._oracle:
            scores = self._oracle._fitted.scores(extract_features(instance, self._oracle.features))
            values = dict(zip(objective.worst, scores[0] * self._oracle._per_point, strict=True))
        else:
            values = simulate(instance, objective.tests, workers=1).values
        found[SCORE] = objective.of_values(values)
        if objective.measures or len(instance.plan.day.untimed):
            punctuality = punctuality_of(instance)
            found[SCORE] += objective.of_punctuality(punctuality)
            found[OFF_TIME_SHARE] = -100 * punctuality.on_time_share
        late = budget.limits.lateness_factor * 60 * values.get("rt4", 0)
        found[SLOWDOWN] = budget.under_way(instance)
        found[NET] = found[SLOWDOWN] + budget.in_percent(late)
        if instance.unserved > self._instance.unserved:
            found[SCORE] = np.inf
        return found
