"""The mean score that a search lowers."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..common.arrays import Array
from ..common.checked import checked
from ..common.messages import InputError
from ..oracle.oracle import Oracle
from ..simulation.own_tests import RobustnessTest
from ..simulation.robustness_tests import TESTS


class Objective:
    """The weighted mean of the scores. An oracle holds no code, so own tests are passed in."""

    def __init__(
        self, oracle: Oracle, weights: Mapping[str, float] | None, own: Iterable[RobustnessTest]
    ) -> None:
        given = dict.fromkeys(oracle.worst, 1.0) if weights is None else weights
        for test, weight in given.items():
            if test not in oracle.worst:
                raise InputError(f"weights: '{test}' is not one of {', '.join(oracle.worst)}")
            checked(f"the weight of {test}", weight, 0, 1e9)
        if not (total := sum(given.values())):
            raise InputError("weights: at least one must be above zero")
        self.weights = {test: given.get(test, 0) / total for test in oracle.worst}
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

    def scores(self, values: Mapping[str, float]) -> dict[str, float]:
        """Each test's points, from its value in passenger-minutes."""
        return {test: 100 * value / self.worst[test] for test, value in values.items()}

    def of_values(self, values: Mapping[str, float]) -> float:
        """The mean score, from the tests' values in passenger-minutes."""
        return sum(self.weights[test] * score for test, score in self.scores(values).items())

    def of_scores(self, scores: Array) -> Array:
        """The mean score of each row of the tests' points."""
        return scores @ np.array(list(self.weights.values()))
