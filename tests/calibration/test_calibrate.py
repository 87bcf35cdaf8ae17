"""A calibration against a known process, and against real days that it never saw."""

import json
from dataclasses import replace

import numpy as np
import pytest
import transit_oracle as to
from feeds import CALLS, calls, write_feed
from json_keys import check_keys
from real_days import BAD, actual, lateness, line_feed, planned, write_records
from transit_oracle.cli.app import app
from transit_oracle.common.clock import clock, full_clock
from typer.testing import CliRunner

AT_THE_BAD, ELSEWHERE = dict.fromkeys(BAD, 120), {0: 120, 9: 120}


def calibrated(folder, waits, stops="ABCDEFGHIJK", days=20):
    records = write_records(folder / "records.csv", actual({}, days, 0, waits), stops)
    return to.calibrate(line_feed(folder / "feed.zip"), records)


def foreseen(folder, model, slack):
    settings = to.Settings(delays=model, random_days=100, groups=50)
    return to.simulate(to.load(line_feed(folder / "other.zip", slack), settings), ["rt4"])


@pytest.mark.parametrize("waits", [True, False])
def test_the_model_foresees_other_timetables(tmp_path, waits):
    result = calibrated(tmp_path, waits)
    assert result.to_json()["waiting_share"] == pytest.approx(1.0 * waits, abs=0.11)
    assert lateness(AT_THE_BAD, waits) < 0.9 * lateness(ELSEWHERE, True)
    for slack in ({}, AT_THE_BAD, ELSEWHERE):
        found = foreseen(tmp_path, result.delays, slack).punctuality
        assert found.mean_minutes_late == pytest.approx(lateness(slack, waits), rel=0.15)
    assert (found.early_share > 0.05) == (not waits)


def test_records_at_timepoints_give_the_lateness_there(tmp_path):
    result = calibrated(tmp_path, False, stops="ADGK")
    assert result.simulated.mean_minutes_late == pytest.approx(
        result.observed.mean_minutes_late, rel=0.1
    )


def test_padding_costs_those_on_board_or_those_left_behind(tmp_path):
    waiting, early = (
        foreseen(tmp_path, calibrated(tmp_path, waits).delays, {0: 180}) for waits in (True, False)
    )
    assert waiting.punctuality.holding_minutes > 200 and waiting.tests["rt4"].left_behind == 0
    assert early.punctuality.holding_minutes < 20 and early.tests["rt4"].left_behind > 10


def test_what_a_vehicle_brings_along_is_not_counted_again(tmp_path):
    """Trips start on time, unless their vehicle is late from the trip before."""
    random, stop_times, trips, rows = np.random.default_rng(0), CALLS, "", ""
    starts = range(6 * 3600, 20 * 3600, 1500)
    for n, start in enumerate(starts):
        a, b = "AB"[:: 1 - 2 * (n % 2)]
        stop_times += calls(f"t{n}", f"{a} {clock(start)}", f"{b} {clock(start + 1200)}")
        trips += f"1,week,t{n},v\n"
    for day in range(1, 29):
        ready = 0
        for n, start in enumerate(starts):
            leaves = max(start, ready)
            arrives = leaves + 1100 + int(random.exponential(170))
            ready = arrives + 120
            for stop, time in zip("AB"[:: 1 - 2 * (n % 2)], (leaves, arrives), strict=True):
                rows += f"2024-02-{day:02},t{n},{stop},{full_clock(time)}\n"
    feed = write_feed(
        tmp_path / "f.zip",
        trips="route_id,service_id,trip_id,block_id\n" + trips,
        stop_times=stop_times,
    )
    (tmp_path / "r.csv").write_text("date,trip,stop,actual\n" + rows)
    result = to.calibrate(feed, tmp_path / "r.csv")
    assert result.delays._learned.starts.max() == 0 and result.delays._learned.turnaround == 120
    # The vehicle has little time to spare, so the model's allowance for unseen days shows.
    assert result.simulated.mean_minutes_late == pytest.approx(
        result.observed.mean_minutes_late, rel=0.25
    )


@pytest.mark.parametrize("waits", [True, False])
def test_real_running_times_through_another_timetable(tmp_path, waits):
    """Without waiting, the new times are known exactly. With it, what was hidden is estimated."""
    feed, times = line_feed(tmp_path / "feed.zip"), actual({}, 6, 0, waits)
    records, how = write_records(tmp_path / "r.csv", times), to.Settings(groups=100, random_days=2)
    same = to.replay(feed, records, how, timetable=feed)
    assert same.changed == same.observed
    assert same.observed.punctuality.mean_minutes_late == pytest.approx(
        (times - planned({}))[:, :, 1:].clip(0).mean() / 60
    )
    changed = to.replay(
        feed, records, how, timetable=line_feed(tmp_path / "new.zip", AT_THE_BAD)
    ).changed
    truth = (actual(AT_THE_BAD, 6, 0, waits) - planned(AT_THE_BAD))[:, :, 1:].clip(0).mean() / 60
    assert changed.punctuality.mean_minutes_late == pytest.approx(
        truth, rel=0.05 if waits else 0.01
    )


def test_records_that_stop_short_of_the_terminus_still_show_what_is_brought_along(tmp_path):
    """Each trip loses 8 min on the way, which makes every second one start 6 min late."""
    stop_times, trips, rows = CALLS, "route_id,service_id,trip_id,block_id\n", ""
    for n in range(24):
        start, way = 6 * 60 + 60 * (n // 2) + 25 * (n % 2), "ABC"[:: 1 - 2 * (n % 2)]
        times = (clock(60 * (start + minute)) for minute in (0, 18, 20))
        stop_times += calls(f"t{n}", *map(" ".join, zip(way, times, strict=True)))
        trips += f"1,week,t{n},v{n // 2}\n"
        for stop, minute in zip(way, (0, 26), strict=False):
            rows += f"2024-01-02,t{n},{stop},{clock(60 * (start + minute + 6 * (n % 2)))}\n"
    feed = write_feed(tmp_path / "f.zip", trips=trips, stop_times=stop_times)
    (tmp_path / "r.csv").write_text("date,trip,stop,actual\n" + rows)
    assert to.calibrate(feed, tmp_path / "r.csv").delays._learned.starts.max() == 0


def test_what_if_drivers_held(tmp_path):
    """The records are of drivers who never wait. The same days with waiting are known exactly."""
    feed = line_feed(tmp_path / "feed.zip", AT_THE_BAD)
    records = write_records(tmp_path / "r.csv", actual(AT_THE_BAD, 20, 0, False))
    learned = to.Settings(delays=to.calibrate(feed, records).delays, groups=100)
    assert to.replay(feed, records, learned).changed is None
    held = to.replay(feed, records, replace(learned, hold="timepoints"))
    truth = (actual(AT_THE_BAD, 20, 0, True) - planned(AT_THE_BAD))[:, :, 1:].mean() / 60
    # The records are rounded to the second.
    assert held.changed.punctuality.mean_minutes_late == pytest.approx(truth, abs=0.5 / 60)
    assert held.simulated.punctuality.mean_minutes_late == pytest.approx(truth, rel=0.15)
    assert held.changed.left_behind == held.simulated.left_behind == 0 < held.observed.left_behind


def test_what_if_drivers_did_not_hold(tmp_path):
    """Late buses show that the padded section needs only 4 of its 7 min."""
    feed = line_feed(tmp_path / "feed.zip", {4: 180})
    records = write_records(tmp_path / "r.csv", actual({4: 180}, 20, 0, True))
    learned = to.Settings(delays=to.calibrate(feed, records).delays, groups=100, hold="none")
    free = to.replay(feed, records, learned)
    assert free.observed.punctuality.early_share == 0
    assert free.changed.punctuality.early_share > 0.1 < free.simulated.punctuality.early_share


def test_the_commands_and_the_file_drive_an_oracle_and_a_search(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line_feed(tmp_path / "feed.zip")
    write_records(tmp_path / "r.csv", actual({}, 8, 0, False))

    def run(line):
        done = CliRunner().invoke(app, [*line.split(), "--json"])
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    learned = run("calibrate feed.zip r.csv --out line.delays")
    assert (learned["days"], learned["rows"], learned["matched"]) == (8, 8 * 56 * 11, 8 * 56 * 11)
    how = "--delays line.delays --groups 200 --set random_days=10"
    replayed = run(f"replay feed.zip r.csv {how} --report r.html --running-times times.csv")
    assert replayed["simulated"]["late_minutes"] == pytest.approx(
        replayed["observed"]["late_minutes"], rel=0.25
    )
    assert (
        (tmp_path / "times.csv")
        .read_text("utf-8-sig")
        .splitlines()[1]
        .startswith("1,A,B,06:00-09:00,12,4.0,3.8")
    )
    check_keys("calibrate", learned | {"unmatched": {}})
    check_keys("replay", replayed | {"unmatched": {}, "settings": {}})
    # Padded at its start, the line runs early.
    line_feed(tmp_path / "padded.zip", {0: 240})
    run(f"train padded.zip {how} --instances 12 --model linear --out line.oracle")
    aim = "--weights on_time=1 --max-slowdown 10"
    fresh = run(f"improve line.oracle padded.zip {aim} --steps 10 --out better")["fresh"]
    before, after = (fresh[plan]["punctuality"]["on_time_share"] for plan in ("start", "improved"))
    assert after > before + 0.1


def test_masovia_on_days_and_on_a_timetable_that_it_never_saw(data):
    folder = data / "observed" / "masovia"
    result = to.calibrate(folder / "autumn.zip", folder / "autumn-fit.csv.gz")
    assert result.days == 16 and result.observed.mean_minutes_late == pytest.approx(3.33, abs=0.05)
    how = to.Settings(delays=result.delays, groups=100)
    check = to.replay(folder / "autumn.zip", folder / "autumn-check.csv.gz", how)
    march = to.replay(folder / "march.zip", folder / "march.csv.gz", how)
    for name, (low, high) in check.agreement.band.items():
        assert getattr(result.simulated, name) == pytest.approx(
            getattr(result.observed, name), rel=0.1
        )
        assert low <= getattr(check.observed.punctuality, name) <= high
        assert getattr(march.simulated.punctuality, name) == pytest.approx(
            getattr(march.observed.punctuality, name), rel=0.25
        )
    assert check.agreement.route_ranking >= 0.7 and march.agreement.route_ranking >= 0.5
