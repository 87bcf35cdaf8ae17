"""Choosing among a search's changes, and searching on from there."""

import json

import numpy as np
import pytest
import transit_oracle as to
from feeds import tight_feed
from transit_oracle.cli.app import app
from transit_oracle.common.arrays import digest
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.rules.for_a_day import day_rules
from transit_oracle.search.judging.conditions import holdout_conditions
from transit_oracle.search.results.proposal import Proposal
from transit_oracle.simulation.instance import route
from typer.testing import CliRunner

FEW = to.Settings(groups=200, random_days=8)


def test_each_package_passes_the_check_alone_and_all_make_the_whole(tmp_path):
    feed, demand = tight_feed(tmp_path)
    start = to.load(feed, FEW, demand=demand)
    limits, oracle = to.Limits(max_slowdown=1000), to.Oracle.built_in(start)
    result = to.improve(oracle, start, limits, to.Strategy(steps=8))
    numbers = range(1, len(result.packages) + 1)
    assert len(numbers) > 1

    for number, package in enumerate(result.packages, 1):
        begin, no_steps = result.take([number]), to.Strategy(steps=0)
        alone = to.improve(oracle, start, limits, no_steps, begin=begin)
        assert to.save_improvement(alone, tmp_path / str(number)).broken == []
        assert alone.changes and alone.fresh.balance == package.balance
        assert alone.fresh.gain_percent == package.gain_percent
    # The last one again, from its simulations.
    draws = [
        route(start.source, begin.plan.in_trip_order(), *one)
        for one in holdout_conditions(start, 0)
    ]
    late = np.mean([to.simulate(one, ["rt4"]).values["rt4"] for one in draws])
    assert package.late_percent == pytest.approx(100 * (late / result.fresh.start.late_minutes - 1))
    assert np.array_equal(result.take(numbers).plan.day.time, result._retimed.day.time)
    with pytest.raises(to.InputError, match="there is no package 9"):
        result.take([9])


def test_a_package_of_a_further_search_keeps_the_earlier_changes(tmp_path):
    feed, demand = tight_feed(tmp_path)
    start = to.load(feed, FEW, demand=demand)
    how = to.Oracle.built_in(start), start, to.Limits(max_slowdown=1000), to.Strategy(steps=4)
    begin = to.improve(*how).take([1])
    result = to.improve(*how, begin=begin)
    assert len(result.packages) > 1
    result._proposal.save(tmp_path / "packages")
    day, stored = start.plan.day, Proposal.load(tmp_path / "packages")
    line = np.array(day.line_ids)[day.trip_line[day.drive_trip]].repeat(2)
    for number, package in enumerate(result.packages, 1):
        time = result.take([number]).plan.day.time
        assert set(line[time != begin.plan.day.time]) == set(package.lines)
        assert np.array_equal(stored.time(start.plan, [number]), time)
    nets = [
        to.improve(*how[:3], to.Strategy(steps=0), begin=plan).fresh.balance.net_minutes
        for plan in (begin, result.take([number]))
    ]
    assert package.balance.net_minutes == pytest.approx(nets[1] - nets[0])


def test_the_command_takes_packages_and_keeps_a_line_as_they_have_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tight_feed(tmp_path)

    def run(flags, status=0):
        line = "improve feed.zip --demand od.csv --groups 200 --set random_days=8"
        line += f" --max-slowdown 1000 --json {flags}"
        done = CliRunner().invoke(app, line.split())
        assert done.exit_code == status, done.output
        return done.output if status else json.loads(done.stdout)

    def times(folder, route=None):
        feed = f"{folder}/improved/gtfs.zip"
        return sorted(to.load(feed, to.Settings(routes=route, groups=10)).plan.day.time)

    package = run("--steps 8 --out all")["packages"][0]
    chosen = run("--from all --packages 1 --steps 0 --out one")
    assert chosen["fresh"]["gain_percent"] > 0 and package["gain_percent"] > 0
    line, other = package["lines"][0], min({*"012345"} - {*package["lines"]})
    assert times("one", line) == times("all", line)
    assert times("one", other) == sorted(
        to.load("feed.zip", to.Settings(routes=other)).plan.day.time
    )
    further = run(f"--from all --packages 1 --keep-line {line} --steps 8 --out more")
    assert times("more", line) == times("one", line) and times("more") != times("one")
    assert further["broken"] == [] and further["gain_percent"] > chosen["gain_percent"]
    assert "another timetable" in run("--from all --hours 07:00-12:00 --out no", 2)
    assert "needs --from" in run("--packages 1 --out no", 2)


def test_a_package_from_before_the_bus_rules_keeps_its_times_and_gets_no_more_breaches(
    tmp_path, caplog
):
    feed, demand = tight_feed(tmp_path)
    start = to.load(feed, FEW, demand=demand)
    day, limits = start.plan.day, to.Limits(max_slowdown=1000)
    on_one_line = (day.trip_line[day.drive_trip] == 1).repeat(2)
    # Each arrival is 15 s later, which takes it off the whole minute.
    shift, one_part = 15 * on_one_line * (np.arange(len(day.time)) % 2), np.ones((1, 1), bool)
    stored = Proposal(digest(day.time), shift, start.plan.vehicles, 0 * shift, one_part)
    begin = stored.taken(Constraints(start, limits, day_rules(start, limits.rules)), [1])
    assert np.array_equal(begin.plan.day.time, day.time + shift)
    result = to.improve(to.Oracle.built_in(start), start, limits, to.Strategy(steps=5), begin=begin)
    assert "has 12 breaches" in caplog.text and "Dropped" not in caplog.text
    assert (result._retimed.day.time != begin.plan.day.time).any()
    broken = to.save_improvement(result, tmp_path / "out").broken
    assert not any("1" in package.lines for package in result.packages)
    assert "Do not publish this" in (tmp_path / "out" / "report.html").read_text()
    assert [breach.rule for breach in broken] == 12 * ["whole_minutes"]
