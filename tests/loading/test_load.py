import itertools
import logging
from dataclasses import replace

import numpy as np
import pytest
from days import read_source
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle import InputError, Settings, load, plan_lines
from transit_oracle.network.demand import ODMatrix
from transit_oracle.network.network import Line, Rules, SectionLoads
from transit_oracle.network.periodic import Activity
from transit_oracle.planning.demand.groups import draw_groups
from transit_oracle.planning.lines.concept import cheapest_lines
from transit_oracle.planning.lines.loads import section_loads
from transit_oracle.planning.lines.pool import line_pool
from transit_oracle.planning.timetabling.effort import Effort
from transit_oracle.planning.timetabling.incumbent import Incumbent
from transit_oracle.planning.timetabling.periodic_network import periodic_network
from transit_oracle.planning.timetabling.problem import Weights
from transit_oracle.planning.timetabling.rollout import activity_passengers, roll_out
from transit_oracle.planning.timetabling.solve import solve

seeds = st.integers(0, 2**32 - 1)


def test_lines_from_a_generated_pool_are_paths_that_carry_the_loads(town):
    network, rules, matrix = town.plan.network, Rules(capacity=30), town.matrix
    loads = section_loads(network, rules, matrix)
    served = np.zeros(network.section_count)
    for line in cheapest_lines(network, line_pool(network, rules, matrix, loads), loads)[0]:
        assert [network.section_between[p] for p in itertools.pairwise(line.stations)] == [
            *line.sections
        ]
        served[list(line.sections)] += line.frequency
    assert (served * 30 >= loads.passengers).all() and (served <= rules.max_frequency).all()
    # Station 1 is a dead end, so its section carries just those who start or end there.
    assert loads.passengers[0] == matrix.passengers[matrix.origin == 0].sum()


def test_the_line_concept_costs_what_lintims_does(data, tmp_path):
    planned = plan_lines(data / "lintim" / "grid")
    assert (planned.figures["cost"], planned.figures["optimal"]) == (1318.45, True)
    planned.save(tmp_path / "lines")
    lines = read_source(tmp_path / "lines").lines
    assert sum(line.cost * line.frequency for line in lines) == pytest.approx(1318.45)


@settings(max_examples=15)
@given(seed=seeds)
def test_the_cost_model_equals_brute_force(town, seed):
    random, network = np.random.default_rng(seed), town.plan.network
    serves = np.vstack((random.random((4, 13)) < 0.5, np.ones(13, bool)))
    cost, least = random.integers(1, 9, 5), random.integers(1, 3, 13)
    pool = [
        Line(str(n), (), tuple(np.flatnonzero(row)), 0, cost[n])
        for n, row in enumerate(serves)
        if row.any()
    ]
    every = np.array(list(itertools.product(range(4), repeat=5)))
    fits = ((every @ serves >= least) & (every @ serves <= 3)).all(axis=1)
    lines, bound = cheapest_lines(network, pool, SectionLoads(least, least, np.full(13, 3)))
    assert (
        sum(line.cost * line.frequency for line in lines)
        == (every[fits] @ cost).min()
        == pytest.approx(bound)
    )


def test_a_pool_that_misses_a_needed_section_is_refused(town):
    ones = np.ones(town.plan.network.section_count, int)
    with pytest.raises(InputError, match=r"serves edge 2 \(Stop 2 - Stop 3\)"):
        cheapest_lines(town.plan.network, [Line("1", (0, 1), (0,))], SectionLoads(ones, ones, ones))


def two_lines(town, frequency=1):
    lines = [Line("1", (0, 1, 2), (0, 1), frequency), Line("2", (1, 5), (9,), 1)]
    rules = Rules(period=720)
    return lines, periodic_network(town.plan.network, rules, town.plan.change_time, lines)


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
    timetable = solve(
        Incumbent(net, 60, 0 * net.lower, Weights(net.passengers)), "match", Effort(0), 1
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
