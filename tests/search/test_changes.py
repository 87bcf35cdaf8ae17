import zipfile
from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl
import pytest
from feeds import CALLS, FEED, calls, loaded
from transit_oracle import Settings, load
from transit_oracle.common.clock import clock
from transit_oracle.planning.editing.directions import directions
from transit_oracle.search.results import changes as module
from transit_oracle.search.results.adjustments import _regular, adjustments
from transit_oracle.search.results.changes import changes


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    """Hourly from 06:00 to 21:00: A to D and back, a short working from B, and an express."""
    patterns = {
        "out": ("A 00", "B 10", "C 20", "D 30"),
        "short": ("B 40", "C 50", "D 59"),
        "express": ("A 15", "D 35"),
        "back": ("D 00", "C 10", "B 20", "A 30"),
    }
    runs = [(f"{name}{hour}", name, hour) for name in patterns for hour in range(6, 22)]
    return loaded(
        tmp_path_factory.mktemp("line"),
        stops=FEED["stops"] + "D,Dale,0,0.06\n",
        trips="route_id,service_id,trip_id,block_id\n"
        + "".join(f"1,week,{id},{id}\n" for id, _, _ in runs),
        stop_times=CALLS
        + "".join(
            calls(id, *(stop.replace(" ", f" {hour:02}:") for stop in patterns[name]))
            for id, name, hour in runs
        ),
    )


def trips(instance, minute, station, hours=range(24)):
    day, ids = instance.plan.day, instance.plan.network.station_ids
    return [
        trip
        for trip, event in enumerate(day.first_event)
        if ids[day.station[event]] == station
        and day.time[event] // 60 % 60 == minute
        and day.time[event] // 3600 in hours
    ]


def moved(instance, *moves):
    """Each move is some trips, the position of the first event that moves, and the minutes."""
    day = instance.plan.day
    time = day.time.copy()
    for some, position, minutes in moves:
        for trip in some:
            time[day.first_event[trip] + position : day.last_event[trip] + 1] += 60 * minutes
    return replace(instance.plan, day=replace(day, time=time))


def told(instance, *moves):
    return {one.subject: one.details for one in changes(instance, moved(instance, *moves), None)}


def test_short_workings_and_expresses_join_their_direction(line):
    found = {one.name: len(one.trips) for one in directions(line.plan)}
    assert found == {"Line 1, towards Dale": 48, "Line 1, towards Ash": 16}


def test_directions_agree_with_those_that_a_feed_states(data):
    start = load(path := data / "gtfs" / "cairns.zip", Settings(groups=20))
    with zipfile.ZipFile(path) as archive:
        stated = pl.read_csv(archive.read("trips.txt"))["direction_id"].to_numpy()
    by_trip = stated[start.source.feed.row[start.plan.day.trip_key]]
    found = directions(start.plan)
    assert all(len(set(by_trip[one.trips])) == 1 for one in found)
    assert len(found) == len(set(zip(start.plan.day.trip_line, by_trip, strict=True)))


def test_durations_and_starts_are_told_by_period(line):
    back = trips(line, 0, "D")
    moves = (back, 0, -2), (back[:13], 3, 1), (back[4:10], 4, 1), (back[13:], 5, -1)
    assert told(line, *moves) == {
        "Line 1, towards Ash": (
            "all day: leaves 2 min earlier",
            "until 19:00: 1 min more from Cedar to Beech",
            "10:00 to 16:00: waits 1 min longer at Beech",
            "from 19:00: 1 min less from Beech to Ash",
        )
    }


def test_a_short_working_that_keeps_step_is_no_change_of_its_own(line):
    out, short = trips(line, 0, "A"), trips(line, 40, "B")
    both = (out, 1, 1), (out, 3, 1), (short, 1, 1)
    stretch = "1 min more on each of 2 sections from Ash to Cedar"
    assert told(line, *both, (short, 0, 1)) == {"Line 1, towards Dale": (f"all day: {stretch}",)}
    assert told(line, *both, (short, 0, -3)) == {
        "Line 1, towards Dale": (f"all day: {stretch}; starts from Beech 3 min earlier",)
    }
    assert told(line, *both, (short, 0, 1), (short[5:7], 0, 2)) == {
        "Line 1, towards Dale": (f"all day: {stretch}", "and 2 single trips, see the workbook")
    }


def test_exceptions_are_counted_unless_they_are_all_there_is(line):
    back = trips(line, 0, "D")
    assert told(line, (back[1:-1], 1, 1), ([back[7]], 0, 2)) == {
        "Line 1, towards Ash": (
            "all day: 1 min more from Dale to Cedar",
            "and 3 single trips, see the workbook",
        )
    }
    assert told(line, ([back[7]], 0, 2)) == {
        "Line 1, towards Ash": ("the 13:00 trip: leaves 2 min later",)
    }


@pytest.mark.parametrize("seed", range(5))
def test_any_shifts_are_told_briefly_and_can_be_rebuilt_from_their_adjustments(line, seed):
    random, day = np.random.default_rng(seed), line.plan.day
    shift = np.zeros(len(day.time), int)
    for _ in range(60):
        begin, length, position = random.integers((0, 1, 0), (64, 20, 6))
        some = range(begin, min(begin + length, day.trip_count))
        shift += moved(line, (some, position, random.integers(-2, 3))).day.time - day.time
    after = replace(line.plan, day=replace(day, time=day.time + shift))
    rebuilt = np.zeros_like(shift)
    for direction in directions(line.plan):
        regular, singles = adjustments(line.plan, after, direction)
        for one in (*regular, *(one for some in singles.values() for one in some)):
            rebuilt[one.events] = one.seconds
    assert (rebuilt == np.diff(shift, prepend=0))[day.within_trip].all()
    for change in changes(line, after, None):
        assert len(" ".join(change.details).split()) < 100
        assert change.details[-1].endswith("see the workbook")


def test_periods_have_the_least_cost_by_brute_force():
    def cost(usual, values):
        return (usual != values).sum() + 2.25 * np.count_nonzero(np.diff(usual))

    every = np.array(list(product((0, 60), repeat=9)))
    for values in every[::23]:
        assert cost(_regular(values), values) == min(cost(one, values) for one in every)


def test_each_change_is_undone_alone_and_only_the_largest_are_simulated(line, monkeypatch):
    after = moved(line, (trips(line, 0, "D"), 5, 1), (trips(line, 0, "A"), 0, 2))

    def loss(plan):
        return float((plan.day.time != after.day.time).sum()), (5, -4, -5)

    first, second = changes(line, after, loss)
    assert (first.subject, first.gain_points) == ("Line 1, towards Dale", 16 * 6)
    assert (second.gain_points, second.separable) == (16, True)
    assert (first.planned_minutes, first.late_minutes, first.net_minutes) == (5, -4, -5)
    monkeypatch.setattr(module, "MOST_SIMULATED", 1)
    assert [one.net_minutes for one in changes(line, after, loss)] == [-5, None]


def test_a_change_that_a_turnaround_needs_is_not_separable(example):
    start = load(example)
    first = np.flatnonzero(start.plan.vehicles.next_trip >= 0)
    after = moved(start, (first, 0, 30), (start.plan.vehicles.next_trip[first], 0, 30))
    assert {one.subject: one.separable for one in changes(start, after, None)} == {
        "Line 1, towards B": True,
        "Line 1, towards A": False,
    }


def test_a_periodic_plan_is_told_by_its_runs(data):
    town = load(data / "lintim" / "athens", Settings(groups=20, hours=("06:00", "12:00")))
    plan, names = town.plan, town.plan.network.station_names
    way = max(directions(plan), key=lambda one: len(one.trips))
    runs = plan.day.periodic_event[plan.day.first_event[way.trips]]
    assert len(set(runs)) > 1 and plan.timetable.network.period == 3600
    first = clock(plan.day.time[plan.day.first_event[way.trips[0]]])
    assert told(town, (way.trips[runs == runs[0]], 0, 1)) == {
        way.name: (f"the {first} trip and every 60 min: leaves 1 min later",)
    }
    a, b = (names[plan.day.station[plan.day.first_event[way.trips[0]] + at]] for at in (0, 1))
    assert told(town, (way.trips, 1, 2)) == {way.name: (f"all day: 2 min more from {a} to {b}",)}
