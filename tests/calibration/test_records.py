"""Records in the forms that operators have, each giving the same day."""

from datetime import UTC, datetime

import polars as pl
import pytest
import transit_oracle as to
from exports.night import days_of, late, recorded, written
from feeds import FEED, write_feed
from google.transit import gtfs_realtime_pb2
from xlsxwriter import Workbook

# Seconds late at the two ends of each trip.
LATE = {"2024-01-08": [60, 120, 0, -30]}


@pytest.mark.parametrize(
    "text",
    [
        "date,trip,stop,actual\n2024-01-08,out,A,08:01\n2024-01-08,out,B,08:12\n"
        "2024-01-08,owl,B,23:50\n2024-01-08,owl,C,26:29:30\n",
        "Operating Date;Trip ID;Stop Name;Actual Time\n08.01.2024;out;Ash;8:01 "
        "AM\n08.01.2024;out;Beech;8:12 AM\n"
        "08.01.2024;owl;Beech;11:50 PM\n08.01.2024;owl;Cedar;2:29:30 AM\n",
        "trip_id,stop_id,timestamp\nout,A,2024-01-08T07:01:00Z\nout,B,2024-01-08T09:12:00+02:00\n"
        "owl,B,2024-01-08 23:50:00.000\nowl,C,1704763770\n",
        "service_date,trip_id,stop_sequence,delay_minutes\n20240108,out,1,1\n20240108,out,2,2\n"
        "20240108,owl,1,0\n20240108,owl,2,-0.5\n",
        "service_date,route_id,half_trip_id,stop_id,scheduled,actual\n"
        "2024-01-08,1,7.0,A,1900-01-01 08:00:00,1900-01-01 08:01:00\n"
        "2024-01-08,1,7.0,B,1900-01-01 08:10:00,1900-01-01 08:12:00\n"
        "2024-01-08,2,8.0,B,1900-01-01 23:50:00,1900-01-01 23:50:00\n"
        "2024-01-08,2,8.0,C,1900-01-02 02:30:00,1900-01-02 02:29:30\n",
        "date,line,stop,actual\n2024-01-08,1,A,08:01\n2024-01-08,1,B,08:12\n"
        "2024-01-08,2,B,23:50\n2024-01-08,2,C,02:29:30\n",
        "date,trip,stop,actual\n45299,out,A,45299.334028\n45299,out,B,45299.341667\n"
        "45299,owl,B,45299.993056\n45299,owl,C,45300.103819\n",
        "date,trip,stop,actual\n8 Jan 2024,out,A,8 Jan 2024 08:01\n"
        "8 Jan 2024,out,B,Jan 8 2024 8:12 AM\n8 Jan 2024,owl,B,8 Jan 2024 23:50:00\n"
        "8 Jan 2024,owl,C,9 Jan 2024 02:29:30\n",
    ],
)
def test_tables(tmp_path, text):
    assert late(days_of(tmp_path, written(tmp_path, text))) == LATE


def test_a_workbook_with_columns_of_its_own(tmp_path):
    with Workbook(tmp_path / "r.xlsx") as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        sheet.write_row(0, 0, ["Tag", "Fahrt", "Halt", "Ist"])
        times = (8, 8, 1, 0), (8, 8, 12, 0), (8, 23, 50, 0), (9, 2, 29, 30)
        for row, (trip, stop, time) in enumerate(
            zip(("out", "out", "owl", "owl"), "ABBC", times, strict=True), 1
        ):
            sheet.write_row(
                row, 0, [datetime(2024, 1, 8), trip, stop, datetime(2024, 1, *time)], style
            )
    with pytest.raises(to.InputError, match="--column"):
        days_of(tmp_path, tmp_path / "r.xlsx")
    columns = {"date": "Tag", "trip": "Fahrt", "stop": "Halt", "actual": "Ist"}
    assert late(days_of(tmp_path, tmp_path / "r.xlsx", columns=columns)) == LATE


def test_the_mbta_s_parquet_has_arrivals_and_dwells(tmp_path):
    midnight = int(datetime(2024, 1, 7, 23, tzinfo=UTC).timestamp())
    pl.DataFrame(
        {
            "service_date": [20240108] * 4,
            "trip_id": ["out", "out", "owl", "owl"],
            "stop_id": ["70001", "70002", "70002", "70003"],
            "parent_station": list("ABBC"),
            "stop_timestamp": [midnight + s for s in (28700, 29520, 85780, 95370)],
            "dwell_time_seconds": [160, None, 20, None],
        }
    ).write_parquet(tmp_path / "r.parquet")
    assert late(days_of(tmp_path, tmp_path / "r.parquet")) == LATE


def test_the_hour_that_the_clocks_show_twice(tmp_path):
    """On 27 October, 26:30 of the day before is the first 02:30. GTFS counts from noon."""
    rows = ["2024-10-26,owl,B,2024-10-26 23:50", "2024-10-26,owl,C,2024-10-27T02:10:00+01:00"]
    rows += ["2024-10-27,out,A,2024-10-27 08:01", "2024-03-30,owl,C,2024-03-31 03:31"]
    real = days_of(tmp_path, written(tmp_path, "date,trip,stop,actual\n" + "\n".join(rows)))
    assert late(real) == {
        "2024-03-30": [None, None, None, 60],
        "2024-10-26": [None, None, 0, 2400],
        "2024-10-27": [60, None, None, None],
    }


def test_each_row_that_is_left_out_has_a_cause(tmp_path):
    rows = ["out,A,08:05", "out,A,08:01", "out,B,07:59", "owl,B,", "owl,C,late", "owl,X,23:50"]
    rows += ["extra,A,13:00", "owl,B,15:00"]
    text = "date,trip,stop,actual\n" + "".join(f"2024-01-08,{row}\n" for row in rows)
    found = recorded(tmp_path, written(tmp_path, text + "Total,8\n"))
    assert (found.matched, late(found.kinds[0].real)) == (1, {"2024-01-08": [60, None, None, None]})
    assert found.unmatched == {
        "a totals row or a repeated header": 1,
        "an unknown stop": 1,
        "no such trip in the timetable": 1,
        "a time that cannot be read": 1,
        "no actual time": 1,
        "over 30 min early or 4 h late": 1,
        "a repeat": 1,
        "a time that runs backwards": 1,
    }


@pytest.mark.parametrize("total", ["Total,,40480216,3,", ",Total,40480216,3,", "Sum,17,,3,"])
def test_a_totals_row_that_adds_up_dates_and_sequences(tmp_path, total):
    text = "actual,trip,date,sequence,stop\n08:01,out,20240108,1,A\n08:12,out,20240108,2,B\n"
    found = recorded(tmp_path, written(tmp_path, text + total))
    assert late(found.kinds[0].real) == {"2024-01-08": [60, 120, None, None]}
    assert found.unmatched == {"a totals row or a repeated header": 1}


def test_tides_with_its_trips_and_a_cancelled_one(tmp_path):
    (folder := tmp_path / "tides").mkdir()
    written(
        folder,
        "service_date,trip_id_performed,trip_stop_sequence,stop_id,actual_arrival_time,actual_departure_time\n"
        "2024-01-08,p1,1,B,,2024-01-08T08:44:00\n2024-01-08,p1,2,C,2024-01-08T08:56:00,\n"
        "2024-01-08,p3,1,A,,2024-01-08T08:00:00\n",
        "stop_visits.csv",
    )
    trips = "service_date,trip_id_performed,vehicle_id,trip_id_scheduled,schedule_relationship\n"
    trips += "2024-01-08,p1,7,late,Scheduled\n2024-01-08,p2,,early,Canceled\n"
    trips += "2024-01-08,p3,8,out,Scheduled\n"
    written(folder, trips, "trips_performed.csv")
    demand = written(tmp_path, "origin,destination,departure,passengers\nA,C,08:00,10\n", "od.csv")
    result = to.replay(write_feed(tmp_path / "f.zip"), folder, demand=demand)
    # They miss the cancelled 08:14, and the next arrives at 08:56 and not 08:24.
    assert (result.observed.late_minutes, result.observed.missed_transfers) == (320, 10)
    assert result.observed.transfers == [{"name": "Beech, line 1 to line 2", "minutes": 320}]


def test_an_early_vehicle_leaves_passengers_behind(tmp_path):
    demand = written(
        tmp_path, "origin,destination,departure,passengers\nB,C,08:13,3\nB,C,08:10,5\n", "od.csv"
    )
    records = written(
        tmp_path, "date,trip,stop,actual\n2024-01-08,early,B,08:12\n2024-01-08,early,C,08:25\n"
    )
    for model in ("central", "random"):
        how = to.Settings(capacity_model=model)
        observed = to.replay(
            write_feed(tmp_path / "f.zip", **FEED), records, how, demand=demand
        ).observed
        assert (observed.left_behind, observed.late_minutes) == (3, 3 * 30 + 5 * 1)


def test_of_snapshots_the_last_poll_counts_and_a_damaged_one_is_left_out(tmp_path):
    (folder := tmp_path / "snapshots").mkdir()
    eight = int(datetime(2024, 1, 8, 7, tzinfo=UTC).timestamp())
    for name, now, delays in (
        ("c", -600, (0, 0)),
        ("a", 30, (60, 90)),
        ("b", 600, (999, 120)),
        ("d", 300, (60, 5)),
    ):
        message = gtfs_realtime_pb2.FeedMessage()
        message.header.gtfs_realtime_version, message.header.timestamp = "2.0", eight + now
        update = message.entity.add(id="1").trip_update
        update.trip.trip_id = "out"
        if name != "b":
            update.stop_time_update.add(stop_sequence=1).departure.delay = delays[0]
        update.stop_time_update.add(stop_id="B").arrival.time = eight + 600 + delays[1]
        (folder / f"{name}.pb").write_bytes(message.SerializeToString())
    (folder / "cut.pb").write_bytes(b"\n\xff")
    assert late(days_of(tmp_path, folder)) == {"2024-01-08": [60, 120, None, None]}


def test_real_snapshots_and_boston_s_published_figures(data):
    folder = data / "observed"
    result = to.calibrate(
        folder / "realtime" / "caltrain.zip", folder / "realtime" / "caltrain-trip-updates.pb"
    )
    assert (result.rows, list(result.unmatched)) == (220, ["a forecast made long before"])
    days = [folder / "boston-bus" / f"2022-01-{day}.csv.gz" for day in ("09", "23")]
    found = to.calibrate(folder / "boston-bus" / "sunday.zip", days).observed
    assert (
        found.mean_minutes_late,
        found.share_over_5_minutes,
        found.on_time_share,
    ) == pytest.approx((2.34, 0.147, 0.642), abs=0.003)
