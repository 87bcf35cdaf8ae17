from dataclasses import replace

import numpy as np
import pytest
from checker import check_timetable, check_vehicles
from days import random_plan, replace_text
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import floyd_warshall
from transit_oracle import (
    Settings,
    load,
    plan_lines,
    plan_timetable,
    plan_vehicles,
    save_improvement,
)
from transit_oracle.planning.vehicles.costs import VehicleCosts
from transit_oracle.planning.vehicles.schedule import schedule_vehicles

seeds, turnarounds = st.integers(0, 2**32 - 1), st.sampled_from([1, 120, 600])


def between_trips(plan, turnaround):
    """Seconds between all stations; and for all pairs of trips, the empty run and the slack."""
    network, day = plan.network, plan.day
    direct = np.zeros((network.station_count,) * 2)
    direct[tuple(network.section_ends.T)] = network.section_lower
    seconds, last, first = (
        floyd_warshall(direct, directed=False),
        day.last_event[:, None],
        day.first_event[None],
    )
    empty = seconds[day.station[last], day.station[first]]
    return seconds, empty, day.time[first] - day.time[last] - turnaround - empty


@settings(max_examples=60)
@given(seed=seeds, turnaround=turnarounds)
def test_vehicles_are_the_fewest_with_the_least_empty_running(seed, turnaround):
    plan = random_plan(seed)
    _, empty, slack = between_trips(plan, turnaround)
    cost = np.where(slack >= 0, empty - 1e6, 0)
    vehicles = schedule_vehicles(plan.day, plan.network, turnaround)
    replace(plan, vehicles=vehicles).check()
    turns = (turning := np.flatnonzero(vehicles.next_trip >= 0)), vehicles.next_trip[turning]
    assert cost[turns].sum() == cost[linear_sum_assignment(cost)].sum()
    assert (vehicles.min_turnaround[turning] == turnaround + empty[turns]).all()


@settings(max_examples=100)
@given(
    seed=seeds,
    turnaround=turnarounds,
    vehicle=st.sampled_from([0, 12, 1000]),
    short=st.sampled_from([0, 1, 4]),
    depots=st.sampled_from([(), (0,), (1, 2)]),
)
def test_costs_are_the_least_that_an_assignment_of_all_pairs_finds(
    seed, turnaround, vehicle, short, depots
):
    plan, costs = random_plan(seed), VehicleCosts(vehicle, 2, short, 4, depots)
    seconds, empty, slack = between_trips(plan, turnaround)
    # A section is a km long for each of its minutes.
    nearest = 2 * seconds[list(depots)].min(axis=0) / 60 if depots else 0 * seconds[0]
    out, back = (
        nearest[plan.day.station[events]] for events in (plan.day.first_event, plan.day.last_event)
    )
    joined = (
        2 * empty / 60
        + short * np.maximum(4 - slack // 60, 0)
        - vehicle
        - back[:, None]
        - out[None]
    )
    saving = np.where(slack >= 0, np.minimum(joined, 0), 0)
    least = (vehicle + out + back).sum() + saving[linear_sum_assignment(saving)].sum()
    vehicles = schedule_vehicles(plan.day, plan.network, turnaround, 0, costs)
    assert costs.of(replace(plan, vehicles=vehicles).check())["cost"] == pytest.approx(least)


def test_twelve_vehicles_serve_the_toy_as_in_lintim(data, tmp_path):
    planned = plan_vehicles(data / "lintim" / "toy_vehicles")
    planned.save(tmp_path / "out")
    assert planned.figures["vehicles"] == len(check_vehicles(tmp_path / "out")) == 12


@pytest.mark.parametrize(
    "name", ["lintim/athens", "lintim/toy_day", "timpasslib/Schweiz_Fernverkehr"]
)
def test_a_cost_on_short_turnarounds_makes_them_longer(data, tmp_path, name):
    plain, careful = (plan_vehicles(data / name, short_minute_cost=cost) for cost in (0, 20_000))
    assert careful.figures["short_minutes"] < plain.figures["short_minutes"]
    assert careful.figures["vehicles"] >= plain.figures["vehicles"]
    careful.save(tmp_path / "out")
    check_vehicles(tmp_path / "out")


@pytest.mark.parametrize("capacity", [400, 45])
def test_vehicles_fixed_before_timetabling_are_the_fewest_that_stay_on_their_lines(
    town_folder, tmp_path, capacity
):
    plan_lines(town_folder, Settings(capacity=capacity)).save(tmp_path / "lines")
    plan_timetable(tmp_path / "lines", Settings(groups=200), fix_vehicles=True).save(
        tmp_path / "fixed"
    )
    plan_vehicles(tmp_path / "fixed").save(tmp_path / "out")
    check_timetable(tmp_path / "out")
    tours, plan = (
        check_vehicles(tmp_path / "out"),
        load(tmp_path / "fixed", Settings(groups=10)).plan,
    )
    assert len(tours) == plan.vehicles.count and all(
        len({trip[8] for trip in tour}) == 1 for tour in tours
    )
    for line in plan.lines:
        circuit = 2 * (
            plan.network.section_lower[list(line.sections)].sum()
            + 60 * (len(line.sections) - 1)
            + 120
        )
        needed = np.ceil((circuit + 60 * (60 % line.frequency > 0)) * line.frequency / 3600)
        # At the start of the day, one may be needed at each end before the first has come round.
        assert needed <= sum(tour[0][8] == line.id for tour in tours) <= needed + 1


def test_the_checker_passes_what_the_search_writes_and_notices_faults(improvement, tmp_path):
    save_improvement(improvement, tmp_path)
    folder = tmp_path / "improved"
    assert len(check_vehicles(folder)) == improvement.improved.vehicles and check_timetable(folder)
    replace_text(folder / "basis" / "Config.cnf", "vs_turn_over_time; 2", "vs_turn_over_time; 30")
    replace_text(folder / "basis" / "Config.cnf", "period_length; 60", "period_length; 90")
    for check in (check_vehicles, check_timetable):
        with pytest.raises(AssertionError):
            check(folder)
