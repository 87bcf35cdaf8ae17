"""No written feed has a validator's error that its input lacked."""

import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import transit_oracle as to
from published import rows
from transit_oracle.formats.gtfs.files import write_feed
from transit_oracle.formats.gtfs.writing import rewrite
from transit_oracle.formats.gtfs.writing.published import PublishedFeed
from validator import errors, new_errors

CASES = Path(__file__).parents[1] / "data" / "cases"
FEEDS = sorted(
    {*CASES.glob("written/*/feed"), *CASES.glob("gtfs/*/feed")}
    - {CASES / "written/busy-hub/feed", CASES / "gtfs/two-time-zones/feed"}
)


def slower(feed, path, effective=False, **settings):
    """Each trip's last drive takes a minute more, where its vehicle has that to spare."""
    start = to.load(feed, to.Settings(groups=5, **settings), workers=1)
    day = start.plan.day
    ends, _, slack = start.plan.vehicles.turnarounds(day)
    time = day.time + 60 * np.isin(
        np.arange(len(day.time)), np.setdiff1d(day.last_event, ends[slack < 60])
    )
    source = start.source.with_plan(replace(start.plan, day=replace(day, time=time)))
    since = date.fromordinal(date.fromisoformat(start.source.feed.date).toordinal() + effective)
    write_feed(path, rewrite.rewritten(PublishedFeed(feed), [source], since if effective else None))
    return path


@pytest.mark.parametrize(
    "feed", FEEDS, ids=lambda feed: f"{feed.parents[1].name}/{feed.parent.name}"
)
def test_a_retimed_case_has_no_new_error(feed, tmp_path):
    assert new_errors(feed, slower(feed, tmp_path / "new.zip", effective=True)) == {}


def test_a_layover_that_is_written_as_an_arrival_is_cut_to_fit(tmp_path, monkeypatch):
    feed = CASES / "written" / "layover-as-arrival" / "feed"
    free = to.OperatingRules(first_and_last_trips=False)
    new = slower(feed, tmp_path / "new.zip")
    second = next(row for row in rows(new, "stop_times.txt") if row["trip_id"] == "k1")
    assert (second["arrival_time"], second["departure_time"]) == ("07:31:00", "07:35:00")
    assert errors(new) == {} and to.check(feed, new, rules=free).broken == []

    monkeypatch.setattr(rewrite, "without_overlaps", lambda _, times, *__: (times, set()))
    uncut = slower(feed, tmp_path / "uncut.zip")
    found = [one.rule for one in to.check(feed, uncut, rules=free).broken]
    assert found and found == errors(uncut)["block_trips_with_overlapping_stop_times"] * ["block"]


def test_assumed_blocks_leave_room_for_such_layovers_too(tmp_path):
    feed = shutil.copytree(CASES / "written" / "layover-as-arrival" / "feed", tmp_path / "feed")
    (feed / "trips.txt").write_text((feed / "trips.txt").read_text().replace("block_id", "note"))
    times = (feed / "stop_times.txt").read_text()
    (feed / "stop_times.txt").write_text(times.replace("k1,07:30:00", "k1,07:25:00"))
    to.save_plan(to.load(feed, to.Settings(groups=5)), tmp_path / "new.zip", "gtfs")
    assert errors(tmp_path / "new.zip") == {}


def test_a_bus_and_a_trolleybus_share_no_block(tmp_path):
    start = to.load(CASES / "written" / "mixed-modes" / "feed", to.Settings(groups=5))
    to.save_plan(start, new := tmp_path / "new.zip", "gtfs")
    assert len({row["block_id"] for row in rows(new, "trips.txt")}) == 2 and errors(new) == {}


def test_runs_by_headway_become_exact_with_a_notice(tmp_path, caplog):
    assert errors(slower(CASES / "written" / "frequency-ids" / "feed", tmp_path / "new.zip")) == {}
    assert "exact times to each run of 2 trips" in caplog.text


def test_a_plan_that_is_no_feed_becomes_a_valid_one(town, example, tmp_path):
    for number, plan in enumerate((town, to.load(example))):
        to.save_plan(plan, tmp_path / f"{number}.zip", "gtfs")
        assert errors(tmp_path / f"{number}.zip") == {}
