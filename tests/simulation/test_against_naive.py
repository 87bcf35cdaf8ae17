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
from transit_oracle import EverydayDelays, Waiting, simulate
from transit_oracle.formats.tables.waiting import WaitingRule
from transit_oracle.simulation.routing.connections import new_scan
from transit_oracle.simulation.routing.router import at_station, find_journey

seeds = st.integers(0, 2**32 - 1)


def check_equal(instance):
    naive = Naive(instance)
    assert journeys_of(instance) == naive.journeys
    for name, outcome in simulate(instance, workers=1).tests.items():
        found = outcome.value, outcome.missed_transfers, outcome.stranded
        assert found == pytest.approx(naive.test(name), abs=1e-9), name
        if delays := sorted(naive.delays):
            assert outcome.share_over_5_minutes == pytest.approx(
                sum(d > 300 for d in delays) / len(delays)
            )
            percentile = min(delays[math.ceil(0.95 * len(delays) - 1e-9) - 1], 4 * 3600)
            assert outcome.percentile_95_minutes == percentile / 60


@pytest.mark.parametrize("capacity", [None, 4, 12])
@pytest.mark.parametrize("headways", [False, True])
@settings(max_examples=40)
@given(seed=seeds)
def test_the_compiled_simulator_equals_the_naive_one(seed, capacity, headways):
    check_equal(random_instance(seed, capacity, headways))


@pytest.mark.parametrize("capacity", [None, 9])
@settings(max_examples=100)
@given(seed=seeds, foresight=st.booleans(), wait=st.sampled_from([0, 3]))
def test_walks_closed_stops_and_places_by_line(seed, capacity, foresight, wait):
    options = {"foresight": foresight, "waiting": Waiting(wait)}
    check_equal(random_instance(seed, capacity, bool(wait), walks=True, **options))


@settings(max_examples=30)
@given(seed=seeds, foresight=st.booleans())
def test_with_walks_and_ample_places_the_lots_change_nothing(seed, foresight):
    options = {"walks": True, "foresight": foresight}
    by_lot = random_instance(seed, 10**9, capacity_model="random", **options)
    assert simulate(by_lot).values == simulate(random_instance(seed, **options)).values


RULES = WaitingRule("", "1", "", 2), WaitingRule("2", "1", "2", 0), WaitingRule("2", "", "", None)


@pytest.mark.parametrize("waiting", [Waiting(None), Waiting(3), Waiting(1, RULES)], ids=str)
@settings(max_examples=25)
@given(seed=seeds, capacity=st.sampled_from([None, 8]), foresight=st.booleans())
def test_waiting_for_late_passengers(seed, capacity, waiting, foresight):
    check_equal(random_instance(seed, capacity, True, waiting=waiting, foresight=foresight))


@pytest.mark.parametrize("hold", ["timepoints", "all", "none"])
@settings(max_examples=40)
@given(seed=seeds, wait=st.sampled_from([0, 3, None]), very_late=st.sampled_from([0, 2, 10]))
def test_trains_that_follow_each_other_and_buses_that_run_early(seed, hold, wait, very_late):
    options = {"hold": hold, "waiting": Waiting(wait), "very_late_minutes": very_late}
    delays = EverydayDelays(0.3, 8, 0.15, 4)
    check_equal(random_instance(seed, [None, 9][seed % 2], feed=True, delays=delays, **options))


@settings(max_examples=120)
@given(seed=seeds, capacity=st.sampled_from([None, 5, 12]))
def test_foresight(seed, capacity):
    check_equal(random_instance(seed, capacity, foresight=True))


@settings(max_examples=20)
@given(seed=seeds)
def test_delays_that_run_far_past_the_last_trip(seed):
    long = {"late_start_minutes": 600, "slow_section_minutes": 200, "block_minutes": 300}
    check_equal(
        random_instance(
            seed, 10, delays=EverydayDelays(drive_minutes=100), stranded_minutes=7, **long
        )
    )


def test_the_kernels_also_work_uncompiled_where_every_index_is_checked():
    program = (
        "from test_against_naive import *\n"
        "for seed in range(8): check_equal(random_instance(seed, [None, 6][seed % 2], seed > 3,"
        " foresight=seed % 3 == 0, walks=seed > 1))\n"
        "for seed in range(2): check_equal(random_instance(seed, feed=True, very_late_minutes=0))\n"
        "simulate(random_instance(1, 4, capacity_model='random', foresight=True))"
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


@settings(max_examples=30)
@given(seed=seeds, guess=st.integers(0, 40_000))
def test_the_guess_changes_no_journey(seed, guess):
    instance = random_instance(seed)
    day, groups = instance.connections, instance.groups
    scan = new_scan(day, 1 + 0 * instance.loads)
    for group, _, legs in Naive(instance).journeys:
        start = at_station(groups.origin[group], groups.departure[group], groups.departure[group])
        _, count = find_journey(day, scan, start, groups.destination[group], guess)
        assert list(map(tuple, scan.legs[:count])) == legs
