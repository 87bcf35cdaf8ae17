"""From a draft's flows to what annealing weighs: the oracle's score, and the cost to passengers."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..features.exposure import BY_TEST
from ..features.flows.exposure import Assigned, FlowExposure
from ..features.flows.slopes import Slopes
from ..simulation.robustness_tests import TESTS
from .moves.lines import Draft
from .objective import AIMS
from .run import Search

# A change must be worth its trouble. These are shares of the start's score: for all of a
# timetable's even gaps, for twice its sets of running times, and for a change to every section.
_UNEVEN_GAPS, _MORE_SETS, _CHANGES = 0.3, 0.1, 0.02
_NUDGE = 0.1


class Priced(NamedTuple):
    """Estimates: the mean `score` and `untidy` in points, the rest in percent of travel time."""

    score: float
    untidy: float
    slowdown: float
    net: float


class Pricing:
    """Prices drafts on one draw of delays, sizes and, in a large network, destinations.

    The oracle says what a late minute and a missed one of each test are worth near the plan that
    was simulated last, which accounts for what flows leave out: rerouting, crowding and headways.
    """

    def __init__(self, search: Search, random: np.random.Generator) -> None:
        self._search, self._limits, start = (
            search,
            search.constraints.limits,
            search.constraints.start,
        )
        self._flows = FlowExposure(
            search.route(search.state.plans[0]), random, bool(search.objective.aims), search.riders
        )
        self._start = self._flows.of(start.plan.day.time, start.plan.vehicles)
        verified = search.state.plans[0]
        there = self._flows.of(verified.day.time, verified.vehicles)
        self._points, self._base = _worth(search, there)
        aims = np.array([search.objective.aims.get(aim, 0) for aim in AIMS])
        self._for_measures = 100 * aims / np.maximum(self._start.measures, 1e-9)
        self._first_score = search.state.history[0].estimated_score + 1e-6
        late = self._percent(self._limits.lateness_factor * _random_days(self._start))
        most = self._limits.max_slowdown or 0
        budget = max(min(most, late / 3) if self._limits.no_net_loss else most, 0.01)
        self.first_price, self.tolerance = self._first_score / 6 / budget, budget / 10

    def _percent(self, minutes: float) -> float:
        return float(self._search.budget.in_percent(60 * minutes))

    def of(self, draft: Draft) -> Priced:
        """Safe to call from several threads at once."""
        found = self._flows.of(draft.time, draft.vehicles)
        score = self._base + float(self._points @ np.append(found.late, found.missed))
        score += float(self._for_measures @ found.measures)
        planned, late = (
            found.planned - self._start.planned,
            _random_days(found) - _random_days(self._start),
        )
        net = planned + self._limits.lateness_factor * late
        untidy = self._first_score * float(draft.untidy @ (_UNEVEN_GAPS, _MORE_SETS, _CHANGES))
        return Priced(score, untidy, self._percent(planned), self._percent(net))

    def slopes(self, draft: Draft, price: float) -> tuple[Slopes, float]:
        """The slopes of `cost` for the smallest move, and what that costs for each who rides on."""
        step, a_minute = self._search.constraints.sizes[0], price * self._percent(1)
        worth = np.append(self._points[: len(TESTS)], self._for_measures[:2])
        worth[len(TESTS) - 1] += (
            a_minute * self._limits.lateness_factor * bool(self._limits.no_net_loss)
        )
        return self._flows.slopes(draft.time, draft.vehicles, worth, step), a_minute * step / 60

    def cost(self, priced: Priced, price: float) -> float:
        """In points, at a `price` for each percent of the net, or of a limited slowdown."""
        spent = priced.net if self._limits.no_net_loss else priced.slowdown
        return priced.score + priced.untidy + price * spent

    def overrun(self, priced: Priced, more_slowdown: float, more_net: float) -> float:
        """By how many percent a draft is over its budget, once its estimates are corrected."""
        over = priced.slowdown + more_slowdown - (self._limits.max_slowdown or 0)
        over = max(over, priced.net + more_net) if self._limits.no_net_loss else over
        return over + self.tolerance / 4


def _random_days(found: Assigned) -> float:
    return float(found.late[-1] + found.missed[-1])


def _worth(search: Search, there: Assigned) -> tuple[Array, float]:
    """The points for each of the flows' late and missed minutes by test, and the points besides.

    The oracle is asked about the last simulated plan with a little more of each. One that lacks
    some of the exposure cannot tell, so its scores then go in proportion to the minutes.
    """
    evaluator, minutes = search.evaluator, np.append(there.late, there.missed)
    features, count = evaluator.last_features, len(TESTS)
    more = 1 + _NUDGE * np.eye(2 * count + 1)[:, :-1]
    nudged = {name: features[name] * more[:, count:] for name in BY_TEST}
    nudged["late_minutes"] = features["late_minutes"] * more[:, :count]
    scores = evaluator.of_features(features | nudged)
    known = np.append(features["late_minutes"], features["missed_minutes"])
    plain = np.tile([search.objective.worth.get(test, 0) for test in TESTS], 2)
    if evaluator.oracle._knows_exposure:
        points = (scores[:-1] - scores[-1]) / _NUDGE / np.maximum(known, 1e-9)
        # A fit on few plans may share the worth out oddly among features that go together.
        points = np.clip(points, plain / 2, 2 * plain) if plain.any() else np.maximum(points, 0)
        # Flows know waiting and crowding only roughly, so their changes count in proportion.
        both = [np.add(*np.split(of, 2)) + 1e-9 for of in (known, minutes)]
        points = points * np.tile(np.clip(both[0] / both[1], 0.4, 2.5), 2)
    else:
        points = plain * scores[-1] / max(plain @ minutes, 1e-9)
    return points, float(scores[-1] - points @ minutes)
