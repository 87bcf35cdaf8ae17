import pytest
from feeds import CALLS, FEED, calls, loaded


@pytest.mark.parametrize(("turnaround", "vehicles"), [(5, 3), (6, 4)])
def test_trips_without_a_block_keep_the_turnaround_beside_given_blocks(
    tmp_path, turnaround, vehicles
):
    """Line 2 has its two blocks. Line 1 has none, and 5 min between its two trips."""
    trips = FEED["trips"].replace("v1", "")
    assert loaded(tmp_path, {"turnaround_minutes": turnaround}, trips=trips).vehicles == vehicles


def vehicles(folder, *trips, **changes):
    """Each vehicle's trips, from rows like (`id,service,block`, `A 08:00`, `B 08:10`)."""
    head = "route_id,trip_id,service_id,block_id\n"
    instance = loaded(
        folder,
        {"min_times": None, "date": "2024-01-02"},
        "origin,destination,departure,passengers\nA,B,08:00,1\n",
        trips=head + "".join(f"1,{trip[0]}\n" for trip in trips),
        stop_times=CALLS + "".join(calls(trip[0].split(",")[0], *trip[1:]) for trip in trips),
        **changes,
    )
    plan, tours = instance.plan, {}
    for trip in plan.day.time[plan.day.first_event].argsort():
        name = trips[instance.source.feed.row[plan.day.trip_key[trip]]][0].split(",")[0]
        tours.setdefault(plan.vehicles.of_trips()[trip], []).append(name)
    return sorted(map("".join, tours.values()))


OUT = ("a,week,", "A 08:00", "B 08:10")
LINKS = "from_trip_id,to_trip_id,transfer_type\n"


def test_no_empty_run_is_assumed(tmp_path):
    assert vehicles(tmp_path, OUT, ("b,week,", "A 12:00", "B 12:10")) == ["a", "b"]


@pytest.mark.parametrize(("north", "tours"), [(0.002, ["ab"]), (0.003, ["a", "b"])])
def test_a_vehicle_goes_on_from_a_walk_away(tmp_path, north, tours):
    back = ("b,week,", "D 08:20", "A 08:30")
    assert vehicles(tmp_path, OUT, back, stops=f"+D,Other,{north},0.01\n") == tours


@pytest.mark.parametrize(("leaves", "tours"), [("08:40", ["ab"]), ("08:39", ["a", "b"])])
def test_an_empty_run_takes_as_long_as_in_the_feeds_blocks(tmp_path, leaves, tours):
    block = ("x,week,k", "A 10:00", "B 10:10"), ("y,week,k", "A 10:40", "B 10:50")
    again = ("b,week,", f"A {leaves}", "B 08:50")
    assert vehicles(tmp_path, OUT, again, *block) == [*tours, "xy"]


@pytest.mark.parametrize(("saturday", "tours"), [(0, ["ab"]), (1, ["a", "b"])])
def test_only_trips_of_the_same_dates_are_joined(tmp_path, saturday, tours):
    calendar = f"+other,1,1,1,1,1,{saturday},0,20240101,20240131\n"
    assert vehicles(tmp_path, OUT, ("b,other,", "B 08:20", "A 08:30"), calendar=calendar) == tours


def test_vehicles_leave_in_the_order_they_came(tmp_path):
    backs = ("c,week,", "B 08:30", "A 08:40"), ("d,week,", "B 08:35", "A 08:45")
    assert vehicles(tmp_path, OUT, ("b,week,", "A 08:05", "B 08:15"), *backs) == ["ac", "bd"]


@pytest.mark.parametrize(
    ("blocks", "tours"),
    [
        (("", "", "", ""), ["abd", "c"]),
        (("k", "m", "k", "m"), ["abd", "c"]),
        (("k", "", "", ""), ["ab", "c", "d"]),
    ],
)
def test_linked_trips_keep_one_vehicle_without_a_gap(tmp_path, blocks, tours):
    stops = [OUT[1:], ("B 08:10", "C 08:20"), ("B 08:20", "A 08:30"), ("C 08:25", "B 08:35")]
    trips = [
        (f"{id},week,{block}", *own) for id, block, own in zip("abcd", blocks, stops, strict=True)
    ]
    assert vehicles(tmp_path, *trips, transfers=LINKS + "a,b,4\n") == tours


def test_a_train_that_splits_keeps_its_nearest_link(tmp_path, caplog):
    parts = ("b,week,", "B 08:12", "C 08:20"), ("c,week,", "B 08:11", "A 08:30")
    assert vehicles(tmp_path, OUT, *parts, transfers=LINKS + "a,b,4\na,c,4\n") == ["ac", "b"]
    assert "1 links between trips get no common vehicle" in caplog.text
