import json

import pytest
from days import replace_text
from json_keys import check_keys
from transit_oracle.cli.app import app
from typer.testing import CliRunner


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def result(*arguments):
    """The JSON result. The table for people must come out as well."""
    as_table, as_json = run(*arguments), run(*arguments, "--json")
    assert (as_table.exit_code, as_json.exit_code) == (0, 0), as_table.stderr
    assert as_table.stdout.strip() and "Note:" not in as_table.stdout
    return json.loads(as_json.stdout)


def pinned(*arguments):
    """The JSON result, which must have all the keys that the command promises."""
    name = " ".join(arguments[: 2 if arguments[0] == "plan" else 1])
    return check_keys(name, result(*arguments))


def test_info_simulate_and_features(example):
    counts = {"stations": 3, "sections": 2, "lines": 2, "trips": 4, "drives": 4, "vehicles": 3}
    assert pinned("info", example).items() >= counts.items()
    simulated = result("simulate", example, "--block-at", "8:00", "--tests", "rt3,RT-1")
    assert simulated["values"] == {"rt1": 368, "rt3": 358} and simulated["stranded"] == 0
    assert simulated["planned"] == {
        "passengers": 16,
        "unserved": 0,
        "perceived_minutes": 398,
        "max_load": 10,
        "denied_boardings": 0,
    }
    assert simulated["seconds"] > 0 and simulated["settings"]["block_at"] == ["08:00"]
    assert pinned("simulate", example, "--set", "late_start_minutes=0")["values"]["rt1"] == 0
    assert len(result("features", example, "--features", "nine")) == 9
    assert len(pinned("features", example)) > 9


def test_generate_train_predict_improve(town_folder, tmp_path):
    before = {path: path.read_bytes() for path in town_folder.rglob("*.*")}
    study, oracle, small = (
        tmp_path / "study",
        tmp_path / "oracle",
        ("--groups", 100, "--workers", 1),
    )
    assert (
        pinned("generate", town_folder, "--out", study, "--instances", 30, *small)["instances"]
        == 30
    )
    trained = result("train", study, "--out", oracle)
    assert trained["model"] in ("linear", "svr", "xgboost") and trained["instances"] == 30
    direct = result("train", town_folder, "--out", tmp_path / "direct", "--instances", 30, *small)
    assert direct == trained and (tmp_path / "direct").read_bytes() == oracle.read_bytes()
    assert list(pinned("predict", oracle, town_folder)["scores"]) == ["rt1", "rt2", "rt3", "rt4"]
    assert (
        "capacity is 9 here and 400 there"
        in run("predict", oracle, town_folder, "--capacity", 9).stderr
    )
    improved = pinned("improve", oracle, town_folder, "--out", tmp_path / "out", "--steps", 5)
    assert (
        result("simulate", tmp_path / "out" / "improved")["values"]
        == improved["improved"]["values"]
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["direct", "oracle", "out", "study"]
    assert before == {path: path.read_bytes() for path in town_folder.rglob("*.*")}


def test_evaluate_and_feedback(example, tmp_path):
    study, oracle, report = tmp_path / "study", tmp_path / "oracle", tmp_path / "report.html"
    run("generate", example, "--out", study, "--instances", 24, "--workers", 1)
    found = pinned("evaluate", study, "--models", "svr", "--report", report)
    trained = pinned("train", study, "--out", oracle, "--model", "svr")
    assert found["models"]["svr"]["random_split"] == pytest.approx(trained["error"]["random_split"])
    assert report.exists() and not list(tmp_path.glob("*.unfinished"))
    keep = ("--keep-station", "C", "--max-shift", 2, "--whole-minutes", "--steps", 20)
    feedback = ("--study", study, "--save-oracle", tmp_path / "wiser")
    improved = result("improve", oracle, example, "--out", tmp_path / "out", *keep, *feedback)
    assert improved["options"]["keep_stations"] == ["C"]
    assert result("train", study, "--out", oracle)["instances"] > 24
    assert set(result("predict", tmp_path / "wiser", example)) >= {"intervals", "in_distribution"}
    check_refused(["improve", oracle, example, "--out", tmp_path / "o", "--keep-line", 9], "'9'")
    check_refused(["evaluate", study, "--models", "svm"], "'svm' is not a model")


def test_the_demo(tmp_path):
    done = run(
        "demo", "--out", tmp_path, "--instances", 24, "--steps", 10, "--workers", 1, "--json"
    )
    assert check_keys("demo", json.loads(done.stdout))["fresh"]["gain_percent"] > 0
    written = {path.name for path in tmp_path.iterdir()}
    assert written == {
        "demo.oracle",
        "start",
        "improved",
        "front",
        "report.html",
        "result.json",
        "changes.xlsx",
        "packages.proposal",
        "tables",
        ".written.json",
    }


def check_refused(arguments, message):
    done = run(*arguments)
    errors = [line for line in done.stderr.splitlines() if not line.startswith("Note:")]
    assert (done.exit_code, done.stdout, len(errors)) == (2, "", 1)
    assert message in errors[0]


def test_bad_input_gets_one_message_and_status_2(example, tmp_path):
    (tmp_path / "oracle").write_text("not one")
    check_refused(["simulate", tmp_path / "nowhere"], "nowhere: no such file")
    check_refused(["simulate", example, "--demand", "none.csv"], "none.csv: no such file")
    check_refused(["simulate", example, "--tests", "rt7"], "'rt7' is not a test")
    check_refused(["simulate", example, "--workers", 0], "workers must be")
    check_refused(["simulate", example, "--set", "block_minute=3"], "did you mean 'block_minutes'")
    check_refused(["info", tmp_path / "oracle"], "is not a LinTim folder")
    check_refused(["predict", tmp_path / "oracle", example], "oracle: damaged")
    check_refused(["train", example, "--out", example / "oracle"], "would write to the input")
    replace_text(example / "demand.csv", "08:30:00,2", "08:3")
    check_refused(["info", example], "demand.csv, line 4: the row is cut off")
    (example / "basis" / "Edge.giv").unlink()
    check_refused(["info", example], "Edge.giv: no such file")


def test_compare_sweep_and_weak_points(example, tmp_path):
    plans = pinned("compare", example, example, "--wait", "always")["plans"]
    assert [plan["values"]["rt1"] for plan in plans] == [98, 98]
    points = pinned("sweep", example, "--p", "0,0.5", "--beta", "60")["sweep"]
    assert [(point["p"], point["r"] > 1) for point in points] == [(0, False), (0.5, True)]
    shown = run("simulate", example, "--weak-points", tmp_path / "weak.csv", "--foresight").stdout
    assert "B, line 1 to line 2" in shown and "over 5 min late" in shown
    assert (tmp_path / "weak.csv").read_text().startswith("test,by,name,minutes\n")
    check_refused(["compare", example], "at least two")
    check_refused(["sweep", example, "--p", "often"], "p must be a number")
    check_refused(["simulate", example, "--wait", "-1"], "-1 is below 0")


def test_an_oracle_keeps_its_policy_and_delays_without_their_files(example, tmp_path):
    rules, log, oracle = tmp_path / "rules.csv", tmp_path / "log.csv", tmp_path / "oracle"
    rules.write_text("station,from_line,to_line,wait_minutes\nB,1,2,3\n")
    log.write_text("delay_seconds\n0\n45\n")
    model = ("--wait", rules, "--delays", log, "--capacity-model", "random")
    trained = result("train", example, "--out", oracle, "--instances", 12, "--workers", 1, *model)
    assert trained["settings"]["waiting"] == {"minutes": 0, "rules": [["B", "1", "2", 3]]}
    expected = result("simulate", example, *model)["values"]
    assert run("predict", oracle, example, *model).exit_code == 0
    rules.unlink(), log.unlink()
    improved = result("improve", oracle, example, "--out", tmp_path / "out", "--steps", 2)
    assert improved["start"]["values"] == expected and expected["rt1"] == 98
    check_refused(
        ["predict", oracle, example, "--wait", "always"], "waiting is always here and never, but"
    )


def test_convert_rotations_and_recoverable(example, tmp_path):
    assert pinned("convert", example, "--to", "lintim", "--out", tmp_path / "copy")["trips"] == 4
    assert pinned("plan", "rotations", example, "--trade-off", "--workers", 1)["trips"] == 7 * 4
    assert len(pinned("plan", "recoverable", example, "--sweep")["sweep"]) == 2 * 5 * 11


def test_the_planning_chain(town_folder, tmp_path):
    lines, timetable, vehicles = (tmp_path / name for name in ("lines", "timetable", "vehicles"))
    assert pinned("plan", "lines", town_folder, "--out", lines)["optimal"]
    planned = pinned(
        "plan", "timetable", lines, "--out", timetable, "--slack", "even:0.1", "--groups", 200
    )
    assert planned["weighted_duration"] > planned["weighted_slack"] > 0
    count = pinned("plan", "vehicles", timetable, "--out", vehicles, "--depot", "Stop 6")[
        "vehicles"
    ]
    info = result("info", vehicles)
    assert info["vehicles"] == count and info["given"] == [
        "network",
        "demand",
        "lines",
        "timetable",
        "vehicles",
    ]
    check_refused(["plan", "lines", lines, "--out", lines], "would write to the input")
    check_refused(
        ["plan", "timetable", lines, "--out", timetable, "--method", "mach"], "did you mean 'match'"
    )
    check_refused(
        ["plan", "timetable", lines, "--out", timetable, "--slack", "rich:5"], "rich:MINUTES,SHARE"
    )
    check_refused(
        ["plan", "vehicles", lines, "--out", vehicles, "--depot", "Moon"],
        "'Moon' is an unknown station",
    )
