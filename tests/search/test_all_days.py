"""Improving all kinds of day of a feed in one run."""

import json
from datetime import date

import numpy as np
import pytest
import transit_oracle as to
from buses import bus_feed
from days import STORED
from feeds import SLOW_DAYS, WEEK, calls, random_feed, tight_feed
from json_keys import check_keys
from published import Timetable, rows
from real_days import line_feed
from transit_oracle.cli.app import app
from transit_oracle.formats.gtfs.files import FeedFiles, write_feed
from transit_oracle.loading.days.all_days import load_all_days
from typer.testing import CliRunner
from validator import new_errors

FEW = {"groups": 100, "random_days": 4}
SHORT = to.Strategy(steps=4, neighbourhood=256, reroute_every=4)
ANY_COST = to.Limits(max_slowdown=1000)


def with_saturdays(feed, trips, stop_times, calendar):
    """The feed with another calendar, and some trips that run on Saturdays alone."""
    files = FeedFiles(feed)
    contents = {name: files.content(name) for name in files.entries}
    contents["calendar.txt"] = (WEEK + calendar).encode()
    contents["trips.txt"] += trips.encode()
    contents["stop_times.txt"] += stop_times.encode()
    write_feed(feed, contents)
    return feed


def daily_feed(folder):
    feed, demand = tight_feed(folder)
    calendar = "week,1,1,1,1,1,1,0,20240101,20240131\nsat,0,0,0,0,0,1,0,20240101,20240131\n"
    return with_saturdays(
        feed, "0,sat,extra\n", calls("extra", "P0 13:30", "H0 13:40"), calendar
    ), demand


def loaded(feed, settings, demand=None, day_demand=None):
    found = load_all_days(feed, settings, None, demand, day_demand or {}, {}, 1, lambda *_: None)
    return {kind.name: instance for kind, instance in found.items()}


def test_a_trip_that_runs_on_several_kinds_of_day_is_judged_on_all(tmp_path):
    """Slack saves the few on weekdays much. It costs the crowds of undelayed Saturdays more."""
    feed, demand = daily_feed(tmp_path)
    (crowds := tmp_path / "saturday.csv").write_text(demand.read_text().replace("300", "300000"))
    settings = to.Settings(**FEW, delays=SLOW_DAYS, capacity="unlimited")

    def added_on_weekdays(saturday):
        result = to.improve_all_days(
            feed,
            settings,
            strategy=SHORT,
            aim="passengers",
            demand=demand,
            day_demand={"saturday": saturday},
            day_delays={"Saturdays": to.TreeOnTrack(0, 60)},
        )
        return result.days[0].fresh.balance.late_minutes / result.days[0].fresh.start.late_minutes

    assert added_on_weekdays(demand) < -0.3 < -0.05 < added_on_weekdays(crowds)


def test_each_kind_of_day_gets_its_own_ridership_or_a_scaled_one(tmp_path, caplog):
    feed, how = bus_feed(tmp_path / "feed.zip", 0, all_days=True), to.Settings(**FEW)
    (by_day := tmp_path / "days.csv").write_text(
        "day_type,origin,destination,passengers\nweekday,C,1-6,500\nsaturday,C,1-6,120\n"
    )
    days = loaded(feed, how, by_day)
    drives = (
        days["Sundays"].plan.day.drive_count / days["Mondays to Thursdays"].plan.day.drive_count
    )
    assert {name: one.passengers for name, one in days.items()} == {
        "Mondays to Thursdays": 500,
        "Fridays": 500,
        "Saturdays": 120,
        "Sundays": round(500 * drives),
    }
    assert (
        "Sundays: no ridership is given, so took that of Mondays to Thursdays, times 0.33"
        in caplog.text
    )
    (sunday := tmp_path / "sunday.csv").write_text("origin,destination,passengers\nC,1-3,77\n")
    assert loaded(feed, how, by_day, {"sunday": sunday})["Sundays"].passengers == 77
    with pytest.raises(to.InputError, match="'sunady' is no type of day"):
        loaded(feed, how, by_day, {"sunady": sunday})


def test_a_setting_for_a_line_or_stop_applies_on_the_days_that_have_it(tmp_path):
    feed = bus_feed(tmp_path / "feed.zip", 0, all_days=True)
    (rules := tmp_path / "wait.csv").write_text("station,from_line,to_line,wait_minutes\nC,0,2,3\n")
    places = {"min_times": [("2-1", "2-2", 30)], "timepoints": [("2", "2-2")]}
    days = loaded(feed, to.Settings(**FEW, **places, waiting=to.Waiting.read(rules)))
    assert [len(one.settings.waiting.rules) for one in days.values()] == [1, 1, 0, 0]
    assert [30 in one.plan.day.lower for one in days.values()] == [True, True, False, False]
    rules.write_text("station,from_line,to_line,wait_minutes\nC,0,9,3\n")
    with pytest.raises(to.InputError, match="'9' is not a line"):
        loaded(feed, to.Settings(**FEW, waiting=to.Waiting.read(rules)))


def test_delays_of_version_1_hold_only_for_the_days_that_they_were_learned_on(tmp_path, caplog):
    feed = line_feed(tmp_path / "feed.zip")
    stored = json.loads((STORED / "v1.delays").read_text())
    of_a_monday = to.CalibratedDelays(stored | {"dates": ["2024-01-01"], "days": [[0, 1]]})
    calendar = "week,1,1,1,1,1,1,0,20240101,20240131\nsat,0,0,0,0,0,1,0,20240101,20240131\n"
    with_saturdays(feed, "1,sat,extra\n", calls("extra", "A 21:00", "B 21:04"), calendar)
    days = loaded(feed, to.Settings(**FEW, delays=of_a_monday))
    assert days["Weekdays"].settings.delays == of_a_monday
    assert days["Saturdays"].settings.delays == to.UsualDelays()
    assert "learned on no saturday" in caplog.text


@pytest.mark.parametrize("seed", [1, 2])
def test_trains_of_all_days_keep_the_rules_and_their_vehicles(tmp_path, seed):
    """One feed has blocks, and the other's are assumed. A third of the trips are weekdays'."""
    feed = random_feed(tmp_path / "feed.zip", seed)
    limits = to.Limits(max_slowdown=1000, extra_vehicles=1)
    result = to.improve_all_days(feed, to.Settings(**FEW), limits, SHORT, effective="2024-01-15")
    assert to.save_improvement(result, tmp_path / "out").broken == []
    new = tmp_path / "out" / "improved" / "gtfs.zip"
    assert result.days[0].changes and new_errors(feed, new) == {}
    for day in result.days:
        written = to.load(new, to.Settings(groups=5, date=day.kind.date))
        assert written.vehicles == day.fresh.improved.vehicles
        assert sorted(written.plan.day.time) == sorted(day._result.improved.plan.day.time)


def test_the_command_from_a_date_and_then_for_some_packages(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    feed = bus_feed(tmp_path / "feed.zip", 3, all_days=True)

    def run(flags, status=0):
        line = "improve feed.zip --groups 100 --set random_days=4 --delays everyday:0,0,1,3"
        done = CliRunner().invoke(app, f"{line} --max-slowdown 1000 --json {flags}".split())
        assert done.exit_code == status, done.output
        return done.output if status else json.loads(done.stdout)

    dated = "--all-days --effective 2024-01-15 --keep-line 2"
    whole = check_keys("improve", run(f"{dated} --steps 3 --neighbourhood 256 --out all"))
    assert whole["broken"] == [] and not list(tmp_path.glob("all/*.unfinished"))
    weights = [day["days_a_year"] for day in whole["days"]]
    nets = [day["balance"]["net_minutes"] for day in whole["days"]]
    assert whole["year"]["balance"]["net_minutes"] == pytest.approx(np.dot(weights, nets))
    assert whole["balance"]["net_minutes"] == pytest.approx(np.average(nets, weights=weights))
    assert not any("2" in package["lines"] for package in whole["packages"])

    number = 1 + [one["name"].startswith("Saturdays") for one in whole["packages"]].index(True)
    taken = run(f"{dated} --from all --packages {number} --steps 0 --out one")
    assert taken["balance"] == pytest.approx(whole["packages"][number - 1]["balance"])
    old, new = Timetable(feed), Timetable(tmp_path / "one" / "improved" / "gtfs.zip")

    def times(timetable, day):
        return sorted(
            [call[:4] for call in one.calls] for one in timetable.on(date(2024, 1, day)).values()
        )

    assert [times(new, day) == times(old, day) for day in (13, 18, 19, 20, 21)] == [
        True,
        True,
        True,
        False,
        True,
    ]
    assert rows(tmp_path / "one" / "improved" / "gtfs.zip", "feed_info.txt")[0]["feed_version"]

    assert "another timetable" in run("--from all --steps 0 --out no", 2)
    assert "no service on or after" in run("--effective 2025-01-01 --out no", 2)
    assert "'1/2/24' is not a date" in run("--effective 1/2/24 --out no", 2)
    assert "need --all-days" in run("--day-demand sunday=od.csv --out no", 2)
    assert "which are for one date" in run("--all-days --study s --out no", 2)
    assert not (tmp_path / "no").exists()


def test_all_days_resume_to_the_same_result(tmp_path):
    feed, demand = daily_feed(tmp_path)

    def interrupt(task, done, total):
        if task == "Saturdays: searching" and done == 100:
            raise KeyboardInterrupt

    def run(**how):
        steps = to.Strategy(steps=2, neighbourhood=128)
        return to.improve_all_days(feed, to.Settings(**FEW), ANY_COST, steps, demand=demand, **how)

    with pytest.raises(KeyboardInterrupt):
        run(checkpoints=tmp_path, progress=interrupt, workers=1)
    assert len(list(tmp_path.glob("*.unfinished"))) == 2
    assert run(checkpoints=tmp_path).to_json() == run().to_json()
