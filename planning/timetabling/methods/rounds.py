"""Annealing in rounds of two runs: ever longer for fixed weights, else with rerouting."""

import time
from dataclasses import replace
from itertools import count

import numpy as np

from ....common.threads import in_threads
from ....network.periodic import Timetable
from ..effort import Effort
from ..incumbent import Incumbent
from ..problem import Weights
from .anneal import anneal
from .tables import cost_tables

# A fixed number, so that the workers do not change the result.
_RUNS = 2
_FIRST_SWEEPS = 100
_LONGEST_ROUND = 2**12
_MOST_REROUTINGS = 3

_Rated = tuple[Timetable, tuple[float, Weights]]


def anneal_in_rounds(best: Incumbent, effort: Effort, rounds: int, first: int = 0) -> None:
    """Anneal for `rounds` rounds, numbered from `first`, and offer each result to `best`.

    Under a time limit it goes on until the time is up, unless `rounds` is 1.
    """
    sweeps, seconds_each = _FIRST_SWEEPS, 0.0
    for number in count(first):
        effort.report(number - first, rounds)
        unlimited = effort.time_limit is not None and rounds > 1
        if best.is_optimal or not effort.go_on() or (number >= first + rounds and not unlimited):
            return
        started = time.monotonic()
        if best.reroute is None:
            sweeps = _FIRST_SWEEPS * min(2**number, _LONGEST_ROUND)
            # A run that is cut short has not cooled, so the last one is made to fit.
            if 3 * sweeps * seconds_each > effort.seconds_left:
                sweeps = max(10, int(0.9 * effort.seconds_left / seconds_each))

        def run(_: None, seed: tuple[int, int], sweeps: int = sweeps) -> _Rated:
            return _run(best, effort, sweeps, seed)

        for found in in_threads(
            run, [(number, n) for n in range(_RUNS)], lambda: None, effort.workers
        ):
            best.offer(*found)
        seconds_each = (time.monotonic() - started) / sweeps if number else 0.0


def _run(best: Incumbent, effort: Effort, sweeps: int, seed: tuple[int, int]) -> _Rated:
    random, problem = np.random.default_rng([effort.seed, 1, *seed]), best.chains
    now = problem.times(best.timetable) if best.timetable else best.tables.within
    if best.reroute is None:
        found = anneal(
            best.tables, now, sweeps, (1, 0.6)[seed[1]], random, effort.go_on, keep_start=False
        )
        return problem.timetable(found), best.rate(problem.timetable(found))
    # Partly the first routes, or transfers that are bad now would never get the passengers back.
    heat, share = 0.04 ** random.random() if seed[0] else 1, random.random() ** 2
    mixed = share * best.first_weights.passengers + (1 - share) * best.weights.passengers
    weights, rated = replace(best.weights, passengers=mixed), None
    for _ in range(_MOST_REROUTINGS):
        tables = cost_tables(problem, weights)
        now = anneal(tables, now, sweeps, heat, random, effort.go_on, keep_start=rated is not None)
        rating = best.rate(timetable := problem.timetable(now))
        if rated and rating[0] >= rated[1][0]:
            break
        rated, weights, sweeps, heat = (timetable, rating), rating[1], 10, 0.02
    assert rated
    return rated
