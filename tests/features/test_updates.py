from dataclasses import replace

import numpy as np
import pytest
from days import random_instance
from transit_oracle import Limits, Waiting
from transit_oracle.features.exposure import Exposure
from transit_oracle.features.losses import BROKEN, LATE, ONWARD
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.search.moves.kinds import MOVES, proposals
from transit_oracle.search.moves.neighbourhood import Neighbourhood


def compare_with_scratch(instance, seed):
    """With the same journeys. Prices are held by the updates, so they are left out."""
    at = Neighbourhood(Constraints(instance, Limits()), instance, {})
    moves = proposals(at, list(MOVES), 30, np.random.default_rng(seed))
    if not moves:
        return 0
    totals, _ = at.updates.of([at.edit(move) for move in moves], 2)
    compared, columns = 0, [LATE, BROKEN, ONWARD]
    for move, updated in zip(moves, totals, strict=True):
        moved = replace(instance, plan=at.plan(move).check())
        # A swap can change which trips start a day, and so RT-1's scenarios.
        starts = [set(one.plan.vehicles.first_trips) for one in (instance, moved)]
        if (moved.transfers[2] >= 0).all() and starts[0] == starts[1]:
            expected, compared = Exposure(moved).totals[:, columns], compared + 1
            assert updated[:3, columns] == pytest.approx(expected[:3], abs=1e-6)
            assert updated[3, columns] == pytest.approx(expected[3], rel=0.02, abs=1)
    return compared


def test_updates_equal_the_exposure_from_scratch(town):
    assert compare_with_scratch(town, 0) > 10


@pytest.mark.parametrize("headways", [False, True])
@pytest.mark.parametrize("wait", [0, 2])
def test_and_so_on_random_days(headways, wait):
    days = [random_instance(seed, headways=headways, waiting=Waiting(wait)) for seed in range(7)]
    assert sum(compare_with_scratch(day, seed) for seed, day in enumerate(days)) > 40
