"""What `improve` writes for a feed, read back as a scheduler would."""

import csv
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import published
import pytest
import transit_oracle as to
from buses import bus_feed
from feeds import CALLS, SLOW_DAYS, calls, random_feed, tight_feed, write_feed
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle.common.clock import parse_clock

CASES = Path(__file__).parent.parent / "data" / "cases" / "written"


def improved(feed, out, demand=None, steps=8, limits=None, aim="robustness", **how):
    start = to.load(feed, to.Settings(**{"groups": 200, "random_days": 8} | how), demand=demand)
    oracle = to.Oracle.built_in(start, workers=1)
    result = to.improve(
        oracle, start, limits, to.Strategy(steps=steps, neighbourhood=384), aim=aim, workers=1
    )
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


def rows_of(feed, name):
    with zipfile.ZipFile(feed) as archive:
        return list(csv.DictReader(archive.read(name).decode().splitlines()))


def test_each_aim_gains_in_its_own_figure_and_a_bus_scheduler_could_sign_all(tmp_path):
    feed, found = bus_feed(tmp_path / "feed.zip", 3), {}
    how = {"delays": to.UsualDelays("bus"), "hold": "none", "random_days": 30, "groups": 1000}
    for aim in ("robustness", "passengers", "punctuality"):
        result, checked = improved(feed, tmp_path / aim, steps=12, aim=aim, **how)
        written, fresh = tmp_path / aim / "improved" / "gtfs.zip", result.fresh
        assert checked.broken == [] and result.changes and fresh.balance.net_minutes < 0
        blocks = [
            {r["trip_id"]: r["block_id"] for r in rows_of(f, "trips.txt")} for f in (feed, written)
        ]
        assert blocks[0] == blocks[1]
        for row in rows_of(written, "stop_times.txt"):
            leaves, is_timepoint = (
                parse_clock(row["departure_time"]),
                int(row["stop_sequence"]) % 3 == 0,
            )
            assert row["timepoint"] == str(int(is_timepoint))
            assert row["arrival_time"] == row["departure_time"] and not (
                is_timepoint and leaves % 60
            )
            assert not (row["stop_id"] == "C" and row["stop_sequence"] == "0" and leaves % 300)
        more = fresh.improved.punctuality.on_time_share - fresh.start.punctuality.on_time_share
        found[aim] = fresh.gain_percent, fresh.balance.net_minutes, more
    assert found["robustness"][0] > 0 and found["robustness"][2] >= 0
    assert found["passengers"][1] < found["punctuality"][1]
    assert found["punctuality"][2] > max(found["robustness"][2], found["passengers"][2])


def test_an_extra_vehicle_is_used_on_a_feed_with_blocks(tmp_path):
    times = {
        f"out{n}": (f"A {8 + n // 2}:{30 * (n % 2):02}", f"B {8 + n // 2}:{30 * (n % 2) + 12}")
        for n in range(8)
    }
    times |= {
        f"back{n}": (f"B {8 + n // 2}:{30 * (n % 2) + 15}", f"A {8 + n // 2}:{30 * (n % 2) + 27}")
        for n in range(8)
    }
    feed = write_feed(
        tmp_path / "feed.zip",
        trips="route_id,service_id,trip_id,block_id\n"
        + "".join(f"1,week,{id},bus\n" for id in times),
        stop_times=CALLS + "".join(calls(id, *stops) for id, stops in times.items()),
    )
    (demand := tmp_path / "od.csv").write_text("origin,destination,passengers\nA,B,99\nB,A,99\n")
    limits = to.Limits(extra_vehicles=1)
    result, checked = improved(feed, tmp_path / "out", demand, limits=limits, delays=SLOW_DAYS)
    assert (result.start.vehicles, result.improved.vehicles) == (1, 2) and checked.broken == []
    written = tmp_path / "out" / "improved" / "gtfs.zip"
    blocks = {row["block_id"] for row in rows_of(written, "trips.txt")}
    assert len(blocks) == 2 and "bus" in blocks and to.check(feed, written).broken


def test_if_the_rules_leave_nothing_the_result_names_the_one_to_loosen(tmp_path):
    feed, demand = tight_feed(tmp_path)
    limits = to.Limits(max_slowdown=1000, rules=to.OperatingRules(largest_shift_minutes=0))
    result, _ = improved(feed, tmp_path / "out", demand, 2, limits)
    assert not result.changes and "largest_shift_minutes" in result.held_back


def test_a_hub_with_very_many_departures_keeps_its_rules(tmp_path):
    feed = CASES / "busy-hub" / "feed"
    start = to.load(feed, to.Settings(groups=300, random_days=4))
    limits, how = to.Limits(max_slowdown=1000), to.Strategy(steps=1, neighbourhood=200)
    result = to.improve(to.Oracle.built_in(start), start, limits, how)
    to.save_plan(result.improved, tmp_path / "gtfs.zip", "gtfs")
    assert np.bincount(start.plan.day.station[::2]).max() > 8191 and result.changes
    assert to.check(feed, tmp_path / "gtfs.zip").broken == []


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
