"""The mean score that a search lowers."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..common.arrays import Array
from ..common.checked import checked
from ..common.messages import InputError
from ..oracle.oracle import Oracle
from ..simulation.own_tests import RobustnessTest
from ..simulation.punctuality import Punctuality
from ..simulation.robustness_tests import TESTS

AIMS = ("lateness", "on_time", "excess_wait")
"""The operators' measures that can be weighed beside the tests, in the order of the lanes'."""


class Objective:
    """The weighted mean of the scores. An oracle holds no code, so own tests are passed in.

    `weights` are the tests', and `aims` those of the operators' measures. A measure has 100 points
    in the plan that `scale_aims` is given.
    """

    def __init__(
        self, oracle: Oracle, weights: Mapping[str, float] | None, own: Iterable[RobustnessTest]
    ) -> None:
        given = dict.fromkeys(oracle.worst, 1.0) if weights is None else weights
        for test, weight in given.items():
            if test not in (known := [*oracle.worst, *AIMS]):
                raise InputError(f"weights: '{test}' is not one of {', '.join(known)}")
            checked(f"the weight of {test}", weight, 0, 1e9)
        if not (total := sum(given.values())):
            raise InputError("weights: at least one must be above zero")
        self.weights = {test: given.get(test, 0) / total for test in oracle.worst}
        self.aims = {
            aim: given[aim] / total for aim in AIMS if given.get(aim) and aim not in oracle.worst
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

    def scale_aims(self, start: Punctuality) -> None:
        """Set the measures that have 100 points, refusing an aim that has nothing to gain."""
        self._at_start = _measures(start)
        for aim in self.aims:
            if self._at_start[aim] <= 0:
                raise InputError(
                    f"weights: {aim} cannot get better; no frequent line runs, or no delay arises"
                )

    def of_punctuality(self, punctuality: Punctuality | None) -> float:
        """What the aims add to the mean score."""
        measures = _measures(punctuality) if punctuality else {}
        return sum(100 * w * measures[aim] / self._at_start[aim] for aim, w in self.aims.items())

    def scores(self, values: Mapping[str, float]) -> dict[str, float]:
        """Each test's points, from its value in passenger-minutes."""
        return {test: 100 * value / self.worst[test] for test, value in values.items()}

    def of_values(self, values: Mapping[str, float]) -> float:
        """The mean score, from the tests' values in passenger-minutes."""
        return sum(self.weights[test] * score for test, score in self.scores(values).items())

    def of_scores(self, scores: Array) -> Array:
        """The mean score of each row of the tests' points."""
        return scores @ np.array(list(self.weights.values()))


def _measures(found: Punctuality) -> dict[str, float]:
    lower_is_better = (
        found.mean_minutes_late,
        1 - found.on_time_share,
        found.excess_wait_minutes or 0,
    )
    return dict(zip(AIMS, lower_is_better, strict=True))
