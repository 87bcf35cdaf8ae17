"""A line with a known process of delays, as feeds and as records of its days."""

from datetime import date, timedelta

import numpy as np
from feeds import CALLS, WEEK, write_feed
from transit_oracle.common.clock import full_clock

STOPS, BAD, STARTS = "ABCDEFGHIJK", (2, 6), range(6 * 3600, 20 * 3600, 900)
FIRST = date(2024, 1, 1)


def planned(slack):
    """Each trip's times, for drives of 4 min and `slack` seconds more on the sections it names."""
    drives = [240 + slack.get(section, 0) for section in range(len(STOPS) - 1)]
    return np.add.outer(STARTS, np.append(0, np.cumsum(drives)))


def line_feed(path, slack=None, zone="UTC"):
    times = planned(slack or {})
    return write_feed(
        path,
        agency=f"agency_name,agency_timezone\nTown,{zone}\n",
        stops="stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{s},{s},50,{8 + n / 50}\n" for n, s in enumerate(STOPS)),
        routes="route_id,route_type\n1,3\n",
        calendar=WEEK + "week,1,1,1,1,1,1,1,20240101,20241231\n",
        trips="route_id,service_id,trip_id\n"
        + "".join(f"1,week,t{n}\n" for n in range(len(times))),
        stop_times=CALLS
        + "".join(
            f"t{trip},{full_clock(time)},{full_clock(time)},{STOPS[at]},{at + 1}\n"
            for (trip, at), time in np.ndenumerate(times)
        ),
    )


def actual(slack, days, seed, waits):
    """The true process, as (days, trips, stops). Two sections are often held up."""
    random, plan = np.random.default_rng(seed), planned(slack)
    shape = days, len(plan)
    times = [plan[:, 0] + random.exponential(60, shape) * (random.random(shape) < 0.3)]
    pace = random.normal(0, 4, shape)
    for section in range(len(STOPS) - 1):
        held = random.exponential(200, shape) * (
            random.random(shape) < (0.5 if section in BAD else 0.01)
        )
        arrival = times[-1] + 232 + pace + random.normal(0, 12, shape) + held
        times.append(np.maximum(arrival, plan[:, section + 1]) if waits else arrival)
    return np.stack(times, axis=2).round().astype(int)


def lateness(slack, waits):
    return (actual(slack, 400, 1, waits) - planned(slack))[:, :, 1:].clip(0).mean() / 60


def write_records(path, times, stops=STOPS):
    rows = (
        f"{FIRST + timedelta(day)},t{trip},{STOPS[at]},{full_clock(time)}\n"
        for (day, trip, at), time in np.ndenumerate(times)
        if STOPS[at] in stops
    )
    path.write_text("date,trip_id,stop_id,actual_time\n" + "".join(rows))
    return path
