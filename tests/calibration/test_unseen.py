"""What a model says of hours, places and kinds of day that it has few or no records of."""

import json
import re
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import transit_oracle as to
from feeds import CALLS, WEEK, calls, write_feed
from real_days import line_feed, planned, write_records
from transit_oracle.common.clock import clock
from transit_oracle.common.messages import no_progress
from transit_oracle.delays.naming import delays_from_json, delays_to_json
from transit_oracle.loading.days.all_days import load_all_days

PART = Path(__file__).parent.parent / "data" / "cases" / "records" / "part-of-day"
MONDAY, SATURDAY, SUNDAY = "2024-01-08", "2024-01-13", "2024-01-14"


def punctuality(feed, model, **settings):
    instance = to.load(feed, to.Settings(delays=model, groups=20, **settings), workers=1)
    return to.simulate(instance, ["rt4"], workers=1).punctuality


def test_hours_without_records_follow_the_schedule_and_are_marked(caplog):
    result = to.calibrate(PART / "feed", PART / "records.csv")
    assert result.observed.mean_minutes_late == 0.75 and not result.warnings
    assert result.simulated.mean_minutes_late < 2
    (kind,) = result.to_json()["kinds"]
    assert kind["recorded_hours"] == "10:00 to 14:00"
    assert kind["recorded_share"] == pytest.approx(1 / 3)
    assert punctuality(PART / "feed", result.delays).mean_minutes_late < 2
    assert "at hours when their line has no records (there are some for 10:00 to" in caplog.text


def week(folder, weekdays_late=1, until=18):
    """A feed with other trips on each type of day. Weekdays ran 1 min late, and Saturdays 6."""
    trips, times, rows = "route_id,service_id,trip_id\n", CALLS, "date,trip,stop,actual\n"
    for service, dates, late in (
        ("w", range(8, 13), weekdays_late),
        ("sa", [13, 20], 6),
        ("su", [], 0),
    ):
        for hour in range(6, until):
            trip, start = f"{service}{hour}", 3600 * hour
            trips += f"1,{service},{trip}\n"
            times += calls(trip, f"A {clock(start)}", f"B {clock(start + 600)}")
            for date in dates if hour < 18 else ():
                rows += f"2024-01-{date:02},{trip},A,{clock(start)}\n"
                rows += f"2024-01-{date:02},{trip},B,{clock(start + 600 + 60 * late)}\n"
    days = ("w,1,1,1,1,1,0,0", "sa,0,0,0,0,0,1,0", "su,0,0,0,0,0,0,1")
    calendar = WEEK + "".join(f"{one},20240101,20240331\n" for one in days)
    (folder / "r.csv").write_text(rows)
    return write_feed(folder / "f.zip", trips=trips, stop_times=times, calendar=calendar)


def test_one_file_has_each_kind_of_day_and_the_pooled_model_for_others(tmp_path, caplog):
    result = to.calibrate(feed := week(tmp_path), tmp_path / "r.csv")
    assert [kind["name"] for kind in result.to_json()["kinds"]] == ["Weekdays", "Saturdays"]
    result.delays.save(tmp_path / "week.delays")
    model = to.CalibratedDelays.read(tmp_path / "week.delays")
    for date, minutes in ((MONDAY, 1), (SATURDAY, 6), (SUNDAY, 1)):
        assert "pooled model" not in caplog.text
        found = punctuality(feed, model, date=date)
        assert found.mean_minutes_late == pytest.approx(minutes, rel=0.1)
    assert f"weekdays and saturdays alone. So {SUNDAY} gets its schedule" in caplog.text


def test_a_chosen_kind_is_stored_and_all_days_each_get_their_own(tmp_path):
    model = to.calibrate(feed := week(tmp_path), tmp_path / "r.csv").delays

    def all_days(**own):
        how = to.Settings(delays=model, groups=20)
        days = load_all_days(feed, how, None, None, {}, own, 1, no_progress)
        return {kind.day_type: instance.settings.delays for kind, instance in days.items()}

    models = all_days()
    assert models["weekday"] == model and "from 2024-01-13" in str(models["saturday"])
    assert str(models["sunday"]).startswith("pooled") and all_days(sunday=model)["sunday"] == model
    stored = delays_from_json(json.loads(json.dumps(delays_to_json(models["saturday"]))))
    assert stored == models["saturday"] != model
    assert punctuality(feed, stored, date=MONDAY) == punctuality(feed, model, date=MONDAY)


@pytest.mark.parametrize(("trip", "breaches"), [("w8", 0), ("w20", 1), ("sa8", 1), ("su8", 1)])
def test_records_allow_faster_running_only_at_their_hours_and_on_their_days(
    tmp_path, trip, breaches
):
    """Weekdays took 7 of their 10 min, until 18:00."""
    feed = week(tmp_path, weekdays_late=-3, until=22)
    model = to.calibrate(feed, tmp_path / "r.csv").delays
    with zipfile.ZipFile(feed) as archive:
        files = {name[:-4]: archive.read(name).decode() for name in archive.namelist()}
    due = re.search(rf"{trip},(\d\d):10:00,\1:10:00", files["stop_times"])[0]
    files["stop_times"] = files["stop_times"].replace(due, due.replace(":10:", ":08:"))
    faster = write_feed(tmp_path / "faster.zip", **files)
    broken = to.check(feed, faster, to.Settings(delays=model)).broken
    assert [one.rule for one in broken] == ["running_time"] * breaches


def test_trips_start_early_as_the_records_show_unless_they_are_held(tmp_path):
    """Every other trip runs 3 min early all the way, and the rest on time."""
    times = np.tile(planned({}), (12, 1, 1))
    times[:, ::2] -= 180
    feed = line_feed(tmp_path / "f.zip")
    result = to.calibrate(feed, write_records(tmp_path / "r.csv", times))
    assert result.observed.early_share == 0.5
    assert result.simulated.early_share == pytest.approx(0.5, abs=0.05)
    assert punctuality(feed, result.delays, hold="timepoints").early_share < 0.01
    (tmp_path / "od.csv").write_text("origin,destination,departure,passengers\nA,C,06:29,10\n")
    how = to.Settings(delays=result.delays, random_days=400)
    found = to.simulate(to.load(feed, how, demand=tmp_path / "od.csv"), ["rt4"]).tests["rt4"]
    assert found.left_behind == pytest.approx(5, abs=1)


def test_a_model_that_fails_its_own_days_says_so(tmp_path, caplog):
    """Trips lose 200 s at every other stop and win them straight back, which it cannot mimic."""
    times = np.tile(planned({}), (10, 1, 1))
    times[:, ::2, 2::2] += 200
    times[:, 1::2, 1::2] += 200
    result = to.calibrate(line_feed(tmp_path / "f.zip"), write_records(tmp_path / "r.csv", times))
    (warning,) = result.warnings
    assert warning.startswith("WARNING: the model does not give back") and warning in caplog.text


def test_a_railway_with_a_fifth_of_its_calls_recorded(data, tmp_path):
    folder = data / "observed" / "masovia"
    whole = pl.read_csv(folder / "autumn-fit.csv.gz", infer_schema=False)
    whole.filter(np.random.default_rng(0).random(len(whole)) < 0.2).write_csv(tmp_path / "r.csv")
    result = to.calibrate(folder / "autumn.zip", tmp_path / "r.csv")
    # All its calls are 3.3 min late.
    assert result.simulated.mean_minutes_late == pytest.approx(3.3, rel=0.1)


def test_five_hours_of_washington_from_its_visits_and_its_positions(data):
    folder = data / "observed" / "washington-bus"
    visits, positions = (
        to.calibrate(folder / "feed.zip", folder / f"{name}.csv.gz")
        for name in ("visits", "positions")
    )
    real = visits.observed
    assert positions.observed.mean_minutes_late == pytest.approx(real.mean_minutes_late, rel=0.1)
    whole_day = punctuality(folder / "feed.zip", visits.delays, date="2026-02-16")
    for model in (visits.simulated, positions.simulated, whole_day):
        assert model.mean_minutes_late == pytest.approx(real.mean_minutes_late, rel=0.15)
        assert model.early_share == pytest.approx(real.early_share, abs=0.05)
