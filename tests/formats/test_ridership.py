"""Ridership in the forms that agencies publish."""

import gzip

import numpy as np
import polars as pl
import pytest
import transit_oracle as to
from feeds import write_feed
from transit_oracle.formats.text import decoding
from xlsxwriter import Workbook


def journeys(folder, name, content=None, **settings):
    if content is not None:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    instance = to.load(write_feed(folder / "f.zip"), to.Settings(**settings), demand=folder / name)
    ids, matrix = (
        instance.plan.network.station_ids,
        (instance.matrix or instance.groups.matrix()).for_the_day(),
    )
    pairs = zip(matrix.origin, matrix.destination, matrix.passengers.round(3), strict=True)
    return {ids[a] + ids[b]: count for a, b, count in pairs}


@pytest.mark.parametrize(
    "text",
    [
        "Entry Station;Exit Station;Riders\nash;CEDAR;10\nBeech;Ash;4\n",
        "A,C,10\nB,A,4\n",
        "day_type,from,to,trips\nWeekday,A,C,10\nWeekday,B,A,4\nSaturday,A,C,3\nSunday,A,C,2\n",
        "Day of Week,o,d,pax\nMonday,A,C,8\nTuesday,A,C,12\nMonday,B,A,8\nSunday,A,C,99\n",
        "date,from,to,count\n15.01.2024,A,C,9\n16.01.2024,A,C,11\n16.01.2024,B,A,8\n20.01.2024,A,C,1\n",
        "year,month,origin,destination,ridership\n2024,1,A,C,5\n2024,2,A,C,15\n2024,2,B,A,8\n",
        "origin,destination,passengers\nA,B,0\n,C,10\nA Total,,10\nB,A,4\nGrand Total,,14\n",
        "to \\ from,A,B,C,Total\nA,,4,,4\nB,-,,,0\nC,10,,,10\nTotal,10,4,0,14\n",
        "Line,Station,A,B,C\n1,A,,,10\n1,B,4,,\n,Subtotal,4,0,10\n",
    ],
)
def test_the_same_journeys_in_many_forms(tmp_path, text):
    assert journeys(tmp_path, "od.csv", text) == {"AC": 10, "BA": 4}


def test_compressed_and_parquet_files_in_several_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "PIECE_BYTES", 64)
    monkeypatch.setattr(decoding, "_PIECE_ROWS", 7)
    text = "origin,destination,passengers\n" + 'A,"C",1\n' * 40 + "B,A,4\n"
    pl.read_csv(text.encode()).write_parquet(tmp_path / "od.parquet")
    assert journeys(tmp_path, "od.parquet") == {"AC": 40, "BA": 4}
    assert journeys(tmp_path, "od.csv.gz", gzip.compress(text.encode())) == {"AC": 40, "BA": 4}
    with pytest.raises(to.InputError, match="line 43: passengers 'many' is not a number"):
        journeys(tmp_path, "od.csv", text + "A,C,many\n")
    with pytest.raises(to.InputError, match="cut off or damaged"):
        journeys(tmp_path, "od.csv.gz", gzip.compress(text.encode())[:-12])


def test_a_workbook_like_bart_s_needs_only_its_codes(tmp_path):
    """A sheet for each kind of day, exits down the side, and codes that are partly numbers."""
    with Workbook(tmp_path / "od.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Average ridership")
        for name, scale in (
            ("Avg Saturday OD", 0.5),
            ("Avg Weekday OD", 1),
            ("Total Trips OD", 30),
        ):
            rows = [
                ["Exit stations", "Entry stations->", None, "WEEKDAY"],
                [None, "AS", 12, "CD", "Exits"],
                ["AS", 1, 4 * scale, 0, 5],
                [12, 0, 2, 0, 2],
                ["CD", 10 * scale, 0, 3, 13],
                ["Entries", 11, 6, 3, 20],
            ]
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    (codes := tmp_path / "codes.csv").write_text(
        "Station Code,Station Name\nAS,Ash\n12,Beech\nCD,C\n"
    )
    assert journeys(tmp_path, "od.xlsx", station_codes=codes) == {"AC": 10, "BA": 4}
    assert journeys(tmp_path, "od.xlsx", station_codes=codes, demand_day="saturday") == {
        "AC": 5,
        "BA": 2,
    }


def test_flags_settle_what_cannot_be_guessed(tmp_path):
    text = "a,b,c\nC,A,10\n"
    with pytest.raises(to.InputError, match="--demand-columns"):
        journeys(tmp_path, "od.csv", "a,b,c,d\nx,C,A,10\ny,C,A,1\n")
    for columns in ("origin=b,destination=a,passengers=c", "origin=2,destination=1,passengers=3"):
        assert journeys(tmp_path, "od.csv", text, demand_columns=columns) == {"AC": 10}
    dated = "date,from,to,trips\n2024-01-06,A,C,1\n2024-01-07,A,C,2\n"
    with pytest.raises(to.InputError, match=r"no rows for a weekday.*--demand-day"):
        journeys(tmp_path, "od.csv", dated)
    assert journeys(tmp_path, "od.csv", dated, demand_day="2024-01-07") == {"AC": 2}
    with pytest.raises(to.InputError, match="could be day or month first"):
        journeys(tmp_path, "od.csv", "date,from,to,trips\n02/01/2024,A,C,1\n")
    with pytest.raises(to.InputError, match=r"50.0% of the passengers.*--station-codes"):
        journeys(tmp_path, "od.csv", "from,to,trips\nA,C,1\nA,XY,1\n")


def test_gtfs_ride_s_counts_are_met_on_their_trips(tmp_path):
    rows = ["out,A,1,0,20,0,20240108", "out,A,1,0,10,0,20240109", "late,B,1,0,6,0,20240108"]
    rows += ["out,B,2,0,0,15,20240108", "late,C,2,0,0,6,20240108", "out,A,1,0,99,0,20240113"]
    head = "trip_id,stop_id,stop_sequence,record_use,boardings,alightings,service_date\n"
    assert journeys(tmp_path, "board_alight.txt", head + "\n".join(rows)) == {"AB": 15, "BC": 6}
    instance = to.load(tmp_path / "f.zip", demand=tmp_path / "board_alight.txt")
    assert sorted(instance.loads) == [0, 0, 6, 15]


def test_boardings_and_alightings_of_bart_give_a_matrix_like_its_own(data, tmp_path):
    feed, table = data / "gtfs" / "bart.zip", pl.read_csv(data / "gtfs" / "bart_od.csv")
    ends = [
        table.group_by(stop=end).agg(pl.sum("passengers").alias(name))
        for end, name in (("origin", "ons"), ("destination", "offs"))
    ]
    ends[0].join(ends[1], on="stop").sort("stop").write_csv(tmp_path / "counts.csv")
    real, estimated = (
        to.load(feed, demand=path).matrix.for_the_day()
        for path in (data / "gtfs" / "bart_od.csv", tmp_path / "counts.csv")
    )
    both = [
        np.bincount(one.origin * 50 + one.destination, one.passengers, 2500)
        for one in (real, estimated)
    ]
    for axis in (0, 1):
        assert both[1].reshape(50, 50).sum(axis) == pytest.approx(
            both[0].reshape(50, 50).sum(axis), rel=0.02
        )
    assert np.corrcoef(both)[0, 1] > 0.8


@pytest.mark.parametrize("name", ["bart", "caltrain", "emery", "cairns"])
def test_synthetic_passengers_can_travel_and_take_a_plausible_time(data, name):
    instance = to.load(data / "gtfs" / f"{name}.zip")
    journeys, day = instance.journeys, instance.plan.day
    riding = (
        day.time[2 * journeys.alight[journeys.last_leg] + 1]
        - day.time[2 * journeys.board[journeys.first_leg[:-1]]]
    )
    assert instance.unserved < 0.02 * instance.passengers
    assert 5 < np.average(riding, weights=journeys.passengers) / 60 < 45
    assert np.average(journeys.transfer_count, weights=journeys.passengers) < 0.5
    assert instance.passengers > 5 * day.trip_count
