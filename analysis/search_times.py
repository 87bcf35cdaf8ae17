"""What the oracle saves a search: the main paper's Table 4, measured on one core."""

import time

import numpy as np

from ..oracle.oracle import Oracle
from ..planning.editing.constraints import Constraints
from ..planning.editing.limits import Limits
from ..search.evaluators import BySimulation
from ..search.methods.local_search import local_search
from ..search.moves.kinds import MOVES, proposals
from ..search.objective import Objective
from ..search.run import VERIFY_EVERY, Search
from ..search.strategy import Strategy
from ..simulation.instance import Instance

_SIMULATED = 8


def search_times(oracle: Oracle, start: Instance) -> dict[str, float] | None:
    """From a short search. None if the plan allows no move.

    The time with simulation is projected: each prediction is replaced by a simulation.
    """
    objective, constraints = (
        Objective(oracle, None, ()),
        Constraints(start, Limits(no_net_loss=False)),
    )

    def searched(steps: int) -> tuple[Search, float]:
        search = Search(
            oracle,
            objective,
            constraints,
            Strategy(method="local", steps=steps),
            0,
            None,
            lambda: 0,
            1,
        )
        started = time.perf_counter()
        for _ in local_search(search):
            pass
        return search, time.perf_counter() - started

    # The first loads the compiled kernels.
    searched(1)
    search, seconds = searched(VERIFY_EVERY)
    evaluator, at = search.evaluator, search.neighbourhood(start)
    moves = proposals(at, list(MOVES), _SIMULATED, np.random.default_rng(0))
    if not (moves and evaluator.scored):
        return None
    truth = BySimulation(oracle, objective, search.budget)
    truth.of_moves(at, moves)
    simulation = truth.seconds / truth.scored
    projected = seconds - evaluator.seconds + evaluator.scored * simulation
    return {
        "predictions": evaluator.scored,
        "prediction_ms": 1000 * evaluator.seconds / evaluator.scored,
        "simulation_ms": 1000 * simulation,
        "search_seconds": seconds,
        "projected_seconds_with_simulation": projected,
        "speed_up": projected / seconds,
    }
