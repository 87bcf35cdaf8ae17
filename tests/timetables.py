"""Small feeds written from one line a trip, for testing the operating rules."""

from feeds import CALLS, WEEK, write_feed
from transit_oracle import OperatingRules, Settings, check, load
from transit_oracle.common.clock import full_clock, parse_clock

# A to D lie in a row, 1.1 km apart. N is across the street from A.
STOPS = """stop_id,stop_name,stop_lat,stop_lon
A,Ash,0,0
B,Beech,0,0.01
C,Cedar,0,0.02
D,Douglas,0,0.03
E,Elm,0.02,0.01
N,Near Ash,0.001,0
"""
ROUTES = (
    "route_id,agency_id,route_short_name,route_type\n"
    "m1,t,Red,1\nm2,t,Blue,1\nb1,t,One,3\nb2,t,Two,3\n"
)
CALENDAR = WEEK + "".join(
    f"{name},{','.join(days)},20240101,20240131\n"
    for name, days in (("week", "1111100"), ("end", "0000011"), ("all", "1111111"))
)
TRANSFERS = (
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,"
    "from_route_id,to_route_id,from_trip_id,to_trip_id\n"
)
NO_FORM = OperatingRules()._for_single_trips()


def trip(route, calls, service="week", block=""):
    """A trip from a text like `A 08:00, B, C 08:10`, in which B has a blank time."""
    pairs = [(*call.split(), None)[:2] for call in calls.split(",")]
    return route, service, block, [(stop, time and parse_clock(time)) for stop, time in pairs]


def in_block(one, block):
    return *one[:2], block, one[3]


def moved(one, minutes, since=0):
    """The trip, so many minutes later from its call number `since` on."""
    calls = [
        (stop, time and time + round(60 * minutes) * (number >= since))
        for number, (stop, time) in enumerate(one[3])
    ]
    return *one[:3], calls


def feed_of(path, trips, transfers="", ordinary="", **files):
    """The stops in `ordinary` are marked as no timepoints."""
    rows = "".join(f"{one[0]},{one[1]},{name},{one[2]}\n" for name, one in trips.items())
    calls = CALLS.strip() + ",timepoint" * bool(ordinary) + "\n"
    calls += "".join(
        f"{name},{text},{text},{stop},{number}{f',{int(stop not in ordinary)}' * bool(ordinary)}\n"
        for name, one in trips.items()
        for number, (stop, time) in enumerate(one[3])
        for text in [full_clock(time) if time else ""]
    )
    own = {"trips": "route_id,service_id,trip_id,block_id\n" + rows, "stop_times": calls}
    fixed = {"stops": STOPS, "routes": ROUTES, "calendar": CALENDAR}
    return write_feed(path, transfers=TRANSFERS + transfers, **fixed | own | files)


def breaches(
    folder, trips, changes, rules=NO_FORM, transfers="", ordinary="", extra_vehicles=0, **settings
):
    """What `check` finds once the `changes` replace trips; None drops one."""
    changed = {name: one for name, one in (trips | changes).items() if one}
    before = feed_of(folder / "before.zip", trips, transfers, ordinary)
    after = feed_of(folder / "after.zip", changed, transfers, ordinary)
    return check(before, after, Settings(**settings), rules, extra_vehicles=extra_vehicles).broken


def started(folder, trips, transfers="", ordinary="", **settings):
    feed = feed_of(folder / "start.zip", trips, transfers, ordinary)
    return load(feed, Settings(date="2024-01-02", groups=10, **settings), workers=1)


def names(start, trips):
    """The name of each of the day's trips."""
    rows = start.source.feed.row[start.plan.day.trip_key]
    return [list(trips)[row] for row in rows]


def named(found):
    return [(one.rule, one.trip, one.stop, one.time) for one in found]
