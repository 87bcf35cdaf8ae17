import json
from dataclasses import replace

import pytest
import transit_oracle as to
from feeds import trips_of
from netzgrafik import graph
from transit_oracle.training.variants import plans_of_timetable

HOUR = to.Settings(hours="08:00-09:00", groups=50)


def test_a_drawing_becomes_its_trips(tmp_path):
    (tmp_path / "n.json").write_text(json.dumps(graph()))
    trips = trips_of(to.load(tmp_path / "n.json", HOUR))
    assert len(trips) == 4
    assert ["A 08:35", "B 08:45", "B 08:47", "C 09:57"] in trips
    assert ["C 08:03", "B 09:13", "B 09:15", "A 09:25"] in trips


def test_ids_written_with_a_point_are_the_same_ids(tmp_path):
    (tmp_path / "n.json").write_text(json.dumps(json.loads(json.dumps(graph()), parse_int=float)))
    ids = to.load(tmp_path / "n.json", HOUR).plan.network.station_ids
    assert ids == tuple(str(node["id"]) for node in graph()["nodes"])


def test_a_field_that_is_null_takes_its_default(tmp_path):
    drawing = graph()
    drawing["nodes"][0].pop("connectionTime", None)
    drawing["nodes"][1]["connectionTime"], drawing["nodes"][2]["connectionTime"] = None, 7
    for category in drawing["metadata"]["trainrunCategories"]:
        category["minimalTurnaroundTime"] = None
    (tmp_path / "n.json").write_text(json.dumps(drawing))
    plan = to.load(tmp_path / "n.json", HOUR).plan
    assert plan.change_time.tolist() == [plan.rules.change_time, plan.rules.change_time, 420]


def test_a_bad_value_names_its_node(tmp_path):
    node = (drawing := graph())["nodes"][1]
    node["positionX"] = "n/a"
    (tmp_path / "n.json").write_text(json.dumps(drawing))
    with pytest.raises(to.InputError, match=f"n.json: node {node['id']}: positionX must be"):
        to.load(tmp_path / "n.json")


@pytest.mark.parametrize(("passes", "unserved"), [(False, 0), (True, 3)])
def test_nobody_boards_a_train_that_runs_through(tmp_path, passes, unserved):
    (tmp_path / "n.json").write_text(json.dumps(graph(passes)))
    (tmp_path / "od.csv").write_text(
        "origin,destination,departure,passengers\nB,C,8:00,3\nA,C,8:00,1"
    )
    assert to.load(tmp_path / "n.json", HOUR, demand=tmp_path / "od.csv").unserved == unserved


def test_a_changed_swiss_timetable_is_written_back(data, tmp_path):
    start = to.load(data / "netzgrafik" / "swiss_demo.json", to.Settings(groups=300))
    assert start.plan.network.station_count == 51 and len(start.plan.day.line_ids) == 23
    plan = plans_of_timetable(start, 2)[0][0]
    assert (plan.timetable.time != start.plan.timetable.time).any()
    to.save_plan(replace(start, plan=plan), tmp_path / "out")
    again = to.load(tmp_path / "out" / "netzgrafik.json", start.settings)
    # The editor counts an hourly train from the first hour, so its runs may be numbered anew.
    calls = [
        sorted(
            zip(day.trip_line[day.drive_trip].repeat(2), day.station, day.time % 7200, strict=True)
        )
        for day in (again.plan.day, plan.day)
    ]
    assert calls[0] == calls[1]
