import zipfile
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from fastexcel import read_excel
from feeds import CALLS, FEED, calls, loaded
from transit_oracle import InputError, save_improvement
from transit_oracle.network.day import Vehicles
from transit_oracle.planning.table.table import Table
from transit_oracle.report.workbook.sheets import save_workbook
from transit_oracle.report.workbook.xlsx import Sheet, write_workbook
from transit_oracle.search.results.changes import changes

FORMULA = "=1+1"


def rows(path, sheet):
    return read_excel(path).load_sheet(sheet).to_polars().to_dicts()


def minutes(cell):
    """A time of day, which the reader gives as a duration."""
    return cell / timedelta(minutes=1)


def test_a_feeds_workbook_has_hand_computed_times(improvement, tmp_path):
    start = loaded(
        tmp_path,
        stops=FEED["stops"].replace("Beech", FORMULA),
        trips="+2,week,night,v3\n",
        stop_times="+" + calls("night", "C 24:50", "B 25:00"),
    )
    day, time = start.plan.day, start.plan.day.time.copy()
    time[time == 8 * 3600 + 600] += 60
    time[time >= 24 * 3600] += 120
    after = replace(start.plan, day=replace(day, time=time))
    found = changes(start, after, lambda _: (1.5, (10, -8, -10)))
    result = replace(improvement, start=start, _retimed=after, changes=tuple(found))
    save_workbook(result, path := tmp_path / "changes.xlsx")

    assert rows(path, "Changes")[0] == {
        "Route and direction": f"Line 1, towards {FORMULA}",
        "What changes": f"all day: 1 min more from Ash to {FORMULA}",
        "Gain (points)": 1.5,
        "Planned passenger-min": 10,
        "Late passenger-min": -8,
        "Net passenger-min": -10,
        "Note": None,
    }
    times = rows(path, "Running times")
    assert [(row["To"], row["Before (min)"], row["After (min)"]) for row in times] == [
        (FORMULA, 10, 11),
        (FORMULA, 10, 10),
    ]
    night = [row for row in rows(path, "Trips") if row["trip_id"] == "night"][-1]
    assert [minutes(night[name]) for name in ("Start before", "End after")] == [1490, 1502]
    out, back = (row for row in rows(path, "Blocks") if row["block_id before"] == "v1")
    assert (out["trip_id"], back["trip_id"], back["Order"]) == ("out", "back", 2)
    assert (out["Turnaround before (min)"], out["Turnaround after (min)"]) == (5, 4)
    assert back["Turnaround after (min)"] is None
    with zipfile.ZipFile(path) as archive:
        sheets = [archive.read(name) for name in archive.namelist() if "sheets/sheet" in name]
    assert len(sheets) == 8 and all(
        b'state="frozen"' in one and b"<f>" not in one for one in sheets
    )

    parted = Vehicles(after.vehicles.next_trip * 0 - 1, after.vehicles.min_turnaround)
    save_workbook(replace(result, _retimed=replace(after, vehicles=parted)), path)
    (out,) = (row for row in rows(path, "Blocks") if row["trip_id"] == "out")
    assert out["Next trip before, if another"] == "back"


def test_a_bus_is_told_from_timepoint_to_timepoint(improvement, tmp_path):
    stop_times = CALLS.strip() + ",timepoint\n"
    for number, (stop, time) in enumerate((("A", "08:00"), ("B", "08:10"), ("C", "08:30"))):
        stop_times += f"out,{time}:00,{time}:00,{stop},{number},{int(stop != 'B')}\n"
    trips = "route_id,service_id,trip_id\n1,week,out\n"
    start = loaded(tmp_path, trips=trips, stop_times=stop_times)
    table = Table(start.plan)
    time = table.times(table.day.time + np.array([0, 180]))
    after = replace(start.plan, day=replace(start.plan.day, time=time))
    (change,) = changes(start, after, None)
    assert change.details == ("all day: 3 min more from Ash to Cedar",)
    result = replace(improvement, start=start, improved=start, _retimed=after)
    save_workbook(result, path := tmp_path / "changes.xlsx")
    for sheet, column, value in (
        ("Changes by section", "Longer or later by (min)", 3),
        ("Running times", "After (min)", 33),
        ("Simulated running", "Scheduled minutes", 30),
    ):
        found = {(row["From"], row["To"], row[column]) for row in rows(path, sheet)}
        assert found == {("Ash", "Cedar", value)}


def test_a_searchs_workbook_has_its_balance_and_every_trip_once(improvement, tmp_path):
    save_improvement(improvement, tmp_path)
    path, day = tmp_path / "changes.xlsx", improvement.improved.plan.day
    planned, late, net = (row["Change"] for row in rows(path, "Summary")[:3])
    assert net == round(improvement.fresh.balance.net_minutes)
    assert net == pytest.approx(planned + 2.5 * late, abs=3)
    for sheet, column in (("Trips", "End after"), ("Blocks", "End")):
        ends = sorted(round(60 * minutes(row[column])) for row in rows(path, sheet))
        assert ends == sorted(day.time[day.last_event])


def test_text_stays_text_and_a_failure_leaves_nothing(tmp_path):
    texts = ["=A1", "{=A1}", "007", "https://example.com", "<r><t>&</t></r>"]
    sheet = Sheet("Names", {"Name": "text"}, [[text] for text in texts])
    write_workbook(path := tmp_path / "names.xlsx", [sheet])
    assert [row["Name"].strip() for row in rows(path, "Names")] == texts
    with pytest.raises(InputError, match="cannot be written"):
        write_workbook(path / "within.xlsx", [sheet])
    assert list(tmp_path.iterdir()) == [path]
