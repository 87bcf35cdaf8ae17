import csv
import zipfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import published
import pytest
import transit_oracle as to
from fastexcel import read_excel
from feeds import CALLS, FEED, SLOW_DAYS, calls, loaded
from transit_oracle import InputError, save_improvement
from transit_oracle.planning.table.table import Table
from transit_oracle.report.workbook.xlsx import Grid, Sheet, write_workbook
from transit_oracle.simulation.instance import rerouted

FORMULA = "=1+1"
CASES = Path(__file__).parents[1] / "data" / "cases" / "written"


def rows(path, sheet):
    return read_excel(path).load_sheet(sheet).to_polars().to_dicts()


def minutes(cell):
    """A time of day, which the reader gives as a duration."""
    return cell / timedelta(minutes=1)


def saved(start, time, out, **options):
    """The result of a search that begins at these times and takes no step; and its CSV tables."""
    begin = rerouted(start, replace(start.plan, day=replace(start.plan.day, time=time)), 1)
    how = to.Limits(single_trips=True), to.Strategy(steps=0)
    save_improvement(
        to.improve(to.Oracle.built_in(start), start, *how, begin=begin, **options), out
    )

    def table(name, *columns):
        with (out / "tables" / f"{name}.csv").open() as file:
            found = list(csv.DictReader(file))
        return [" ".join(row[column] or "-" for column in columns or row) for row in found]

    return table


def test_a_feeds_tables_have_hand_computed_times_under_its_own_ids(tmp_path):
    start = loaded(
        tmp_path,
        {"delays": to.TreeOnTrack(0, 60), "date": "2024-01-16"},
        stops=FEED["stops"].replace("Beech", FORMULA),
        trips="+2,week,night,v3\n",
        stop_times="+" + calls("night", "C 24:50", "B 25:00"),
    )
    time = start.plan.day.time.copy()
    time[time == 8 * 3600 + 600] += 60
    time[time >= 24 * 3600] += 120
    table = saved(start, time, tmp_path / "out", effective="2024-01-15")

    columns = "route_id", "What", "From stop_id", "To stop_id", "First trip leaves", "Trips"
    assert table("changes", *columns, "Longer or later by (min)") == [
        "1 running time A B 08:00 1 1.0",
        "2 start C - 24:50 1 2.0",
    ]
    hours = "Hours in service, before", "Hours in service, after"
    assert table("routes", "route_id", "Trips", "Trips retimed", *hours) == [
        "1 2 1 0.3 0.3",
        "2 3 1 0.5 0.5",
    ]
    needs = "Simulated: 85% need at most (min)"
    assert table("running-times", "From stop_id", "To", "Before (min)", "After (min)", needs) == [
        f"A '{FORMULA} 10.0 11.0 9.0",
        f"C '{FORMULA} 10.0 10.0 10.0",
    ]
    assert table("layovers")[0].endswith("06:00 to 09:00 1 1 5.0 4.0 5.0 4.0 100 100")
    ids = "trip_id", "trip_id before", "block_id", "Start before", "End after"
    assert "night_20240115 night v3 24:50 25:02" in table("trips", *ids)
    assert table("timetables/line-2-towards-cedar-2024-01-16") == [
        "trip_id block_id B C",
        "early_20240115 v2 08:14 08:24",
        "late_20240115 v3 08:44 08:54",
    ]

    path = tmp_path / "out" / "changes.xlsx"
    assert rows(path, "Changes")[0]["To"] == FORMULA
    (night,) = (row for row in rows(path, "Trips") if row["trip_id before"] == "night")
    assert [minutes(night[name]) for name in ("Start before", "End after")] == [1490, 1502]
    out, back = (row for row in rows(path, "Blocks") if row["block_id"] == "v1")
    assert (out["Layover before (min)"], out["Layover after (min)"], back["Order"]) == (5, 4, 2)
    assert read_excel(path).sheet_names[-2:] == ["1", "2"]
    with zipfile.ZipFile(path) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_a_bus_is_told_from_timepoint_to_timepoint(tmp_path):
    stop_times = CALLS.strip() + ",timepoint\n"
    for number, (stop, time) in enumerate((("A", "08:00"), ("B", "08:10"), ("C", "08:30"))):
        stop_times += f"out,{time}:00,{time}:00,{stop},{number},{int(stop != 'B')}\n"
    start = loaded(
        tmp_path, trips="route_id,service_id,trip_id\n1,week,out\n", stop_times=stop_times
    )
    at_timepoints = Table(start.plan)
    table = saved(
        start, at_timepoints.times(at_timepoints.day.time + np.array([0, 180])), tmp_path / "out"
    )
    assert table("changes", "From", "To", "Longer or later by (min)") == ["Ash Cedar 3.0"]
    assert table("running-times", "From", "To", "After (min)") == ["Ash Cedar 33.0"]


def test_meets_gained_and_lost_and_the_chance_of_a_start_on_time(tmp_path):
    runs = {
        "in": ("1", "A 08:00", "B 08:10"),
        "back": ("1", "B 08:14", "A 08:24"),
        "soon": ("2", "B 08:19", "C 08:29"),
        "slow": ("3", "B 08:22", "C 08:32"),
    }
    start = loaded(
        tmp_path,
        {"delays": SLOW_DAYS, "random_days": 1000},
        routes="+3,t,3,3\n",
        trips="route_id,service_id,trip_id,block_id\n"
        + "".join(f"{route},week,{id},b{route}\n" for id, (route, *_) in runs.items()),
        stop_times=CALLS + "".join(calls(id, *stops) for id, (_, *stops) in runs.items()),
    )
    day = start.plan.day
    shift = np.where(np.isin(day.trip_line, [0, 1]), 120, -180) * (
        day.time[day.first_event] > 8 * 3600
    )
    table = saved(start, day.time + shift.repeat(2), tmp_path / "out")
    columns = "Meet", "From trip_id", "To trip_id", "Wait before (min)", "Wait after (min)"
    assert table("meets", *columns) == ["lost in soon 9.0 11.0", "gained in slow 12.0 9.0"]
    # The drive has 1 min to spare and the layover 1 or 3; a start may be 1 min late.
    (chances,) = table(
        "layovers",
        *(f"Simulated: next trip starts on time (%), {when}" for when in ("before", "after")),
    )
    assert list(map(int, chances.split())) == pytest.approx(100 - 100 * np.exp([-3, -5]), abs=2)


def test_runs_by_frequency_have_the_ids_and_blocks_of_the_written_feed(tmp_path):
    case = CASES / "frequency-ids"
    start = to.load(case / "feed", to.Settings(groups=10, random_days=2), demand=case / "od.csv")
    for number, options in enumerate(({}, {"effective": "2026-06-01"})):
        table = saved(start, start.plan.day.time + 60, out := tmp_path / str(number), **options)
        written = published.rows(out / "improved" / "gtfs.zip", "trips.txt")
        written = sorted(
            f"{row['trip_id']} {row['block_id']}" for row in written if row["block_id"]
        )
        assert len(written) == 24
        for name in ("trips", "blocks"):
            assert sorted(table(name, "trip_id", "block_id")) == written


def test_a_searchs_workbook_has_its_balance_and_every_trip_once(improvement, tmp_path):
    save_improvement(improvement, tmp_path)
    path, day = tmp_path / "changes.xlsx", improvement.improved.plan.day
    late, planned, _, net = (row["Change"] for row in rows(path, "Summary")[:4])
    assert net == round(improvement.fresh.balance.net_minutes)
    assert net == pytest.approx(planned + 2.5 * late, abs=3)
    for sheet, column in (("Trips", "End after"), ("Blocks", "End")):
        ends = sorted(round(60 * minutes(row[column])) for row in rows(path, sheet))
        assert ends == sorted(day.time[day.last_event])


def test_any_route_names_a_sheet(tmp_path):
    grid = Grid("Title", [["Trip", "Block", "Ash"]], [["t", "b", 60]], [[False, False, True]])
    names = ["A/B [1]", "summary", "History", "'", "x" * 40, "X" * 41]
    summary = Sheet("Summary", {"Name": "text"}, [])
    write_workbook(path := tmp_path / "names.xlsx", [summary], {name: [grid] for name in names})
    assert read_excel(path).sheet_names[1:] == [
        "A B (1)",
        "summary-2",
        "History-2",
        "-2",
        "x" * 31,
        "X" * 29 + "-2",
    ]


def test_text_stays_text_and_a_failure_leaves_nothing(tmp_path):
    texts = ["=A1", "{=A1}", "007", "https://example.com", "<r><t>&</t></r>"]
    sheet = Sheet("Names", {"Name": "text"}, [[text] for text in texts])
    write_workbook(path := tmp_path / "names.xlsx", [sheet])
    assert [row["Name"].strip() for row in rows(path, "Names")] == texts
    with pytest.raises(InputError, match="cannot be written"):
        write_workbook(path / "within.xlsx", [sheet])
    assert list(tmp_path.iterdir()) == [path]
