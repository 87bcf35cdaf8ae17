"""Our router beside pynigiri, a C++ router, on one core. Needs `pip install pynigiri`.

Both get the same day as a feed in whole minutes, with 3 min for a change or a walk of 100 m.
"""

import sys
import tempfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pynigiri as ng
import transit_oracle as to
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from transit_oracle.formats.outputs import write_gtfs
from transit_oracle.network.demand import Groups
from transit_oracle.network.network import Walks
from transit_oracle.simulation.instance import route
from transit_oracle.simulation.routing.connections import connections

from common import DATA, print_table, side_by_side

QUERIES = 2000
SETTINGS = to.Settings(
    transfer_penalty_minutes=0, capacity="unlimited", change_minutes=3, walk_metres=100
)
MIDNIGHT = int(datetime(2024, 1, 2, tzinfo=UTC).timestamp()) // 60


def in_whole_minutes(instance: to.Instance) -> to.Instance:
    """Also without rules on boarding. Theirs is exact only if any two walks in a row are one."""
    plan, day, walks = instance.plan, instance.plan.day, instance.plan.network.walks
    size = (plan.network.station_count,) * 2
    steps = shortest_path(
        csr_array((0 * walks.seconds + 1, (walks.origin, walks.destination)), size)
    )
    ends = np.nonzero(np.isfinite(steps))
    walks = Walks.of(*ends, 180 * steps[ends])
    day = replace(day, time=day.time // 60 * 60, closed=day.closed[:0])
    day = replace(day, lower=day.lower + day.slack)
    plan = replace(plan, day=day, network=replace(plan.network, walks=walks))
    return replace(instance, plan=plan)


def queries(instance: to.Instance) -> Groups:
    random, network = np.random.default_rng(0), instance.plan.network
    origin, destination = random.integers(network.station_count, size=(2, 2 * QUERIES))
    apart = (origin != destination) & (network.walks.find(origin, destination) < 0)
    departure = 60 * random.integers(6 * 60, 18 * 60, QUERIES)
    return Groups.of(
        origin[apart][:QUERIES], destination[apart][:QUERIES], departure, 0 * departure + 1
    )


def their_timetable(instance: to.Instance) -> ng.Timetable:
    plan = instance.plan
    # Theirs would add walks of its own between stops that are near or share a name.
    ids, xy = plan.network.station_ids, 0 * plan.network.station_xy
    network = replace(plan.network, station_names=ids, station_xy=xy)
    # A second more makes the feed state the change time, which they round down.
    stages = {"network": network, "change_time": plan.change_time + 1, "day": plan.day}
    stated = replace(instance.source, **stages, vehicles=None, feed=None)
    config, options = ng.LoaderConfig(), ng.FinalizeOptions()
    config.link_stop_distance, options.adjust_footpaths, options.max_footpath_length = 0, False, 500
    with tempfile.TemporaryDirectory() as folder:
        write_gtfs(feed := Path(folder) / "feed.zip", stated)
        source = ng.TimetableSource("feed", str(feed), config)
        return ng.load_timetable([source], "2024-01-02", "2024-01-03", options)


def measured(name: str) -> list[str]:
    instance = in_whole_minutes(to.load(DATA / "gtfs" / f"{name}.zip", SETTINGS))
    groups, timetable = queries(instance), their_timetable(instance)
    stops = [timetable.find_location(id) for id in instance.plan.network.station_ids]
    asked, arrivals = [], np.full((2, len(groups)), -1)
    for origin, destination, departure in zip(
        groups.origin, groups.destination, groups.departure, strict=True
    ):
        query = ng.Query()
        query.start_time, query.use_start_footpaths = MIDNIGHT + int(departure) // 60, True
        query.start, query.destination = ([ng.Offset(stops[at], 0)] for at in (origin, destination))
        query.start_match_mode = query.dest_match_mode = ng.LocationMatchMode.EXACT
        asked.append(query)

    def ours() -> None:
        """With the building of its index, which theirs has done on loading."""
        routed = route(instance.source, instance.plan, groups, instance.settings, 1)
        served = routed.journeys.group
        arrivals[0, served] = (groups.departure[served] + routed.perceived) // 60

    def theirs() -> None:
        for index, query in enumerate(asked):
            found = [one.arrival_time() - MIDNIGHT for one in ng.route(timetable, query)]
            arrivals[1, index] = min(found, default=-1)

    def index() -> None:
        connections(instance.plan, groups.destination)

    best = side_by_side({"ours": ours, "index": index, "theirs": theirs}, rounds=3)
    same = f"{(arrivals[0] == arrivals[1]).sum()} of {len(groups)}"
    each = (f"{1000 * seconds / len(groups):.3f}" for seconds in best.values())
    return [
        name,
        same,
        f"{(arrivals[0] >= 0).sum()}",
        *each,
        f"{best['theirs'] / best['ours']:.1f}",
    ]


if __name__ == "__main__":
    rows = list(map(measured, sys.argv[1:] or ("caltrain", "bart", "cairns", "hart")))
    print_table(
        (
            "Feed",
            "Same arrival",
            "With a journey",
            "Ours (ms)",
            "Of that, the index",
            "Theirs (ms)",
            "Ratio",
        ),
        rows,
    )
