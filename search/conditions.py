"""Passengers, block times and random delays other than those of the training."""

from dataclasses import replace

import numpy as np

from ..common.clock import clock
from ..network.demand import Groups
from ..planning.demand.groups import draw_groups
from ..settings.settings import Settings
from ..simulation.instance import Instance
from ..simulation.robustness_tests import block_starts

HOLDOUT_DRAWS = 4
_SHIFT = 900
_STEP_BLOCKS = 12
# Each use has a stream of its own: the result's conditions are not among those of the search.
_HOLDOUT, _CONTROL, _STEP = range(3)


def holdout_conditions(start: Instance, seed: int, number: int) -> tuple[Groups, Settings]:
    """Draw `number` of the groups and settings that judge the result, which no search sees."""
    return _conditions(start, [_HOLDOUT, seed, number], 1)


def control_groups(start: Instance, seed: int, number: int) -> Groups:
    """Draw `number` of the groups on which the search checks its slowdown limit."""
    return _conditions(start, [_CONTROL, seed, number], 1)[0]


def resampled_conditions(start: Instance, seed: int, step: int) -> tuple[Groups, Settings]:
    """The groups and settings for one step of a search, with more block times."""
    rounds = max(_STEP_BLOCKS // len(block_starts(start)), 1)
    return _conditions(start, [_STEP, seed, step], rounds)


def _conditions(start: Instance, stream: list[int], rounds: int) -> tuple[Groups, Settings]:
    """Groups are drawn anew from their matrix; given ones set out up to 15 min sooner or later.

    In each round, blocks move to another time of the demand; given ones by up to 15 min too.
    """
    random = np.random.default_rng([start.settings.seed, 4, *stream])
    new_seed, groups = int(random.integers(2**32)), start.groups
    first, last = int(groups.departure[0]), int(groups.departure[-1])
    if start.matrix is not None:
        groups = draw_groups(
            start.matrix,
            len(groups),
            start.passengers,
            (first, last),
            new_seed,
            start.settings.profile,
        )
    else:
        departure = groups.departure + random.integers(-_SHIFT, _SHIFT + 1, len(groups))
        departure = departure.clip(first, last)
        groups = Groups.of(groups.origin, groups.destination, departure, groups.passengers)
    blocks = np.array(block_starts(start))
    if start.settings.block_at is None:
        shares = groups.passengers / start.passengers
        shifts = random.choice(groups.departure, rounds, p=shares) - blocks[0]
    else:
        shifts = random.integers(-_SHIFT, _SHIFT + 1, rounds)
    block_at = tuple(clock(max(int(time), 0)) for time in (shifts[:, None] + blocks).ravel())
    return groups, replace(start.settings, seed=new_seed, block_at=block_at)
