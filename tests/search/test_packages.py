"""Choosing among a search's changes, and searching on from there."""

import json

import numpy as np
import pytest
import transit_oracle as to
from feeds import random_feed
from transit_oracle.cli.app import app
from typer.testing import CliRunner

FEW = to.Settings(groups=200, random_days=8)


@pytest.mark.parametrize("seed", [1, 4])
def test_each_package_passes_the_check_alone_and_all_make_the_whole(tmp_path, seed):
    start = to.load(feed := random_feed(tmp_path / "feed.zip", seed), FEW)
    limits, oracle = to.Limits(max_slowdown=20), to.Oracle.built_in(start)
    result = to.improve(oracle, start, limits, to.Strategy(steps=20))
    numbers = range(1, len(result.packages) + 1)
    assert len(numbers) > 1
    for number in numbers:
        to.save_plan(alone := result.take([number]), tmp_path / f"{number}.zip", "gtfs")
        assert to.check(feed, tmp_path / f"{number}.zip").broken == []
        assert (alone.plan.day.time != start.plan.day.time).any()
    assert np.array_equal(result.take(numbers).plan.day.time, result._retimed.day.time)
    with pytest.raises(to.InputError, match="there is no package 9"):
        result.take([9])


def test_the_command_takes_packages_and_keeps_a_line_as_they_have_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random_feed(tmp_path / "feed.zip", 1)

    def run(flags, status=0):
        line = f"improve feed.zip --groups 200 --set random_days=8 --max-slowdown 20 --json {flags}"
        done = CliRunner().invoke(app, line.split())
        assert done.exit_code == status, done.output
        return done.output if status else json.loads(done.stdout)

    def times(folder, route=None):
        feed = f"{folder}/improved/gtfs.zip"
        return sorted(to.load(feed, to.Settings(routes=route, groups=10)).plan.day.time)

    package = run("--steps 20 --out all")["packages"][0]
    chosen = run("--from all --packages 1 --steps 0 --out one")
    assert chosen["fresh"]["gain_percent"] == pytest.approx(package["gain_percent"], abs=4)
    line = package["lines"][0]
    further = run(f"--from all --packages 1 --keep-line {line} --steps 8 --out more")
    assert times("more", line) == times("one", line) and times("more") != times("one")
    assert further["broken"] == [] and further["gain_percent"] > chosen["gain_percent"]
    assert "another timetable" in run("--from all --route 0 --out no", 2)
    assert "needs --from" in run("--packages 1 --out no", 2)
