"""Small inputs after bug reports and specifications, each with its right result."""

import json
from pathlib import Path

import numpy as np
import pytest
import transit_oracle as to
from transit_oracle.delays.models import ObservedDelays

CASES = Path(__file__).parent.parent / "data" / "cases"


def feed_case(name, **settings):
    folder = CASES / "gtfs" / name
    return to.load(folder / "feed", to.Settings(**settings), demand=folder / "demand.csv")


@pytest.mark.parametrize(
    ("name", "minutes"),
    [("in-seat", 20), ("two-stops", 25), ("platform-times", 55), ("shape-distance", 15)],
)
def test_a_feed_means_what_the_reference_says(name, minutes, tmp_path):
    instance = feed_case(name, strict=True)
    assert instance.perceived_minutes == minutes
    to.save_plan(instance, tmp_path / "plan")
    again = to.load(tmp_path / "plan")
    assert again.perceived_minutes == minutes
    assert to.simulate(again).values == to.simulate(instance).values


def test_a_setting_is_only_the_default_change_time():
    assert feed_case("change-minutes", change_minutes=2).perceived_minutes == 55
    assert feed_case("duplicate-row", change_minutes=6).perceived_minutes == 55


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("null-island", "stops.txt, line 4: the stop lies at 0, 0"),
        ("blank-coordinates", "stops.txt, line 4: the stop has no coordinates"),
        ("dangling-parent", "stops.txt, line 3: parent_station 'GONE' is unknown"),
        ("duplicate-row", "calendar.txt, line 3: service_id WK appears twice"),
        ("midnight-wrap", "stop_times.txt, line 8: time runs backwards at 00:05"),
    ],
)
def test_a_flaw_gives_a_notice_or_with_strict_an_error(name, words, caplog):
    assert feed_case(name).perceived_minutes == 25
    assert words in caplog.text
    with pytest.raises(to.InputError, match=words):
        feed_case(name, strict=True)


def test_times_that_wrap_are_a_day_later():
    assert feed_case("midnight-wrap").plan.day.time.max() == 24 * 3600 + 300


def test_a_zone_costs_its_row_and_not_its_trip():
    day = feed_case("flex-zone").plan.day
    assert (day.trip_count, day.drive_count) == (3, 4)


def test_two_time_zones_are_refused_with_the_cause():
    with pytest.raises(to.InputError, match=r"Europe/Berlin and Europe/London.*--agency"):
        feed_case("two-time-zones")


def test_a_vehicle_waits_at_a_timed_transfer_by_default():
    """The feeder starts 5 min late, and the connection has 1 min to spare and 4 of slack.

    Its own vehicle's late start costs 1 min.
    """
    waits, leaves = (feed_case("two-stops", **how) for how in ({}, {"waiting": to.Waiting()}))
    assert to.simulate(waits, ["rt1"]).values["rt1"] == 0 + 1
    assert to.simulate(leaves, ["rt1"]).values["rt1"] == 30 + 1
    brief = feed_case("two-stops", waiting=to.Waiting(timed_minutes=3))
    assert to.simulate(brief, ["rt1"]).values["rt1"] == 30 + 1


def table_case(name, **settings):
    feed, table = sorted(
        (CASES / "tables" / name).iterdir(), key=lambda path: path.suffix != ".zip"
    )
    return to.load(feed, to.Settings(**settings), demand=table)


def by_hour(instance):
    hours = np.bincount(instance.groups.departure // 3600, instance.groups.passengers)
    return {hour: count for hour, count in enumerate(hours) if count}


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("days-summed", {7: 100}),
        ("hourly-no-header", {7: 10, 8: 50}),
        ("departure-as-hour", {7: 100, 8: 50}),
    ],
)
def test_ridership_by_date_and_hour(name, hours):
    assert by_hour(table_case(name)) == hours


@pytest.mark.parametrize(
    ("name", "passengers"),
    [("header-riders", 150), ("no-accents", 50), ("windows-1250", 50), ("subtotals", 170)],
)
def test_ridership_as_it_is_published(name, passengers):
    assert table_case(name).passengers == passengers


def test_a_matrix_is_read_as_its_corner_says():
    def pairs(instance):
        ids, matrix = instance.plan.network.station_ids, instance.matrix
        return {
            (ids[a], ids[b]): n
            for a, b, n in zip(matrix.origin, matrix.destination, matrix.passengers, strict=True)
        }

    assert pairs(table_case("matrix-exits-down")) == {("B", "A"): 100, ("A", "B"): 1}
    assert pairs(table_case("matrix-exits-down", demand_rows="origins"))["A", "B"] == 100


def test_a_few_unknown_stations_get_one_notice(caplog):
    assert table_case("unknown-stations").passengers == 150
    assert "3 passengers (2.0%) at unknown stations: 'Closed Halt', 'Depot'" in caplog.text


def test_boardings_give_an_estimated_matrix(caplog):
    instance = table_case("boardings-only")
    boardings = np.bincount(instance.matrix.origin, instance.matrix.passengers, 5)
    assert boardings == pytest.approx([100, 200, 0, 50, 0])
    assert "estimated from counts" in caplog.text
    assert to.simulate(instance, ["rt1"]).to_json()["settings"]["estimated_demand"]


def test_a_histogram_s_counts_may_be_called_trips():
    model = ObservedDelays.read(CASES / "tables" / "delay-count-column" / "d-freq.csv")
    assert model.drives == ((0, 990), (300, 10))


def test_a_frequency_beside_a_line_repeats_it():
    day = to.load(CASES / "lintim" / "frequency-as-attribute" / "data").plan.day
    starts = np.sort(day.time[day.first_event][day.station[day.first_event] == 0])
    assert day.trip_count == 128 and set(np.diff(starts)) == {900}


def test_a_fixed_turnaround_is_a_turnaround():
    vehicles = to.load(CASES / "lintim" / "fixed-turnaround" / "data").plan.vehicles
    assert vehicles.count == 1 and vehicles.min_turnaround.max() == 120


def as_lintim_reads(path):
    """It cuts a line at #, and splits it at every semicolon."""
    lines = (line.partition("#")[0].strip() for line in path.read_text().splitlines())
    return [[cell.strip() for cell in line.split(";")] for line in lines if line]


def test_a_written_folder_is_as_lintim_needs_it(tmp_path):
    folder = CASES / "lintim" / "written-folder"
    instance = to.load(folder / "feed", to.Settings(margin_percent=5), demand=folder / "demand.csv")
    to.save_plan(instance, out := tmp_path / "out")
    config = as_lintim_reads(out / "basis" / "Config.cnf")
    assert config[1] == ["include_if_exists", '"../../Global-Config.cnf"']
    assert float(dict(config)["gen_conversion_length"]) == 1
    assert float(dict(config)["gen_conversion_coordinates"]) == 0.001
    assert {len(row) for row in as_lintim_reads(out / "basis" / "Stop.giv")} == {5}
    assert [row[4:] for row in as_lintim_reads(out / "basis" / "Edge.giv")] == [
        ["9", "13"],
        ["10", "14"],
    ]
    again = to.load(out).plan.network
    assert again.station_names[1] == "Birch Gate #2" and list(again.section_lower) == [570, 627]


def test_a_written_day_has_the_passengers_changes(tmp_path):
    to.save_plan(feed_case("duplicate-row"), tmp_path / "out")
    rows = as_lintim_reads(tmp_path / "out" / "delay-management" / "Activities-expanded.giv")
    assert [(row[5], row[7]) for row in rows if row[2] == '"change"'] == [("180", "1")]


def test_lintim_s_headways_hold_if_its_config_asks_for_them(tmp_path):
    basis = tmp_path / "basis"
    basis.mkdir()
    (tmp_path / "line-planning").mkdir()
    (basis / "Stop.giv").write_text("1; A; A; 0; 0\n2; B; B; 1; 0\n")
    (basis / "Edge.giv").write_text("1; 1; 2; 1; 10; 12\n")
    (basis / "OD.giv").write_text("1; 2; 50\n")
    (basis / "Load.giv").write_text("1; 50; 4; 2\n")
    (basis / "Headway.giv").write_text("1; 29\n")
    (basis / "Config.cnf").write_text('ean_construction_target_model_headway; "SIMPLE"\n')
    (tmp_path / "line-planning" / "Line-Concept.lin").write_text("1; 1; 1; 1\n2; 1; 1; 1\n")
    day = to.load(tmp_path).plan.day
    assert np.diff(np.sort(day.time[::2][day.station[::2] == 1])).min() >= 29 * 60
    assert day.headways.lower.min() == 29 * 60


def departures(instance, station):
    day = instance.plan.day
    drives = np.flatnonzero(day.station[::2] == station)
    lines = day.trip_line[day.drive_trip[drives]]
    return {
        day.line_ids[one]: sorted(day.time[2 * drives[lines == one]] // 60) for one in set(lines)
    }


def test_an_odd_train_leaves_in_odd_hours():
    found = departures(to.load(CASES / "netzgrafik" / "odd-hours" / "net.json"), 0)
    assert found["R even"][:2] == [370, 490] and found["R odd"][:2] == [430, 550]


def as_the_editor_opens(path, target):
    """The editor keeps only minutes, and works the hours out from each train's frequency."""
    graph = json.loads(path.read_text())
    for section in graph["trainrunSections"]:
        for entry in section.values():
            if isinstance(entry, dict):
                entry.pop("consecutiveTime", None)
    target.write_text(json.dumps(graph))
    return target


def test_the_editor_s_own_hours_follow_from_its_minutes(data, tmp_path):
    demo = data / "netzgrafik" / "swiss_demo.json"
    stated, derived = (
        to.load(one) for one in (demo, as_the_editor_opens(demo, tmp_path / "a.json"))
    )
    assert np.array_equal(stated.plan.day.time, derived.plan.day.time)


def test_a_planned_connection_is_the_same_in_the_editor(tmp_path):
    folder = CASES / "netzgrafik" / "written-hour"
    to.plan_timetable(folder / "net.json", demand=folder / "od.csv").save(tmp_path / "out")
    written = tmp_path / "out" / "netzgrafik.json"
    opened = to.load(as_the_editor_opens(written, tmp_path / "a.json"), demand=folder / "od.csv")
    assert np.array_equal(opened.plan.day.time, to.load(tmp_path / "out").plan.day.time)
    assert set(opened.transfers[2]) == {0}


def test_planned_trains_keep_their_category_s_headway(tmp_path):
    folder = CASES / "netzgrafik" / "headways"
    to.plan_timetable(folder / "net.json", demand=folder / "od.csv").save(tmp_path / "out")
    day = to.load(tmp_path / "out" / "netzgrafik.json").plan.day
    for way in ((1, 2), (2, 1)):
        drives = (day.station.reshape(-1, 2) == way).all(axis=1)
        assert np.diff(np.sort(day.time[::2][drives])).min() >= 300
