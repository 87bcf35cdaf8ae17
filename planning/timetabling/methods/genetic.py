"""A genetic algorithm that keeps each line's times together, so that children stay feasible."""

from collections.abc import Callable

import numpy as np

from ....common.arrays import Array
from .tables import Tables

_POPULATION = 40


def evolve(
    tables: Tables, generations: int, random: np.random.Generator, go_on: Callable[[], bool]
) -> Array:
    """Return each node's time in steps in the best timetable after `generations`."""
    block, steps = tables.block, tables.cost.shape[1]
    lines, rows = (_POPULATION, int(block.max()) + 1), np.arange(_POPULATION)
    parents = (tables.within + random.integers(steps, size=lines)[:, block]) % steps
    costs = tables.total(parents)
    for _ in range(generations):
        if not go_on():
            break
        # The parents are sorted, so the lower of two numbers wins a tournament.
        mother, father = random.integers(_POPULATION, size=(2, 2, _POPULATION)).min(axis=0)
        children = np.where(
            (random.random(lines) < 0.5)[:, block], parents[mother], parents[father]
        )
        moved = random.random(lines) < 1 / lines[1]
        children += (moved * random.integers(steps, size=lines))[:, block]
        # Now and then, the rest of a line from some event on runs a step sooner or later.
        cut = random.integers(len(block), size=(_POPULATION, 1))
        rest = (block == block[cut]) & (np.arange(len(block)) >= cut)
        children = (children + rest * random.choice((-1, 0, 0, 1), (_POPULATION, 1))) % steps
        everyone, all_costs = (
            np.vstack((parents, children)),
            np.append(costs, tables.total(children)),
        )
        distinct = np.unique(all_costs, return_index=True)[1]
        survivors = distinct[np.minimum(rows, len(distinct) - 1)]
        parents, costs = everyone[survivors], all_costs[survivors]
    return parents[costs.argmin()]
