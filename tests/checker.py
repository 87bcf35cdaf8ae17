"""The one checker of planned output. It reads the files, and imports nothing of the product."""

import heapq
import math
from collections import defaultdict
from itertools import groupby, pairwise


def rows(path):
    lines = (line.split("#")[0] for line in path.read_text().splitlines())
    return [[cell.strip(' "') for cell in line.split(";")] for line in lines if ";" in line]


def settings(folder):
    return dict(rows(folder / "basis" / "Config.cnf"))


def check_timetable(folder, activities=None):
    """Every activity keeps its bounds. Returns each one's row and slack, in time units.

    `activities` is the input's own file, in LinTim's, TimPassLib's or PESPlib's columns.
    """
    period = float(settings(folder)["period_length"])
    time = {
        event: float(at) for event, at in rows(folder / "timetabling" / "Timetable-periodic.tim")
    }
    assert all(0 <= at < period for at in time.values())
    checked = []
    for row in rows(activities or folder / "timetabling" / "Activities-periodic.giv"):
        tail, head, lower, upper = row[1:5] if row[1].isdigit() else row[2:6]
        slack = (time[head] - time[tail] - float(lower)) % period
        assert float(lower) + slack <= float(upper), row
        checked.append((row, slack))
    return checked


def check_vehicles(folder):
    """Every trip has one vehicle, which can get there in time. Returns the vehicles' tours."""
    config, roads = settings(folder), defaultdict(list)
    unit = 60 / float(config["time_units_per_minute"])
    for _, left, right, _, lower, _ in rows(folder / "basis" / "Edge.giv"):
        roads[left].append((float(lower) * unit, right))
        if config["ptn_is_undirected"] == "true":
            roads[right].append((float(lower) * unit, left))

    def empty_run(origin, destination):
        queue, seen = [(0, origin)], set()
        while queue:
            seconds, stop = heapq.heappop(queue)
            if stop == destination:
                return seconds
            if stop not in seen:
                seen.add(stop)
                for more, onward in roads[stop]:
                    heapq.heappush(queue, (seconds + more, onward))
        return math.inf

    served = [
        row
        for row in rows(folder / "vehicle-scheduling" / "Vehicle_Schedules.vs")
        if row[3] == "TRIP"
    ]
    assert sorted(row[4:] for row in served) == sorted(
        rows(folder / "delay-management" / "Trips.giv")
    )
    tours = [[row[4:] for row in tour] for _, tour in groupby(served, lambda row: row[1])]
    for before, after in (pair for tour in tours for pair in pairwise(tour)):
        needed = float(config["vs_turn_over_time"]) * unit + empty_run(before[6], after[2])
        assert int(after[3]) - int(before[7]) >= needed, (before, after)
    return tours
