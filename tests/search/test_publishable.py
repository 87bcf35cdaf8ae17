"""What `improve` writes for a feed, read back as a scheduler would."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import published
import pytest
import transit_oracle as to
from feeds import CALLS, WEEK, write_feed
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle.common.clock import full_clock

CASES = Path(__file__).parent.parent / "data" / "cases" / "written"


def improved(feed, out, demand=None, steps=8, limits=None, **how):
    start = to.load(feed, to.Settings(**{"groups": 200, "random_days": 8} | how), demand=demand)
    oracle = to.train(to.generate(start, instances=12, workers=1), model="linear")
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


def random_feed(path, seed):
    """Three routes over a shared trunk, with timed transfers, weekend trips and some blocks."""
    random, stop_times, trips = np.random.default_rng(seed), CALLS, ""
    with_blocks, trunk = random.random() < 0.5, random.integers(2, 6)
    for route, stops in enumerate(("AMNB", "CMND", "EMF")):
        gap, first = random.choice([15, 20, 30]), 420 + random.integers(15)
        drives = random.integers(3, 9, len(stops) - 1)
        drives[1] = trunk if route < 2 else drives[1]
        half = drives.sum() + 1 + random.integers(3, 7)
        for number, start in enumerate(range(first, 600, gap)):
            for way in (0, 1):
                id, minute = f"{route}-{number}-{way}", start + way * half
                block = f"{route}-{number % -(-2 * half // gap)}" * with_blocks
                trips += f"{route},{'daily' if number % 3 else 'week'},{id},{block},{way}\n"
                lasts = [0, *drives[:: 1 - 2 * way]]
                lasts[1 + 2 * way * (route < 2)] += number % 4 == 2
                for at, stop in enumerate(stops[:: 1 - 2 * way]):
                    time = full_clock(60 * int(minute + sum(lasts[: at + 1])))
                    stop_times += f"{id},{time},{time},{stop},{at}\n"
    stops = "".join(f"{s},{s},{1 + n / 50},{1 + n % 3 / 50}\n" for n, s in enumerate("ABCDEFMN"))
    return write_feed(
        path,
        stops="stop_id,stop_name,stop_lat,stop_lon\n" + stops,
        routes="route_id,agency_id,route_short_name,route_type\n0,t,0,2\n1,t,1,2\n2,t,2,3\n",
        calendar=WEEK
        + "week,1,1,1,1,1,0,0,20240101,20240131\ndaily,1,1,1,1,1,1,1,20240101,20240131\n",
        trips="route_id,service_id,trip_id,block_id,direction_id\n" + trips,
        stop_times=stop_times,
        transfers="from_stop_id,to_stop_id,from_route_id,to_route_id,transfer_type\nM,M,2,0,1\n",
    )


@settings(max_examples=6)
@given(seed=st.integers(0, 10**6))
def test_improving_a_random_feed_breaks_no_rule(tmp_path_factory, seed):
    folder = tmp_path_factory.mktemp("random")
    feed = random_feed(folder / "feed.zip", seed)
    limits = to.Limits(max_slowdown=20, extra_vehicles=seed % 2)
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
    assert after["running_time_sets"] <= 1.35 * before["running_time_sets"]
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

    start = to.load(random_feed(tmp_path / "feed.zip", 3), to.Settings(groups=200, random_days=8))
    oracle = to.train(to.generate(start, instances=12, workers=1), model="linear")
    how = {"strategy": to.Strategy(steps=24), "limits": to.Limits(max_slowdown=10)}
    place = tmp_path / "place"
    with pytest.raises(KeyboardInterrupt):
        to.improve(oracle, start, progress=interrupt, workers=1, checkpoint=place, **how)
    resumed = to.improve(oracle, start, workers=2, checkpoint=place, **how)
    assert resumed.changes
    assert resumed.to_json() == to.improve(oracle, start, **how).to_json()
