import zipfile
from datetime import date, timedelta

import numpy as np
import pytest
import transit_oracle as to
from feeds import CALLS, DEMAND, FEED, WEEK, calls, loaded, trips_of, write_feed
from transit_oracle.formats.gtfs import files
from transit_oracle.formats.inputs import read_input

TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"
DATES = "service_id,date,exception_type\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
STOPS = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
AT_PLATFORM_2 = FEED["stop_times"].replace("08:14:00,B", "08:14:00,B2")

SAME = {
    "as it is": {},
    "no calendar.txt": {"calendar": None, "calendar_dates": DATES + "week,20240102,1\n"},
    "in a subfolder": {"inside": "export/gtfs/"},
    "extended route types": {"routes": "route_id,route_type\n1,704\n2,109\n"},
    "a blank transfer_type": {"transfers": TRANSFERS + "B,B,,\n"},
    "a block under a service that does not run": {
        "calendar": "+rest,0,0,0,0,0,1,1,20240101,20240131\n",
        "trips": "+1,rest,sunday,v1\n",
        "stop_times": "+" + calls("sunday", "A 08:05", "B 08:15"),
    },
    "a block under two services that run": {
        "calendar": "+more,1,1,1,1,1,0,0,20240101,20240131\n",
        "trips": FEED["trips"].replace("week,back", "more,back"),
    },
    "a parent station, a node and a boarding area without coordinates": {
        "stops": STOPS + "A,Ash,0,0,,\nB,Beech,0,0.01,1,\nB2,Track 2,0.005,0.01,0,B\n"
        "N,,,,3,B\nfront,,,,4,B2\nC,Cedar,0,0.04,,\n",
        "stop_times": AT_PLATFORM_2,
    },
    "one name at one place": {"stops": "+B2,Beech,0.0003,0.01\n", "stop_times": AT_PLATFORM_2},
    "rows in any order": {
        "stop_times": CALLS + "".join(FEED["stop_times"].splitlines(True)[:0:-1])
    },
    "quotes and a byte-order mark": {
        "stops": '\ufeff"stop_id","stop_name",stop_lat,stop_lon\r\n"A","Ash, ""Old""",0,0\r\n'
        "B,Beech,0,0.01\r\nC,Cedar,0,0.04"
    },
}


@pytest.mark.parametrize("form", SAME)
def test_the_worked_example_as_a_feed(tmp_path, form):
    instance = loaded(tmp_path, **SAME[form])
    assert (instance.perceived_minutes, instance.vehicles) == (398, 3)
    assert to.simulate(instance, "rt1,rt2,rt3").values == {"rt1": 368, "rt2": 32, "rt3": 358}


def with_trip(folder, *stops, settings=None, **changes):
    more = {"trips": "+2,week,more,\n", "stop_times": "+" + calls("more", *stops)}
    return loaded(folder, settings, **more | changes)


def test_blank_times_follow_the_distance(tmp_path):
    trips = trips_of(with_trip(tmp_path, "A 09:00", "B", "C 09:20"))
    assert ["A 09:00", "B 09:05", "B 09:05", "C 09:20"] in trips


def test_stops_at_the_same_minute_can_be_ridden(tmp_path):
    assert with_trip(tmp_path, "A 08:01", "B 08:01", "C 08:01").perceived_minutes == 10 + 60 + 48


def test_a_loop_is_boarded_at_its_second_visit(tmp_path):
    loop = with_trip(tmp_path, "B 08:20", "A 08:25", "B 08:31", "C 08:35")
    assert loop.perceived_minutes == 290 + 60 + 2 * 5


def test_trips_past_midnight_also_run_into_the_next_date(tmp_path):
    night, demand = ("A 23:50", "B 24:10", "C 24:20"), DEMAND + "B,C,00:05,1\n"
    tuesday = with_trip(tmp_path, *night, settings={"date": "2024-01-09"}, demand=demand)
    assert ["B 00:10", "C 00:20"] in trips_of(tuesday)
    assert ["A 23:50", "B 24:10", "B 24:10", "C 24:20"] in trips_of(tuesday)
    assert tuesday.perceived_minutes == 398 + 15
    monday = with_trip(tmp_path, *night, settings={"date": "2024-01-08"}, demand=demand)
    assert monday.perceived_minutes == 398 + 8 * 60 + 19


def test_frequencies_count_from_the_first_departure(tmp_path):
    instance = loaded(tmp_path, frequencies=FREQUENCIES + "late,10:00:00,10:40:00,1200\n")
    starts = [trip for trip in trips_of(instance) if trip[0] > "B 08:15"]
    assert starts == [["B 10:00", "C 10:10"], ["B 10:20", "C 10:30"]]


def test_ids_that_are_the_same_number_differ(tmp_path):
    stops = "+007,Bond,1,1\n7,Seven,2,2\n"
    instance = with_trip(
        tmp_path, "007 09:00", "7 09:30", stops=stops, demand=DEMAND + "007,7,9:00,1"
    )
    assert instance.perceived_minutes == 398 + 30


@pytest.mark.parametrize(
    ("rule", "minutes"), [("B,B,2,240", 398), ("B,B,2,241", 698), ("B,B,3,", 108)]
)
def test_transfer_rules(tmp_path, rule, minutes):
    assert loaded(tmp_path, transfers=TRANSFERS + rule).perceived_minutes == minutes


@pytest.mark.parametrize(("north", "minutes"), [(0.002, 398), (0.003, 698)])
def test_a_walk_to_a_nearby_stop(tmp_path, north, minutes):
    """222 m take 200 s, which the 4 min allow. 334 m are too far."""
    stops = f"+B2,Other,{north},0.01\n"
    assert loaded(tmp_path, stops=stops, stop_times=AT_PLATFORM_2).perceived_minutes == minutes


@pytest.mark.parametrize(
    ("column", "time", "rule", "minutes"),
    [
        ("pickup_type", "08:14", 1, 698),
        ("drop_off_type", "08:24", 1, 698),
        ("pickup_type", "08:14", 3, 398),
    ],
)
def test_pickup_and_drop_off(tmp_path, column, time, rule, minutes):
    head, *rows = FEED["stop_times"].splitlines()
    rows = [f"{head},{column}", *(f"{row},{rule if time in row else ''}" for row in rows)]
    assert loaded(tmp_path, stop_times="\n".join(rows)).perceived_minutes == minutes


@pytest.mark.parametrize("seed", range(10))
def test_the_default_date_is_the_first_with_most_trips(tmp_path, seed):
    random, days = np.random.default_rng(seed), [date(2024, 1, 1) + timedelta(n) for n in range(60)]
    names, weekly, single, runs = ("out", "back", "early", "late"), WEEK, DATES, []
    for name in names:
        on, (first, last) = random.integers(2, size=7), sorted(random.choice(days, 2))
        weekly += f"{name},{','.join(map(str, on))},{first:%Y%m%d},{last:%Y%m%d}\n"
        runs.append({day for day in days if first <= day <= last and on[day.weekday()]})
        for day, kind in zip(random.choice(days, 6, False), (1, 2) * 3, strict=True):
            single += f"{name},{day:%Y%m%d},{kind}\n"
            (runs[-1].add if kind == 1 else runs[-1].discard)(day)
    trips = "route_id,service_id,trip_id\n" + "".join(f"1,{name},{name}\n" for name in names)
    feed = write_feed(tmp_path / "f.zip", calendar=weekly, calendar_dates=single, trips=trips)
    busiest = max(days, key=lambda day: sum(day in some for some in runs))
    assert read_input(feed, to.Settings(), None)[0].feed.date == busiest.isoformat()


@pytest.mark.parametrize(
    ("settings", "trips"),
    [
        ({"routes": "2"}, 2),
        ({"modes": "rail"}, 2),
        ({"agencies": "town"}, 4),
        ({"hours": "08:10-08:30"}, 2),
    ],
)
def test_filters(tmp_path, settings, trips):
    feed = write_feed(tmp_path / "feed.zip", routes=FEED["routes"].replace("2,3", "2,2"))
    assert read_input(feed, to.Settings(**settings), None)[0].day.trip_count == trips


def test_what_a_feed_lacks(tmp_path):
    def drives(**settings):
        day = with_trip(
            tmp_path, "B 09:00", "C 09:08", settings={"min_times": None} | settings
        ).plan.day
        return (day.lower[1::2] // 60).tolist(), day.line_places.tolist()

    assert drives() == ([10, 10, 8, 8, 8], [70, 70])
    assert drives(margin_percent=50, capacities={"2": 9, "bus": 30}) == ([5, 5, 5, 5, 4], [30, 9])
    synthetic = to.load(tmp_path / "feed.zip")
    assert to.simulate(synthetic).to_json()["settings"]["synthetic_demand"]
    no_blocks = FEED["trips"].replace("block_id", "trip_headsign")
    assert loaded(tmp_path, trips=no_blocks).vehicles == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"routes": None}, "the feed has no routes.txt"),
        ({"calendar": None}, "neither calendar.txt nor"),
        (
            {"stop_times": "+late,09:00:00,09:00:00,Z,3"},
            "stop_times.txt, line 10: stop_id 'Z' is unknown",
        ),
        ({"stop_times": "+late,00:10:00,00:10:00,A,3"}, "line 10: time runs backwards"),
        ({"stop_times": "+late,,,A,3"}, "first and last stop need times"),
        ({"trips": "+1,week,out,"}, "trips.txt, line 6: trip_id out appears twice"),
        (
            {"settings": {"date": "2030-01-01"}},
            "no trip runs on 2030-01-01; most run on 2024-01-01",
        ),
        ({"settings": {"routes": "9"}}, "has no route '9'"),
        ({"demand": DEMAND + "Beach,A,9:00,1"}, "did you mean 'Beech'"),
        ({"frequencies": FREQUENCIES + "late,0:00:00,700:00:00,1\n" * 5}, "10,000,000 drives"),
    ],
)
def test_a_bad_feed_is_refused_with_the_cause(tmp_path, changes, message):
    with pytest.raises(to.InputError, match=message):
        loaded(tmp_path, **changes | {"settings": changes.get("settings", {}) | {"strict": True}})


def test_a_feed_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_TABLE", 1000)
    assert loaded(tmp_path, shapes="0" * 1001).plan.day.trip_count
    with pytest.raises(to.InputError, match=r"stops.txt: is past the limit"):
        loaded(tmp_path, stops=FEED["stops"] + "\n" * 1001)


def test_no_entry_leaves_its_folder(tmp_path):
    feed = write_feed(tmp_path / "feed.zip")
    with zipfile.ZipFile(feed, "a") as archive:
        for name in ("../up.txt", "..\\back.txt", f"{tmp_path}/absolute.txt"):
            archive.writestr(name, "x")
    to.save_plan(to.load(feed), tmp_path / "out" / "feed", "gtfs")
    written = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.txt")}
    assert written == {f"out/feed/{name}.txt" for name in FEED}


@pytest.mark.parametrize(
    ("name", "day", "trips"),
    [
        ("bart", "2018-05-29", 1113),
        ("caltrain", "2023-09-25", 104),
        ("emery", "2022-02-01", 133),
        ("hart", "2020-11-20", 3093),
        ("cairns", "2014-05-30", 636),
        ("cdmx", "2018-01-01", 40538),
    ],
)
def test_real_feeds_have_their_published_trips(data, name, day, trips):
    feed = read_input(data / "gtfs" / f"{name}.zip", to.Settings(date=day), None)[0].feed
    assert (~feed.overnight).sum() == trips


def test_a_route_id_that_a_spreadsheet_made_a_decimal(tmp_path):
    day = loaded(tmp_path, {"capacities": {"2.0": 9}}).plan.day
    assert day.line_places.tolist() == [70, 9]


def test_a_service_runs_on_its_end_date_and_no_later(tmp_path):
    assert loaded(tmp_path, {"date": "2024-01-31"}).perceived_minutes == 398
    with pytest.raises(to.InputError, match="runs on 2024-02-01"):
        loaded(tmp_path, {"date": "2024-02-01"})


@pytest.mark.parametrize(("kmh", "minutes"), [(3.4, 398), (3.3, 698)])
def test_the_walking_speed_decides_a_transfer(tmp_path, kmh, minutes):
    """222 m take 235 s at 3.4 km/h and 243 s at 3.3 km/h. The transfer has 240 s."""
    apart = {"stops": "+B2,Other,0.002,0.01\n", "stop_times": AT_PLATFORM_2}
    assert loaded(tmp_path, {"walk_kmh": kmh}, **apart).perceived_minutes == minutes
