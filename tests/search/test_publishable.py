"""What `improve` writes for a feed, read back as a scheduler would."""

import json
from dataclasses import replace
from pathlib import Path

import published
import pytest
import transit_oracle as to
from feeds import random_feed, tight_feed
from hypothesis import given, settings
from hypothesis import strategies as st

CASES = Path(__file__).parent.parent / "data" / "cases" / "written"


def improved(feed, out, demand=None, steps=8, limits=None, **how):
    start = to.load(feed, to.Settings(**{"groups": 200, "random_days": 8} | how), demand=demand)
    oracle = to.Oracle.built_in(start, workers=1)
    result = to.improve(oracle, start, limits, to.Strategy(steps=steps), workers=1)
    return result, to.save_improvement(result, out)


def assert_can_be_run(feed, out, date):
    before, after = (
        published.figures(feed, one, date) for one in (feed, out / "improved" / "gtfs.zip")
    )
    for fault in ("passings", "timed_transfers_broken", "too_fast", "block_overlaps"):
        assert after[fault] == 0, fault
    assert after["close_behind"] <= before["close_behind"]
    assert after["largest_shift"] <= 300 and after["off_the_minute"] == 0
    return before, after


@settings(max_examples=6)
@given(seed=st.integers(0, 10**6))
def test_improving_a_random_feed_breaks_no_rule(tmp_path_factory, seed):
    folder = tmp_path_factory.mktemp("random")
    feed = random_feed(folder / "feed.zip", seed)
    # These feeds have next to no slack, and with no budget to miss, a search is sure to add some.
    limits = to.Limits(max_slowdown=1000, extra_vehicles=seed % 2)
    routes = ["0", "2"] if seed % 3 == 0 else None
    result, checked = improved(feed, folder / "out", limits=limits, routes=routes)
    assert result.changes and checked.broken == []
    for date in ("2024-01-02", "2024-01-06"):
        assert_can_be_run(feed, folder / "out", date)


@pytest.mark.parametrize(
    "case", ["timed-transfers", "in-seat", "weekend-blocks", "zero-second-run", "encoding"]
)
def test_the_written_cases_keep_their_rules(case, tmp_path):
    feed, margin = CASES / case / "feed", 10 if case == "timed-transfers" else None
    limits = to.Limits(max_slowdown=10)
    improved(feed, tmp_path, CASES / case / "od.csv", limits=limits, margin_percent=margin)
    assert to.check(feed, tmp_path, to.Settings(margin_percent=margin)).broken == []
    assert json.loads((tmp_path / "result.json").read_text())["broken"] == []


def test_bart_can_be_run_and_its_passengers_gain(data, tmp_path):
    feed = data / "gtfs" / "bart.zip"
    result, checked = improved(feed, tmp_path, data / "gtfs" / "bart_od.csv", 20, groups=2000)
    before, after = assert_can_be_run(feed, tmp_path, "2018-05-29")
    assert checked.broken == [] and before["timed_transfers"] == 309
    assert after["even_gaps"] > before["even_gaps"] - 0.05
    # A quarter more, or two more for each of the twelve directions.
    assert after["running_time_sets"] <= 1.25 * before["running_time_sets"] + 2 * 12
    balance = result.fresh.balance
    assert balance.net_minutes == balance.planned_minutes + 2.5 * balance.late_minutes <= 0
    assert balance.vehicles <= 0 and result.fresh.gain_percent > 10
    assert "estimated" in result.held_back


def test_nothing_changes_if_nothing_pays(tmp_path, caplog):
    feed = random_feed(tmp_path / "feed.zip", 1)
    limits = to.Limits(keep_lines=["0", "1", "2"])
    result, _ = improved(feed, tmp_path / "out", limits=limits, delays=to.TreeOnTrack(0, 60))
    assert not result.changes and result.fresh.balance.net_minutes == 0
    assert "Found no plan that pays" in caplog.text


def test_a_breach_in_the_written_files_is_reported(tmp_path, caplog):
    feed = random_feed(tmp_path / "feed.zip", 2)
    result, _ = improved(feed, tmp_path / "out", steps=0)
    plan = result.improved.plan
    late = replace(plan, day=replace(plan.day, time=plan.day.time + 360))
    checked = to.save_improvement(
        replace(result, improved=replace(result.improved, plan=late)), tmp_path / "out"
    )
    assert "largest_shift" in {breach.rule for breach in checked.broken}
    assert "Do not publish" in caplog.text


def test_annealing_resumes_to_the_same_result_on_any_workers(tmp_path):
    def interrupt(task, done, total):
        if task == "Searching" and done > 85:
            raise KeyboardInterrupt

    feed, demand = tight_feed(tmp_path)
    start = to.load(feed, to.Settings(groups=200, random_days=8), demand=demand)
    oracle = to.Oracle.built_in(start, workers=1)
    how = {"strategy": to.Strategy(steps=24), "limits": to.Limits(max_slowdown=1000)}
    place = tmp_path / "place"
    with pytest.raises(KeyboardInterrupt):
        to.improve(oracle, start, progress=interrupt, workers=1, checkpoint=place, **how)
    resumed = to.improve(oracle, start, workers=2, checkpoint=place, **how)
    assert resumed.changes
    assert resumed.to_json() == to.improve(oracle, start, **how).to_json()
