"""Counts of boardings as operators keep them, each with its right total."""

import shutil
from pathlib import Path

import pytest
import transit_oracle as to
from feeds import write_feed

CASES = Path(__file__).parent.parent / "data" / "cases" / "counts"
PERIODS = "stop_id,total_boardings,ridership_start_date,ridership_end_date"
WEEK = ",monday,tuesday,wednesday,thursday,friday,saturday,sunday\n"


def of_case(name, file, **settings):
    how = to.Settings(**{"capacity": "unlimited", "groups": 50} | settings)
    return to.load(CASES / name / "feed", how, demand=CASES / name / file, workers=1)


def boardings(folder, text, **settings):
    """The passengers by origin, on the worked example's Monday."""
    (folder / "c.csv").write_text(text)
    how = to.Settings(date="2024-01-08", groups=50, **settings)
    instance = to.load(write_feed(folder / "f.zip"), how, demand=folder / "c.csv", workers=1)
    matrix, ids = instance.matrix, instance.plan.network.station_ids
    return {
        ids[at]: round(matrix.passengers[matrix.origin == at].sum(), 2) for at in {*matrix.origin}
    }


@pytest.mark.parametrize(
    ("name", "file", "settings", "passengers"),
    [
        ("blank-counts", "counts.csv", {}, 60),
        ("counts-summed", "counts.csv", {}, 60),
        ("door-counts", "tides", {}, 36),
        ("door-counts", "tides/stop_visits.csv", {}, 36),
        ("ride-period", "ridership.txt", {"date": "2026-06-09"}, 100),
        ("ride-period", "months.txt", {"date": "2026-06-09"}, 100),
        ("ride-period", "months.txt", {"date": "2026-06-13"}, 10),
        ("ride-period", "levels.txt", {"date": "2026-06-09"}, 100),
        ("ride-columns", "board_alight.txt", {}, 80),
        ("one-trip", "board_alight.txt", {"capacity": None}, 40),
        ("coded-matrix", "counts.csv", {"station_codes": CASES / "coded-matrix/codes.csv"}, 40),
    ],
)
def test_the_passengers_of_each_case(name, file, settings, passengers):
    assert of_case(name, file, **settings).passengers == passengers


def test_a_matrix_of_unknown_codes_names_them(data):
    with pytest.raises(to.InputError, match=r"'AL', 'BI', 'CE'\. Map codes .* --station-codes"):
        of_case("coded-matrix", "counts.csv")
    with pytest.raises(to.InputError, match=r"Avg Weekday OD.*'RM', 'EN'.*--station-codes"):
        to.load(data / "gtfs/bart.zip", demand=data / "gtfs/bart_ridership_2018-06.xlsx")


def test_more_riders_than_one_bus_holds_are_scaled_to_it():
    assert of_case("one-trip", "board_alight.txt", capacity=30).passengers in (29, 30)


@pytest.mark.parametrize("form", ["zip", "gztar"])
def test_a_packed_package_whose_runs_have_ids_of_their_own(tmp_path, form):
    folder = shutil.copytree(CASES / "door-counts" / "tides", tmp_path / "tides")
    for file in folder.iterdir():
        file.write_text(file.read_text().replace("2025-03-04,t", "2025-03-04,run"))
    (folder / "vehicles.csv").write_text("vehicle_id\nv1\n")
    packed = of_case("door-counts", shutil.make_archive(tmp_path / "p", form, folder))
    assert packed.groups.digest() == of_case("door-counts", "tides").groups.digest()


@pytest.mark.parametrize(
    "text",
    [
        # A blank is left out of the mean, but a stop without a row had nobody.
        "date,stop,ons\n2024-01-08,A,10\n2024-01-09,A,\n2024-01-08,B,8\n2024-01-09,C,0\n",
        "date,trip,stop,ons,record_use\n20240108,out,A,10,0\n20240109,out,A,0,1\n20240109,late,B,4,0\n",
        "Rating,stop,ons\nSpring,A,8\nFall,A,12\nSpring,B,4\nFall,B,4\n",
        "day_type,stop,ons\nWeekday,A,10\nWEEKDAY.,B,4\n",
        "date,stop,ons\n2.0240108E+07,A,10\n2024-01-08,B,4\nTotal,,14\n",
        "route,stop,ons,date\n1,A,10,20240129\n2,B,4,20240129\nTotal,,14,40480258\n",
        "stop,boarding_1,boarding_2\nA,7,3\nB,4,\n",
        "route,stop,ons\n1,A,10\n2,B,4\n1,,10\n2,,4\n,A,10\n,B,4\nTotal,,14\n",
        PERIODS + "\nA,310,20240101,20240131\nB,124,20240101,20240131\n",
        # January 2024 has 23 weekdays, and February 21.
        PERIODS
        + WEEK
        + "A,184,20240101,20240131,1,1,1,1,1,0,0\nB,92,20240101,20240131,1,1,1,1,1,0,0\n"
        "A,252,20240201,20240229,1,1,1,1,1,0,0\nB,84,20240201,20240229,1,1,1,1,1,0,0\n"
        "A,9999,20240101,20240229,,,,,,,\n",
    ],
)
def test_the_same_boardings_in_many_forms(tmp_path, text):
    assert boardings(tmp_path, text) == {"A": 10, "B": 4}


def test_rows_that_are_added_up_or_have_no_day_are_mentioned(tmp_path, caplog):
    text = "day_type,term,stop,ons\nweekday,I,A,4\nweekday,II,A,16\nholiday,I,A,9\n"
    assert boardings(tmp_path, text) == {"A": 20}
    assert "line 4: day_type 'holiday' is no weekday" in caplog.text
    assert "such as line 3, and are added to it" in caplog.text
    assert boardings(tmp_path, text, demand_columns={"season": "term"}) == {"A": 10}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PERIODS + "\nA,1,20240131,20240101\n", "line 2: its period ends before it begins"),
        (PERIODS + ",service_id\nA,1,20240101,20240131,week\n", "line 2: .*days of a service_id"),
        (PERIODS + "\nA,1,20240106,20240107\n", "no period with a weekday"),
        (PERIODS + "\n,1,20240101,20240131\n", "no boardings at a stop or on a trip"),
        (",Elm,B,C\nA,0,1,1\nB,9,0,1\nC,9,1,0\n", "unknown stations: 'Elm'"),
    ],
)
def test_tables_that_cannot_be_read(tmp_path, text, words):
    with pytest.raises(to.InputError, match=words):
        boardings(tmp_path, text)
