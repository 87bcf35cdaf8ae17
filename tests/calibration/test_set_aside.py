"""Which rows and files of records count, and the cause that each of the others is given."""

import shutil
import tarfile
import zipfile

import pytest
import transit_oracle as to
from exports.night import days_of, late, recorded, written
from exports.polls import zipped
from feeds import FEED

HEAD = "date,trip,stop,actual\n"
OUT = "2024-01-08,out,A,08:01\n2024-01-08,out,B,08:12\n"
LATER = "2024-01-08,late,B,08:44\n2024-01-08,late,C,08:55\n"
EIGHT = 1704697200


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"routes": ["1"]}, "a route that was not chosen"),
        ({"hours": "07:00-08:30"}, "a trip outside the hours"),
    ],
)
def test_rows_that_the_settings_leave_out(tmp_path, settings, cause):
    found = recorded(tmp_path, written(tmp_path, HEAD + OUT + LATER), feed=FEED, **settings)
    assert (found.matched, found.unmatched) == (2, {cause: 2})


def test_a_date_that_ran_other_times_under_the_same_ids_is_set_aside(tmp_path, data):
    folder = data / "observed" / "masovia"
    both = folder / "autumn-check.csv.gz", folder / "march.csv.gz"
    result = to.calibrate(folder / "autumn.zip", both, to.Settings(random_days=2))
    assert result.days == 16 and result.unmatched["a date with another timetable"] > 50_000


def polls(folder, *updates):
    """Each update of the trip `out` is a poll, so many seconds after its start."""
    messages = [
        {
            "header": {"gtfs_realtime_version": "2.0", "timestamp": EIGHT + now},
            "entity": [{"id": "1", "trip_update": {"trip": {"trip_id": "out"}} | update}],
        }
        for now, update in updates
    ]
    zipped(folder / "polls.zip", messages)
    return folder / "polls.zip"


def stops(*updates):
    return {"stop_time_update": [{"stop_sequence": n} | one for n, one in enumerate(updates, 1)]}


LEAVES = {"departure": {"delay": 60}}
CANCELLED = {"trip": {"trip_id": "out", "schedule_relationship": "CANCELED"}}


@pytest.mark.parametrize(
    ("updates", "seconds", "cancelled"),
    [
        ([(0, stops(LEAVES))], [60, 60], False),
        ([(0, stops(LEAVES, {"schedule_relationship": "NO_DATA"}))], [60, None], False),
        ([(0, {"delay": 90})], [90, 90], False),
        ([(-900, stops(LEAVES)), (-600, CANCELLED)], [None, None], True),
        ([(-600, CANCELLED), (30, stops(LEAVES))], [60, 60], False),
    ],
)
def test_what_a_trip_update_says(tmp_path, updates, seconds, cancelled):
    real = days_of(tmp_path, polls(tmp_path, *updates))
    assert (late(real)["2024-01-08"][:2], real.cancelled.any()) == (seconds, cancelled)


def test_archives_within_archives_and_a_cut_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        archive.writestr("calls.csv", HEAD + OUT)
        archive.writestr("__MACOSX/._calls.csv", "\0\5")
        archive.writestr("readme.txt", "Exported on Tuesday.\n")
    with tarfile.open(tmp_path / "month.tgz", "w:gz") as archive:
        archive.add(tmp_path / "day.zip", "january/08.zip")
    assert late(days_of(tmp_path, tmp_path / "month.tgz"))["2024-01-08"][:2] == [60, 120]
    for name in ("month.tgz", "day.zip"):
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-70])
        with pytest.raises(to.InputError, match=f"{name}: .*cut off or damaged"):
            days_of(tmp_path, tmp_path / name)


def test_a_package_that_is_named_file_by_file(tmp_path):
    files = written(tmp_path, HEAD + OUT), written(tmp_path, "vehicle_id\n7\n", "vehicles.csv")
    assert recorded(tmp_path, *files).matched == 2
    with pytest.raises(to.InputError, match=r"other\.csv: has no column"):
        recorded(tmp_path, files[0], shutil.copy(files[1], tmp_path / "other.csv"))
