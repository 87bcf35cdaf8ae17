import itertools
import os
import re
import shutil
import signal

import numpy as np
import pytest
from checker import check_timetable, rows
from days import replace_text
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle import (
    InputError,
    Settings,
    Strategy,
    generate,
    improve,
    load,
    plan_timetable,
    save_improvement,
    simulate,
    train,
)
from transit_oracle.loading.stages import timetable
from transit_oracle.planning.timetabling.solve import METHODS

LISTED = {
    "toy_2": (19_127, 19_114, 19_114),
    "grid": (50_182, 48_827, 47_824),
    "regional": (1_964_868, 1_827_124, 1_804_642),
    "Erding_NDP_S020": (12_342_552, 12_228_304, 12_206_083),
    "Schweiz_Fernverkehr": (65_015_877, 61_855_004, 60_084_289),
}


def tiny(seed, folder):
    """A PESPlib file, and every timetable's slack on each of its activities."""
    random = np.random.default_rng(seed)
    period, count = int(random.integers(3, 8)), int(random.integers(4, 11))
    tail, head = random.integers(5, size=(2, count))
    head = np.where((tail == head) & (random.random(count) < 0.9), (head + 1) % 5, head)
    lower, span = random.integers(2 * period, size=count), random.integers(period + 2, size=count)
    table = np.column_stack(
        (
            np.arange(count) + 1,
            tail + 1,
            head + 1,
            lower,
            lower + span,
            random.integers(9, size=count),
        )
    )
    (path := folder / "tiny.txt").write_text(
        "\n".join([f"{count} 5 {period}", *("; ".join(map(str, row)) for row in table)])
    )
    times = np.array(list(itertools.product(range(period), repeat=5)))
    slack = (times[:, head] - times[:, tail] - lower) % period
    return path, slack <= span, slack @ table[:, 5]


@settings(max_examples=150)
@given(seed=st.integers(0, 2**32 - 1))
def test_on_tiny_networks_against_brute_force(tmp_path_factory, seed):
    folder = tmp_path_factory.mktemp("tiny")
    path, kept, weighted = tiny(seed, folder)
    if not kept.all(axis=1).any():
        for method in ("exact", "auto"):
            with pytest.raises(InputError, match="these activities conflict") as error:
                plan_timetable(path, method=method)
        conflict = [int(number) - 1 for number in re.findall(r"(\d+) \(event", str(error.value))]
        assert not kept[:, conflict].all(axis=1).any()
        assert all(
            kept[:, list(rest)].all(axis=1).any()
            for rest in itertools.combinations(conflict, len(conflict) - 1)
        )
        return
    for method in ("exact", "auto", "propagate-up", "propagate-down", "propagate-random"):
        planned = plan_timetable(path, method=method, workers=1)
        planned.save(folder / "out")
        found = sum(float(row[5]) * slack for row, slack in check_timetable(folder / "out", path))
        assert found == planned.figures["weighted_slack"]
        if method in ("exact", "auto"):
            assert planned.figures["optimal"] and found == weighted[kept.all(axis=1)].min()
        assert planned.figures["optimal"] <= (found == weighted[kept.all(axis=1)].min())


def test_lintims_results_are_met(data):
    for method in ("auto", "exact"):
        toy = plan_timetable(data / "lintim" / "toy_pesp", method=method).figures
        assert (toy["weighted_duration"], toy["optimal"]) == (19154, True)
    for method in ("auto", "match"):
        grid = plan_timetable(data / "lintim" / "grid_match", method=method).figures
        assert grid["weighted_duration"] <= 63691 and not grid["optimal"]


@pytest.mark.parametrize("name", LISTED)
def test_timpasslibs_timetables_and_bounds_evaluate_as_listed(data, name):
    figures = plan_timetable(data / "timpasslib" / name, method="given").figures
    assert (figures["perceived_minutes"], figures["bound"]) == LISTED[name][::2]


@pytest.mark.parametrize("name", ["toy_2", "grid", "regional"])
def test_from_nothing_to_near_the_best_known_on_any_workers(data, tmp_path, name):
    planned = plan_timetable(data / "timpasslib" / name)
    assert planned.figures["perceived_minutes"] <= 1.03 * LISTED[name][1]
    planned.save(tmp_path / "out")
    check_timetable(tmp_path / "out", data / "timpasslib" / name / "Activities.csv")
    assert rows(tmp_path / "out" / "Timetable.csv") == rows(
        tmp_path / "out" / "timetabling" / "Timetable-periodic.tim"
    )
    again = plan_timetable(tmp_path / "out", method="given", routing="period")
    assert again.figures["perceived_minutes"] == planned.figures["perceived_minutes"]
    assert (
        name != "toy_2"
        or plan_timetable(data / "timpasslib" / name, workers=1).figures == planned.figures
    )


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("exact", "auto")])
def test_every_heuristic_keeps_headways_and_a_period_of_120(data, tmp_path, monkeypatch, method):
    folder = data / "timpasslib" / "Schweiz_Fernverkehr"
    monkeypatch.setitem(timetable._ROUNDS, "period", 10 if method == "genetic" else 1)
    plan_timetable(folder, method=method).save(tmp_path / "out")
    check_timetable(tmp_path / "out", folder / "Activities.csv")


@pytest.mark.parametrize("name", ["R1L1", "BL1"])
def test_pesplib_with_and_without_its_first_line(data, tmp_path, name):
    path = data / "pesplib" / f"{name}.txt"
    (tmp_path / "bare.txt").write_text(path.read_text().split("\n", 1)[1])
    planned = plan_timetable(tmp_path / "bare.txt", method="match")
    assert planned.figures == plan_timetable(path, method="match").figures
    planned.save(tmp_path / "out")
    check_timetable(tmp_path / "out", path)
    with pytest.raises(InputError, match="has no stations"):
        load(path)
    (tmp_path / "cut.txt").write_text(path.read_text().rsplit("\n", 9)[0])
    with pytest.raises(InputError, match="but its first line says"):
        plan_timetable(tmp_path / "cut.txt")


def test_a_conflict_in_a_large_network_is_cut_down(data, tmp_path):
    text = (data / "pesplib" / "R1L1.txt").read_text().split("\n", 1)[1]
    (tmp_path / "bad.txt").write_text(text + "9999; 1; 4; 5; 8; 1\n")
    with pytest.raises(InputError) as error:
        plan_timetable(tmp_path / "bad.txt")
    assert re.findall(r"(\d+) \(event", str(error.value)) == ["1", "2", "3", "9999"]


def test_up_takes_the_least_slack_and_down_the_most(tmp_path):
    (path := tmp_path / "line.txt").write_text(
        "1; 1; 2; 3; 7; 1\n2; 2; 3; 1; 2; 1\n3; 3; 4; 50; 70; 1\n"
    )
    for seed in range(8):
        found = [
            plan_timetable(path, Settings(seed=seed), method=f"propagate-{way}")
            for way in ("up", "down")
        ]
        assert [planned.figures["weighted_slack"] for planned in found] == [0, 25]


@pytest.mark.skipif(os.name != "posix", reason="sends Ctrl-C")
def test_ctrl_c_gives_the_best_so_far_and_a_warm_start_goes_on(data, tmp_path):
    def interrupt(task, done, total):
        if calls.append(done) or len(calls) == 2:
            os.kill(os.getpid(), signal.SIGINT)

    calls = []
    stopped = plan_timetable(data / "lintim" / "grid_match", time_limit=600, progress=interrupt)
    stopped.save(tmp_path / "out")
    resumed = plan_timetable(tmp_path / "out", method="propagate-random", warm_start=True)
    assert resumed.figures["weighted_duration"] == stopped.figures["weighted_duration"]


def test_parallel_lines_are_spread_over_the_period(example, tmp_path):
    (example / "line-planning").mkdir()
    (example / "line-planning" / "Line-Concept.lin").write_text("1; 1; 1; 1\n2; 1; 1; 1\n")
    (example / "demand.csv").write_text("origin,destination,passengers\nA,B,500\n")
    for path in [*example.glob("delay-management/*"), *example.glob("vehicle-scheduling/*")]:
        path.unlink()
    time = load(example).plan.timetable.time
    assert (time[4] - time[0]) % 3600 == 1800


def test_a_period_of_120_with_headways_goes_through_training_and_the_search(data, tmp_path):
    folder = data / "timpasslib" / "Schweiz_Fernverkehr"
    instance = load(folder, Settings(groups=200, random_days=3))
    result = improve(train(generate(instance, instances=18)), instance, strategy=Strategy(steps=3))
    assert result.searched.gain_percent > 0
    save_improvement(result, tmp_path)
    check_timetable(tmp_path / "improved", folder / "Activities.csv")
    assert (
        simulate(load(tmp_path / "improved", instance.settings)).values
        == result.searched.improved.values
    )


def test_a_timpasslib_fault_is_named(data, tmp_path):
    folder = shutil.copytree(
        data / "timpasslib" / "toy_2", tmp_path / "toy", copy_function=shutil.copyfile
    )
    replace_text(folder / "Activities.csv", '1; "drive"; 1; 2', '1; "drive"; 1; 999')
    with pytest.raises(InputError, match=r"Activities\.csv, line 2: head-event-id 999 is unknown"):
        load(folder)
