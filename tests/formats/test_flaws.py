"""A flaw costs its row: the rest of the feed is read as if it were not there."""

import pytest
import transit_oracle as to
from feeds import CALLS, FEED, WEEK, calls, trips_of, write_feed
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle.common.messages import Listener

TRIPS = "route_id,service_id,trip_id,block_id\n"
GOOD = {
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
    "A,Ash,50,8,\nB,Beech,50,8.01,\nC,Cedar,50,8.04,\n",
    "transfers": "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id\n"
    "B,B,2,120,\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs\n",
    "calendar_dates": "service_id,date,exception_type\n",
}
# A file, a row to add to it, and what the notice says.
FLAWS = [
    ("stops", "A,Another,51,9,", "stop_id A appears twice"),
    ("stops", ",Nameless,51,9,", "stop_id is empty"),
    ("stops", "X,Far,95,8,", "stop_lat 95 is past the limit"),
    ("stops", "Y,Sea,0,0,", "lies at 0, 0"),
    ("stops", "Z,Orphan,51,9,gone", "parent_station 'gone' is unknown"),
    ("stops", "W,Own,51,9,W", "go round in a circle"),
    ("stops", "V,Null,51,9,NULL", "parent_station is a word for nothing"),
    ("routes", "1,t,again,2", "route_id 1 appears twice"),
    ("routes", "9,t,odd,bus", "route_type 'bus' is not a number"),
    ("trips", "2,week,out,v9", "trip_id out appears twice"),
    ("trips", "7,week,lost,", "route_id '7' is unknown"),
    ("trips", "1,never,idle,", "service_id 'never' is in no calendar"),
    ("trips", "1,week,a,b,c,d", "more values than columns"),
    ("stop_times", "ghost,08:00:00,08:00:00,A,1", "trip_id 'ghost' is unknown"),
    ("stop_times", "out,08:20:00,08:20:00,nowhere,7", "stop_id 'nowhere' is unknown"),
    ("stop_times", "back,08:25:00,08:25:00,A,2", "this stop_sequence twice"),
    ("stop_times", "early,08:30:00,08:30:00,A,last", "stop_sequence 'last' is not a number"),
    ("stop_times", "late,,,A,3", "first and last stop need times"),
    ("stop_times", "out,07:00:00,07:00:00,C,9", "time runs backwards at 07:00"),
    ("stop_times", "early,soon,soon,A,8", "arrival_time 'soon' is not a time"),
    ("calendar", "week,0,0,0,0,0,1,1,20240101,20240131", "service_id week appears twice"),
    ("calendar_dates", "week,someday,2", "date 'someday' is not a date"),
    ("calendar_dates", "week,20240101,3", "exception_type 3 is past the limit"),
    ("frequencies", "ghost,08:00:00,09:00:00,600", "trip_id 'ghost' is unknown"),
    ("frequencies", "out,08:00:00,09:00:00,0", "headway_secs 0 is below 1"),
    ("transfers", "B,nowhere,2,900,", "to_stop_id 'nowhere' is unknown"),
    ("transfers", "B,B,9,900,", "transfer_type 9 is past the limit"),
    ("transfers", "B,B,3,,ghost", "from_trip_id 'ghost' is unknown"),
]


def read(folder, flaws, **how):
    files, heard = FEED | GOOD, []
    for name, row, _ in flaws:
        files[name] += row + "\n"
    (folder / "od.csv").write_text("origin,destination,departure,passengers\nA,C,08:00,10\n")
    with Listener(heard.append):
        instance = to.load(
            write_feed(folder / "f.zip", **files), to.Settings(**how), demand=folder / "od.csv"
        )
    return instance, heard


def facts(instance):
    return trips_of(instance), instance.vehicles, to.simulate(instance, workers=1).values


@settings(max_examples=40)
@given(flaws=st.lists(st.sampled_from(FLAWS), min_size=2, max_size=6, unique=True))
def test_flaws_together_leave_the_rest_as_it_was(tmp_path_factory, flaws):
    folder = tmp_path_factory.mktemp("flaws")
    assert facts(read(folder, flaws)[0]) == facts(read(folder, [], strict=True)[0])


@pytest.mark.parametrize("flaw", FLAWS, ids=lambda flaw: f"{flaw[0]}: {flaw[2]}")
def test_each_flaw_is_named_with_its_line_and_strict_refuses_it(tmp_path, flaw):
    name, _, words = flaw
    instance, heard = read(tmp_path, [flaw])
    place = f"{name}.txt, line {(FEED | GOOD)[name].count(chr(10)) + 1}: "
    assert any(place in text and words in text and "Such rows (1)" in text for text in heard)
    assert facts(instance) == facts(read(tmp_path, [])[0])
    with pytest.raises(to.InputError, match=place):
        read(tmp_path, [flaw], strict=True)


def test_a_flawed_feed_can_be_improved_and_checked(tmp_path):
    start = read(tmp_path, FLAWS, groups=20, random_days=4)[0]
    to.save_plan(start, tmp_path / "same.zip", "gtfs")
    assert to.check(tmp_path / "f.zip", tmp_path / "same.zip").broken == []


def test_one_wrong_time_is_replaced_by_one_between_its_neighbours(tmp_path):
    times = CALLS + calls("out", "A 08:00", "B 18:05", "C 08:20", "A 08:40")
    instance = to.load(write_feed(tmp_path / "f.zip", stop_times=times))
    assert trips_of(instance) == [
        ["A 08:00", "B 08:05", "B 08:05", "C 08:20", "C 08:20", "A 08:40"]
    ]


def test_null_blocks_join_no_trips_and_unneeded_files_stop_nothing(tmp_path):
    trips = TRIPS + "1,week,out,NULL\n1,week,back,NULL\n2,week,early,NULL\n2,week,late,NULL\n"
    broken = {"agency": "\0\0garbage", "shapes": "\0", "fare_rules": '"'}
    instance = to.load(write_feed(tmp_path / "f.zip", trips=trips, **broken))
    assert instance.source.feed.unblocked.all()


def test_the_day_after_a_feed_ends_is_named_as_such(tmp_path):
    feed = write_feed(tmp_path / "f.zip", calendar=WEEK + "week,1,1,1,1,1,1,1,20240101,20240131\n")
    with pytest.raises(to.InputError, match="no trip runs on 2024-02-01; most run on 2024-01-01"):
        to.load(feed, to.Settings(date="2024-02-01"))
