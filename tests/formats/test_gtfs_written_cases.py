"""What a written feed must keep, each on a small feed that once lost it."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import transit_oracle as to
from feeds import CALLS, FEED, calls, loaded
from published import Timetable, rows
from transit_oracle.network.day import Vehicles
from transit_oracle.simulation.instance import rerouted

CASES = Path(__file__).parents[1] / "data" / "cases" / "written"


def case(name, feed=None, **settings):
    demand = next((CASES / name).glob("*.csv"))
    settings = to.Settings(groups=10, **settings)
    return to.load(feed or CASES / name / "feed", settings, demand=demand, workers=1)


def with_files(name, folder, **files):
    feed = shutil.copytree(CASES / name / "feed", folder / "feed")
    for file, text in files.items():
        (feed / f"{file}.txt").write_text(text)
    return feed


def written(instance, path, *changes):
    changed = instance.changed([to.Retiming(*change) for change in changes])
    to.save_plan(changed, path, "gtfs")
    return path


def cells(path, name, *columns):
    return sorted(" ".join(row[c] or "-" for c in columns) for row in rows(path, f"{name}.txt"))


def operated(instance):
    day, vehicles = instance.plan.day, instance.plan.vehicles
    return [values.tolist() for values in (day.time, day.lower, *vars(vehicles).values())]


def test_a_hop_of_no_time_sets_no_example():
    lower = case("zero-second-run").plan.day.lower[1::2] // 60
    assert lower.tolist() == [10, 15, 10, 15, 10, 15, 10, 0]


def test_linked_trips_are_written_into_one_block(tmp_path):
    trips = (CASES / "in-seat" / "feed" / "trips.txt").read_text().replace("block_id", "note")
    start = case("in-seat", with_files("in-seat", tmp_path, trips=trips))
    new = written(start, tmp_path / "new.zip")
    block = {id: trip.block for id, trip in Timetable(new).trips.items()}
    assert all(block[f"t{hour}"] == block[f"u{hour}"] != "" for hour in (7, 8, 9))
    assert operated(case("in-seat", new)) == operated(start)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_changed_feed_has_one_encoding(tmp_path, encoding):
    feed = with_files("encoding", tmp_path)
    for file in feed.iterdir():
        file.write_bytes(file.read_bytes().decode("cp1252").encode(encoding))
    new = written(case("encoding", feed), tmp_path / "new.zip", ("R1", "Alder", 1))
    assert set(cells(new, "stop_times", "stop_id")) == {"A", "Bø", "C"}
    assert "Bø" in cells(new, "stops", "stop_id") and "Lø" in cells(new, "calendar", "service_id")
    assert set(cells(new, "trips", "service_id")) == {"Lø"}


RUNS = ["f", "f@08:20:00", "f@08:40:00"]


def test_rules_follow_the_runs_of_a_trip_by_frequency(tmp_path):
    feed = with_files(
        "frequency-references",
        tmp_path,
        attributions="attribution_id,trip_id,organization_name\nx,f,Firm\ny,g,Other\n",
        translations="table_name,field_name,language,translation,record_id\n"
        "trips,trip_headsign,de,Zeder,f\nstops,stop_name,de,Erle,f\n"
        "attributions,organization_name,de,Firma,x\n",
        trip_notes="trip_id,note\nf,quiet\n",
    )
    new = written(case("frequency-references", feed), tmp_path / "new.zip", ("r2", "C", 1))
    assert cells(new, "trips", "trip_id") == [*RUNS, "g"]
    assert cells(new, "transfers", "from_trip_id", "to_trip_id") == [f"{run} g" for run in RUNS]
    assert cells(new, "trip_notes", "trip_id") == RUNS
    credited = cells(new, "attributions", "attribution_id", "trip_id")
    assert credited == ["x f", "x-2 f@08:20:00", "x-3 f@08:40:00", "y g"]
    assert cells(new, "translations", "translation", "record_id") == [
        "Erle f",
        *(f"Firma {id}" for id in ("x", "x-2", "x-3")),
        *(f"Zeder {run}" for run in RUNS),
    ]


def test_a_link_follows_only_the_run_that_makes_it(tmp_path):
    feed = with_files(
        "frequency-references",
        tmp_path,
        transfers="from_trip_id,to_trip_id,transfer_type\nf,g,4\n",
        frequencies="trip_id,start_time,end_time,headway_secs\nf,07:40:00,08:40:00,1200\n",
    )
    start = case("frequency-references", feed)
    new = written(start, tmp_path / "new.zip")
    assert cells(new, "transfers", "from_trip_id", "to_trip_id") == ["f@08:00:00 g"]
    assert operated(case("frequency-references", new)) == operated(start)


@pytest.mark.parametrize(
    ("change", "times"),
    [
        (("r2", "C", 1), ["- -"] * 3),
        (("r1", "A", 1), ["- 0"] * 3),
        (("r1", "B", 1), ["08:11:00 0", "08:31:00 0", "08:51:00 0"]),
    ],
)
def test_guessed_times_stay_blank_or_are_marked(tmp_path, change, times):
    start = case("frequency-references")
    new = written(start, tmp_path / "new.zip", change)
    found = cells(new, "stop_times", "stop_id", "departure_time", "timepoint")
    assert [text[2:] for text in found if text[0] == "B"] == times
    assert not any(text.endswith(" 0") for text in found if text[0] != "B")
    changed = start.changed([to.Retiming(*change)])
    assert operated(case("frequency-references", new)) == operated(changed)


def test_other_dates_keep_their_least_times(tmp_path):
    feed = CASES / "minimum-times" / "feed"
    for day, margin in (("2026-01-05", 10), ("2026-01-10", 20)):
        start = case("minimum-times", feed, date=day, margin_percent=margin)
        feed = written(start, tmp_path / f"{day}.zip", ("r1", "B", 1))
    for day, drive in (("2026-01-05", 540), ("2026-01-10", 480)):
        assert case("minimum-times", feed, date=day).plan.day.lower.tolist() == [0, drive] * 2
    assert cells(feed, "trips", "block_id") == ["vehicle-1", "vehicle-2"]


def test_a_turnaround_holds_only_before_the_trip_it_was_written_for(tmp_path):
    """The filter hides the trip back to A, so the bus seems to run there empty."""
    block = {
        "trips": "route_id,service_id,trip_id,block_id\n1,week,a,k\n2,week,b,k\n1,week,c,k\n",
        "stop_times": CALLS
        + calls("a", "A 08:00", "B 08:10")
        + calls("b", "B 08:20", "A 08:30")
        + calls("c", "A 08:40", "B 08:50"),
    }
    demand = "origin,destination,departure,passengers\nA,B,08:00,1\n"
    start = loaded(tmp_path, {"routes": "1"}, demand, **block)
    new = written(start, tmp_path / "new.zip", ("1", "A", 1))
    assert cells(new, "trips", "block_id") == ["k"] * 3
    again = to.load(new, demand=tmp_path / "demand.csv").plan.vehicles
    assert sorted(again.min_turnaround) == [0, 180, 180]


@pytest.mark.parametrize("part", [{}, {"hours": ("07:00", "09:30")}, {"date": "2026-01-10"}])
def test_a_block_keeps_its_id_on_hidden_trips(tmp_path, part):
    new = written(case("weekend-blocks", **part), tmp_path / "new.zip", ("R1", "A", 1))
    assert cells(new, "trips", "block_id") == ["k"] * 9


@pytest.mark.parametrize(
    ("links", "blocks"),
    [
        ({"out": "back"}, "back v1, early v2, late vehicle-1, out v1"),
        ({"out": "early"}, "back v2, early v1, late vehicle-1, out v1"),
        ({}, "back vehicle-2, early v2, late vehicle-1, out v1"),
    ],
)
def test_only_an_added_vehicle_gets_a_new_id(tmp_path, links, blocks):
    start = loaded(tmp_path, trips=FEED["trips"].replace("v3", "vehicle-1"))
    position = start.source.feed.row[start.plan.day.trip_key].argsort()
    number, onward = dict(zip(("out", "back", "early"), position, strict=False)), np.full(4, -1)
    for trip, then in links.items():
        onward[number[trip]] = number[then]
    plan = replace(start.plan, vehicles=Vehicles(onward, 180 * (onward >= 0)))
    new = written(rerouted(start, plan, 1), tmp_path / "new.zip")
    assert cells(new, "trips", "trip_id", "block_id") == blocks.split(", ")


def test_assumed_blocks_read_back_alike_across_midnight(tmp_path):
    night = {
        "trips": FEED["trips"].replace("block_id", "note") + "1,week,x,\n1,week,y,\n",
        "stop_times": "+" + calls("x", "A 32:01", "B 32:11") + calls("y", "B 32:20", "A 32:30"),
    }
    start = loaded(tmp_path, {"date": "2024-01-02"}, **night)
    new = written(start, tmp_path / "new.zip")
    assert start.source.feed.overnight.sum() == 2
    assert operated(to.load(new, start.settings, demand=tmp_path / "demand.csv")) == operated(start)
