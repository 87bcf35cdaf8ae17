"""What a search aims at, and the mean score that it goes by."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.checked import checked
from ...common.messages import InputError, suggestion_or_all
from ...network.defaults import AIM, AIMS
from ...oracle.oracle import Oracle
from ...simulation.own_tests import RobustnessTest
from ...simulation.punctuality import Punctuality
from ...simulation.robustness_tests import TESTS

MEASURES = ("lateness", "on_time", "excess_wait")
"""The operators' measures that can be weighed beside the tests, in the order of the evaluator's."""
# Lateness alone would be lowered by padding, which makes buses early.
_FOR_PUNCTUALITY = {"on_time": 0.56, "lateness": 0.44}


class Objective:
    """An `aim`, and the weighted mean of the scores. An oracle holds no code, so tests are given.

    `weights` are the tests', and `measures` those of the operators' measures. A measure has 100
    points in the plan that `scale_measures` is given.
    """

    def __init__(
        self,
        oracle: Oracle,
        weights: Mapping[str, float] | None,
        own: Iterable[RobustnessTest],
        aim: str = AIM,
    ) -> None:
        if aim not in AIMS:
            raise InputError(f"'{aim}' is not an aim{suggestion_or_all(str(aim), AIMS)}")
        if aim == "passengers" and weights is not None:
            raise InputError("weights: the aim 'passengers' lowers the net, which has no weights")
        usual = _FOR_PUNCTUALITY if aim == "punctuality" else dict.fromkeys(oracle.worst, 1.0)
        given = usual if weights is None else weights
        for test, weight in given.items():
            if test not in (known := [*oracle.worst, *MEASURES]):
                raise InputError(f"weights: '{test}' is not one of {', '.join(known)}")
            checked(f"the weight of {test}", weight, 0, 1e9)
        if not (total := sum(given.values())):
            raise InputError("weights: at least one must be above zero")
        self.aim = aim
        self._are_given = weights is not None
        self.weights = {test: given.get(test, 0) / total for test in oracle.worst}
        self.measures = {
            name: given[name] / total
            for name in MEASURES
            if given.get(name) and name not in oracle.worst
        }
        self._at_start: dict[str, float] = {}
        known = {test: test for test in TESTS} | {test.name: test for test in own}
        for test, weight in self.weights.items():
            if weight and test not in known:
                raise InputError(
                    f"the oracle predicts '{test}', which the search must simulate: pass that "
                    "RobustnessTest in own_tests, or give weights without it"
                )
        self.tests = [known[test] for test in oracle.worst if test in known]
        self.names = [test for test in oracle.worst if test in known]
        self.worst = oracle.worst
        self.worth = {test: 100 * self.weights[test] / self.worst[test] for test in self.worst}

    def scale_measures(self, start: Punctuality) -> None:
        """Set the measures that have 100 points, refusing a weight that has nothing to gain."""
        self._at_start = _measures(start)
        perfect = [name for name in self.measures if self._at_start[name] <= 0]
        if perfect and (self._are_given or len(perfect) == len(self.measures)):
            raise InputError(
                f"weights: {perfect[0]} cannot get better; "
                "no frequent line runs, or no delay arises"
            )
        for name in perfect:
            del self.measures[name]

    def points_of(self, punctuality: Punctuality) -> list[float]:
        """What each of the `MEASURES` adds to the mean score."""
        found, weights = _measures(punctuality), self.measures
        return [
            100 * weights[name] * found[name] / self._at_start[name] if name in weights else 0.0
            for name in MEASURES
        ]

    def of_punctuality(self, punctuality: Punctuality | None) -> float:
        """What the measures together add to the mean score."""
        return sum(self.points_of(punctuality)) if punctuality else 0.0

    def scores(self, values: Mapping[str, float]) -> dict[str, float]:
        """Each test's points, from its value in passenger-minutes."""
        return {test: 100 * value / self.worst[test] for test, value in values.items()}

    def of_values(self, values: Mapping[str, float]) -> float:
        """The tests' part of the mean score, from their values in passenger-minutes."""
        points = {test: 100 * values[test] / self.worst[test] for test in self.names}
        return sum(self.weights[test] * score for test, score in points.items())

    def of_scores(self, scores: Array) -> Array:
        """The tests' part of the mean score, for each row of their points."""
        return scores @ np.array(list(self.weights.values()))

    def to_json(self) -> dict[str, Any]:
        """The aim and all weights."""
        return {"aim": self.aim, "weights": self.weights | self.measures}


def _measures(found: Punctuality) -> dict[str, float]:
    lower_is_better = (
        found.mean_minutes_late,
        1 - found.on_time_share,
        found.excess_wait_minutes or 0,
    )
    return dict(zip(MEASURES, lower_is_better, strict=True))
