import json
import pickle
import re
from dataclasses import fields
from pathlib import Path

import pytest
from timetables import feed_of, in_block, moved, trip
from transit_oracle import InputError, OperatingRules, Settings
from transit_oracle.cli.app import app
from transit_oracle.network.day_rules import Rule
from typer.testing import CliRunner

PAGE = (Path(__file__).parents[2] / "docs" / "rules.md").read_text()


def test_the_command_s_status_table_and_flags(tmp_path):
    trips = {f"t{n}": moved(trip("b1", "A 06:00, B 06:10"), 14 * n + n * n) for n in range(12)}
    late = {name: moved(trips[name], 7) for name in list(trips)[1:-1]}
    before = feed_of(tmp_path / "before.zip", trips)
    (tmp_path / "out" / "improved" / "basis").mkdir(parents=True)
    feed_of(tmp_path / "out" / "improved" / "gtfs.zip", trips | late)
    (tmp_path / "s.toml").write_text(
        'seed = 1\n[[rules.where]]\nroute = "One"\nlargest-shift-minutes = 7'
    )

    def run(*flags):
        arguments = ["check", before, tmp_path / "out", *flags]
        return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)

    table, listed = run(), run("--json")
    assert table.exit_code == listed.exit_code == 1 and "Note: No time moves" in table.stderr
    assert "largest shift 10. --json lists them all" in table.stdout
    assert table.stdout.count("moves by 7 min") == 6
    assert json.loads(listed.stdout)["broken"][0] == {
        "rule": "largest_shift",
        "trip": "t1",
        "stop": "A",
        "time": "06:22",
        "date": None,
        "message": "moves by 7 min from 06:15; at most 5 min",
        "route": "One [b1]",
        "station": "Ash",
    }
    for flags in (["--max-shift", 7], ["--single-trips"], ["--settings", tmp_path / "s.toml"]):
        assert json.loads(run(*flags, "--json").stdout)["broken"] == []
        assert run(*flags).exit_code == 0


def test_extra_vehicles_let_a_block_be_split(tmp_path):
    out, back = trip("b1", "A 06:00, B 06:10", block="k"), trip("b1", "B 06:20, A 06:30", block="k")
    before = feed_of(tmp_path / "before.zip", {"out": out, "back": back})
    after = feed_of(tmp_path / "after.zip", {"out": out, "back": in_block(back, "l")})

    def run(*flags):
        return CliRunner().invoke(app, ["check", str(before), str(after), "--json", *flags])

    assert json.loads(run().stdout)["counts"] == {"kept_blocks": 1, "fleet": 1}
    assert run("--extra-vehicles", "1").exit_code == 0


def test_the_manual_s_settings_file_is_read(tmp_path):
    (path := tmp_path / "s.toml").write_text(re.findall("```toml\n(.*?)```", PAGE, re.S)[0])
    rules = OperatingRules.read(path)
    assert len(rules.where) == 4 and Settings.read(path).turnaround_minutes == 4
    copies = OperatingRules.from_json(json.loads(json.dumps(rules.to_json()))), eval(repr(rules))
    assert {rules, *copies, pickle.loads(pickle.dumps(rules))} == {rules}
    assert "single_track" not in str(rules._without(Rule.SINGLE_TRACK).where)
    assert OperatingRules(headway_minutes=0) != OperatingRules(headway_minutes=False)
    assert [field.name for field in fields(rules) if field.name not in PAGE] == []


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("[rules]\nheadway = 2", "did you mean 'headway_minutes'"),
        ("[rules]\nheadway_minutes = -1", "must be a number from 0"),
        ("[rules]\nwhole_minutes = 1", "must be true or false"),
        ("rules = 3", "must be a table"),
        ("[rules.where]\nmode = 'bus'", "must be a list of entries"),
        ("[[rules.where]]\nheadway_minutes = 2", "entry 1 of where: names no mode"),
        ("[[rules.where]]\nmode = 'bus'", "sets no rule"),
        ("[[rules.where]]\nmode = 'trams'\nheadway_minutes = 2", "did you mean 'tram'"),
        ("[[rules.where]]\nsection = 'A'\nsingle_track = true", "must be two stations"),
        ("[[rules.where]]\nstation = 'A'\neven_gaps_percent = 2", "holds for whole routes"),
    ],
)
def test_bad_rules_are_named_with_their_file(tmp_path, text, error):
    (path := tmp_path / "s.toml").write_text(text)
    for read in (OperatingRules.read, Settings.read):
        with pytest.raises(InputError, match=f"s.toml: rules: .*{error}"):
            read(path)
