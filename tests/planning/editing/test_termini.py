import numpy as np
import transit_oracle as to
from feeds import CALLS, calls, write_feed
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.editing.termini import Termini
from transit_oracle.planning.rules.for_a_day import day_rules


def test_vehicles_leave_in_the_order_they_came_and_no_more_are_taken_than_allowed(tmp_path):
    times = {"a": ("A 08:00", "B 08:10"), "b": ("A 08:02", "B 08:12")}
    times |= {"c": ("B 08:15", "A 08:25"), "d": ("B 08:20", "A 08:30")}
    feed = write_feed(
        tmp_path / "feed.zip",
        trips="route_id,service_id,trip_id\n" + "".join(f"1,week,{id}\n" for id in times),
        stop_times=CALLS + "".join(calls(id, *stops) for id, stops in times.items()),
    )
    (demand := tmp_path / "od.csv").write_text("origin,destination,passengers\nA,B,9\n")
    start = to.load(feed, demand=demand)
    termini = Termini(Constraints(start, rules=day_rules(start, to.OperatingRules())))
    stock, order = termini.stock(start.plan.vehicles), np.arange(termini.count)

    def chained(later_by_event, most):
        found = termini.chained(start.plan.day.time + later_by_event, stock, most, order)
        return found and found[0].next_trip.tolist()

    assert chained(0, 2) == [2, 3, -1, -1]
    assert chained(np.repeat([240, 0, 0, 0], 2), 2) == [3, 2, -1, -1]
    # Both now arrive under 3 min before 08:15.
    assert chained(np.repeat([180, 180, 0, 0], 2), 2) is None
    assert chained(np.repeat([180, 180, 0, 0], 2), 3) == [3, -1, -1, -1]
