"""One run of a search: what its rounds share, and simulating the plans that they lead to."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..common.arrays import Array, digest
from ..common.memory import release_memory
from ..common.messages import notice
from ..features.extract import extract_features, own_features, own_functions
from ..network.plan import Plan
from ..oracle.oracle import Oracle
from ..planning.editing.constraints import Constraints
from ..planning.rules.breaches import WORDS
from ..planning.table.draft import Draft
from ..planning.table.table import Table
from ..simulation.instance import Instance, rerouted
from ..simulation.punctuality import punctuality_of
from ..simulation.simulate import simulate
from ..training.study import plan_row
from .days.other_day import OtherDays
from .feedback import OWN_FEATURES, Row, features_in, refitted
from .judging.budget import SCORE, SLOWDOWN, Budget
from .judging.objective import Objective
from .moves.neighbourhood import Neighbourhood
from .scoring.passengers import PooledPassengers
from .scoring.pricing import Pricing
from .state import Found, State, Step, load_state, save_state
from .strategy import Strategy, strategy_to_json
from .tuning import tuned


class Search:
    """The draft, the budget, the history and the best plans of a search.

    The `refitted_oracle` has learnt from its plans. `elapsed` gives the share of the time limit
    that is used up. The state is kept in the file `checkpoint`, and taken from there if it belongs
    to the same search. So far, this run has `scored` so many changes. Plans and moves are judged on
    the `other_days` of their trips too.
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
        other_days: OtherDays | None = None,
    ) -> None:
        start, limits = constraints.start, constraints.limits
        self.oracle = self.refitted_oracle = oracle
        self.objective = objective
        self.constraints = constraints
        self.strategy = strategy
        self.seed = seed
        self.workers = workers
        self.other_days = other_days or OtherDays()
        self.scored = 0
        self._checkpoint = checkpoint
        self._elapsed = elapsed
        # A feature function needs the whole plan, so it cannot follow a change to the table.
        by_evaluator = oracle._knows_exposure and not own_functions(oracle.features)
        is_feed = start.source.feed is not None
        self.tuning = tuned(strategy, start.plan.day, is_feed, by_evaluator and strategy.use_oracle)
        self.draft = Draft(constraints, Table(start.plan))
        self.tuning = replace(self.tuning, periodic=self.draft.periodic)
        self.crowd = PooledPassengers(start, self.tuning, seed, workers)
        self.budget = Budget(start, limits, objective, seed, workers)
        at_start, late = self.budget.at_start.outcomes[SCORE], self.budget.late_percent
        self.pricing = Pricing(objective.aim, limits, self.tuning, self.draft, at_start, late)
        options = limits, strategy_to_json(strategy), objective.to_json(), seed, at_start
        plans = start.plan.day.time, start.plan.vehicles.next_trip, constraints.begin.day.time
        plans += constraints.earliest, constraints.latest
        plans += (constraints.rules.placing.around.time,) if constraints.rules else ()
        options += ([day.weight for day in self.other_days.days],)
        self._digest = digest(repr(options), oracle.model, str(oracle.instances), *plans)
        self._routed = start
        is_begun = constraints.begin is not start.plan
        self._begun_with = self._breaches(constraints.begin) if is_begun else Counter[str]()
        if count := self._begun_with.total():
            notice(
                f"The plan to begin at has {count:,} breaches of the rules. The search adds none."
            )
        stored = load_state(checkpoint, self._digest, constraints) if checkpoint else None
        self.state = stored or self._first_state()
        if self.state.learnt:
            self.refitted_oracle = refitted(oracle, self.state.rows[: self.state.learnt])
        if self.state.prices is not None:
            self.pricing.prices = self.state.prices

    def _first_state(self) -> State:
        start, begin = self.constraints.start, self.constraints.begin
        rows, history = list[Row](), list[Step]()
        found, step = self._simulated(start, 0, rows)
        history.append(replace(step, kept=True))
        if begin is not start.plan:
            # The start may lack what is to be kept, so only the plan begun at is a choice.
            found, step = self._simulated(self.route(begin), 1, rows)
            history.append(replace(step, kept=True))
        return State(found, found, [found], history, rows, [found])

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        return Neighbourhood(self.draft, self.strategy, self.workers)

    @property
    def step(self) -> int:
        return self.state.history[-1].step

    @property
    def progress(self) -> float:
        """The share of the steps, or of the time limit, that is used up."""
        return min(max(self.step / max(self.tuning.steps, 1), self._elapsed()), 1)

    def continues(self) -> bool:
        """Whether the steps, the time limit and the user's stop rule allow another step."""
        if self.step >= self.tuning.steps or self._elapsed() >= 1:
            return False
        return not (self.strategy.stop and self.strategy.stop(tuple(self.state.history)))

    def random(self, stream: int = 0) -> np.random.Generator:
        """The next step's own random numbers, so that a resumed search draws the same."""
        return np.random.default_rng([self.seed, 6, stream, self.step])

    def route(self, plan: Plan) -> Instance:
        """The plan with the journeys of the start's passengers."""
        start = self.constraints.start
        if plan is not self._routed.plan:
            self._routed = start if plan is start.plan else rerouted(start, plan, self.workers)
        return self._routed

    def features(self, found: Found) -> dict[str, Array]:
        """The feature vectors of a simulated plan."""
        return features_in(self.state.rows[found.row])

    def estimate(self, row: int) -> float:
        """A simulated plan's mean score by the oracle as it was given, before any refitting."""
        simulated = self.state.rows[row]
        scores = self.oracle._fitted.scores(features_in(simulated))
        measures = self._simulated_step(row).simulated_score or 0
        measures -= self.objective.of_values(simulated)
        return float(self.objective.of_scores(scores)[0]) + measures

    def slowdown(self, row: int) -> float:
        """A simulated plan's slowdown for the start's own groups, in percent."""
        return self._simulated_step(row).slowdown_percent

    def _simulated_step(self, row: int) -> Step:
        return [step for step in self.state.history if step.simulated_score is not None][row]

    def is_within_limits(self, found: Found) -> bool:
        """Whether a simulated plan keeps the limits on travel time, the net and punctuality."""
        return bool((found.measured.outcomes <= self.pricing.limit).all())

    @property
    def best(self) -> Found:
        """The simulated plan of most merit within the limits, or else the one begun at."""
        within = filter(self.is_within_limits, self.state.front)
        return min(within, key=lambda found: found.merit, default=self.state.first)

    def begin_round(self, found: Found) -> Instance:
        """Let the draft go to a simulated plan, and give that plan with its journeys."""
        state = self.state
        recent = [*state.recent.items(), (self.step, found.plan)]
        state.current, state.recent = found, dict(recent[-self.tuning.rounds_pooled :])
        self.draft.go_to(found.plan)
        return self.route(found.plan)

    def note(self, now: Array) -> None:
        """Add a step that led to these estimated outcomes to the history."""
        state, begun = self.state, self.state.current
        score = begun.score + now[SCORE] - begun.measured.outcomes[SCORE]
        state.history.append(Step(self.step + 1, max(float(score), 0), float(now[SLOWDOWN])))
        self.pricing.adjust(now + state.optimism, self.progress)
        state.prices = self.pricing.prices

    def end_round(self, estimated: Array) -> None:
        """Simulate the draft's plan, go on from it unless it fails, and save the state."""
        state, plan = self.state, self.draft.plan()
        was = state.current.plan
        is_new = (plan.day.time != was.day.time).any()
        is_new |= (plan.vehicles.next_trip != was.vehicles.next_trip).any()
        found = self._verified(plan) if is_new else None
        if found:
            over = np.maximum(found.measured.outcomes - estimated, 0)
            over[SCORE] = 0
            state.current, state.optimism = found, (state.optimism + over) / 2
        if self.tuning.population > 1:
            members = dict.fromkeys((*state.population, state.current))
            state.population = sorted(members, key=self._unfitness)[: self.tuning.population]
        if self.tuning.tightest:
            # The paper's search has no check. Ours goes back to its best plan after a setback.
            state.setbacks = 0 if found is self.best else state.setbacks + 1
            state.current = self.best
        if self._checkpoint:
            save_state(self._checkpoint, self._digest, state)

    def _breaches(self, plan: Plan) -> Counter[str]:
        return Counter(breach.rule for breach in self.constraints.breaches(plan))

    def _unfitness(self, found: Found) -> tuple[bool, float]:
        return not self.is_within_limits(found), found.merit

    def _verified(self, plan: Plan) -> Found | None:
        """Simulate a plan, and add it to the front. None if it fails a rule or a passenger.

        The oracle is refitted if the simulation lies outside its interval.
        """
        state = self.state
        for rule in self._breaches(plan) - self._begun_with:
            notice(f"Dropped a round of the search, as it broke the rule on {WORDS[rule]}.")
            return None
        instance = self.route(plan)
        found, step = self._simulated(instance, self.step, state.rows)
        serves_all = instance.unserved <= self.constraints.start.unserved
        if serves_all and not any(known.beats(found) for known in state.front):
            state.front = [*(known for known in state.front if not found.beats(known)), found]
        state.history[-1] = replace(step, kept=self.best is found)
        scores = self.refitted_oracle._fitted.scores(self.features(found))
        interval = self.objective.of_scores(self.refitted_oracle._uncertainty.half_width(scores))[0]
        has_drifted = abs(step.estimated_score - found.score) > interval
        if has_drifted and self.strategy.feedback and self.strategy.use_oracle:
            self.refitted_oracle = refitted(self.oracle, state.rows)
            state.learnt = len(state.rows)
        return found if serves_all else None

    def _simulated(self, instance: Instance, step: int, rows: list[Row]) -> tuple[Found, Step]:
        """Simulate a plan on its own groups and on the controls, and add its row to `rows`."""
        objective = self.objective
        release_memory()
        features, own = extract_features(instance), own_features(instance, self.oracle.features)
        values = simulate(instance, objective.tests, workers=self.workers).values
        measures = objective.of_punctuality(
            punctuality_of(instance) if objective.measures else None
        )
        estimate = float(
            objective.of_scores(self.refitted_oracle._fitted.scores(features | own))[0]
        )
        score, measured = objective.of_values(values) + measures, self.budget.of(instance)
        measured = self.other_days.weighed(measured, self.budget.at_start, instance.plan)
        number = -1 - int(self._digest[:12], 16)
        row = plan_row(instance, number, f"search, step {step}", self.strategy.method)
        rows.append(row | values | features | {OWN_FEATURES: own})
        merit = self.pricing.merit(measured.outcomes)
        found = Found(instance.plan, score, len(rows) - 1, measured, merit)
        return found, Step(step, estimate + measures, self.budget.slowdown(instance), score)
