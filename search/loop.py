"""The one loop of all methods: propose, score, accept; then reroute, simulate and refit."""

from collections.abc import Generator, Iterator

import numpy as np

from ..common.arrays import Array
from ..common.memory import release_memory
from ..planning.table.draft import Candidate
from .moves.crossover import crossovers
from .moves.tightest import tightest
from .round import Round
from .run import Search

# The main paper's search ends when no neighbour is better. Ours first tries those next in line.
_MOST_FRUITLESS = 6
# The vehicles that the limits add come one by one in this part of the search, for the front.
_FIRST_VEHICLE_AT, _LAST_VEHICLE_AT = 0.2, 0.6


def steps_of(search: Search) -> Iterator[None]:
    """Run the search to its end, and yield after each step."""
    while _continues(search):
        # The round's lanes are gone before its plan is simulated, which saves memory.
        estimated = yield from _steps_of_a_round(search)
        release_memory()
        search.end_round(estimated)


def _steps_of_a_round(search: Search) -> Generator[None, None, Array]:
    """Yield after each step, and return the estimated outcomes of the plan that they lead to."""
    this = _begun(search)
    for number in range(search.tuning.reroute_every):
        random = search.random()
        _add_vehicles(search, this, random)
        made = this.make_best(_proposed(search, this, random, number == 0), random)
        search.state.fruitless = 0 if made else search.state.fruitless + 1
        search.note(this.now)
        yield
        if not _continues(search):
            break
    return this.now


def _continues(search: Search) -> bool:
    failures = max(search.state.fruitless, search.state.setbacks)
    is_stuck = search.tuning.tightest and failures >= _MOST_FRUITLESS
    return search.continues() and not is_stuck


def _begun(search: Search) -> Round:
    """A round from the plan that the last one led to or, in a population, from a child of two."""
    population, random = search.state.population, search.random(1)
    if len(population) < 2:
        return Round(search, search.state.current)
    # The population is in order of merit, so the lower of two lots is the fitter.
    first = int(random.integers(len(population), size=2).min())
    others = population[:first] + population[first + 1 :]
    second = others[random.integers(len(others), size=2).min()]
    this = Round(search, population[first])
    inherited = [one for one in crossovers(search.draft, second.plan) if random.random() < 0.5]
    this.make_all(inherited)
    return this


def _proposed(
    search: Search, this: Round, random: np.random.Generator, is_first: bool
) -> list[Candidate]:
    count = search.tuning.neighbourhood
    if search.tuning.tightest:
        passed_over = count * (search.state.fruitless + search.state.setbacks)
        return tightest(search.draft, this.instance(), count, passed_over)
    return search.neighbourhood.candidates(count, random, is_first)


def _add_vehicles(search: Search, this: Round, random: np.random.Generator) -> None:
    """Put the extra vehicles that are due to use, each where it gains most."""
    constraints = search.constraints
    share = (search.progress - _FIRST_VEHICLE_AT) / (_LAST_VEHICLE_AT - _FIRST_VEHICLE_AT)
    due = constraints.start.vehicles + np.ceil(constraints.limits.extra_vehicles * min(share, 1))
    while share > 0 and search.draft.vehicles.count < due:
        if not this.make_best(search.neighbourhood.with_one_more_vehicle(), random, 1):
            return
