import logging
import shutil
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from days import read_source, replace_text
from transit_oracle import InputError, Settings, load, plan_timetable, save_plan, simulate
from transit_oracle.formats.outputs import write_source

DATASETS = ["athens", "goevb", "grid", "grid_match", "lowersaxony", "ring"]
DATASETS += ["toy", "toy_day", "toy_pesp", "toy_vehicles"]


def assert_same(left, right, path=""):
    if is_dataclass(left):
        for field in fields(left):
            if field.name not in ("name", "paths"):
                assert_same(
                    getattr(left, field.name), getattr(right, field.name), f"{path}.{field.name}"
                )
    elif isinstance(left, np.ndarray):
        np.testing.assert_array_equal(left, right, path)
    else:
        assert left == right, path


@pytest.mark.parametrize("name", DATASETS)
def test_every_dataset_is_read_and_survives_writing(data, tmp_path, name):
    source = read_source(data / "lintim" / name)
    write_source(tmp_path / "copy", source)
    copy = read_source(tmp_path / "copy")
    for stage, content in vars(source).items():
        if content is not None and stage not in ("name", "paths"):
            assert_same(content, getattr(copy, stage), stage)


def test_the_traps_of_the_public_data(data):
    goevb, ring, athens, toy = (
        read_source(data / "lintim" / n) for n in ("goevb", "ring", "athens", "toy_day")
    )
    assert goevb.network.directed and goevb.network.station_count == 257
    assert (goevb.matrix.passengers.sum(), goevb.rules.capacity) == (406_146, 50)
    assert (ring.matrix.passengers % 1 > 0).any() and ring.pool is None
    assert (athens.rules.time_unit, athens.rules.period) == (6, 3600)
    assert (toy.day.trip_count, toy.day.drive_count, toy.vehicles.count) == (110, 326, 9)
    assert toy.rules.transfer_penalty == 20 * 60, "set only in the included file"


def test_a_missing_include_means_defaults_and_a_notice(data, tmp_path, caplog):
    alone = shutil.copytree(data / "lintim" / "toy_day", tmp_path / "a" / "toy_day")
    with caplog.at_level(logging.WARNING):
        assert read_source(alone).rules.transfer_penalty == 300
    assert "Global-Config.cnf, which is missing" in caplog.text


@pytest.mark.parametrize("name", ["athens", "toy_day", "toy_pesp", "toy_vehicles"])
def test_a_saved_plan_simulates_to_the_same_values(data, tmp_path, name):
    instance = load(data / "lintim" / name, Settings(groups=300))
    save_plan(instance, tmp_path / "plan")
    again = load(tmp_path / "plan")
    assert (again.plan.timetable is None) == (instance.plan.timetable is None)
    assert simulate(again).values == simulate(instance).values
    assert "include;" not in (tmp_path / "plan" / "basis" / "Config.cnf").read_text()


def test_the_order_of_rows_changes_nothing(town, tmp_path):
    save_plan(town, tmp_path / "plan")
    for path in (tmp_path / "plan").glob("*/*.[gvtl]*"):
        header, *rows = path.read_text().splitlines()
        path.write_text("\n".join([header, *rows[::-1]]))
    assert simulate(load(tmp_path / "plan", town.settings)).values == simulate(town).values


@pytest.mark.parametrize("name", ["lintim/toy_day", "lintim/toy_vehicles", "timpasslib/toy_2"])
@pytest.mark.parametrize("seed", range(3))
def test_columns_may_be_moved_with_their_header(data, tmp_path, name, seed):
    folder = shutil.copytree(data / name, tmp_path / "moved", copy_function=shutil.copyfile)
    expected, random, moved = read_source(folder), np.random.default_rng(seed), 0
    for path in folder.rglob("*.*"):
        rows = [line.split(";") for line in path.read_text().splitlines() if ";" in line]
        if rows and "#" in rows[0][0] and len(set(map(len, rows))) == 1:
            order = random.permutation(len(rows[0]))
            path.write_text("\n".join(";".join(row[at] for at in order) for row in rows))
            moved += 1
    assert moved >= 4
    assert_same(read_source(folder), expected)


def test_a_table_that_a_spreadsheet_quoted_again_is_read(example):
    replace_text(example / EVENTS, '"arrival"', '"""arrival"""')
    assert load(example).perceived_minutes == 398


def test_a_folder_with_other_files_is_not_written_over(example, town):
    with pytest.raises(InputError, match="holds other files"):
        save_plan(town, example)
    assert load(example).perceived_minutes == 398


EVENTS, ACTIVITIES = (
    "delay-management/Events-expanded.giv",
    "delay-management/Activities-expanded.giv",
)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "basis/Config.cnf",
            "period_length; 60",
            "period_length; 0",
            "Config.cnf, line 2: period_length",
        ),
        ("basis/Config.cnf", "period_length; 60", "include; Config.cnf", "includes itself"),
        ("basis/Stop.giv", "2;", "1;", "Stop.giv, line 3: stop-id 1 appears twice"),
        ("basis/Stop.giv", "2; 2; B", "#REF!; 2; B", "line 3: stop-id '#REF!' is not a number"),
        ("basis/Config.cnf", "length; 60", "length; #N/A", "period_length '#N/A' is not a number"),
        (
            "basis/Stop.giv",
            "short-name; long-name; x-coordinate; y-coordinate",
            "long-name; short-name; north; east",
            "line 1: the columns are not in their usual order, and none is named x-coordinate or",
        ),
        ("basis/Edge.giv", "2; 2; 3", "2; 2; 4", "Edge.giv, line 3: right-stop-id 4 is unknown"),
        (
            EVENTS,
            "29400",
            "29300",
            "Activities-expanded.giv, line 2: the timetable breaks its bounds",
        ),
        (EVENTS, "29400", "soon", "Events-expanded.giv, line 3: time 'soon' is not a number"),
        (EVENTS, '"arrival"', '"arival"', "line 3: type 'arival' is not one of"),
        ("demand.csv", "08:10", "08:70", "demand.csv, line 3: departure '08:70:00' is not a time"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(example, file, old, new, message):
    replace_text(example / file, old, new)
    with pytest.raises(InputError, match=message):
        load(example)


def test_a_periodic_timetable_that_breaks_its_bounds(town, tmp_path):
    save_plan(town, tmp_path / "plan")
    path = tmp_path / "plan" / "timetabling" / "Timetable-periodic.tim"
    minute = town.plan.timetable.time[1] // 60
    replace_text(path, f"\n2; {minute}\n", f"\n2; {minute - 1}\n")
    with pytest.raises(InputError, match=r"periodic.tim, line 3: .* breaks its bounds: drive"):
        load(tmp_path / "plan")


def test_any_damage_gives_a_result_or_a_clear_error(example):
    random = np.random.default_rng(1)
    files = sorted(path for path in example.rglob("*") if path.is_file())
    pieces = [
        "",
        "-1",
        "0",
        "1",
        "2",
        "1e99",
        "99999999999999999999",
        "x",
        "nan",
        '"',
        ";",
        "\n",
        "#",
        "1.5",
    ]
    refused = 0
    for _ in range(400):
        path = files[random.integers(len(files))]
        text = path.read_text()
        at = random.integers(len(text))
        path.write_text(text[:at] + random.choice(pieces) + text[at + random.integers(6) :])
        try:
            simulate(load(example, workers=1), workers=1)
        except InputError as error:
            refused += 1
            assert str(example) in str(error)
        path.write_text(text)
    assert 100 < refused < 400


@pytest.mark.parametrize("name", ["timpasslib", "pesplib"])
def test_any_damage_to_a_periodic_input_gives_a_result_or_a_clear_error(tmp_path, name):
    files = {
        "Config.csv": "period_length; 20\nean_change_penalty; 2\n",
        "Events.csv": "1; departure; 1; 1; >; 1\n2; arrival; 2; 1; >; 1\n"
        "3; departure; 2; 2; >; 1\n4; arrival; 3; 2; >; 1\n",
        "Activities.csv": "1; drive; 1; 2; 4; 6\n2; drive; 3; 4; 5; 5\n"
        "3; change; 2; 3; 2; 21\n4; headway; 1; 3; 2; 18\n",
        "OD.csv": "1; 3; 10\n2; 3; 4\n",
    }
    if name == "pesplib":
        files = {"a.txt": "3 3 20\n1; 1; 2; 4; 6; 9\n2; 2; 3; 1; 5; 2\n3; 3; 1; 9; 28; 1\n"}
    place, random, refused = (
        tmp_path / "a.txt" if name == "pesplib" else tmp_path,
        np.random.default_rng(2),
        0,
    )
    for _ in range(250):
        damaged = random.choice(list(files))
        for file, text in files.items():
            at, piece = (
                random.integers(len(text)),
                random.choice(["", "0", "1", "-1", "7", "x", ";", "\n", ".5", "1e9"]),
            )
            (tmp_path / file).write_text(
                text[:at] + piece + text[at + random.integers(3) :] if file == damaged else text
            )
        try:
            plan_timetable(place, method="match", workers=1)
            if name == "timpasslib":
                simulate(load(place, Settings(hours=("08:00", "10:00")), workers=1), workers=1)
        except InputError as error:
            refused += 1
            assert str(tmp_path) in str(error)
    assert 50 < refused < 250
