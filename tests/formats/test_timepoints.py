"""Which stops are timepoints: as the feed says, as inferred, as named, and as written again."""

from dataclasses import replace

import numpy as np
import pytest
import transit_oracle as to
from feeds import CALLS, calls, write_feed
from transit_oracle.common.clock import clock
from transit_oracle.simulation.instance import rerouted

STOPS = "abcdefghijklmnop"
FEW = to.Settings(groups=50, random_days=5)


def corridor(folder, marks=None, blank="", dwell="", route_type=3, more=(), minutes=1):
    """A route with a stop every minute. `more` are other routes' stops."""
    rows = [CALLS.strip() + ",timepoint"]
    for at, stop in enumerate(STOPS):
        arrives = 8 * 3600 + 60 * (at * minutes + sum(one < stop for one in dwell))
        times = [f"{clock(arrives + 60 * (stop in dwell) * end)}:00" for end in (0, 1)]
        times = ["", ""] if stop in blank else times
        rows.append(f"t,{','.join(times)},{stop},{at},{marks(stop) if marks else ''}")
    stop_times = "\n".join(rows) + "\n"
    for number, way in enumerate(more):
        own = calls(f"t{number}", *(f"{stop} 08:{10 * at:02}" for at, stop in enumerate(way)))
        stop_times += own.replace("\n", ",\n")
    others = range(len(more))
    return write_feed(
        folder / "feed.zip",
        stops="stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{id},Stop {id},0,{at / 100}\n" for at, id in enumerate(STOPS + "xyz")),
        routes=f"route_id,agency_id,route_short_name,route_type\nr,t,r,{route_type}\n"
        + "".join(f"r{number},t,r{number},3\n" for number in others),
        trips="route_id,service_id,trip_id\nr,week,t\n"
        + "".join(f"r{number},week,t{number}\n" for number in others),
        stop_times=stop_times,
    )


def timepoints(feed, **settings):
    plan = to.load(feed, replace(FEW, **settings)).plan
    day = plan.day
    own = day.trip_line[day.drive_trip].repeat(2) == day.line_ids.index("r")
    stations = day.station[own & day.at_timepoint]
    return "".join(dict.fromkeys(plan.network.station_ids[at] for at in stations))


@pytest.mark.parametrize(
    ("feed", "expected"),
    [
        ({"marks": lambda stop: int(stop in "cd")}, "acdp"),
        ({"marks": lambda stop: "1" * (stop in "cd")}, "acdp"),
        ({"marks": lambda stop: "0" * (stop not in "cd")}, "acdp"),
        ({"marks": lambda stop: 1}, STOPS),
        ({"marks": lambda stop: 0}, "ap"),
        ({"blank": "bcdefgijklmno"}, "ahp"),
        ({"marks": lambda stop: 0, "route_type": 2}, STOPS),
    ],
)
def test_the_feed_says(tmp_path, caplog, feed, expected):
    assert timepoints(corridor(tmp_path, **feed)) == expected
    assert "name no timepoints" not in caplog.text


@pytest.mark.parametrize(
    ("feed", "expected"),
    [
        ({}, "afkp"),
        ({"blank": "c"}, "afkp"),
        ({"dwell": "c"}, "acgkp"),
        ({"more": ["xdy", "zdx"]}, "adjp"),
        ({"more": ["cde", "cde"]}, "afkp"),
        ({"minutes": 4}, STOPS),
    ],
)
def test_they_are_inferred_where_it_does_not(tmp_path, caplog, feed, expected):
    assert timepoints(corridor(tmp_path, **feed)) == expected
    assert "name no timepoints" in caplog.text and "--timepoints" in caplog.text


def test_the_user_s_own_win(tmp_path, caplog):
    feed = corridor(tmp_path, lambda stop: int(stop == "h"), more=["xdy"])
    assert timepoints(feed, timepoints="c, Stop E") == "acep"
    assert timepoints(feed, timepoints=[("r0", "d")]) == "ahp"
    (table := tmp_path / "own.csv").write_text("Route;Stop_id\nr;b\n;g\nr0;d\ngone;c\n")
    assert timepoints(feed, timepoints=table) == "abgp"
    assert "routes that do not run: gone" in caplog.text
    (tmp_path / "own.toml").write_text('timepoints = "own.csv"')
    assert to.Settings.read(tmp_path / "own.toml") == to.Settings(timepoints=table)
    with pytest.raises(to.InputError, match="timepoints: 'nowhere' is an unknown station"):
        timepoints(feed, timepoints="nowhere")


def test_a_flawed_mark_costs_only_itself(tmp_path, caplog):
    assert timepoints(corridor(tmp_path, lambda stop: {"c": 1, "d": "yes"}.get(stop, 0))) == "acp"
    assert "line 5" in caplog.text


def test_a_changed_plan_is_written_with_the_timepoints_of_its_start(tmp_path):
    start = to.load(corridor(tmp_path), FEW)
    day = start.plan.day
    slower = replace(day, time=day.time + 120 * ((np.arange(len(day.time)) + 1) // 2))
    to.save_plan(rerouted(start, replace(start.plan, day=slower), 1), tmp_path / "new")
    assert timepoints(tmp_path / "new") == timepoints(tmp_path / "new" / "gtfs.zip") == "afkp"
