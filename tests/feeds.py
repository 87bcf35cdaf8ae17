"""The worked example as a GTFS feed, and ways to vary it."""

import csv
import zipfile

import numpy as np
from transit_oracle import EverydayDelays, Settings, load
from transit_oracle.common.clock import clock, full_clock, parse_clock

CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
DEMAND = "origin,destination,departure,passengers\nA,C,08:00,10\nB,A,08:10,4\nB,C,08:30,2\n"


def calls(trip, *stops):
    """From texts like `A 08:00`, where the time may be left out."""
    rows = [(*stop.split(), "")[:2] for stop in stops]
    times = [f"{time}:00" * bool(time) for _, time in rows]
    return "".join(
        f"{trip},{t},{t},{row[0]},{n}\n"
        for n, (row, t) in enumerate(zip(rows, times, strict=True), 1)
    )


FEED = {
    "agency": "agency_id,agency_name,agency_url,agency_timezone\nt,Town,https://example.com,UTC\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,Ash,0,0\nB,Beech,0,0.01\nC,Cedar,0,0.04\n",
    "routes": "route_id,agency_id,route_short_name,route_type\n1,t,1,3\n2,t,2,3\n",
    "calendar": WEEK + "week,1,1,1,1,1,0,0,20240101,20240131\n",
    "trips": "route_id,service_id,trip_id,block_id\n"
    "1,week,out,v1\n1,week,back,v1\n2,week,early,v2\n2,week,late,v3\n",
    "stop_times": CALLS
    + calls("out", "A 08:00", "B 08:10")
    + calls("back", "B 08:15", "A 08:25")
    + calls("early", "B 08:14", "C 08:24")
    + calls("late", "B 08:44", "C 08:54"),
}


def write_feed(path, inside="", **changes):
    """A change replaces a file, or drops it if None, or is added to it if it starts with +."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in (FEED | changes).items():
            if text is not None:
                whole = FEED[name] + text[1:] if text.startswith("+") else text
                archive.writestr(f"{inside}{name}.txt", whole)
    return path


def loaded(folder, settings=None, demand=DEMAND, **changes):
    (folder / "demand.csv").write_text(demand)
    known = {"min_times": [("A", "B", 540), ("B", "A", 600)], "block_at": "08:00"}
    feed = write_feed(folder / "feed.zip", **changes)
    return load(feed, Settings(**known | (settings or {})), demand=folder / "demand.csv")


def trips_of(instance):
    """Each trip's events, as texts like `A 08:00`."""
    day, ids = instance.plan.day, instance.plan.network.station_ids
    events = [
        f"{ids[s]} {t // 3600:02}:{t // 60 % 60:02}"
        for s, t in zip(day.station, day.time, strict=True)
    ]
    return [events[a : b + 1] for a, b in zip(day.first_event, day.last_event, strict=True)]


SLOW_DAYS = EverydayDelays(0, 0, 1, 1)
"""Every drive is slowed, so that any added slack is sure to save much of a day's delay."""


def tight_feed(folder):
    """Three separate pairs of routes, each with a transfer that any delay breaks, and its demand.

    Whoever misses it waits half an hour, so each minute that a search gives it gains a lot.
    """
    stops, routes, trips, stop_times, demand = "", "", "", CALLS, "origin,destination,passengers\n"
    for pair in range(3):
        way = [f"{stop}{pair}" for stop in "PHQ"]
        stops += "".join(f"{stop},{stop},{1 + pair},{1 + at / 10}\n" for at, stop in enumerate(way))
        demand += f"{way[0]},{way[2]},300\n"
        for leg, leaves in enumerate((0, 13)):
            route = 2 * pair + leg
            routes += f"{route},t,{route},3\n"
            for start in range(7 * 60 + leaves, 13 * 60, 30):
                trips += f"{route},week,{route}-{start}\n"
                times = (f"{way[leg + at]} {clock(60 * (start + 10 * at))}" for at in (0, 1))
                stop_times += calls(f"{route}-{start}", *times)
    (folder / "od.csv").write_text(demand)
    return write_feed(
        folder / "feed.zip",
        stops="stop_id,stop_name,stop_lat,stop_lon\n" + stops,
        routes="route_id,agency_id,route_short_name,route_type\n" + routes,
        trips="route_id,service_id,trip_id\n" + trips,
        stop_times=stop_times,
    ), folder / "od.csv"


def random_feed(path, seed):
    """Three routes over a shared trunk, with timed transfers, weekend trips and some blocks."""
    random, stop_times, trips = np.random.default_rng(seed), CALLS, ""
    with_blocks, trunk = random.random() < 0.5, random.integers(2, 6)
    for route, stops in enumerate(("AMNB", "CMND", "EMF")):
        gap, first = random.choice([15, 20, 30]), 420 + random.integers(15)
        drives = random.integers(3, 9, len(stops) - 1)
        drives[1] = trunk if route < 2 else drives[1]
        half = drives.sum() + 1 + random.integers(3, 7)
        for number, start in enumerate(range(first, 600, gap)):
            for way in (0, 1):
                id, minute = f"{route}-{number}-{way}", start + way * half
                block = f"{route}-{number % -(-2 * half // gap)}" * with_blocks
                trips += f"{route},{'daily' if number % 3 else 'week'},{id},{block},{way}\n"
                lasts = [0, *drives[:: 1 - 2 * way]]
                lasts[1 + 2 * way * (route < 2)] += number % 4 == 2
                for at, stop in enumerate(stops[:: 1 - 2 * way]):
                    time = full_clock(60 * int(minute + sum(lasts[: at + 1])))
                    stop_times += f"{id},{time},{time},{stop},{at}\n"
    stops = "".join(f"{s},{s},{1 + n / 50},{1 + n % 3 / 50}\n" for n, s in enumerate("ABCDEFMN"))
    return write_feed(
        path,
        stops="stop_id,stop_name,stop_lat,stop_lon\n" + stops,
        routes="route_id,agency_id,route_short_name,route_type\n0,t,0,2\n1,t,1,2\n2,t,2,3\n",
        calendar=WEEK
        + "week,1,1,1,1,1,0,0,20240101,20240131\ndaily,1,1,1,1,1,1,1,20240101,20240131\n",
        trips="route_id,service_id,trip_id,block_id,direction_id\n" + trips,
        stop_times=stop_times,
        transfers="from_stop_id,to_stop_id,from_route_id,to_route_id,transfer_type\nM,M,2,0,1\n",
    )


def late_records(path, feed, days=("2024-01-02", "2024-01-03")):
    """Records in which each trip leaves on time, and its nth call is n times 2 or 4 min late."""
    with zipfile.ZipFile(feed) as archive:
        calls = [line.split(",") for line in archive.read("stop_times.txt").decode().split()[1:]]
    rows = [
        f"{day},{trip},{stop},{full_clock(parse_clock(time) + 120 * at * (int(sequence) - 1))}\n"
        for at, day in enumerate(days, 1)
        for trip, time, _, stop, sequence in calls
    ]
    path.write_text("date,trip_id,stop_id,actual_time\n" + "".join(rows))
    return path


def times_in(feed):
    """Each call's seconds of arrival and departure by its trip and stop, read without our code."""
    with zipfile.ZipFile(feed) as archive:
        rows = csv.DictReader(archive.read("stop_times.txt").decode().splitlines())
    return {
        (row["trip_id"], row["stop_id"]): tuple(
            parse_clock(row[column]) for column in ("arrival_time", "departure_time")
        )
        for row in rows
    }
