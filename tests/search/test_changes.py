import re
import zipfile
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from feeds import CALLS, FEED, calls, loaded
from transit_oracle import EverydayDelays, OperatingRules, Settings, TreeOnTrack, load
from transit_oracle.common.clock import clock
from transit_oracle.planning.editing.directions import directions
from transit_oracle.planning.rules.for_a_day import day_rules
from transit_oracle.search.results.telling.changes import Telling
from transit_oracle.search.results.telling.reasons import NO_REASON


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


def telling(instance, plan):
    return Telling(instance, plan, day_rules(instance, OperatingRules()), 0)


def told(instance, *moves):
    changes = telling(instance, moved(instance, *moves)).changes(None, 0)
    return {one.subject: set(one.details) for one in changes}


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


def test_durations_and_starts_are_told_by_band(line):
    back = trips(line, 0, "D")
    moves = (back, 0, -2), (back[:13], 3, 1), (back[4:10], 4, 1), (back[13:], 5, -1)
    assert told(line, *moves) == {
        "Line 1, towards Ash": {
            "all day (16 trips): starts 2 min earlier from Dale",
            "06:10 to 18:10 (13 trips): 1 min more from Cedar to Beech",
            "10:20 to 15:20 (6 trips): waits 1 min longer at Beech",
            "19:20 to 21:20 (3 trips): 1 min less from Beech to Ash",
        }
    }


def test_all_day_is_said_only_of_what_every_trip_gets(line):
    back = trips(line, 0, "D")
    assert told(line, (back[1:], 1, 1), ([back[7]], 1, -2)) == {
        "Line 1, towards Ash": {
            "07:00 to 12:00 (6 trips): 1 min more from Dale to Cedar",
            "13:00 (1 trip): 1 min less from Dale to Cedar",
            "14:00 to 21:00 (8 trips): 1 min more from Dale to Cedar",
        }
    }
    # The short workings drive there too, between the others.
    (details,) = told(line, (trips(line, 0, "A"), 3, 1)).values()
    assert details == {
        f"{hour:02}:10 (1 trip): 1 min more from Beech to Cedar" for hour in range(6, 22)
    }


def test_trips_that_leave_together_are_named_by_their_ids(tmp_path):
    twins = calls("one", "A 08:00", "B 08:10") + calls("other", "A 08:00", "B 08:10")
    ids = "route_id,service_id,trip_id\n1,week,one\n1,week,other\n"
    start = loaded(
        tmp_path,
        demand="origin,destination,passengers\nA,B,5\n",
        trips=ids,
        stop_times=CALLS + twins,
    )
    assert told(start, ([1], 1, 2)) == {
        "Line 1, towards Beech": {"08:00, trip other (1 trip): 2 min more from Ash to Beech"}
    }


@pytest.mark.parametrize("seed", range(5))
def test_any_shifts_can_be_rebuilt_from_the_times_that_their_words_name(line, seed):
    random, day = np.random.default_rng(seed), line.plan.day
    shift = np.zeros(len(day.time), int)
    for _ in range(60):
        begin, length, position = random.integers((0, 1, 0), (64, 20, 6))
        some = range(begin, min(begin + length, day.trip_count))
        shift += moved(line, (some, position, random.integers(3))).day.time - day.time
    after = replace(line.plan, day=replace(day, time=day.time + shift))
    rebuilt, leaves = (
        np.zeros_like(shift),
        np.array([clock(time) for time in day.time[::2].repeat(2)]),
    )
    for own in telling(line, after).told.values():
        for one, _, _ in own:
            first, last = ("", "~") if one.when == "all day" else (one.when[:5], one.when[-5:])
            rebuilt[one.peers[(first <= leaves[one.peers]) & (leaves[one.peers] <= last)]] += (
                one.seconds
            )
    steps = np.diff(shift, prepend=0)
    steps[day.first_event] = shift[day.first_event]
    assert (rebuilt == steps).all()


def test_reasons_by_hand(tmp_path):
    def reasons(delays, *moves):
        start = loaded(tmp_path, {"delays": delays, "random_days": 2000})
        moves = [(trips(start, *trip), *move) for trip, *move in moves]
        return [one.reasons[0] for one in telling(start, moved(start, *moves)).changes(None, 0)]

    # Without delays, A to B needs its least time of 9 min.
    none = TreeOnTrack(0, 60)
    assert reasons(none, ((0, "A"), 1, -1)) == [
        "Scheduled at 10 min, it needs at most its new time on 100% of runs. A tight transfer from "
        "these trips gets easier for 10 passengers a day: from 1.0 min to spare on average to 2.0."
    ]
    assert reasons(none, ((44, "B"), 1, 1)) == [NO_REASON]
    assert reasons(none, ((15, "B"), 0, 2)) == [
        "The layover before these trips grows from 5.0 min on average to 7.0."
    ]
    # With an exponential delay of mean 4 min, it is over 10 on exp(-1/4) of the days, with a median
    # of 9 + 4 ln 2. It is then 4 exp(-1/4) min late on average, and with 2 min more 4 exp(-3/4).
    (reason,) = reasons(EverydayDelays(0, 0, 1, 4), ((0, "A"), 1, 2))
    assert reason.startswith("Scheduled at 10 min, it takes longer on")
    figures = [float(number) for number in re.findall(r"[\d.]+\d", reason)]
    assert figures == pytest.approx([10, 77.9, 11.77, 50, 3.12, 1.89], rel=0.08)


def test_each_change_is_undone_alone_and_only_the_largest_are_simulated(line):
    after = moved(line, (trips(line, 0, "D"), 5, 1), (trips(line, 0, "A"), 0, 2))

    def loss(plan):
        return float((plan.day.time != after.day.time).sum()), (5, -4, -5)

    first, second = telling(line, after).changes(loss, 2)
    assert (first.subject, first.gain_points) == ("Line 1, towards Dale", 16 * 6)
    assert (second.gain_points, second.separable) == (16, True)
    assert (first.planned_minutes, first.late_minutes, first.net_minutes) == (5, -4, -5)
    assert [one.net_minutes for one in telling(line, after).changes(loss, 1)] == [-5, None]


def test_a_change_that_a_turnaround_needs_is_not_separable(example):
    start = load(example)
    first = np.flatnonzero(start.plan.vehicles.next_trip >= 0)
    after = moved(start, (first, 0, 30), (start.plan.vehicles.next_trip[first], 0, 30))
    assert {one.subject: one.separable for one in telling(start, after).changes(None, 0)} == {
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
    a, b = (names[plan.day.station[plan.day.first_event[way.trips[0]] + at]] for at in (0, 1))
    assert told(town, (way.trips[runs == runs[0]], 0, 1)) == {
        way.name: {f"{first} and every 60 min (6 trips): starts 1 min later from {a}"}
    }
    assert told(town, (way.trips, 1, 2)) == {
        way.name: {f"all day ({len(way.trips)} trips): 2 min more from {a} to {b}"}
    }
