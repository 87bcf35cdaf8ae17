"""The analysis of records, against figures worked out by hand."""

import json

import polars as pl
import pytest
import transit_oracle as to
from feeds import CALLS, calls, write_feed
from real_days import BAD, actual, line_feed, write_records
from transit_oracle.cli.app import app
from transit_oracle.common.clock import clock
from typer.testing import CliRunner

# Minutes late at A, B and C, of six trips that leave every 10 min from 07:00 and take 10 + 10 min.
# The third is caught by the fourth, and the fifth is cancelled.
LATE = [(0, 0, 0), (0, 2, 4), (6, 7, 9), (0, -2, -2), None, (-2, 1, 1)]


def sheets_of(folder, late=LATE, stop_name="Beech"):
    trips, times, rows = "route_id,service_id,trip_id\n", CALLS, "date,trip,stop,actual,cancelled\n"
    for number, own in enumerate(late):
        due = [60 * (420 + 10 * (number + at)) for at in range(3)]
        trips += f"1,week,t{number}\n"
        times += calls(f"t{number}", *(f"{s} {clock(t)}" for s, t in zip("ABC", due, strict=True)))
        rows += "".join(f"2024-01-08,t{number},{stop},,1\n" for stop in "ABC" if own is None)
        for stop, time, minutes in zip("ABC", due, own or (), strict=False):
            rows += f"2024-01-08,t{number},{stop},{clock(time + 60 * minutes)},0\n"
    stops = (
        f"stop_id,stop_name,stop_lat,stop_lon\nA,Ash,0,0\nB,{stop_name},0,0.03\nC,Cedar,0,0.06\n"
    )
    feed = write_feed(folder / "f.zip", trips=trips, stop_times=times, stops=stops)
    (folder / "r.csv").write_text(rows)
    result = to.calibrate(feed, folder / "r.csv", to.Settings(random_days=4))
    to.save_analysis(result, folder / "a.xlsx")
    to.save_report(result, folder / "a.html")
    return pl.read_excel(folder / "a.xlsx", sheet_id=0)


def test_running_times_punctuality_and_headways(tmp_path):
    sheets = sheets_of(tmp_path)
    running = sheets["Running times"].drop("Kind of day", "Route", "From stop_id", "To stop_id")
    assert running.rows() == [
        ("Ash to Cedar", part, start, end, "06:00-09:00", 5, *figures)
        for part, start, end, figures in (
            # 18, 20, 23, 23 and 24 min; then 8, 10, 11, 12 and 13; and 10, 10, 10, 12 and 12.
            ("whole trip", "Ash", "Cedar", (20, 19.2, 23, 23.4, 23.8, 3, 0.4)),
            ("stretch", "Ash", "Beech", (10, 9.2, 11, 12.4, 12.8, 1, 0.4)),
            ("stretch", "Beech", "Cedar", (10, 10, 10, 12, 12, 0, 0.6)),
        )
    ]
    shares = "Calls", "On time", "Early", "Late", "Mean lateness (min)"
    assert sheets["Timepoints"].select("Timepoint", *shares).rows() == [
        ("Ash", 5, 0.6, 0.2, 0.2, 1.2),
        ("Beech", 5, 0.6, 0.2, 0.2, 2),
        ("Cedar", 5, 0.6, 0.2, 0.2, 2.8),
    ]
    assert sheets["Routes"].select(*shares, "Bunched").rows() == [(10, 0.6, 0.2, 0.2, 2.4, 0.125)]
    gaps = "Timepoint", "Gaps", "50th percentile (min)", "Variation of gaps", "Bunched", "Wide gaps"
    # At Ash, the gaps are 10, 16, 4 and 18 min. At Beech, they are 12, 15, 1 and 23.
    assert sheets["Headways"].select(gaps).rows() == [
        ("Ash", 4, 13, 0.55, 0, 0.5),
        ("Beech", 4, 13.5, 0.79, 0.25, 0.25),
    ]


def test_no_gap_spans_a_trip_without_a_record(tmp_path):
    headways = sheets_of(tmp_path, [*LATE[:4], (), LATE[5]])["Headways"]
    assert headways.select("Gaps", "50th percentile (min)").rows() == [(3, 10), (3, 12)]


def test_a_name_stays_text(tmp_path):
    name = "=1+1<img src=x>"
    assert sheets_of(tmp_path, stop_name=name)["Timepoints"]["Timepoint"][1] == name
    assert "<img src=x" not in (tmp_path / "a.html").read_text()


def test_two_periods_stand_side_by_side_with_what_was_foreseen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    slack = dict.fromkeys(BAD, 120)
    line_feed(tmp_path / "old.zip"), line_feed(tmp_path / "new.zip", slack)
    write_records(tmp_path / "before.csv", actual({}, 12, 0, True))
    later = write_records(tmp_path / "after.csv", actual(slack, 12, 1, True))
    later.write_text(later.read_text().replace("2024-01", "2024-03"))
    line = "calibrate old.zip before.csv --out m.delays --after after.csv --after-timetable new.zip"
    done = CliRunner().invoke(app, f"{line} --workbook a.xlsx --report a.html --json".split())
    (kind,) = json.loads(done.stdout)["kinds"]
    before, foreseen, after = (
        part[name]["punctuality"]["mean_minutes_late"]
        for part, name in (
            (kind, "observed"),
            (kind["after"], "simulated"),
            (kind["after"], "observed"),
        )
    )
    assert foreseen == pytest.approx(after, rel=0.15) and after < 0.7 * before
    whole = pl.read_excel("a.xlsx", sheet_name="Running times").row(0, named=True)
    assert (whole["Scheduled (min), before"], whole["Scheduled (min), after"]) == (40, 44)
    assert "40.0\u00a0\u2192\u00a044.0" in (tmp_path / "a.html").read_text()
    alone = to.calibrate("old.zip", "before.csv").delays
    assert to.CalibratedDelays.read("m.delays") == alone
    with pytest.raises(to.InputError, match="needs records of the days that ran it"):
        to.calibrate("old.zip", "before.csv", after_timetable="new.zip")
