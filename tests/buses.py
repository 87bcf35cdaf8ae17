"""A small bus network with all that a bus scheduler's rules are about."""

import numpy as np
from feeds import FEED, write_feed
from transit_oracle.common.clock import full_clock

STOPS, TIMEPOINT_EVERY = 7, 3
OTHER_DAYS = "".join(
    f"{service},{','.join(days)},20240101,20240131\n"
    for service, days in (("sat", "0000010"), ("fri", "0000100"), ("daily", "1111111"))
)


def bus_feed(path, seed, all_days=False):
    """Three routes from one centre, out and back, in blocks. Every third stop is a timepoint.

    Outward trips start on the clock face. Some feeds have seconds at their ordinary stops. With
    `all_days`, route 0 has other trips on Saturdays, route 1 runs daily, and route 2 has more trips
    on Fridays.
    """
    random = np.random.default_rng(seed)
    grain = random.choice([1, 60])
    stops, trips = "C,Centre,1,1\n", ""
    stop_times = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,timepoint\n"
    for route, (north, east) in enumerate(((1, 0), (0, 1), (-1, 0))):
        way = ["C", *(f"{route}-{at}" for at in range(1, STOPS))]
        for at, stop in enumerate(way[1:], 1):
            stops += f"{stop},{stop},{1 + north * at / 100},{1 + east * at / 100}\n"
        minutes, rest = random.integers(7, 12, 2), random.integers(3, 9)
        runs = [(number, "week", start) for number, start in enumerate(range(6 * 60, 12 * 60, 30))]
        if all_days:
            runs = [
                [*runs, *((12 + at, "sat", start + 60) for at, _, start in runs[:6])],
                [(number, "daily", start) for number, _, start in runs],
                [*runs, *((12 + at, "fri", start + 360) for at, _, start in runs[:3])],
            ][route]
        for number, service, start in runs:
            lasts = minutes + (8 * 60 <= start < 9 * 60)
            for direction, leaves in enumerate((start, start + minutes.sum() + 2 + rest)):
                id = f"{route}-{number}-{direction}"
                trips += f"{route},{service},{id},{route}-{number % 3},{direction}\n"
                timed = 60 * (leaves + np.append(0, lasts.cumsum()))
                times = np.interp(range(STOPS), range(0, STOPS, TIMEPOINT_EVERY), timed)
                for at, stop in enumerate(way[:: 1 - 2 * direction]):
                    time = full_clock(int(times[at] // grain * grain))
                    stop_times += (
                        f"{id},{time},{time},{stop},{at},{int(at % TIMEPOINT_EVERY == 0)}\n"
                    )
    return write_feed(
        path,
        stops="stop_id,stop_name,stop_lat,stop_lon\n" + stops,
        routes="route_id,agency_id,route_short_name,route_type\n0,t,0,3\n1,t,1,3\n2,t,2,3\n",
        calendar=FEED["calendar"] + OTHER_DAYS * all_days,
        trips="route_id,service_id,trip_id,block_id,direction_id\n" + trips,
        stop_times=stop_times,
    )
