"""A feed that changes from a date on, and the kinds of day of a feed."""

import zipfile
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import transit_oracle as to
from feeds import CALLS, FEED, WEEK, calls, write_feed
from published import Timetable, rows
from real_days import actual, line_feed, write_records
from transit_oracle.formats.gtfs.dates.kinds import kinds_of_day
from transit_oracle.formats.gtfs.files import FeedFiles
from transit_oracle.formats.gtfs.files import write_feed as write_files
from transit_oracle.formats.gtfs.writing.published import PublishedFeed
from transit_oracle.formats.gtfs.writing.rewrite import rewritten
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.rules.for_a_day import day_rules
from validator import errors

STOPS = FEED["stops"].replace(",0,0", ",50,8")
FREE = to.OperatingRules(first_and_last_trips=False, clock_face=False, meet_minutes=False)
REFERRING = {
    "stops": STOPS,
    "agency": FEED["agency"].replace("timezone", "timezone,agency_lang").replace("UTC", "UTC,en"),
    "calendar": "+sat,0,0,0,0,0,1,0,20240101,20240131\n",
    "calendar_dates": "service_id,date,exception_type\nweek,20240103,2\nweek,20240117,2\n"
    "week,20240107,1\nweek,20240204,1\n",
    "trips": "+2,sat,weekend,v9\n",
    "stop_times": "+" + calls("weekend", "B 09:14", "C 09:24"),
    "transfers": "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"
    "B,B,out,late,2,60\nB,B,out,weekend,2,60\nB,B,,,2,120\n",
    "attributions": "attribution_id,trip_id,organization_name,is_operator\na,out,Coaches,1\n",
    "translations": "table_name,field_name,language,translation,record_id\n"
    "trips,trip_headsign,de,Buche,out\nattributions,organization_name,de,Busse,a\n",
    "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang,feed_version\n"
    "Town,https://example.com,en,7\n",
    "booking_rules": "booking_rule_id,booking_type,prior_notice_last_day,prior_notice_last_time,"
    "prior_notice_service_id\ncall,2,1,17:00:00,week\n",
    "runcut": "runs_id,service_id,start_trip_id,end_trip_id\n1,week,out,back\n",
}


def later(feed, path, effective, minutes=1, day=None):
    """The feed with a date's trips so much later, from the effective date on."""
    start = to.load(feed, to.Settings(groups=5, date=day))
    plan = replace(start.plan, day=replace(start.plan.day, time=start.plan.day.time + 60 * minutes))
    files = rewritten(PublishedFeed(feed), [start.source.with_plan(plan)], effective)
    write_files(path, files)
    return path


def edited(feed, path, name, old, new):
    with zipfile.ZipFile(feed) as archive:
        files = {one: archive.read(one) for one in archive.namelist()}
    assert old.encode() in files[name]
    write_files(path, files | {name: files[name].replace(old.encode(), new.encode())})
    return path


def cells(path, name):
    return [" ".join(filter(None, row.values())) for row in rows(path, f"{name}.txt")]


@pytest.mark.parametrize("day", [1, 7, 15, 17, 31])
def test_earlier_dates_run_as_they_did_and_later_ones_are_new(tmp_path, day):
    feed, effective = write_feed(tmp_path / "feed.zip", **REFERRING), date(2024, 1, day)
    new = later(feed, tmp_path / "new.zip", effective)
    before, after = Timetable(feed), Timetable(new)
    for one in before.services.keys() | after.services.keys():
        if one < effective or "week" not in before.services[one]:
            assert after.on(one) == before.on(one)
        else:
            ends = {id: trip.calls[-1].arrives for id, trip in after.on(one).items()}
            suffix = f"_202401{day:02}"
            assert ends == {
                id + suffix: trip.calls[-1].arrives + 60 for id, trip in before.on(one).items()
            }
    assert errors(new) == errors(feed) == {}
    assert to.check(feed, new, rules=FREE).broken == []
    assert {one.rule for one in to.check(feed, new).broken} >= {"first_and_last_trip"}


def test_all_that_names_a_trip_or_a_service_names_the_new_one_too(tmp_path):
    feed = write_feed(tmp_path / "feed.zip", **REFERRING)
    new = later(feed, tmp_path / "new.zip", date(2024, 1, 15))
    for name, added in {
        "transfers": ["B B out_20240115 late_20240115 2 60", "B B out_20240115 weekend 2 60"],
        "attributions": ["a_20240115 out_20240115 Coaches 1"],
        "translations": [
            "trips trip_headsign de Buche out_20240115",
            "attributions organization_name de Busse a_20240115",
        ],
        "runcut": ["1_20240115 week_20240115 out_20240115 back_20240115"],
    }.items():
        assert cells(new, name) == cells(feed, name) + added
    assert rows(new, "feed_info.txt")[0]["feed_version"].startswith("7+20240115-")
    counted = rows(new, "booking_rules.txt")[0]["prior_notice_service_id"]
    days = [
        {day for day, on in Timetable(one).services.items() if service in on}
        for one, service in ((feed, "week"), (new, counted))
    ]
    assert days[0] == days[1]


def test_a_second_change_goes_on_top_of_the_first(tmp_path):
    feed = write_feed(tmp_path / "feed.zip", stops=STOPS)
    once = later(feed, tmp_path / "once.zip", date(2024, 1, 10))
    twice = later(once, tmp_path / "twice.zip", date(2024, 1, 22), 5, "2024-01-23")
    leaves = [
        min(trip.calls[0].leaves for trip in Timetable(twice).on(date(2024, 1, day)).values())
        for day in (9, 10, 22)
    ]
    assert leaves == [8 * 3600, 8 * 3600 + 60, 8 * 3600 + 360] and errors(twice) == {}
    assert to.check(once, twice, rules=FREE).broken == []
    assert {(one.rule, one.trip[-18:]) for one in to.check(feed, twice, rules=FREE).broken} == {
        ("largest_shift", "_20240110_20240122")
    }


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        (
            "stop_times.txt",
            "late,08:54:00,08:54:00",
            "late,08:55:00,08:55:00",
            "has other times before 2024-01-15",
        ),
        ("calendar.txt", "20240114", "20240115", "runs on other dates"),
        ("calendar.txt", "20240115,20240131", "20240116,20240131", "runs on other dates"),
        (
            "stop_times.txt",
            "late_20240115,08:55:00,08:55:00,C",
            "late_20240115,08:55:00,08:55:00,A",
            "has other stops",
        ),
    ],
)
def test_check_finds_what_a_dated_feed_gets_wrong(tmp_path, name, old, new, fault):
    feed = write_feed(tmp_path / "feed.zip")
    wrong = edited(
        later(feed, tmp_path / "new.zip", date(2024, 1, 15)), tmp_path / "wrong.zip", name, old, new
    )
    assert {one.message for one in to.check(feed, wrong, rules=FREE).broken} == {fault}


def test_the_first_new_trains_keep_their_distance_from_the_last_old_ones(tmp_path):
    """Three minutes earlier, the two trains keep their gap on every night but the first."""
    feed = write_feed(
        tmp_path / "feed.zip",
        routes="route_id,agency_id,route_short_name,route_type\n1,t,1,2\n",
        trips="route_id,service_id,trip_id\n1,week,first\n1,week,last\n",
        stop_times=CALLS
        + calls("first", "A 00:14", "B 00:24")
        + calls("last", "A 24:10", "B 24:20"),
    )
    new = later(feed, tmp_path / "new.zip", date(2024, 1, 16), -3)
    assert {(one.rule, one.date) for one in to.check(feed, new, rules=FREE).broken} == {
        ("headway", "2024-01-16")
    }
    start = to.load(feed, to.Settings(groups=5))
    leaves = np.flatnonzero(start.plan.day.time == 14 * 60)
    earliest = [
        Constraints(start, None, day_rules(start, FREE, first_night=first)).earliest[leaves] // 60
        for first in (False, True)
    ]
    assert earliest == [9, 13]


def test_replay_runs_earlier_days_through_a_later_change(tmp_path):
    feed, how = line_feed(tmp_path / "feed.zip"), to.Settings(groups=50, random_days=2)
    records = write_records(tmp_path / "r.csv", actual({}, 2, 0, False))
    start = to.load(line_feed(padded := tmp_path / "padded.zip", {2: 60}), how)
    source = replace(to.load(feed, how).source, day=start.plan.day)
    write_files(
        new := tmp_path / "new.zip", rewritten(PublishedFeed(feed), [source], date(2024, 6, 1))
    )
    dated, undated = (to.replay(feed, records, how, timetable=one) for one in (new, padded))
    assert dated.changed.punctuality == undated.changed.punctuality != dated.observed.punctuality
    # Records from after the change may have the new ids, or still the old.
    text = records.read_text().replace("2024-01-", "2024-07-")
    for ids in (text, text.replace(",A,", "_20240601,A,")):
        records.write_text(ids)
        found = to.replay(new, records, how).to_json()
        assert found["matched"] == found["rows"]


def test_kinds_of_day_by_hand(tmp_path):
    feed = write_feed(
        tmp_path / "feed.zip",
        calendar=WEEK
        + "week,1,1,1,1,1,0,0,20240101,20240128\nfri,0,0,0,0,1,0,0,20240101,20240128\n"
        "sun,0,0,0,0,0,0,1,20240101,20240128\n",
        calendar_dates="service_id,date,exception_type\nweek,20240110,2\nsun,20240110,1\n",
        trips="route_id,service_id,trip_id\n1,week,out\n1,week,back\n2,fri,early\n2,sun,late\n",
    )

    def kinds(since, **reading):
        found = kinds_of_day(FeedFiles(feed), to.Settings(**reading), since)
        return [(one.name, one.dates, one.trips, one.day_type) for one in found], found

    listed, found = kinds(None)
    assert listed == [
        ("Mondays to Thursdays", 15, 2, "weekday"),
        ("Fridays", 4, 3, "weekday"),
        ("Sundays", 5, 1, "sunday"),
    ]
    assert sum(one.days_a_year for one in found) == pytest.approx(365 * 24 / 28)
    assert [one[1] for one in kinds(date(2024, 1, 18))[0]] == [5, 2, 2]
    assert kinds(None, routes="1")[0] == [("Weekdays", 19, 2, "weekday")]
    with pytest.raises(to.InputError, match="no service on or after the effective date 2024-01-29"):
        kinds(date(2024, 1, 29))
