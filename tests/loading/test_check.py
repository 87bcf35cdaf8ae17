from dataclasses import replace

import numpy as np
import pytest
from timetables import NO_FORM, breaches, feed_of, moved, named, trip
from transit_oracle import InputError, OperatingRules, Settings, check, load, save_plan
from transit_oracle.network.day import Vehicles

TRAINS = {
    "one": trip("m1", "A 08:00, B 08:05, C 08:10"),
    "two": trip("m2", "A 08:04, B 08:09, C 08:14"),
}


def test_trains_keep_a_headway_and_buses_need_not(tmp_path):
    assert not breaches(tmp_path, TRAINS, {"two": moved(TRAINS["two"], -1)})
    found = breaches(tmp_path, TRAINS, {"one": moved(TRAINS["one"], 2, since=2)})
    assert named(found) == [("headway", "two", "C", "08:14")]
    assert (found[0].date, found[0].message) == (
        "2024-01-01",
        "arrives 2 min after one; at least 3 min",
    )
    buses = {name: ("b1", *one[1:]) for name, one in TRAINS.items()}
    assert not breaches(tmp_path, buses, {"one": moved(buses["one"], 5, since=2)})


def test_a_tight_pair_gets_no_tighter(tmp_path):
    trains = TRAINS | {"two": moved(TRAINS["two"], -3.5)}
    assert not breaches(tmp_path, trains, {name: moved(one, 1) for name, one in trains.items()})
    found = breaches(tmp_path, trains, {"one": moved(trains["one"], 0.25, since=2)})
    assert [one.message for one in found] == ["arrives 15 s after one; at least 30 s"]


def test_an_express_does_not_pass_a_stopping_train(tmp_path):
    trains = {
        "slow": trip("m1", "A 08:00, B 08:05, C 08:10, D 08:15"),
        "fast": trip("m2", "A 08:08, D 08:18"),
    }
    found = breaches(tmp_path, trains, {"fast": moved(trains["fast"], -4)})
    assert named(found) == [("headway", "fast", "D", "08:14")]
    assert found[0].message == "arrives 1 min before slow, which it must not pass"


def test_a_train_of_the_day_before_counts(tmp_path):
    trains = {
        "night": trip("m1", "A 24:30, B 24:35"),
        "dawn": trip("m2", "A 00:34, B 00:39", "end"),
    }
    found = breaches(tmp_path, trains, {"night": moved(trains["night"], 2, since=1)})
    assert [(one.trip, one.date, one.message) for one in found] == [
        ("dawn", "2024-01-06", "arrives 2 min after night; at least 3 min")
    ]


def test_single_track_is_a_setting(tmp_path):
    trains = {"out": trip("m1", "A 08:00, B 08:05"), "back": trip("m1", "B 08:06, A 08:11")}
    single = replace(NO_FORM, where=[{"section": ["Beech", "A"], "single_track": True}])
    late = {"out": moved(trains["out"], 2)}
    assert not breaches(tmp_path, trains, late)
    assert not breaches(tmp_path, trains, {"out": moved(trains["out"], 1)}, single)
    found = breaches(tmp_path, trains, late, single)
    assert named(found) == [("single_track", "back", "B", "08:06")]


@pytest.mark.parametrize("rule", ["B,B,1,60,,,,", "B,B,1,60,b1,b2,,", "B,B,1,60,,,feeder,onward"])
def test_timed_transfers_hold_however_they_are_named(tmp_path, rule):
    buses = {"feeder": trip("b1", "A 08:00, B 08:10"), "onward": trip("b2", "B 08:12, C 08:20")}

    def found(name, minutes):
        return breaches(tmp_path, buses, {name: moved(buses[name], minutes)}, transfers=rule)

    assert not found("feeder", 1) and not found("onward", 3)
    assert named(found("feeder", 2)) == [("timed_transfer", "onward", "B", "08:12")]
    assert found("onward", 4)[0].message.endswith("feeder arrives; at most 5 min")


def test_only_named_trips_connect_over_a_long_wait(tmp_path):
    buses = {"feeder": trip("b1", "A 08:00, B 08:10"), "onward": trip("b2", "B 08:30, C 08:40")}
    late = {"feeder": moved(buses["feeder"], 21)}
    assert not breaches(tmp_path, buses, late, transfers="B,B,1,,,,,")
    assert breaches(tmp_path, buses, late, transfers="B,B,1,,,,feeder,onward")


def test_linked_trips_keep_one_vehicle_and_their_order(tmp_path):
    buses = {"in": trip("b1", "A 08:00, B 08:10"), "on": trip("b2", "B 08:10, C 08:20")}

    def found(changes):
        return [one.message for one in breaches(tmp_path, buses, changes, transfers=",,4,,,,in,on")]

    def in_blocks(*blocks):
        pairs = zip(buses.items(), blocks, strict=True)
        return {name: (*one[:2], block, one[3]) for (name, one), block in pairs}

    assert found(in_blocks("k", "k")) == []
    assert found(in_blocks("k", "l")) == ["no longer has the vehicle of in"]
    assert found({"in": moved(buses["in"], 1)}) == [
        "leaves 1 min before its linked trip in arrives"
    ]


def test_blocks_hold_on_every_date_and_for_hidden_routes(tmp_path):
    buses = {
        "out": trip("b1", "A 08:00, B 08:10", "all", "k"),
        "back": trip("b1", "B 08:30, A 08:40", "week", "k"),
        "sunday": trip("b2", "B 08:14, A 08:24", "end", "k"),
    }

    def found(minutes):
        late = {"out": moved(buses["out"], minutes)}
        listed = breaches(tmp_path, buses, late, date="2024-01-02", routes=["b1"])
        return [(one.rule, one.trip, one.date, one.message) for one in listed]

    where = "block", "sunday", "2024-01-06"
    assert found(1) == []
    assert found(2) == [(*where, "starts 2 min after out of its block k ends; at least 3 min")]
    assert found(5) == [(*where, "starts 1 min before out of its block k ends")]


def test_an_overlap_in_the_input_is_a_breach_only_if_it_grows(tmp_path):
    buses = {
        "out": trip("b1", "A 08:00, B 08:10", block="k"),
        "back": trip("b1", "B 08:08, A 08:18", block="k"),
    }
    assert not breaches(tmp_path, buses, {"back": moved(buses["back"], 1)})
    assert breaches(tmp_path, buses, {"back": moved(buses["back"], -1)})


def test_a_new_block_runs_empty_only_as_the_input_shows(tmp_path):
    first, shown = (
        trip("b1", "B 08:00, A 08:10"),
        {
            "x": trip("b2", "B 12:00, A 12:10", block="old"),
            "y": trip("b2", "B 12:30, A 12:40", block="old"),
        },
    )

    def found(calls, others):
        buses = {"first": first, "next": trip("b1", calls)}
        joined = {name: (*one[:2], "k", one[3]) for name, one in buses.items()}
        return [one.message for one in breaches(tmp_path, buses | others, joined)]

    assert found("N 08:13, B 08:23", {}) == []
    assert "by an empty run from Ash" in found("B 09:00, A 09:10", {})[0]
    assert found("B 08:23, A 08:33", shown) == []
    assert found("B 08:22, A 08:32", shown)[0].endswith("at least 13 min")


def test_no_drive_beats_the_fastest_near_its_time(tmp_path):
    buses = {
        "peak": trip("b1", "A 08:00, B 08:10"),
        "near": trip("b2", "A 09:30, B 09:38"),
        "far": trip("b1", "A 09:31, B 09:36"),
        "hop": trip("b1", "A 08:30, B 08:30"),
        "train": trip("m1", "A 08:00, B 08:02"),
        "sunday": trip("b1", "A 08:00, B 08:03", "end"),
    }

    def found(minutes, **settings):
        faster = {"peak": moved(buses["peak"], -minutes, since=1)}
        return [one.message for one in breaches(tmp_path, buses, faster, **settings)]

    assert found(2) == [] and found(3) == ["takes 7 min from Ash; at least 8 min"]
    assert found(4, min_times=[("B", "A", 360)]) == [] and found(1, min_times=[("A", "B", 600)])
    assert found(3, margin_percent=30) == [] and found(2, margin_percent=10)


EVEN = {f"t{n}": moved(trip("b1", "A 06:00, B 06:10, C 06:20"), 15 * n) for n in range(30)}
OTHERS = {f"o{n}": moved(trip("b2", "C 06:00, D 06:10"), 5 * n) for n in range(150)}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({name: moved(EVEN[name], 5) for name in list(EVEN)[5:20]}, None),
        ({"t3": moved(EVEN["t3"], 6, since=2)}, ("largest_shift", "t3", "C", "07:11")),
        ({"t0": moved(EVEN["t0"], 1)}, ("first_and_last_trip", "t0", "A", "06:01")),
        ({"t29": moved(EVEN["t29"], -1)}, ("first_and_last_trip", "t29", "A", "13:14")),
        ({"t3": moved(EVEN["t3"], 0.5, since=2)}, ("whole_minutes", "t3", "C", "07:05:30")),
        ({name: moved(EVEN[name], 1) for name in ("t3", "t9")}, ("even_gaps", "t3", "A", "06:46")),
        (
            {f"t{n}": moved(EVEN[f"t{n}"], n, since=2) for n in (1, 2, 3)},
            ("running_time_sets", "t1", "C", "06:36"),
        ),
    ],
)
def test_the_form_holds_unless_single_trips_are_freed(tmp_path, changes, expected):
    rules = OperatingRules(clock_face=False)
    found = breaches(tmp_path, EVEN | OTHERS, changes, rules)
    assert named(found) == [expected] * bool(expected)
    assert not breaches(tmp_path, EVEN, changes, NO_FORM)


def test_the_last_trip_leaves_no_stop_earlier(tmp_path):
    padded = EVEN | {"t29": moved(EVEN["t29"], 2, since=1)}
    assert named(breaches(tmp_path, padded, {"t29": EVEN["t29"]}, None)) == [
        ("first_and_last_trip", "t29", "B", "13:25")
    ]
    assert not breaches(tmp_path, EVEN, padded, None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"two": None}, "is lost"),
        ({"three": trip("m1", "A 09:00, B 09:05")}, "is new"),
        ({"two": trip("m2", "A 08:04, C 08:14")}, "has other stops"),
        ({"two": trip("m2", "A 08:04, E 08:09, C 08:14")}, "has other stops"),
        ({"two": ("m1", *TRAINS["two"][1:])}, "has another route"),
        ({"two": ("m2", "all", *TRAINS["two"][2:])}, "runs on other dates"),
    ],
)
def test_trips_stay_the_same(tmp_path, changes, message):
    found = breaches(tmp_path, TRAINS, changes)
    assert [(one.rule, one.trip, one.message) for one in found] == [("trips", *changes, message)]


def test_runs_by_frequency_may_be_written_out(tmp_path):
    first = trip("m1", "A 08:00, B 08:05")
    often = "trip_id,start_time,end_time,headway_secs\nT,08:00:00,08:15:00,300\n"
    before = feed_of(tmp_path / "before.zip", {"T": first}, frequencies=often)
    runs = {"T": first, "T@08:05:00": moved(first, 5), "T@08:10:00": moved(first, 10)}
    assert not check(before, feed_of(tmp_path / "same.zip", runs)).broken
    late = feed_of(tmp_path / "late.zip", runs | {"T@08:05:00": moved(first, 8)})
    assert {(one.rule, one.trip) for one in check(before, late, rules=NO_FORM).broken} == {
        ("headway", "T@08:10:00")
    }


def test_the_most_specific_entry_wins(tmp_path):
    late = {"one": moved(TRAINS["one"], 2)}

    def stops(*where, **general):
        rules = OperatingRules(**general, where=where)._for_single_trips()
        return "".join(sorted({one.stop for one in breaches(tmp_path, TRAINS, late, rules)}))

    metro, off = {"mode": "metro", "headway_minutes": 2}, {"headway_minutes": False}
    routes = [{"route": name, "headway_minutes": 3} for name in ("Red", "m2")]
    section = {"section": ["B", "C"], "headway_minutes": 1}
    assert stops() == "ABC" and stops(**off) == stops(metro) == ""
    assert stops({"mode": "bus"} | off) == stops(*routes, metro) == "ABC"
    assert stops(section, *routes, metro) == "AB"
    assert stops({"station": "Cedar", "headway_minutes": 4}, section, **off) == "C"


@pytest.mark.parametrize(
    ("place", "error"),
    [
        ({"route": "Redd"}, "'Redd' is not a line"),
        ({"station": "Beach"}, "did you mean 'Beech'"),
        ({"section": ["A", "C"]}, "no trip drives from 'A' straight to 'C'"),
    ],
)
def test_unknown_places_are_refused(tmp_path, place, error):
    with pytest.raises(InputError, match=error):
        breaches(tmp_path, TRAINS, {}, OperatingRules(where=[place | {"headway_minutes": 1}]))


def test_a_feed_is_compared_with_a_feed_only(tmp_path, example):
    feed = feed_of(tmp_path / "feed.zip", TRAINS)
    for pair in ((feed, example), (example, feed)):
        with pytest.raises(InputError, match="example: is no GTFS feed"):
            check(*pair)
    with pytest.raises(InputError, match="no such file"):
        check(feed, tmp_path / "gone")


def test_a_plan_is_held_to_its_own_rules(town, tmp_path):
    settings = Settings(groups=20)
    save_plan(town, tmp_path / "start")
    start = load(tmp_path / "start", settings)
    day, vehicles = start.plan.day, start.plan.vehicles

    def rules_broken(time, vehicles, **options):
        """The changed plan loosens its own bounds, so that it can be read."""
        loose = replace(day, time=time, lower=0 * day.lower, upper=day.upper + 3600)
        loose = replace(loose, periodic_event=0 * day.periodic_event - 1)
        plan = replace(start.plan, day=loose, vehicles=vehicles, timetable=None).in_trip_order()
        save_plan(replace(start, plan=plan), tmp_path / "changed")
        found = check(tmp_path / "start", tmp_path / "changed", settings, **options).broken
        return {one.rule for one in found}

    events, alone = np.arange(len(day.time)), Vehicles.one_each(day.trip_count)
    late = day.time + 1200 * (events == day.last_event[0])
    assert rules_broken(day.time + 60, vehicles) == set()
    assert rules_broken(late, alone) == {"bounds", "period", "fleet"}
    assert rules_broken(late, alone, single_events=True, extra_vehicles=day.trip_count) == set()
    assert rules_broken(day.time + 60, vehicles, rules=NO_FORM._with_largest_shift(0)) == {
        "largest_shift"
    }
    tail, head, _ = vehicles.turnarounds(day)
    tight = day.time.copy()
    tight[tail[0]] = day.time[head[0]]
    hasty = Vehicles(vehicles.next_trip, 0 * vehicles.min_turnaround)
    assert rules_broken(tight, hasty, single_events=True) == {"block"}


@pytest.mark.parametrize("name", ["caltrain", "emery"])
def test_a_published_feed_keeps_its_own_rules(data, name):
    feed = data / "gtfs" / f"{name}.zip"
    result = check(feed, feed)
    assert not result.broken and "No drive gets faster" in " ".join(result.inferred)
