import json

import numpy as np
import pytest
from transit_oracle import InputError, Limits, Settings, Study, generate, load, simulate
from transit_oracle.cli.app import app
from transit_oracle.simulation.instance import rerouted
from transit_oracle.training.variants import plans_of_timetable
from typer.testing import CliRunner


def like_paper(start, number):
    return plans_of_timetable(start, number, like_paper=True)


def slack_of(plan):
    """Each drive's and each dwell's slack, from the day's times."""
    day = plan.day
    events = np.setdiff1d(np.arange(len(day.time)), day.first_event)
    slack = day.time[events] - day.time[events - 1] - day.lower[events]
    return slack[events % 2 == 1], slack[events % 2 == 0], day.station[events[events % 2 == 0]]


def test_a_timetable_has_many_schedules_that_spare_what_they_say():
    city = load("demo", Settings(groups=100, hours=("06:00", "10:00")))
    plans = like_paper(city, 1)
    day = plans[0][0].day
    assert len({plan.vehicles.next_trip.tobytes() for plan, *_ in plans}) == len(plans) > 8
    for plan, _, how in plans[1:]:
        assert np.array_equal(plan.day.time, day.time)
        trips = np.flatnonzero(plan.vehicles.next_trip >= 0)
        onward = plan.vehicles.next_trip[trips]
        gaps = day.time[day.first_event[onward]] - day.time[day.last_event[trips]]
        assert gaps.min() >= city.plan.rules.min_turnaround + 60 * int(how.split()[0])


def test_slack_goes_where_the_strategy_says(town):
    made = {how: slack_of(plan) for plan, how, _ in (like_paper(town, n)[0] for n in (0, 3, 6))}
    none, exponential, busiest = made.values()
    assert [how.split()[2] for how in made] == ["none", "exponential:0.2", "busiest-dwells:0.2"]
    assert not none[0].any() and not none[1].any()
    assert exponential[0].any() and exponential[1].any()
    _, dwells, stations = busiest
    assert not busiest[0].any()
    assert 0 < len(set(stations[dwells > 0])) <= np.ceil(town.plan.network.station_count / 5)


def test_vehicles_fixed_first_stay_on_their_line(town):
    plan, how, vehicles = like_paper(town, 21)[0]
    assert (how, vehicles) == ("exact, vehicles first, slack none", "fixed before timetabling")
    trips = np.flatnonzero(plan.vehicles.next_trip >= 0)
    lines = plan.day.trip_line
    assert len(trips) and np.array_equal(lines[trips], lines[plan.vehicles.next_trip[trips]])


def test_a_study_is_labelled_by_simulation_and_resumes_only_as_it_began(town, tmp_path):
    first = generate(town, tmp_path / "paper", instances=2, like_paper=True, workers=1).plans
    plans = generate(town, tmp_path / "paper", instances=8, like_paper=True, workers=1).plans
    assert plans.head(2).equals(first) and Study.open(tmp_path / "paper").plans.equals(plans)
    assert len(plans) == 8 and plans["timetable_method"].str.starts_with("match, slack").all()
    second = rerouted(town, like_paper(town, 0)[1][0], 1)
    assert plans.row(1, named=True).items() >= simulate(second).values.items()
    with pytest.raises(InputError, match="its plans are made like the paper's"):
        generate(town, tmp_path / "paper", instances=2)
    generate(town, tmp_path / "default", instances=1, workers=1)
    with pytest.raises(InputError, match="its plans are not made like the paper's"):
        generate(town, tmp_path / "default", instances=1, like_paper=True)


def test_it_takes_a_period_and_no_limits(town, example, tmp_path):
    with pytest.raises(InputError, match="has no period"):
        generate(load(example), tmp_path / "study", like_paper=True)
    with pytest.raises(InputError, match="cannot keep lines"):
        generate(town, tmp_path / "study", limits=Limits(max_shift_minutes=2), like_paper=True)
    assert not (tmp_path / "study").exists()


def test_the_command_makes_such_a_study(town_folder, tmp_path):
    words = ["generate", str(town_folder), "--out", str(tmp_path / "study"), "--like-paper"]
    words += ["--instances", "2", "--hours", "06:00-10:00", "--workers", "1", "--json"]
    done = CliRunner().invoke(app, words)
    assert done.exit_code == 0, done.output
    assert json.loads(done.stdout).items() >= {"instances": 2, "timetables": 1}.items()
