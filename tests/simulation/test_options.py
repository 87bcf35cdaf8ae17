"""Waiting, foresight, places by lot, weak points and own tests, on cases worked by hand."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from days import replace_text
from scipy.stats import hypergeom
from transit_oracle import InputError, RobustnessTest, Scenario, Settings, Waiting, load, simulate

HEADER = "station,from_line,to_line,wait_minutes\n"


def rt1(example, **settings):
    return simulate(load(example, Settings(**settings)), ["rt1"]).tests["rt1"]


@pytest.mark.parametrize(("minutes", "value"), [(0, 368), (2.9, 368), (3, 98), (None, 98)])
def test_waiting_three_minutes_saves_the_ten_their_half_hour(example, minutes, value):
    assert rt1(example, waiting=Waiting(minutes)).value == value


@pytest.mark.parametrize(
    ("rows", "value"),
    [
        ("B,1,2,3", 98),
        ("b,2,1,always", 368),
        ("*,*,*,always\n2,1,,never", 368),
        ("B,1.0,2,5\n,,,0", 98),
    ],
)
def test_rules_for_single_connections(example, tmp_path, rows, value):
    (tmp_path / "rules.csv").write_text(HEADER + rows)
    assert rt1(example, waiting=Waiting.read(tmp_path / "rules.csv")).value == value


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Z,1,2,3", "line 2: 'Z' is an unknown station"),
        ("B,1,9,3", "line 2: '9' is not a line"),
        ("B,1,2,long", "line 2: wait_minutes 'long' is not a number"),
        ("B,1,2,3\nB,1,2,4", "line 3: an earlier row"),
    ],
)
def test_a_bad_rule_is_named(example, tmp_path, rows, message):
    (tmp_path / "rules.csv").write_text(HEADER + rows)
    with pytest.raises(InputError, match=f"rules.csv, {message}"):
        load(example, Settings(waiting=Waiting.read(tmp_path / "rules.csv")))


def test_foresight_lowers_the_delay_in_a_town(town):
    informed = replace(town, settings=replace(town.settings, foresight=True))
    assert simulate(informed, ["rt3"]).values["rt3"] < simulate(town, ["rt3"]).values["rt3"]


def test_by_lot_those_left_behind_take_the_next_trip(example):
    (example / "demand.csv").write_text(
        "origin,destination,departure,passengers\nA,C,08:00,6\nB,C,08:05,9\n"
    )
    left_behind = []
    for seed in range(400):
        instance = load(
            example, Settings(capacity=10, capacity_model="random", seed=seed), workers=1
        )
        assert (instance.denied_boardings, instance.unserved) == (5, 0)
        assert instance.perceived_minutes == 6 * 29 + 9 * 19 + 5 * 30
        left_behind.append(
            instance.journeys.passengers[
                (instance.journeys.group == 0) & (instance.perceived > 1800)
            ].sum()
        )
    lot = hypergeom(15, 6, 5)
    assert (np.mean(left_behind), np.var(left_behind)) == pytest.approx(
        (lot.mean(), lot.var()), rel=0.15
    )


def test_by_lot_a_missed_transfer_can_cost_others_their_places(example):
    outcome = rt1(example, capacity=10, capacity_model="random")
    assert (outcome.denied_boardings, outcome.stranded) == (2, 2)
    # Either way two are stranded; each of them who came from A is one fewer to lose 30 minutes.
    assert outcome.value in {68 + 2 * 120 + 30 * (10 - from_a) for from_a in range(3)}


def test_by_lot_a_crowd_many_times_the_places_is_all_accounted_for(town_folder):
    instance = load(
        town_folder,
        Settings(capacity=3, passengers=3000, groups=20, capacity_model="random", random_days=3),
    )
    assert instance.loads.max() == 3 and instance.denied_boardings > 3000
    assert simulate(instance, workers=1).tests == simulate(instance, workers=2).tests


def test_the_weak_points_of_the_worked_example(example, tmp_path):
    replace_text(example / "basis" / "Stop.giv", " 2; B", " 2; =B")
    result = simulate(load(example, Settings(block_at=("08:00",))), ["rt1", "rt2", "rt3"])
    result.save_weak_points(tmp_path / "weak.csv")
    with (tmp_path / "weak.csv").open() as file:
        rows = {
            (row["test"], row["by"], row["name"]): float(row["minutes"])
            for row in csv.DictReader(file)
        }
    assert {key[1:]: minutes for key, minutes in rows.items() if key[0] == "rt1"} == {
        ("vehicle", "vehicle 1 (line 1 from A at 08:00)"): 308,
        ("vehicle", "vehicle 2 (line 2 from =B at 08:14)"): 50,
        ("vehicle", "vehicle 3 (line 2 from =B at 08:44)"): 10,
        ("transfer", "'=B, line 1 to line 2"): 300,
        ("transfer", "(elsewhere)"): 68,
        ("turnaround", "'=B, line 1 to line 1"): 8,
        ("turnaround", "(elsewhere)"): 360,
        ("line", "line 1"): 308,
        ("line", "line 2"): 60,
        ("pair", "A to C"): 350,
        ("pair", "'=B to C"): 10,
        ("pair", "'=B to A"): 8,
        ("hour", "08:00-09:00"): 368,
    }
    assert rows["rt2", "section", "A - =B (section 1)"] == 8 and rows["rt3", "station", "A"] == 348


def test_own_tests_can_restate_the_built_in_ones(town):
    def late_starts(drives):
        for first in drives.sort("departure").unique("vehicle", keep="first")["drive"]:
            yield Scenario(late={first: 300})

    def slow_sections(drives):
        return [
            Scenario(slowed=dict.fromkeys(some["drive"], 120))
            for some in drives.partition_by("section")
        ]

    def blocks(drives):
        return [
            Scenario(blocked=(name, 8 * 3600, 8 * 3600 + 900))
            for name in set(drives["origin_name"])
        ]

    instance = replace(town, settings=Settings(block_at=("08:00",)))
    own = [RobustnessTest(f.__name__, f) for f in (late_starts, slow_sections, blocks)]
    values = list(simulate(instance, ["rt1", "rt2", "rt3", *own]).values.values())
    assert values[:3] == values[3:]


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (Scenario(late={4: 60}), "a drive must be"),
        (Scenario(slowed={0: -5}), "a delay in seconds must be"),
        (Scenario(blocked=("Z", 0, 1)), "'Z' is an unknown station"),
        ({0: 60}, ".* is not a Scenario"),
    ],
)
def test_a_bad_scenario_is_named(example, scenario, message):
    with pytest.raises(InputError, match=f"test mine, scenario 2: {message}"):
        simulate(load(example), [RobustnessTest("mine", lambda _: [Scenario(), scenario])])
