import itertools
import logging
from dataclasses import replace

import numpy as np
import pytest
from days import random_plan
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import floyd_warshall
from transit_oracle import InputError, Settings, load
from transit_oracle.formats.inputs import read_source
from transit_oracle.network.demand import ODMatrix
from transit_oracle.network.network import Line, Rules, SectionLoads
from transit_oracle.network.periodic import Activity, Timetable
from transit_oracle.planning.groups import draw_groups
from transit_oracle.planning.lines import cheapest_lines
from transit_oracle.planning.loads import section_loads
from transit_oracle.planning.match import Match
from transit_oracle.planning.periodic_network import periodic_network
from transit_oracle.planning.pool import line_pool
from transit_oracle.planning.rollout import activity_passengers, roll_out
from transit_oracle.planning.slack import STRATEGIES, planned_slack
from transit_oracle.planning.spacing import Spacing
from transit_oracle.planning.vehicles import schedule_vehicles

seeds = st.integers(0, 2**32 - 1)
NO_SPACING = Spacing(*np.zeros((3, 0), np.int64))


def test_the_line_concept_costs_what_lintims_does(data):
    source = read_source(data / "lintim" / "grid")
    lines = cheapest_lines(source.network, source.pool, source.loads)
    assert sum(line.cost * line.frequency for line in lines) == pytest.approx(1318.45)


def test_twelve_vehicles_serve_the_toy_as_in_lintim(data):
    assert load(data / "lintim" / "toy_vehicles").vehicles == 12


def test_lines_from_a_generated_pool_are_paths_that_carry_the_loads(town):
    network, rules, matrix = town.plan.network, Rules(capacity=30), town.matrix
    loads = section_loads(network, rules, matrix)
    served = np.zeros(network.section_count)
    for line in cheapest_lines(network, line_pool(network, rules, matrix, loads), loads):
        assert [network.section_between[p] for p in itertools.pairwise(line.stations)] == [
            *line.sections
        ]
        served[list(line.sections)] += line.frequency
    assert (served * 30 >= loads.passengers).all() and (served <= rules.max_frequency).all()
    # Station 1 is a dead end, so its section carries just those who start or end there.
    assert loads.passengers[0] == matrix.passengers[matrix.origin == 0].sum()


def test_a_pool_that_misses_a_needed_section_is_refused(town):
    ones = np.ones(town.plan.network.section_count, int)
    with pytest.raises(InputError, match=r"serves edge 2 \(Stop 2 - Stop 3\)"):
        cheapest_lines(town.plan.network, [Line("1", (0, 1), (0,))], SectionLoads(ones, ones, ones))


@settings(max_examples=60)
@given(seed=seeds, turnaround=st.sampled_from([1, 120, 600]))
def test_vehicles_are_the_fewest_with_the_least_empty_running(seed, turnaround):
    plan = random_plan(seed)
    network, day = plan.network, plan.day
    direct = np.zeros((network.station_count,) * 2)
    direct[tuple(network.section_ends.T)] = network.section_lower
    last, first = day.last_event[:, None], day.first_event[None, :]
    empty = floyd_warshall(direct, directed=False)[day.station[last], day.station[first]]
    cost = np.where(day.time[last] + turnaround + empty <= day.time[first], empty - 1e6, 0)
    best = cost[linear_sum_assignment(cost)].sum()
    vehicles = schedule_vehicles(day, network, turnaround)
    replace(plan, vehicles=vehicles).check()
    turning = np.flatnonzero(vehicles.next_trip >= 0)
    assert cost[turning, vehicles.next_trip[turning]].sum() == best
    assert (
        vehicles.min_turnaround[turning] == turnaround + empty[turning, vehicles.next_trip[turning]]
    ).all()


def two_lines(town, frequency=1):
    lines = [Line("1", (0, 1, 2), (0, 1), frequency), Line("2", (1, 5), (9,), 1)]
    rules = Rules(period=720)
    return lines, periodic_network(town.plan.network, rules, town.plan.change_time, lines)


@pytest.mark.parametrize("seed", range(5))
def test_match_finds_the_best_offsets_of_a_tiny_network(town, seed):
    random = np.random.default_rng(seed)
    _, net = two_lines(town)
    passengers = random.integers(10, size=len(net.kind)) * (net.kind == Activity.TRANSFER)
    match = Match(net, 60, 0 * net.lower)
    every = (np.array((0, *rest)) for rest in itertools.product(range(12), repeat=match.count - 1))
    times = ((match.within + 60 * offset[match.block]) % 720 for offset in every)
    best = min(Timetable(net, time).slack @ passengers for time in times)
    assert match.solve(passengers, NO_SPACING, 0, random).slack @ passengers == best


def test_match_is_close_to_lintims_on_the_grid(data):
    net = read_source(data / "lintim" / "grid_match").periodic
    timetable = Match(net, 60, 0 * net.lower).solve(
        net.passengers, NO_SPACING, 0, np.random.default_rng(0)
    )
    assert not len(timetable.broken_activities())
    assert (net.lower + timetable.slack) @ net.passengers / 60 <= 63691 * 1.01


def test_runs_that_passengers_choose_from_are_spread_over_the_period(town):
    _, net = two_lines(town)
    choice = Spacing(np.array([2]), np.array([8]), np.array([1.0]))
    timetable = Match(net, 60, 0 * net.lower).solve(
        0.0 * net.lower, choice, 0, np.random.default_rng(0)
    )
    assert (timetable.time[8] - timetable.time[2]) % 720 == 360


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_each_slack_strategy_gives_a_feasible_timetable_with_its_share(town, strategy):
    plan, random = town.plan, np.random.default_rng(0)
    lines = [replace(line, frequency=1 + index % 7) for index, line in enumerate(plan.lines * 2)]
    net = periodic_network(plan.network, plan.rules, plan.change_time, lines)
    net = replace(net, passengers=random.random(len(net.kind)))
    riding = net.kind <= Activity.DWELL
    shares = []
    for _ in range(20):
        slack = planned_slack(net, 60, strategy, 0.05, random)
        timetable = Match(net, 60, slack).at_random(random)
        assert not len(timetable.broken_activities())
        assert (timetable.slack[riding] == slack[riding]).all()
        shares.append(slack[riding].sum() / net.lower[riding].sum())
    assert np.mean(shares) == pytest.approx(0 if strategy == "none" else 0.05, rel=0.25)
    assert slack[net.kind == Activity.DRIVE].any() == (strategy in ("even", "exponential"))


def test_rolling_out_gives_the_trips_of_lintims_own_day(data):
    source = read_source(data / "lintim" / "toy_day")
    day = roll_out(source.timetable, source.network, source.lines, (7 * 3600, 12 * 3600))
    ours = set(zip(day.periodic_event, day.time, day.station, strict=True))
    assert (
        set(zip(source.day.periodic_event, source.day.time, source.day.station, strict=True))
        <= ours
    )


def test_a_periodic_headway_holds_both_ways_in_the_day(town):
    lines, net = two_lines(town)
    extra = {
        "activity_ids": 99,
        "kind": Activity.HEADWAY,
        "tail": 2,
        "head": 8,
        "lower": 120,
        "upper": 540,
        "passengers": 0,
    }
    net = replace(
        net, **{name: np.append(getattr(net, name), value) for name, value in extra.items()}
    )
    timetable = Match(net, 60, 0 * net.lower).solve(
        net.passengers, NO_SPACING, 0, np.random.default_rng(0)
    )
    day = roll_out(timetable, town.plan.network, lines, (0, 3600))
    links = day.headways
    assert set(zip(day.periodic_event[links.tail], links.lower, strict=True)) == {
        (2, 120),
        (8, 180),
    }
    gaps = day.time[links.head] - day.time[links.tail]
    assert ((links.lower <= gaps) & (gaps < 720)).all() and len(gaps) >= 8


def test_periodic_activities_carry_the_days_passengers(town):
    net = town.plan.timetable.network
    assert activity_passengers(town, net)[net.kind == Activity.DRIVE].sum() == town.loads.sum()


@settings(max_examples=30)
@given(seed=seeds, passengers=st.integers(1, 10**6), count=st.integers(1, 500))
def test_groups_keep_the_matrixs_total_and_shares(seed, passengers, count):
    random = np.random.default_rng(seed)
    matrix = ODMatrix.of(*random.integers(6, size=(2, 40)), random.exponential(size=40))
    groups = draw_groups(matrix, count, passengers, (100, 5000), seed)
    assert groups.passengers.sum() == passengers and groups.passengers.min() > 0
    assert 100 <= groups.departure.min() <= groups.departure.max() < 5000
    wanted = np.bincount(matrix.origin, matrix.passengers, 6) * passengers / matrix.passengers.sum()
    drawn = np.bincount(groups.origin, groups.passengers, 6)
    assert np.abs(drawn - wanted).max() <= 2 * groups.passengers.max()


def test_demand_is_scaled_to_what_the_vehicles_carry(town_folder, caplog):
    with caplog.at_level(logging.WARNING):
        small = load(town_folder, Settings(capacity=5))
    assert "scaled it by 0." in caplog.text and "--passengers" in caplog.text
    assert small.loads.max() == 5 and small.unserved < 0.02 * small.passengers
    assert load(town_folder, Settings(capacity=5, passengers=5000)).passengers == 5000


def test_an_input_without_demand_gets_synthetic_demand_and_says_so(example, caplog):
    (example / "demand.csv").unlink()
    with caplog.at_level(logging.WARNING):
        assert load(example, Settings(capacity="unlimited")).passengers == 150
    assert "synthetic" in caplog.text
