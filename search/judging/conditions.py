"""Passengers, block times and random delays other than those of the training."""

from dataclasses import replace

import numpy as np

from ...common.checked import MOST_MINUTES
from ...common.clock import clock
from ...features.evaluator.pooled.costs import SIZE_SPREAD
from ...network.demand import Groups
from ...planning.demand.groups import draw_groups
from ...settings.settings import Settings
from ...simulation.instance import Instance
from ...simulation.robustness_tests import block_starts

HOLDOUT_DRAWS = 4
# Beyond so many drives, one simulation takes many seconds and much memory.
_LARGE_DAY, _LARGE_HOLDOUT_DRAWS = 500_000, 3
_SHIFT = 900
# So many groups that a minute's change shows; fewer in a large network, where each costs more.
_MANY_GROUPS, _GROUPS_TIMES_STATIONS = 60_000, 3_000_000
# An edit must be answered at once, yet on as many groups as will judge it where that is few.
_ESTIMATE_GROUPS, _ESTIMATE_TIMES = 20_000, HOLDOUT_DRAWS
_SIZES = ("late_start_minutes", "slow_section_minutes", "block_minutes")
# The controls are simulated after every round, so they have a third as many groups, and no more
# than so many times the start's own.
_CONTROL_DRAWS, _CONTROL_SHARE, _TIMES_OWN_GROUPS = 2, 1 / 3, 10
_DRAWS_A_ROUND = 2
# A draw has no more groups than passengers, so few of those are drawn so many times as often.
_MOST_REPEATS = 4
# Each use has a stream of its own: the result's conditions are not among those of the search.
_HOLDOUT, _CONTROL, _ROUND, _, _ESTIMATE = range(5)


Conditions = tuple[Groups, Settings]


def is_large(start: Instance) -> bool:
    """Whether a search must spare simulations, and run them one at a time."""
    return start.plan.day.drive_count > _LARGE_DAY


def holdout_conditions(start: Instance, seed: int) -> list[Conditions]:
    """The draws that judge the result, which no search sees."""
    draws = HOLDOUT_DRAWS * _repeats(start, _control_groups(start) // 2)
    draws = _LARGE_HOLDOUT_DRAWS if is_large(start) else draws
    return _draws(start, [_HOLDOUT, seed], draws, _many_groups(start), 1)


def control_conditions(start: Instance, seed: int) -> list[Conditions]:
    """The draws on which a search checks its limits and chooses among its plans."""
    groups = _control_groups(start)
    draws = 1 if is_large(start) else _CONTROL_DRAWS * _repeats(start, groups)
    return _draws(start, [_CONTROL, seed], draws, groups, 1)


def estimating_conditions(start: Instance) -> Conditions:
    """The draw on which a planner's edits are estimated, which does not judge them afterwards."""
    groups = max(min(_ESTIMATE_TIMES * _many_groups(start), _ESTIMATE_GROUPS), len(start.groups))
    return conditions(start, [_ESTIMATE], groups, HOLDOUT_DRAWS)


def round_conditions(start: Instance, seed: int, step: int, groups: int) -> list[Conditions]:
    """The draws of so many groups by which the round that begins at a step scores its moves."""
    draws = range(_DRAWS_A_ROUND * _repeats(start, groups))
    return [conditions(start, [_ROUND, seed, step, at], groups, 1) for at in draws]


def _repeats(start: Instance, groups: int) -> int:
    """How many draws it takes for so many groups."""
    in_a_draw = len(start.groups) if start.matrix is None else start.passengers
    return min(max(groups // in_a_draw, 1), _MOST_REPEATS)


def _control_groups(start: Instance) -> int:
    own = len(start.groups)
    return max(min(round(_CONTROL_SHARE * _many_groups(start)), _TIMES_OWN_GROUPS * own), own)


def _many_groups(start: Instance) -> int:
    affordable = _GROUPS_TIMES_STATIONS // start.plan.network.station_count
    return max(min(_MANY_GROUPS, affordable), len(start.groups))


def _draws(
    start: Instance, stream: list[int], count: int, groups: int, rounds: int
) -> list[Conditions]:
    """So many draws, whose tests' sizes spread evenly about the start's, so that none is learnt."""
    random, found = np.random.default_rng([start.settings.seed, 7, *stream]), []
    # Opposite sizes in pairs keep the mean at the start's.
    half = (np.arange(count - count // 2) + random.random((len(_SIZES), 1))) / (count - count // 2)
    spread = SIZE_SPREAD * random.permuted(np.hstack((half, -half)), axis=1)
    for number in range(count):
        drawn, settings = conditions(start, [*stream, number], groups, rounds)
        sizes = {
            name: min(getattr(settings, name) * (1 + share), MOST_MINUTES)
            for name, share in zip(_SIZES, spread[:, number].tolist(), strict=True)
        }
        found.append((drawn, replace(settings, **sizes)))
    return found


def conditions(start: Instance, stream: list[int], count: int, rounds: int) -> Conditions:
    """`count` groups drawn anew from their matrix; given ones set out up to 15 min sooner or later.

    In each round, blocks move to another time of the demand; given ones by up to 15 min too.
    """
    random = np.random.default_rng([start.settings.seed, 4, *stream])
    new_seed, groups = int(random.integers(2**32)), start.groups
    first, last = int(groups.departure[0]), int(groups.departure[-1])
    if start.matrix is not None:
        groups = draw_groups(
            start.matrix,
            count,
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
