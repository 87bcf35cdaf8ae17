"""One round of a search: moves scored and made on one draw of passengers and delays."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ..common.arrays import Array
from ..planning.editing.change import Change
from ..planning.table.draft import Candidate
from ..simulation.instance import Instance, retimed
from .judging.budget import SCORE
from .run import Search
from .scoring.passengers import keep_connections
from .scoring.scorers import ByEvaluator, ByWholePlans, Scorer, pooled_evaluator
from .state import Found

_TRIFLE = 1e-9


class Round:
    """Changes the search's draft, from a simulated plan on. `now` has its estimated outcomes."""

    def __init__(self, search: Search, begin: Found) -> None:
        self._search = search
        self._draft = search.draft
        self._instance = search.begin_round(begin)
        self.now = begin.measured.outcomes
        search.neighbourhood.look_at(self._instance)
        keep_connections(self._draft, self._instance)
        worth = search.objective.worth
        disrupted = bool(search.pricing.worth[SCORE]) and any(worth[t] for t in worth if t != "rt4")
        self._delays = int(search.random(2).integers(2**32)), disrupted
        own = self._by_whole_plans() if search.tuning.whole_plans else self._by_evaluator()
        self.scorer = search.other_days.scorer(
            own, self._draft.table, search.state.recent, search.tuning, *self._delays
        )

    def instance(self) -> Instance:
        """The draft's plan, on which only those whose journey no longer works are routed anew."""
        self._instance = retimed(self._instance, self._draft.plan())
        return self._instance

    def costs(self, candidates: Sequence[Candidate]) -> tuple[Array, Array]:
        """Each candidate's effects, and what it adds to the cost in points."""
        search = self._search
        search.scored += len(candidates)
        effects = self.scorer.effects([candidate.change for candidate in candidates])
        trouble = np.array([candidate.trouble for candidate in candidates])
        now = self.now + search.state.optimism
        return effects, search.pricing.costs(now, effects, trouble, search.progress)

    def make_best(self, candidates: list[Candidate], random: Generator, most: int = 0) -> int:
        """Make the candidates that are accepted, the best first, and say how many they were.

        Each but the first is judged again, as those before it have changed the plan.
        """
        if not candidates:
            return 0
        (effects, costs), made = self.costs(candidates), 0
        allowance = self._heat(costs) * random.exponential(size=len(costs))
        order: list[int] = costs.argsort(kind="stable").tolist()
        tried = [at for at in order if self._accepts(costs[at], allowance[at])]
        for at in tried[: most or self._search.tuning.most_made]:
            change, effect = candidates[at].change, effects[at]
            if made:
                if not (again := self._draft.allowed(change)):
                    continue
                (effect,), (cost,) = self.costs([again])
                if not self._accepts(cost, allowance[at]):
                    continue
            self._make(change, effect)
            made += 1
        return made

    def make_all(self, changes: list[Change]) -> None:
        """Make each change that keeps the rules, whatever it costs."""
        for change in changes:
            if self._draft.allowed(change):
                (effect,) = self.scorer.effects([change])
                if np.isfinite(effect[SCORE]):
                    self._make(change, effect)

    def _make(self, change: Change, effect: Array) -> None:
        self.scorer.keep(change)
        self._draft.apply(change)
        self.now = self.now + effect

    def _heat(self, costs: Array) -> float:
        """The mean worsening that annealing allows in this step, given the costs of its moves."""
        tuning, progress = self._search.tuning, self._search.progress
        usual = np.abs(costs[np.isfinite(costs)])
        if progress >= tuning.cold_from or not len(usual):
            return 0
        return (
            tuning.heat * tuning.cooling ** (progress / tuning.cold_from) * float(np.median(usual))
        )

    def _accepts(self, cost: float, allowance: float) -> bool:
        accept = self._search.strategy.accept
        if accept and np.isfinite(cost):
            return bool(accept(float(cost), self._search.progress))
        return bool(cost < allowance - _TRIFLE)

    def _by_whole_plans(self) -> Scorer:
        search = self._search
        oracle = search.refitted_oracle if search.strategy.use_oracle else None
        return ByWholePlans(self._draft, self._instance, oracle, search.objective, search.budget)

    def _by_evaluator(self) -> Scorer:
        search, begin = self._search, self._search.state.current
        evaluator = pooled_evaluator(
            search.constraints.start,
            self._draft.table,
            self._instance.plan,
            search.crowd.legs(search.state.recent),
            search.tuning,
            search.objective,
            *self._delays,
        )
        oracle = search.refitted_oracle, search.features(begin)
        return ByEvaluator(evaluator, *oracle, search.objective, search.budget, begin.measured)
