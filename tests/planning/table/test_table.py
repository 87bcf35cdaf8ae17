"""The table and its drafts, against hand-computed times, plain counts and the one checker."""

from itertools import groupby

import numpy as np
import pytest
import transit_oracle as to
from buses import bus_feed
from days import random_instance
from drafts import candidates, draft_of
from feeds import random_feed, write_feed
from hypothesis import given, settings
from hypothesis import strategies as st
from transit_oracle.planning.editing.change import Change
from transit_oracle.planning.table.table import Table
from transit_oracle.planning.table.trouble import CHANGED_CELLS, RETIMED_TRIPS

FEW = to.Settings(groups=50, random_days=2)


def one_trip(folder, times):
    """A bus from A to E, whose stops B and D are no timepoints."""
    rows = zip("ABCDE", times, "10101", strict=True)
    feed = write_feed(
        folder / "feed.zip",
        stops="+D,Dale,0,0.06\nE,Elm,0,0.08\n",
        trips="route_id,service_id,trip_id\n1,week,out\n",
        stop_times="trip_id,arrival_time,departure_time,stop_id,stop_sequence,timepoint\n"
        + "".join(f"out,{t},{t},{s},{n},{mark}\n" for n, (s, t, mark) in enumerate(rows)),
    )
    (folder / "od.csv").write_text("origin,destination,departure,passengers\nA,E,08:00,5\n")
    return Table(to.load(feed, demand=folder / "od.csv").plan)


@pytest.mark.parametrize(
    ("at_b", "later"),
    # B lies after a quarter of its stretch, or after 100 of its 480 s. D lies halfway.
    [("08:02:00", [0, 60, 180, 120, 60]), ("08:01:40", [0, 38, 180, 120, 60])],
)
def test_ordinary_stops_keep_their_share_and_their_whole_minutes(at_b, later, tmp_path):
    table = one_trip(tmp_path, ["08:00:00", at_b, "08:08:00", "08:12:00", "08:16:00"])
    assert table.events.tolist() == [0, 3, 4, 7]
    shift = table.times(table.day.time + np.array([0, 180, 180, 60])) - table.plan.day.time
    assert shift.tolist() == np.repeat(later, 2)[1:-1].tolist()


def changed_cells(draft):
    """The runs of neighbouring trips in which a start or a running time has changed alike."""
    layout, day = draft.layout, draft.table.day
    shift, columns = draft.time - day.time, {}
    for row, trip in enumerate(layout.trip):
        for event in range(day.first_event[trip], day.last_event[trip] + 1):
            more = shift[event] - (shift[event - 1] if event > day.first_event[trip] else 0)
            columns.setdefault((layout.direction[row], layout.place[event]), []).append(more)
    return sum(bool(more) for column in columns.values() for more, _ in groupby(column))


def walk(start, limits, seed, steps=12):
    """Make random changes, and hold each against the checker. Returns how many were made."""
    draft, random, trouble, made = draft_of(start, limits), np.random.default_rng(seed), 0, 0
    for _ in range(steps):
        for candidate in candidates(draft, 30, random)[:3]:
            if again := draft.allowed(candidate.change):
                draft.apply(again.change)
                trouble, made = trouble + again.trouble, made + 1
        plan = draft.constraints.check(draft.plan())
    if made:
        moved = np.logical_or.reduceat(plan.day.time != start.plan.day.time, plan.day.first_event)
        assert trouble[RETIMED_TRIPS] == moved.sum()
        assert trouble[CHANGED_CELLS] == changed_cells(draft)
    return made


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), make=st.sampled_from([bus_feed, random_feed]))
def test_whatever_a_feed_s_draft_allows_the_checker_passes(tmp_path_factory, seed, make):
    start = to.load(make(tmp_path_factory.mktemp("feed") / "feed.zip", seed), FEW)
    assert walk(start, to.Limits(extra_vehicles=seed % 2), seed) > 5


@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), headways=st.booleans())
def test_so_it_does_on_a_random_day(seed, headways):
    walk(random_instance(seed, headways=headways), to.Limits(), seed, 4)


@pytest.mark.parametrize("single_events", [False, True])
def test_so_it_does_in_a_period(town, single_events):
    assert walk(town, to.Limits(single_events=single_events), 0) > 20


def test_a_change_that_breaks_a_rule_is_not_allowed(tmp_path):
    start = to.load(bus_feed(tmp_path / "feed.zip", 0), FEW)
    draft = draft_of(start)
    day = draft.table.day
    # The third trip out of the centre starts on the clock face.
    trip = np.flatnonzero(day.time[day.first_event] == 7 * 3600)[0]
    events = np.arange(day.first_event[trip], day.last_event[trip] + 1)
    for some, seconds in ((events, 60), (events[1:], 30), (events[1:], 360), (events[1:2], 60)):
        assert draft.allowed(Change(some, np.full(len(some), seconds))) is None
    assert draft.allowed(Change(events[1:], np.full(len(events) - 1, 60)))
