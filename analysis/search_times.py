"""What the oracle saves a search: the main paper's Table 4, measured on one core."""

import time

from ..oracle.oracle import Oracle
from ..planning.editing.constraints import Constraints
from ..planning.editing.limits import Limits
from ..planning.rules.for_a_day import day_rules
from ..search.judging.objective import Objective
from ..search.loop import steps_of
from ..search.round import Round
from ..search.run import Search
from ..search.scoring.scorers import ByWholePlans
from ..search.strategy import Strategy
from ..simulation.instance import Instance

_STEPS, _SIMULATED = 10, 8


def search_times(oracle: Oracle, start: Instance) -> dict[str, float] | None:
    """From a short search. None if the plan allows no move.

    The time with simulation is projected: each prediction is replaced by a simulation.
    """
    objective, limits = Objective(oracle, None, ()), Limits(no_net_loss=False)
    constraints = Constraints(start, limits, day_rules(start, limits._operating_rules()))
    strategy = Strategy(method="local", steps=_STEPS, reroute_every=_STEPS)
    search = Search(oracle, objective, constraints, strategy, 0, None, lambda: 0, 1)
    scorer = Round(search, search.state.first).scorer
    tried = search.neighbourhood.candidates(search.tuning.neighbourhood, search.random(), False)
    changes = [candidate.change for candidate in tried]
    if not changes:
        return None

    truth, each = ByWholePlans(search.draft, start, None, objective, search.budget), []
    for one, some in ((scorer, changes), (truth, changes[:_SIMULATED])):
        # The first loads the compiled kernels.
        one.effects(some[:1])
        started = time.perf_counter()
        one.effects(some)
        each.append((time.perf_counter() - started) / len(some))
    prediction, simulation = each
    started = time.perf_counter()
    for _ in steps_of(search):
        pass
    seconds = time.perf_counter() - started
    projected = seconds + search.scored * (simulation - prediction)
    return {
        "predictions": search.scored,
        "prediction_ms": 1000 * prediction,
        "simulation_ms": 1000 * simulation,
        "search_seconds": seconds,
        "projected_seconds_with_simulation": projected,
        "speed_up": projected / seconds,
    }
