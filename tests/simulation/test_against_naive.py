import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from days import random_instance
from hypothesis import given, settings
from hypothesis import strategies as st
from naive import Naive, journeys_of
from transit_oracle import simulate

seeds = st.integers(0, 2**32 - 1)


def check_equal(instance):
    naive = Naive(instance)
    assert journeys_of(instance) == naive.journeys
    for name, outcome in simulate(instance, workers=1).tests.items():
        found = outcome.value, outcome.missed_transfers, outcome.stranded
        assert found == pytest.approx(naive.test(name), abs=1e-9), name


@pytest.mark.parametrize("capacity", [None, 4, 12])
@pytest.mark.parametrize("headways", [False, True])
@settings(max_examples=40)
@given(seed=seeds)
def test_the_compiled_simulator_equals_the_naive_one(seed, capacity, headways):
    check_equal(random_instance(seed, capacity, headways))


@settings(max_examples=20)
@given(seed=seeds)
def test_delays_that_run_far_past_the_last_trip(seed):
    long = {"late_start_minutes": 600, "slow_section_minutes": 200, "block_minutes": 300}
    check_equal(random_instance(seed, 10, drive_delay_minutes=100, stranded_minutes=7, **long))


def test_the_kernels_also_work_uncompiled_where_every_index_is_checked():
    program = (
        "from test_against_naive import *\n"
        "for seed in range(8): check_equal(random_instance(seed, [None, 6][seed % 2], seed > 3))"
    )
    here = Path(__file__).parent
    path = os.pathsep.join(map(str, (here, here.parent)))
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": path}
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, cwd=here
    )
    assert done.returncode == 0, done.stderr.decode()


@settings(max_examples=30)
@given(seed=seeds)
def test_no_journey_is_better_than_the_planned_one(seed):
    instance = random_instance(seed)
    naive = Naive(instance)
    time, station = naive.planned, naive.station

    def every_journey(here, ready, visited):
        for trip in naive.trips:
            for board in trip:
                if station[2 * board] == here and time[2 * board] >= ready:
                    for alight in range(board, trip.stop):
                        there, arrival = station[2 * alight + 1], time[2 * alight + 1]
                        if there not in visited:
                            yield there, arrival + naive.penalty * (len(visited) - 1), len(visited)
                            yield from every_journey(
                                there, arrival + naive.change[there], {*visited, there}
                            )

    planned = {
        g: (naive.perceived(time, g, legs), len(legs)) for g, _, legs in journeys_of(instance)
    }
    for group, (origin, destination, start, _) in list(enumerate(naive.groups))[::5]:
        options = every_journey(origin, start, {origin})
        reaching = [(cost - start, legs) for there, cost, legs in options if there == destination]
        assert planned.get(group, math.inf) == min(reaching, default=math.inf)
