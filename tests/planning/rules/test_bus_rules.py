"""A bus scheduler's rules, each on a feed small enough to work out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from feeds import CALLS
from published import rows
from timetables import NO_FORM, ROUTES, breaches, feed_of, in_block, moved, named, started, trip
from transit_oracle import Limits, OperatingRules, Settings, check, load
from transit_oracle.formats.outputs import write_gtfs
from transit_oracle.network.day import Vehicles
from transit_oracle.network.day_rules import Rule
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.rules.for_a_day import day_rules

FORM = OperatingRules(first_and_last_trips=False, even_gaps_percent=False)


def messages(found):
    return [(one.rule, one.message) for one in found]


def test_least_times_hold_from_timepoint_to_timepoint(tmp_path):
    buses = {
        "slow": trip("b1", "A 08:00, B 08:02, C 08:10"),
        "fast": trip("b1", "A 08:30, B 08:33, C 08:38"),
    }

    def found(calls, **settings):
        changes = {"slow": trip("b1", calls)}
        return messages(breaches(tmp_path, buses, changes, ordinary="B", **settings))

    assert found("A 08:00, B 08:01, C 08:08") == []
    too_fast = "A 08:00, B 08:02, C 08:07"
    assert found(too_fast) == [("running_time", "takes 7 min from Ash; at least 8 min")]
    assert found(too_fast, margin_percent=30) == [] and found(too_fast, margin_percent=20)
    assert found(too_fast, min_times=[("A", "B", 180), ("B", "C", 240)]) == []
    # The first drive has no row, and keeps 8/10 of its 2 min.
    assert found(too_fast, min_times=[("B", "C", 330)])[0][1].endswith("at least 426 s")


def test_a_timepoint_on_the_minute_stays_so_beside_seconds(tmp_path):
    buses = {"one": trip("b1", "A 08:00, B 08:04:20, C 08:10, D 08:15:30")}

    def found(calls):
        return named(breaches(tmp_path, buses, {"one": trip("b1", calls)}, FORM, ordinary="B"))

    assert found("A 08:00, B 08:04:46, C 08:11, D 08:16:45") == []
    assert found("A 08:00, B 08:04:20, C 08:10:30, D 08:16") == [
        ("whole_minutes", "one", "C", "08:10:30")
    ]


@pytest.mark.parametrize(("odd", "binds"), [(1, True), (2, False)])
def test_starts_stay_on_the_clock_face_where_nine_in_ten_are(tmp_path, odd, binds):
    buses = {f"t{n}": moved(trip("b1", "A 06:00, B 06:10"), 30 * n + (n < odd)) for n in range(10)}

    def found(name, minutes, rules=FORM):
        return named(breaches(tmp_path, buses, {name: moved(buses[name], minutes)}, rules))

    assert found("t4", 2) == [("clock_face", "t4", "A", "08:02")] * binds
    assert found("t4", 5) == found("t0", 2) == found("t4", 2, NO_FORM) == []
    assert found("t4", 2, replace(FORM, where=[{"route": "One", "clock_face": False}])) == []
    assert found("t4", 2, replace(FORM, clock_face=True))


def test_a_layover_keeps_a_tenth_of_its_trip_or_what_it_had(tmp_path):
    buses = {
        "out": trip("b1", "A 08:00, B 09:00", block="k"),
        "back": trip("b1", "B 09:10, A 10:10", block="k"),
        "again": trip("b1", "A 10:15, B 11:15", block="k"),
    }

    def found(name, minutes, rules=NO_FORM):
        return messages(breaches(tmp_path, buses, {name: moved(buses[name], minutes, 1)}, rules))

    assert found("out", 4) == found("out", 5, replace(NO_FORM, layover_percent=False)) == []
    assert found("out", 5) == [
        ("layover", "starts 5 min after out of its block k ends; at least 6 min")
    ]
    assert found("back", 1)[0][1].endswith("at least 5 min")
    longer = replace(NO_FORM, where=[{"station": "B", "layover_percent": 15}])
    assert found("out", 2, longer)[0][1].endswith("at least 9 min")


CENTRE = """stop_id,stop_name,stop_lat,stop_lon
A,Ash,0,0
B,Centre,0,0.01
C,Centre,0,0.013
D,Douglas,0,0.03
E,Elm,0.02,0.01
"""


@pytest.mark.parametrize(
    ("others", "minutes", "rules", "is_broken"),
    [
        ({}, 2, {}, False),
        ({}, 3, {}, True),
        ({}, 3, {"meet_minutes": 2}, False),
        ({}, 1, {"meet_minutes": 8}, True),
        ({}, 9, {"meet_minutes": False}, False),
        ({"third": None}, 9, {}, False),
        ({"next": trip("b2", "C 08:29, D 08:39")}, 3, {}, False),
        ({"next": trip("b2", "C 08:30, D 08:40")}, 3, {}, True),
        ({"on": trip("b2", "C 08:21, D 08:31")}, 9, {}, False),
    ],
)
def test_meets_hold_at_a_centre_of_one_name(tmp_path, others, minutes, rules, is_broken):
    buses = {
        "in": trip("b1", "A 08:00, B 08:10"),
        "on": trip("b2", "C 08:15, D 08:25"),
        "third": trip("b3", "B 12:00, E 12:10"),
    }
    buses = {name: one for name, one in (buses | others).items() if one}
    files = {"stops": CENTRE, "routes": ROUTES + "b3,t,Three,3\n"}
    before = feed_of(tmp_path / "before.zip", buses, **files)
    after = feed_of(tmp_path / "after.zip", buses | {"in": moved(buses["in"], minutes)}, **files)
    found = check(before, after, rules=replace(NO_FORM, **rules)).broken
    assert named(found) == [("meet", "on", "C", "08:15")] * is_broken


def test_ordinary_stops_keep_their_share_and_get_no_dwell(tmp_path):
    buses = {"one": trip("b1", "A 08:00, B 08:05, C 08:10")}

    def found(calls, rules=FORM):
        return messages(breaches(tmp_path, buses, {"one": trip("b1", calls)}, rules, ordinary="B"))

    assert found("A 08:00, B 08:05, C 08:12") == found("A 08:00, B 08:05, C 08:14", NO_FORM) == []
    assert found("A 08:00, B 08:05, C 08:13") == [
        ("ordinary_stops", "is 90 s before its share of the time between timepoints; at most 1 min")
    ]
    calls = "one,08:00:00,08:00:00,A,0\none,08:05:00,08:05:20,B,1\none,08:10:00,08:10:00,C,2\n"
    dwelling = feed_of(tmp_path / "dwelling.zip", buses, stop_times=CALLS + calls)
    assert messages(check(tmp_path / "before.zip", dwelling).broken) == [
        ("ordinary_stops", "is no timepoint, and dwells 20 s longer")
    ]


def test_a_dwell_at_a_timepoint_bounds_the_change_of_the_stretch_after_it(tmp_path):
    calls = "one,07:50:00,08:00:00,A,0\none,08:05:00,08:05:00,B,1\none,08:10:00,08:10:00,C,2\n"
    buses = {"one": trip("b1", "A 08:00, B 08:05, C 08:10")}
    feed = feed_of(tmp_path / "feed.zip", buses, stop_times=CALLS + calls)
    spans = day_rules(load(feed, Settings(groups=10, timepoints="C"), workers=1), FORM).spans
    spans = spans.take(spans.rule == Rule.ORDINARY_STOPS)
    # B has 3/4 of the time but gets 1/2 of a change, and rounding may take half a minute.
    assert (spans.least.tolist(), spans.most.tolist()) == ([480], [720])


def test_blocks_and_the_fleet_stay_unless_vehicles_are_added(tmp_path):
    buses = {
        "a": trip("b1", "A 08:00, B 08:10", block="k"),
        "b": trip("b1", "A 08:05, B 08:15", block="l"),
        "c": trip("b1", "B 08:30, A 08:40", block="k"),
        "d": trip("b1", "B 08:35, A 08:45", block="l"),
    }

    def found(c, d, **options):
        changes = {"c": in_block(buses["c"], c), "d": in_block(buses["d"], d)}
        return messages(breaches(tmp_path, buses, changes, **options))

    assert found("l", "k") == [
        ("kept_blocks", "has left its block k for l"),
        ("kept_blocks", "has left its block l for k"),
    ]
    free = replace(NO_FORM, keep_blocks=False)
    assert found("l", "k", rules=free) == found("m", "k", extra_vehicles=1) == []
    assert found("k", "m", rules=free) == [
        ("fleet", "needs a vehicle of its own, which makes 3; at most 2")
    ]
    assert [rule for rule, _ in found("m", "", extra_vehicles=1)] == ["fleet"]


def test_a_relinked_vehicle_takes_no_id_that_is_busy_on_another_date(tmp_path):
    buses = {
        "week": trip("b1", "A 08:00, B 08:10", block="k"),
        "daily": trip("b1", "B 08:20, A 08:30", "all", "l"),
        "saturday": trip("b1", "C 08:15, D 08:25", "end", "k"),
    }
    start = started(tmp_path, buses)
    plan = replace(start.plan, vehicles=Vehicles(np.array([1, -1]), np.array([180, 0])))
    write_gtfs(new := tmp_path / "new.zip", start.source.with_plan(plan))
    assert [row["block_id"] for row in rows(new, "trips.txt")] == ["l", "l", "k"]
    assert check(tmp_path / "start.zip", new, extra_vehicles=1).broken == []


def test_a_whole_date_loses_four_points_of_even_gaps(tmp_path):
    buses = {f"t{n}": moved(trip("b1", "A 06:00, B 06:10"), 15 * n) for n in range(52)}
    block, single = {f"t{n}": moved(buses[f"t{n}"], 5) for n in range(9, 52)}, moved(buses["t9"], 5)
    rules = OperatingRules(first_and_last_trips=False)
    assert breaches(tmp_path, buses, block, rules) == []
    assert messages(breaches(tmp_path, buses, {"t9": single}, rules)) == [
        (
            "even_gaps",
            "47 of the whole date's 50 gaps equal the gap before, down from 50; at least 48",
        )
    ]
    for looser in ({"even_gaps_percent": 6}, {"where": [{"mode": "bus", "even_gaps_percent": 6}]}):
        assert breaches(tmp_path, buses, {"t9": single}, replace(rules, **looser)) == []


def test_a_whole_date_gains_a_quarter_and_two_sets(tmp_path):
    buses = {
        f"{route}-{n}": moved(trip(route, calls), 60 * n)
        for route, calls in (("b1", "A 06:00, B 06:10"), ("b2", "C 06:00, D 06:10"))
        for n in range(3)
    }
    slower = {name: moved(buses[name], int(name[-1]), 1) for name in ("b1-1", "b1-2", "b2-1")}
    assert breaches(tmp_path, buses, slower | {"b2-1": buses["b2-1"]}, FORM) == []
    assert messages(breaches(tmp_path, buses, slower, FORM)) == [
        ("running_time_sets", "the whole date has 5 sets of running times, up from 2; at most 4")
    ]


def test_bounds_are_shared_anew_and_timepoints_written(tmp_path):
    buses = {
        "fast": trip("b1", "A 08:00, B 08:01, C 08:03, D 08:05"),
        "slow": trip("b1", "A 09:00, B 09:01, C 09:05, D 09:11"),
        "other": trip("b2", "A 10:00, B 10:01, D 10:03"),
        "saturday": trip("b1", "A 08:00, B 08:01, D 08:03", "end"),
    }
    start = started(tmp_path, buses, timepoints="D")
    day, constraints = start.plan.day, Constraints(start, Limits(), day_rules(start, NO_FORM))
    assert constraints.plan(day.time, start.plan.vehicles).day.lower is day.lower

    def with_drives(*seconds):
        time = day.time.copy()
        time[7:12] = time[6] + np.cumsum(seconds).repeat(2)[:-1]
        return constraints.plan(time, start.plan.vehicles)

    # The first drive lacks 30 s, and the others have 60 s and 120 s to spare.
    plan = constraints.check(with_drives(30, 180, 240))
    assert plan.day.lower[7:12:2].tolist() == [30, 130, 140]
    assert with_drives(30, 120, 120).day.lower[7:12:2].tolist() == [60, 120, 120]
    assert with_drives(300, 240, 360).check().day.upper[7:12:2].tolist() == [300, 390, 510]

    write_gtfs(new := tmp_path / "new.zip", start.source.with_plan(plan))
    marks = "".join(row["timepoint"] or "-" for row in rows(new, "stop_times.txt"))
    assert marks == "1001" + "1001" + "---" + "---"
    again = load(new, Settings(date="2024-01-02", groups=10), workers=1).plan.day
    assert np.array_equal(again.lower, plan.day.lower) and np.array_equal(
        again.untimed, day.untimed
    )
    assert check(tmp_path / "start.zip", new, rules=NO_FORM).broken == []
