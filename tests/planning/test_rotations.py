import json
import math
from collections import Counter
from dataclasses import replace

import pytest
import transit_oracle as to
from feeds import write_feed
from hypothesis import example, given, settings
from hypothesis import strategies as st
from rotations import DAYS, Trip, cheapest, checked_table, write_week
from transit_oracle.cli.app import app
from transit_oracle.planning.rotations import solve
from typer.testing import CliRunner

HEADER = "trip,days,origin,departure,destination,arrival,configurations\n"
SPLIT = "out,Mon,X,8:00,Y,8:30,a+b\none,Mon,Y,8:40,X,9:10,a\ntwo,Mon,Y,8:50,X,9:20,b\n"


def planned(folder, rows, settings=None, **options):
    (folder / "trips.csv").write_text(HEADER + rows)
    return to.plan_rotations(folder / "trips.csv", settings, **options)


@st.composite
def weeks(draw):
    allowed = st.lists(st.sampled_from(["a", "b", "ab", "aa"]), min_size=1, max_size=2, unique=True)
    minutes = st.sampled_from([2, 480, 515, 519, 524, 550, 1420])
    trains = st.lists(
        st.tuples(minutes, st.sampled_from("XY")), min_size=2, max_size=3, unique=True
    )
    days = st.sampled_from([(0,), (0, 1), (6, 0)])
    trips = [
        Trip(f"t{number}", day, *train, tuple(draw(allowed)))
        for number, train in enumerate(draw(trains))
        for day in draw(days)
    ]
    return trips[: 3 if sum("aa" in trip.allowed for trip in trips) > 2 else 4]


REGULAR = [
    Trip(name, day, minute, name, ("ab",))
    for name, minute in (("X", 480), ("Y", 515))
    for day in (0, 1)
]


@settings(max_examples=120)
@given(trips=weeks(), short_minute_cost=st.sampled_from([0, 15]), empty_runs=st.booleans())
@example(trips=REGULAR, short_minute_cost=15, empty_runs=True)
def test_equals_brute_force(tmp_path, monkeypatch, trips, short_minute_cost, empty_runs):
    monkeypatch.setattr(solve, "GAP", 0)
    least = cheapest(trips, short_minute_cost, empty_runs)
    path = write_week(tmp_path, trips)
    options = {"types": tmp_path / "types.csv", "short_minute_cost": short_minute_cost}
    options |= {"method": "all", "max_empty_minutes": None if empty_runs else 0}
    if least is None:
        with pytest.raises(to.InputError, match="unbalanced"):
            to.plan_rotations(path, **options)
        return
    result = to.plan_rotations(path, **options)
    aggressive, conservative, full = (m["objective"] for m in result.figures["methods"].values())
    assert min(aggressive, conservative) >= full == least
    result.save(tmp_path / "out")
    chosen, vehicles = checked_table(tmp_path / "out" / "rotations.csv")
    assert all(chosen[t.name, DAYS[t.day]].replace("+", "") in t.allowed for t in trips)
    assert vehicles == Counter(result.figures["types"])


def test_the_check_finds_a_lost_vehicle(tmp_path):
    links = planned(tmp_path, SPLIT)._links
    with pytest.raises(RuntimeError, match="inflow"):
        replace(links, head=0 * links.head).check()
    with pytest.raises(RuntimeError, match="cover"):
        replace(links, configuration=0 * links.configuration).check()


def test_a_reduction_without_a_plan_is_widened(tmp_path, caplog):
    trips = [
        Trip("t0", 0, 480, "Y", ("b", "aa")),
        Trip("t1", 0, 520, "X", ("a", "aa")),
        Trip("t2", 0, 480, "X", ("b",)),
        Trip("t3", 0, 560, "Y", ("aa", "ab")),
    ]
    result = to.plan_rotations(write_week(tmp_path, trips), types=tmp_path / "types.csv")
    assert result.figures["methods"]["aggressive"]["solved_as"] == "conservative"
    assert "widening" in caplog.text


def test_delays_equal_the_closed_form(tmp_path):
    rows = "out,daily,X,8:00,Y,8:30,a\nback,daily,Y,8:35,X,9:05,a\n"
    late_starts = to.Settings(delays=to.EverydayDelays(0.5, 4, 0, 0))
    figures = planned(tmp_path, rows, late_starts).figures

    def over(minutes):
        return 0.5 * math.exp(-minutes / 4)

    # Only the way back inherits, through 2 min of slack.
    back_late = 1 - (1 - over(7)) * (1 - over(5))
    expected = {"s1": 4 * over(2) / 2, "s2": over(2) / 2, "s3": (over(5) + back_late) / 2}
    assert figures["propagated"] == pytest.approx(expected, rel=2e-3)
    for name, value in expected.items():
        assert abs(figures["sampled"][name] - value) < 3 * figures["standard_errors"][name]


CROSSING = (
    "early,Mon-Fri,X,7:00,Y,7:30,a\nlate,Mon-Fri,Z,7:57,Y,8:27,a\n"
    "first,Mon-Fri,Y,8:30,Z,9:00,a|b\nsecond,Mon-Fri,Y,9:30,X,10:00,a|b\n"
    "last,Mon-Fri,Z,9:03,Y,9:33,a\nhome,Mon-Fri,Y,9:36,Z,10:06,a\n"
)


def test_both_ways_buy_robustness(tmp_path):
    ways = planned(tmp_path, CROSSING, trade_off=True, method="full").figures["trade_off"]
    by_cost, by_search = (
        [(p["cost"], p["propagated"]["s1"]) for p in way] for way in ways.values()
    )
    assert by_cost[0] == by_search[0]
    assert by_cost[-1][0] > by_cost[0][0] and by_cost[-1][1] < by_cost[0][1] / 2
    assert by_search[-1][1] <= by_search[0][1]


def test_local_search_undoes_a_needlessly_short_turn(tmp_path):
    from transit_oracle.planning.rotations.local_search import swapped

    result = planned(tmp_path, CROSSING)
    links, names = result._links, result._links.problem.week.names
    head = links.head.copy()
    for first in range(0, 30, 6):
        trip = {names[one]: one for one in range(first, first + 6)}
        for tail, onward in (("late", "first"), ("early", "second")):
            head[links.tail == trip[tail]] = trip[onward]
    tight = replace(links, head=head).check()
    better = swapped(tight, result._delays, 100, 60, lambda *_: None)
    assert {
        names[t] for s, t in zip(better.tail, better.head, strict=True) if names[s] == "late"
    } == {"second"}
    assert better.vehicles.tolist() == tight.vehicles.tolist()


def test_a_day_is_simulated_with_both_halves_of_a_split_train(tmp_path):
    (demand := tmp_path / "d.csv").write_text(
        "origin,destination,departure,passengers\nY,X,8:35,1\nY,X,8:45,10\n"
    )
    planned(tmp_path, SPLIT, demand=demand).save(tmp_path / "out")
    late = to.RobustnessTest(
        "late", lambda drives: [to.Scenario(slowed={drives.sort("departure")["drive"][0]: 900})]
    )
    # Of 15 min, 2 and 12 are taken up by what is left after turning and splitting.
    assert to.simulate(to.load(tmp_path / "out" / "monday"), [late]).values == {"late": 13 + 10 * 3}


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (
            SPLIT + "more,Tue,X,8:00,Y,8:30,\n",
            {},
            r"trip more \(Tuesday 08:00 from X\) has no allowed",
        ),
        (
            SPLIT + "more,Tue,X,8:00,Y,8:30,a\n",
            {"max_empty_minutes": 0},
            "3 vehicles arrive at Y, but at most 2",
        ),
        (
            SPLIT.replace("20,b", "20,a"),
            {"max_empty_minutes": 0},
            "unbalanced: .* of type a arrive at X",
        ),
        (SPLIT + "out,Mon-Fri,X,9:00,Y,9:30,a\n", {}, "line 5: the trip runs twice on monday"),
        ("t,Someday,X,8:00,Y,8:30,a\n", {}, "line 2: days 'Someday' are not days"),
        ("t,Mon,X,8:00,Y,7:30,a\n", {}, "line 2: the arrival is not after"),
        (SPLIT, {"method": "agressive"}, "did you mean 'aggressive'"),
    ],
)
def test_a_bad_week_gets_its_cause(tmp_path, rows, options, message):
    with pytest.raises(to.InputError, match=message):
        planned(tmp_path, rows, **options)


def test_a_feed_with_rules(tmp_path):
    (rules := tmp_path / "rules.csv").write_text(
        "line,days,from,configurations\n2,Fri,8:30,a+a\n,,,a\n"
    )
    flags = ["--configurations", str(rules), "--out", str(tmp_path / "out"), "--json"]
    done = CliRunner().invoke(
        app, ["plan", "rotations", str(write_feed(tmp_path / "f.zip")), *flags]
    )
    assert json.loads(done.stdout)["types"] == {"a": 2}
    assert "Nothing runs on 2024-01-06" in done.stderr
    chosen, _ = checked_table(tmp_path / "out" / "rotations.csv")
    assert (len(chosen), [trip for trip in chosen if chosen[trip] != "a"]) == (
        20,
        [("late", "friday")],
    )


def test_a_week_of_caltrain(data, tmp_path):
    (rules := tmp_path / "rules.csv").write_text(
        "from,until,configurations\n7:00,8:00,a+b\n,,a|b\n"
    )
    (types := tmp_path / "types.csv").write_text("type,cost,km_cost\na,60000,2\nb,100000,3\n")
    result = to.plan_rotations(data / "gtfs" / "caltrain.zip", types=types, configurations=rules)
    figures = result.figures
    result.save(tmp_path / "out")
    chosen, vehicles = checked_table(tmp_path / "out" / "rotations.csv")
    assert (len(chosen), vehicles) == (5 * 104 + 2 * 32, figures["types"])
    for name, value in figures["propagated"].items():
        assert abs(figures["sampled"][name] - value) < 3 * figures["standard_errors"][name]
    monday = tmp_path / "out" / "monday"
    assert to.load(monday).vehicles == to.load(monday / "gtfs.zip").vehicles


def test_with_no_time_there_is_still_a_plan_and_its_gap(data):
    found = to.plan_rotations(data / "gtfs" / "caltrain.zip", time_limit=0.001).figures
    (solved,) = found["methods"].values()
    assert found["vehicles"] > 0 and solved["solved_as"] == "start" and 0 < solved["gap"] <= 1
