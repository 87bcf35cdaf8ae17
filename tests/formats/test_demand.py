import datetime

import numpy as np
import pytest
import xlsxwriter
from transit_oracle import InputError, Settings, load
from transit_oracle.formats.files import atomically, write_csv

CLEAN = "origin,destination,departure,passengers\n1,3,08:00,10\n2,1,08:10,4\n2,3,08:30,2\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").encode(),
        CLEAN.replace(",", "\t").encode(),
        ("Survey, spring\n\n" + CLEAN + ",,,\n").encode(),
        b" Passengers,DEPARTURE,Origin,destination\n2,8:30 AM,b,C\n10,8:00:00,A,C\n4.0,8:10,B,1\n",
    ],
)
def test_a_file_as_people_save_it_gives_the_same_result(example, content):
    (example / "demand.csv").write_bytes(content)
    assert load(example).perceived_minutes == 398


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "2,Z,08:00,1\n", "line 5: destination 'Z' is an unknown station"),
        (CLEAN + "2,3,08", "line 5: the row is cut off; it lacks passengers"),
        (CLEAN + "2,3,08:00,-1", "line 5: passengers -1 is below 0"),
        (CLEAN + '2,3,08:00,"1,200"', "line 5: passengers '1,200' is ambiguous"),
        (CLEAN.replace("departure", "deprture"), "did you mean 'departure'"),
        ("origin;destination;passengers\n1;2;9.100\n", "'9.100' is ambiguous: write 9100 or"),
        ("from,to\n1,2\n", "no column 'passengers'"),
        ("origin,destination,passengers\n1,1,5\n", "no row has passengers"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(example, content, message):
    (example / "demand.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        load(example)


def test_without_departures_the_file_is_a_matrix(example, tmp_path):
    (tmp_path / "od.csv").write_text("origin,destination,passengers\nB,C,7.5\nB,A,2.5\n")
    instance = load(example, demand=tmp_path / "od.csv")
    assert instance.passengers == 10
    assert (instance.groups.destination == 2).sum() in (7, 8)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (target := tmp_path / "file").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomically(target) as draft:
        draft.write_text("new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_csv(tmp_path / "names.csv", ["name", "change"], [("=1+1", -2)])
    assert (tmp_path / "names.csv").read_text() == "name,change\n'=1+1,-2\n"


def workbook(path, rows):
    with xlsxwriter.Workbook(path, {"default_date_format": "h:mm"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows, 1):
            sheet.write_row(number, 1, row)
    return path


def test_a_workbook_with_numbers_and_times(example, tmp_path):
    rows = [(1, 3, 0, 10), ("B", "A", 10, 4), (2, 3, 30, 2)]
    rows = [(a, b, datetime.time(8, minute), size) for a, b, minute, size in rows]
    book = workbook(tmp_path / "od.xlsx", [["Survey"], CLEAN.split()[0].split(","), *rows])
    assert load(example, demand=book).perceived_minutes == 398


def test_a_grid_is_the_same_matrix(example, tmp_path):
    (tmp_path / "long.csv").write_text("origin,destination,passengers\nA,C,10\nB,A,4\nB,C,2.5\n")
    (tmp_path / "grid.csv").write_text(";A;B;C;Total\nA;-;;10;10\nB;4;0;2,5;6,5\nTotal;4;0;12,5;")
    workbook(tmp_path / "grid.xlsx", [("from", 1, 2, 3), (1, 0, 0, 10), (2, 4, 0, 2.5)])
    names = ("long.csv", "grid.csv", "grid.xlsx")
    assert len({load(example, demand=tmp_path / name).matrix.digest() for name in names}) == 1


def test_a_profile_from_a_settings_file_sets_the_hours(town_folder, tmp_path):
    (tmp_path / "hours.csv").write_text("Hour;Share\n07:00;75%\n9;25%\n")
    (tmp_path / "town.toml").write_text('groups = 400\nprofile = "hours.csv"\n')
    groups = load(town_folder, Settings.read(tmp_path / "town.toml")).groups
    assert np.bincount(groups.departure // 3600)[7:].tolist() == [300, 0, 100]


def test_a_spreadsheet_s_total_and_spaced_thousands(example, tmp_path):
    text = "origin;destination;departure;passengers\n1;3;8:00;1 200\nTotal;;;1 200\n"
    (tmp_path / "d.csv").write_text(text)
    assert load(example, demand=tmp_path / "d.csv").passengers == 1200


def test_a_table_without_rows_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text("origin,destination,minutes\n")
    with pytest.raises(InputError, match="no rows below its header"):
        Settings(min_times=tmp_path / "t.csv")


def test_noon_and_midnight_on_a_twelve_hour_clock(example):
    rows = "".join(f"1,3,{time},1\n" for time in ("12:05 AM", "12:30 PM", "1:15 p.m."))
    (example / "demand.csv").write_text("origin,destination,departure,passengers\n" + rows)
    assert (load(example).groups.departure // 60).tolist() == [5, 12 * 60 + 30, 13 * 60 + 15]
