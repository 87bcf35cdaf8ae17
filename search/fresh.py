"""Departure times, block times and delays that no search has seen."""

from dataclasses import replace

import numpy as np

from ..network.clock import clock
from ..network.demand import Groups
from ..planning.groups import draw_groups
from ..simulation.instance import Instance
from ..simulation.robustness_tests import block_starts
from ..simulation.settings import Settings

_SHIFT = 900


def fresh_conditions(start: Instance, seed: int, number: int) -> tuple[Groups, Settings]:
    """Groups are drawn anew from their matrix; given ones set out up to 15 min sooner or later.

    Blocks move to another time of the demand; given block times move by up to 15 min too.
    """
    random = np.random.default_rng([start.settings.seed, 4, seed, number])
    new_seed, groups = int(random.integers(2**32)), start.groups
    first, last = int(groups.departure[0]), int(groups.departure[-1])
    if start.matrix is not None:
        groups = draw_groups(start.matrix, len(groups), start.passengers, (first, last), new_seed)
    else:
        departure = groups.departure + random.integers(-_SHIFT, _SHIFT + 1, len(groups))
        departure = departure.clip(first, last)
        groups = Groups.of(groups.origin, groups.destination, departure, groups.passengers)
    blocks = np.array(block_starts(start))
    if start.settings.block_at is None:
        blocks += (
            random.choice(groups.departure, p=groups.passengers / start.passengers) - blocks[0]
        )
    else:
        blocks += random.integers(-_SHIFT, _SHIFT + 1)
    block_at = tuple(clock(max(time, 0)) for time in blocks)
    return groups, replace(start.settings, seed=new_seed, block_at=block_at)
