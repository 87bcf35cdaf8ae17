"""How well an oracle knows plans that were made after its training."""

from itertools import count

import numpy as np
import polars as pl
import transit_oracle as to
from scipy.stats import spearmanr
from transit_oracle.oracle.built_in.correction import exposure_of, unfitted
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.rules.for_a_day import day_rules
from transit_oracle.search.judging.budget import SCORE
from transit_oracle.search.judging.objective import Objective
from transit_oracle.search.round import Round
from transit_oracle.search.run import Search
from transit_oracle.simulation.instance import rerouted
from transit_oracle.training.variants import plans_of_timetable

RANKED_PLANS, NEIGHBOURS = 6, 40


def errors(oracle: to.Oracle, study: to.Study) -> dict[str, float]:
    """On the study's later plans, but for those whose timetable was in the training."""
    seen = study.plans["timetable"][: oracle.instances].implode()
    unseen = study.plans.select(~pl.col("timetable").is_in(seen)).to_series().to_numpy()
    tested = study._examples(tuple(oracle._examples.features)).take(unseen)

    def misses(one: to.Oracle) -> np.ndarray:
        """In the points of the full oracle."""
        estimated = one._fitted.scores(tested.features) * one._per_point
        return np.abs(estimated - tested.values) / oracle._per_point

    scores = tested.values / oracle._per_point
    ends = np.array([list(e.intervals.values()) for e in oracle._estimates(tested.features)])
    mean = oracle._examples.values.mean(axis=0) / oracle._per_point
    nine = to.train(study, features="nine", instances=oracle.instances)
    return {
        "plans": len(tested),
        "error": misses(oracle).mean(),
        "relative": misses(oracle).sum() / scores.sum(),
        "with_50": misses(to.train(study, instances=50)).mean(),
        "unfitted": np.abs(
            unfitted(exposure_of(tested.features)) / oracle._per_point - scores
        ).mean(),
        "nine": misses(nine).mean(),
        "mean_predictor": np.abs(scores - mean).mean(),
        "coverage": ((ends[..., 0] <= tested.values) & (tested.values <= ends[..., 1])).mean(),
    }


def ranking(oracle: to.Oracle, start: to.Instance) -> dict[str, list[float]]:
    """Spearman's rank agreement with simulation, over the moves that a search would propose."""
    objective, found = Objective(oracle, None, ()), {"predict": [], "updates": [], "noise": []}
    numbers = count(100_000)
    while len(found["predict"]) < RANKED_PLANS:
        number = next(numbers)
        plan = plans_of_timetable(start, number)[0][0]
        instance = rerouted(start, plan, None)
        constraints = Constraints(instance, None, day_rules(instance, to.OperatingRules()))
        how = to.Strategy(method="local")
        search = Search(oracle, objective, constraints, how, number, None, lambda: 0, None)
        scorer = Round(search, search.state.first).scorer
        tried = search.neighbourhood.candidates(2 * NEIGHBOURS, search.random(), False)
        changes = [candidate.change for candidate in tried[:NEIGHBOURS]]
        neighbours = [rerouted(instance, search.draft.plan(one), None) for one in changes]
        simulated = [objective.of_values(to.simulate(one).values) for one in neighbours]
        predicted = [objective.of_values(oracle.predict(one).values) for one in neighbours]
        found["predict"].append(spearmanr(simulated, predicted)[0])
        found["updates"].append(spearmanr(simulated, scorer.effects(changes)[:, SCORE])[0])
        noise = to.simulate(instance, ["rt4"]).tests["rt4"].standard_error
        found["noise"].append(100 * noise / oracle.worst["rt4"])
    return found
