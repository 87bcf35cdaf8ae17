"""A feed with a loop, a spur, runs by frequency and night trips, and what happened on one day."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
from feeds import CALLS, WEEK, write_feed
from transit_oracle.common.clock import full_clock

DATE, ZONE = "2024-01-10", ZoneInfo("America/New_York")
MIDNIGHT = int(datetime(2024, 1, 10, tzinfo=ZONE).timestamp())
PLACES = {"A": (0, 0), "B": (0, 2), "C": (2, 2), "D": (2, 0), "E": (4, 0), "F": (6, 1), "G": (8, 1)}
DRIVE, DWELL = 300, 60
# Each route's stops, and its trips' starts in minutes. Those of `often` run by frequency.
ROUTES = {
    "loop": ("ABCDA", (420, 430, 1435)),
    "spur": ("DEFED", (425, 1470)),
    "often": ("EFG", (440, 450, 460)),
}


def degrees(x, y):
    return 40 + y / 200, -75 + x / 200


def bend(a, b):
    """The corner of the road between two stops, well off the straight line."""
    (x, y), (u, v) = PLACES[min(a, b)], PLACES[max(a, b)]
    return (x + u) / 2 + (v - y) / 4, (y + v) / 2 - (u - x) / 4


@dataclass
class Run:
    """`planned` and `actual` have an arrival and a departure for each stop, in seconds."""

    trip: str
    route: str
    stops: str
    planned: np.ndarray
    actual: np.ndarray
    cancelled: bool = False
    added: bool = False
    skipped: set = field(default_factory=set)

    @property
    def start(self):
        return int(self.planned[0, 1])

    @property
    def name(self):
        return f"{self.trip}/{self.start}{'+' * self.added}"

    def calls(self):
        """Each call's place, stop, stop_sequence, and planned and actual times."""
        for at, stop in enumerate(self.stops):
            yield at, stop, 10 * at + 5, self.planned[at].tolist(), self.actual[at].tolist()

    def where(self, time):
        """The next or present stop's place, whether the vehicle is at it, and its coordinates."""
        at = min(int(np.searchsorted(self.actual[:, 1], time)), len(self.stops) - 1)
        if at == 0 or time >= self.actual[at, 0]:
            return at, True, degrees(*PLACES[self.stops[at]])
        a, b = self.stops[at - 1 : at + 1]
        share = np.interp(time, (self.actual[at - 1, 1], self.actual[at, 0]), (0, 2))
        road = np.array([PLACES[a], bend(a, b), PLACES[b]])
        return at, False, degrees(*(float(np.interp(share, (0, 1, 2), axis)) for axis in road.T))


def known_day(seed):
    """The runs of one day. Each is later than half its headway, or may be."""
    random, runs = np.random.default_rng(seed), []
    for route, (stops, starts) in ROUTES.items():
        for start in starts:
            leaves = 60 * start + (DRIVE + DWELL) * np.arange(len(stops))
            planned = np.column_stack((leaves - DWELL, leaves))
            planned[0, 0], planned[-1, 1] = planned[0, 1], planned[-1, 0]
            late = random.integers(0, 500) + random.integers(-20, 60, planned.size).cumsum()
            trip = route if route == "often" else f"{route}-{start}"
            runs.append(Run(trip, route, stops, planned, planned + late.reshape(-1, 2)))
            runs[-1].actual[[0, -1], [0, 1]] = runs[-1].actual[[0, -1], [1, 0]]
    cancelled, skipping, doubled = (runs[at] for at in random.permutation(len(runs))[:3])
    cancelled.cancelled, skipping.skipped = True, {int(random.integers(1, len(skipping.stops) - 1))}
    return [*runs, Run(**vars(doubled) | {"actual": doubled.actual + 200, "added": True})]


def feed_of(path, runs):
    trips = {run.trip: run for run in reversed(runs)}
    stop_times = "".join(
        f"{run.trip},{full_clock(planned[0])},{full_clock(planned[1])},{stop},{sequence}\n"
        for run in (min((r for r in runs if r.trip == t), key=lambda r: r.start) for t in trips)
        for _, stop, sequence, planned, _ in run.calls()
    )
    shapes = ""
    for route, (stops, _) in ROUTES.items():
        road = [PLACES[stops[0]]]
        for a, b in pairwise(stops):
            road += [bend(a, b), PLACES[b]]
        shapes += "".join(
            "{},{},{},{}\n".format(route, *degrees(*p), n) for n, p in enumerate(road)
        )
    return write_feed(
        path,
        agency=f"agency_name,agency_timezone\nTown,{ZONE}\n",
        stops="stop_id,stop_lat,stop_lon\n"
        + "".join("{},{},{}\n".format(stop, *degrees(*place)) for stop, place in PLACES.items()),
        routes="route_id,route_type\n" + "".join(f"{route},3\n" for route in ROUTES),
        calendar=WEEK + "week,1,1,1,1,1,0,0,20240101,20240131\n",
        trips="route_id,service_id,trip_id,direction_id,shape_id\n"
        + "".join(f"{run.route},week,{run.trip},0,{run.route}\n" for run in trips.values()),
        stop_times=CALLS + stop_times,
        frequencies="trip_id,start_time,end_time,headway_secs\noften,07:20:00,07:45:00,600\n",
        shapes="shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + shapes,
    )


def stamp(seconds):
    return datetime.fromtimestamp(MIDNIGHT + seconds, ZONE).isoformat()
