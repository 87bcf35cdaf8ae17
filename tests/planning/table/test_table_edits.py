"""Edits to the table, on hand-computed trips."""

import numpy as np
import pytest
import transit_oracle as to
from feeds import CALLS, FEED, calls, write_feed
from transit_oracle.common.clock import clock
from transit_oracle.planning.editing.directions import directions
from transit_oracle.planning.table.edits import TableEdit
from transit_oracle.planning.table.table import Table

TRIPS = {
    "long": ("A 05:50", "B 06:00", "D 06:05", "C 06:10"),
    "short": ("B 06:05", "D 06:10", "C 06:15"),
    "later": ("A 06:20", "B 06:30", "D 06:36", "C 06:42"),
    "back": ("C 07:00", "D 07:05", "B 07:10", "A 07:20"),
}


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    """Gives the trips that an edit changes, by their published start. D is an ordinary stop."""
    feed = write_feed(
        tmp_path_factory.mktemp("feed") / "feed.zip",
        stops=FEED["stops"] + "D,Dogwood,0,0.025\n",
        trips="route_id,service_id,trip_id\n" + "".join(f"1,week,{id}\n" for id in TRIPS),
        stop_times=CALLS + "".join(calls(id, *stops) for id, stops in TRIPS.items()),
    )
    plan = to.load(feed, to.Settings(timepoints=["A", "B", "C"], groups=10)).plan
    day, fixed = plan.day, np.zeros(plan.day.trip_count, bool)

    def apply(**edit):
        time = TableEdit("1", **edit).applied(day.time, Table(plan), directions(plan), fixed)
        return {
            clock(day.time[first]): " ".join(map(clock, time[[*range(first, last, 2), last]]))
            for first, last in zip(day.first_event, day.last_event, strict=True)
            if (time != day.time)[first : last + 1].any()
        }

    return apply


def test_a_period_goes_by_each_trip_s_own_start(changed):
    assert changed(minutes=1, since="06:00", until="06:20") == {
        "06:05": "06:06 06:11 06:16",
        "06:20": "06:21 06:31 06:37 06:43",
    }
    assert list(changed(minutes=1, since="06:00", origin="B")) == ["06:05"]


def test_a_stretch_changes_in_all_directions_and_its_stops_share_the_change(changed):
    found = changed(minutes=2, stretch=("B", "C"), since="06:10")
    assert found == {"06:20": "06:20 06:30 06:37 06:44", "07:00": "07:00 07:06 07:12 07:22"}


def test_a_running_time_in_all_evens_out_the_trips(changed):
    found = changed(minutes=10, in_all=True, stretch=("B", "C"), heading="towards Cedar")
    assert found == {"06:20": "06:20 06:30 06:35 06:40"}


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"stretch": ("B", "D")}, "no trip of Line 1 runs there"),
        ({"stretch": ("B", "C"), "minutes": -11}, "less than no time"),
        ({"minutes": -400}, "out of its day"),
        ({"since": "noon"}, "'noon' is not a time"),
    ],
)
def test_an_edit_that_cannot_be_made_says_why(changed, edit, cause):
    with pytest.raises(to.InputError, match=cause):
        changed(**{"minutes": 1} | edit)
