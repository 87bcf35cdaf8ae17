"""Trains that hold each other up, in cases worked by hand and on BART."""

from dataclasses import replace

import numpy as np
import pytest
import transit_oracle as to
from days import random_instance
from feeds import CALLS, calls, loaded
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle.common.clock import clock
from transit_oracle.delays.propagation import actual_times
from transit_oracle.simulation.own_tests import own_scenarios
from transit_oracle.simulation.replay.driver import precedence_of
from transit_oracle.simulation.robustness_tests import random_days

METRO, BUS = 1, 3
STOPS = "stop_id,stop_name,stop_lat,stop_lon\nA,A,0,0\nB,B,0,0.1\nC,C,0,0.2\nD,D,0,0.3\nE,E,0.1,0\n"
TWO_MINUTES_APART = {
    "first": ("A 08:00", "B 08:10", "C 08:20"),
    "second": ("A 08:02", "B 08:12", "C 08:22"),
}
JOINING = {
    "first": ("A 08:00", "B 08:10", "C 08:20", "D 08:30"),
    "second": ("E 08:02", "B 08:12", "C 08:22", "D 08:32"),
}


def network(folder, trips, route_type=METRO, **settings):
    """Each trip is a route of its own, and ten passengers take the second from its start to C."""
    origin, leaves = trips["second"][0].split()
    return loaded(
        folder,
        {"min_times": None} | settings,
        demand=f"origin,destination,departure,passengers\n{origin},C,{leaves},10\n",
        stops=STOPS,
        routes="route_id,agency_id,route_short_name,route_type\n"
        + "".join(f"{id},t,{id},{route_type}\n" for id in trips),
        trips="route_id,service_id,trip_id\n" + "".join(f"{id},week,{id}\n" for id in trips),
        stop_times=CALLS + "".join(calls(id, *stops) for id, stops in trips.items()),
    )


def one_scenario(late=(), slowed=()):
    """From pairs of a drive's number and minutes."""
    seconds = ({drive: 60 * minutes for drive, minutes in some} for some in (late, slowed))
    scenario = to.Scenario(*seconds)
    return to.RobustnessTest("own", lambda _: [scenario])


def times_of(instance, line, **delays):
    day, test = instance.plan.day, own_scenarios(one_scenario(**delays), instance)
    time = next(actual_times(precedence_of(instance), day, test))
    own = day.trip_line[day.drive_trip].repeat(2) == day.line_ids.index(line)
    return " ".join(map(clock, time[own].tolist()))


@pytest.mark.parametrize(
    ("route_type", "settings", "minutes"),
    [
        (METRO, {}, 10),
        (BUS, {}, 0),
        (BUS, {"headways": 2}, 0),
        (METRO, {"headways": False}, 0),
        (METRO, {"headways": 0.5}, 8.5),
        (METRO, {"headways": 5}, 10),
        (METRO, {"headways": {"where": [{"mode": "metro", "headway_minutes": 1}]}}, 9),
        (METRO, {"headways": {"where": [{"route": "first", "headway_minutes": False}]}}, 0),
        (METRO, {"headways": {"where": [{"route": "other", "headway_minutes": False}]}}, 10),
    ],
    ids=str,
)
def test_passengers_behind_a_stalled_train_lose_its_time(tmp_path, route_type, settings, minutes):
    instance = network(tmp_path, TWO_MINUTES_APART, route_type, **settings)
    stall = one_scenario(slowed=[(0, 10)])
    assert to.simulate(instance, [stall]).values == {"own": 10 * minutes}


def test_the_rules_of_a_settings_file_loosen_it_by_place(tmp_path):
    rule = '[[rules.where]]\nsection = ["A", "B"]\nheadway_minutes = false\n'
    (path := tmp_path / "settings.toml").write_text(rule)
    instance = network(tmp_path, TWO_MINUTES_APART, headways=to.Settings.read(path).headways)
    assert times_of(instance, "second", slowed=[(0, 30)]) == "08:02 08:12 08:12 08:22"
    assert times_of(instance, "second", slowed=[(1, 30)]) == "08:02 08:12 08:12 08:52"


def test_a_train_stays_behind_the_one_that_it_followed_however_late(tmp_path):
    instance = network(tmp_path, TWO_MINUTES_APART)
    assert times_of(instance, "second", late=[(1, 60)]) == "08:02 08:12 09:12 09:22"


@pytest.mark.parametrize(("minutes", "leaves"), [(10, "08:12"), (11, "08:02")])
def test_at_a_terminus_a_train_goes_before_a_very_late_one(tmp_path, minutes, leaves):
    instance = network(tmp_path, TWO_MINUTES_APART)
    assert times_of(instance, "second", late=[(0, minutes)]).startswith(leaves)


def test_a_joining_train_goes_first_and_stays_ahead_while_its_path_is_clear(tmp_path):
    instance, on_time = network(tmp_path, JOINING), "08:02 08:12 08:12 08:22 08:22 08:32"
    assert times_of(instance, "second", late=[(0, 5)]) == "08:02 08:12 08:17 08:27 08:27 08:37"
    assert times_of(instance, "second", late=[(0, 15)]) == on_time
    # With 12 min more to D it would be in the other's way, which then gets its place back at C.
    caught_up = times_of(instance, "second", late=[(0, 15)], slowed=[(5, 12)])
    assert caught_up == "08:02 08:12 08:12 08:22 08:37 08:59"


def test_an_express_is_held_behind_a_late_stopping_train(tmp_path):
    trips = {"first": ("A 08:00", "B 08:10", "C 08:20"), "second": ("A 08:08", "C 08:23")}
    instance = network(tmp_path, trips, headways=3)
    assert times_of(instance, "second", slowed=[(1, 6)]) == "08:08 08:29"
    assert times_of(instance, "second", slowed=[(0, 20)]) == "08:08 08:23"


def test_the_built_in_oracle_knows_that_trains_follow_and_go_first(data):
    bart = to.load(data / "gtfs" / "bart.zip", demand=data / "gtfs" / "bart_od.csv")
    estimated, simulated = to.predict(bart).values, to.simulate(bart, "rt1,rt2,rt3").values
    assert simulated == pytest.approx({test: estimated[test] for test in simulated}, rel=0.03)


def test_learned_delays_get_no_second_knock_on_but_the_other_tests_do(tmp_path):
    instance = network(tmp_path, TWO_MINUTES_APART)
    header = "service_date,trip_id,stop_id,actual_time\n"
    rows = [
        f"2024-01-{date:02},{trip},{stop.split()[0]},{clock(60 * (minute + 10 * at + at * late))}\n"
        for date in (2, 3, 4, 5, 8, 9)
        for trip, minute, late in (("first", 480, date % 5), ("second", 482, date % 3))
        for at, stop in enumerate(TWO_MINUTES_APART[trip])
    ]
    (records := tmp_path / "records.csv").write_text(header + "".join(rows))
    learned = to.calibrate(instance.source.name, records).delays
    following, passing = (
        to.simulate(network(tmp_path, TWO_MINUTES_APART, delays=learned, headways=on)).values
        for on in (True, False)
    )
    assert following["rt4"] == passing["rt4"] > 0
    assert following["rt1"] > 2 * passing["rt1"]


def faults(day, time, headway):
    """How many trains pass another between stations, and how many follow closer than they may."""
    trains = np.flatnonzero(day.trips_by(("metro", "rail"))[day.drive_trip])
    section = day.station[2 * trains] * 1000 + day.station[2 * trains + 1]
    ends = 2 * trains[:, None] + [0, 1]
    planned, actual = day.time[ends], time[ends]
    order = np.lexsort((*planned.T[::-1], section))
    allowed = np.full(planned.shape, headway)
    follows = np.diff(section[order]) == 0
    allowed[order[1:][follows]] = np.minimum(np.diff(planned[order], axis=0)[follows], headway)
    order = np.lexsort((*actual.T[::-1], section))
    gaps = np.diff(actual[order], axis=0)[follows]
    return int((gaps[:, 1] < 0).sum()), int((gaps < allowed[order[1:][follows]]).any(axis=1).sum())


@pytest.mark.parametrize("delays", [to.EverydayDelays(), to.UsualDelays()], ids=str)
def test_no_train_passes_another_on_barts_random_days(data, delays):
    def on_each_day(instance):
        day = instance.plan.day
        days = actual_times(precedence_of(instance), day, random_days(instance))
        return np.array([faults(day, time, 120) for time in days])

    how = to.Settings(groups=200, delays=delays)
    assert not on_each_day(to.load(data / "gtfs" / "bart.zip", how)).any()
    assert on_each_day(to.load(data / "gtfs" / "bart.zip", replace(how, headways=False))).all()


@settings(max_examples=100)
@given(seed=st.integers(0, 2**32 - 1), hold=st.sampled_from(["timepoints", "none"]))
def test_trains_arrive_in_the_order_in_which_they_left(seed, hold):
    delays = to.EverydayDelays(0.3, 8, 0.3, 4)
    instance = random_instance(seed, feed=True, delays=delays, hold=hold, very_late_minutes=1)
    order = precedence_of(instance)
    way = order.trains.way
    first, second = np.nonzero((way[:, None] == way) & (way >= 0))
    for time in actual_times(order, instance.plan.day, random_days(instance)):
        left_first = time[2 * first] < time[2 * second]
        assert (time[2 * first + 1] <= time[2 * second + 1])[left_first].all()
