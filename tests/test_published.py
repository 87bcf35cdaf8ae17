import published
from feeds import CALLS, FEED, calls, write_feed

RAIL = {
    "routes": FEED["routes"].replace(",3\n", ",2\n"),
    "calendar": "+rest,0,0,0,0,0,1,0,20240101,20240131\n",
    "transfers": "from_stop_id,to_stop_id,transfer_type\nB,B,1\n",
    "trips": "route_id,service_id,trip_id,block_id\n1,week,out,\n1,rest,s,w\n1,rest,t,w\n"
    + "".join(f"2,week,{trip},\n" for trip in "abc"),
}


def test_each_planted_fault_is_counted(tmp_path):
    before = (
        calls("out", "A 08:00", "B 08:10")
        + calls("a", "B 08:10", "C 08:20")
        + calls("b", "B 08:15", "C 08:25")
        + calls("c", "B 08:20", "C 08:30")
        + calls("s", "A 08:00", "B 08:10")
        + calls("t", "B 08:15", "A 08:25")
    )
    after = (
        calls("out", "A 08:00", "B 08:11")
        + calls("a", "B 08:10", "C 08:20")
        + calls("b", "B 08:10", "C 08:19").replace("08:10:00", "08:10:30")
        + calls("c", "B 08:20", "C 08:30")
        + calls("s", "A 08:00", "B 08:10")
        + calls("t", "C 08:09", "A 08:25")
    )
    old = write_feed(tmp_path / "old.zip", **RAIL, stop_times=CALLS + before)
    new = write_feed(tmp_path / "new.zip", **RAIL, stop_times=CALLS + after)
    good, bad = (published.figures(old, feed, "2024-01-02") for feed in (old, new))
    assert {name: (good[name], bad[name]) for name in good} == {
        "close_behind": (0, 1),
        "passings": (0, 1),
        "timed_transfers": (1, 1),
        "timed_transfers_broken": (0, 1),
        "too_fast": (0, 1),
        "even_gaps": (1, 0),
        "running_time_sets": (2, 3),
        "block_overlaps": (0, 1),
        "empty_runs": (0, 1),
        "largest_shift": (0, 360),
        "off_the_minute": (0, 1),
    }
