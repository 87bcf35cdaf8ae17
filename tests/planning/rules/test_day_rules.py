from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pytest
from timetables import NO_FORM, breaches, feed_of, in_block, moved, named, names, started, trip
from transit_oracle import Limits, OperatingRules, check
from transit_oracle.formats.outputs import write_gtfs
from transit_oracle.network.day_rules import Rule
from transit_oracle.network.paths import NO_PATH
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.editing.edits import edited_plan
from transit_oracle.planning.rules.for_a_day import day_rules

PATHS = {"m1": "ABCD", "m2": "ACD", "b1": "ABE", "b2": "ABCD"}
TIMED = "B,B,1,,,,,\nC,C,1,60,,,,\n"


def broken(rules, time):
    """The rules whose spans these times break."""
    return set(map(Rule, rules.spans.rule[rules.spans.broken(time)]))


def random_trips(random):
    """Each route's vehicle goes to and fro, on varied dates."""
    trips = {}
    for route, path in PATHS.items():
        for number in range(10):
            leaves = 8 * 3600 + 60 * (25 * number + 5 * int(route[1]))
            times = leaves + 60 * np.append(0, random.integers(5, 8, len(path) - 1)).cumsum()
            calls = list(zip(path[:: -1 if number % 2 else 1], times.tolist(), strict=True))
            service = random.choice(["week", "all", "all", "end"]) if number > 1 else "all"
            trips[f"{route}-{number}"] = route, service, route * (route[1] == "1"), calls
    return trips


def test_the_page_and_check_count_alike_on_random_edits(tmp_path):
    seen = set()
    given = OperatingRules(
        running_time_sets_percent=0,
        layover_percent=40,
        meet_minutes=10,
        where=[{"section": list(ends), "single_track": True} for ends in ("AB", "BE", "CD")],
    )
    parts = [
        {"ordinary": "BC"},
        {"routes": ["m1", "b1", "b2"], "timepoints": "E,C"},
        {"hours": ("08:30", "11:00")},
    ]
    for seed, part in enumerate(parts):
        random = np.random.default_rng(seed)
        start = started(tmp_path, random_trips(random), TIMED, **part)
        rules, day = day_rules(start, given), start.plan.day
        constraints = Constraints(start, Limits(rules=given), rules)
        assert not broken(rules, day.time) and not constraints.breaches(start.plan)
        for _ in range(10):
            time = day.time.copy()
            for one in random.choice(day.trip_count, random.integers(1, 4), replace=False):
                since, step = random.integers(3), random.choice([-360, -120, -60, 30, 60, 240, 720])
                begin = day.first_event[one] + max(2 * since - 1, 0)
                time[begin : day.last_event[one] + 1] += max(step, -120) if since else step
            plan = edited_plan(constraints, time, start.plan.vehicles)
            write_gtfs(tmp_path / "new.zip", start.source.with_plan(plan.in_trip_order()))
            found = check(tmp_path / "start.zip", tmp_path / "new.zip", start.settings, given)
            counts = Counter(one.rule for one in constraints.breaches(plan))
            assert counts == found.to_json()["counts"]
            seen |= set(counts)
    assert seen >= {rule.name.lower() for rule in Rule}


def test_the_form_and_least_times_match_a_naive_count(tmp_path):
    random = np.random.default_rng(0)
    trips = {
        name: (route, "week", "", calls)
        for name, (route, _, _, calls) in random_trips(random).items()
    }
    start = started(tmp_path, trips)
    rules, day = day_rules(start, OperatingRules(largest_shift_minutes=False)), start.plan.day

    def counts(time):
        even, leaving, sets = np.zeros(4, int), defaultdict(list), defaultdict(set)
        for line, first, last in zip(day.trip_line, day.first_event, day.last_event, strict=True):
            own = slice(first, last + 1)
            sets[line].add(
                (*day.station[own], *(time[[*range(first, last, 2), last]] - time[first]))
            )
            for event in range(first, last, 2):
                leaving[line, day.station[event], day.station[event + 1]].append(time[event])
        for (line, *_), times in leaving.items():
            even[line] += sum(a == b for a, b in pairwise(np.diff(sorted(times))))
        return even, np.array([len(sets[line]) for line in range(4)])

    # Shifts of up to half an hour change the order of the trips.
    time = day.time + 60 * random.integers(2, size=len(day.time))
    time += 300 * random.integers(7, size=day.trip_count)[day.drive_trip].repeat(2)
    form = rules.form.on(np.arange(len(time)))
    assert form.first_of_line.tolist() == [0, 1, 2, 3, 4] and not len(form.outside)
    assert np.array_equal(form.start[form.of_line].T, counts(day.time))
    assert np.array_equal(form.counts(time)[form.of_line].T, counts(time))
    drives = rules.spans.take(rules.spans.rule == Rule.RUNNING_TIME)
    assert len(drives.tail) == day.drive_count
    leaves, lasts = day.time[::2], np.diff(day.time)[::2]
    is_bus = np.char.startswith(names(start, trips), "b")[day.drive_trip]
    ways = np.column_stack((day.station.reshape(-1, 2), is_bus))
    for drive, least in zip(drives.tail // 2, drives.least, strict=True):
        near = (ways == ways[drive]).all(axis=1) & (abs(leaves - leaves[drive]) <= 5400)
        assert least == lasts[near].min()


def test_the_form_takes_timepoints_and_trips_outside_the_day(tmp_path):
    trips = {f"t{n}": moved(trip("b1", "A 06:00, B 06:04, C 06:10"), 60 * n) for n in range(4)}
    trips["hidden"] = trip("b2", "A 06:00, D 06:10")
    start = started(tmp_path, trips, ordinary="B", hours=("06:30", "12:00"), routes=["b1"])
    events = np.flatnonzero(start.plan.day.at_timepoint)
    form = day_rules(start, OperatingRules()).form.on(events)
    assert form.outside.tolist() == [6 * 3600, 6 * 3600 + 600] and form.most_trips == 4
    assert (form.start.tolist(), form.allowed.tolist()) == ([[2, 1]], [[4, 2]])
    # The date has two pairs of gaps and, with the hidden route, two sets.
    assert (form.date.tolist(), form.allowed_by_date.tolist()) == ([0], [[0, 2]])
    time = np.append(start.plan.day.time[events], form.outside)
    time[4] += 60
    assert form.counts(time).tolist() == [[1, 2]]


def test_units_and_sizes_go_by_timepoints(tmp_path):
    trips = {"round": trip("b1", "A 08:00, B 08:04:20, C 08:10")}
    start = started(tmp_path, trips, ordinary="B")
    rules = day_rules(start, OperatingRules())
    assert rules.unit.tolist() == [300, 1, 1, 60] and rules.layover.tolist() == [60]
    assert Constraints(start, rules=rules).sizes == [60]
    start = started(tmp_path, trips | {"odd": trip("b1", "A 09:01, C 09:10:30")}, ordinary="B")
    rules = day_rules(start, OperatingRules())
    assert rules.unit.tolist() == [60, 1, 1, 60, 60, 1]
    assert Constraints(start, rules=rules).sizes == [60, 30, 15, 5]


def test_a_span_at_an_ordinary_stop_binds_the_timepoints_around_it(tmp_path):
    trips = {"in": trip("b1", "A 08:00, B 08:04, C 08:10"), "on": trip("b2", "B 08:06, E 08:20")}
    start = started(tmp_path, trips, "B,B,1,60,,,,", ordinary="B")
    spans = day_rules(start, NO_FORM).spans
    spans = spans.take(spans.rule == Rule.TIMED_TRANSFER)
    found = np.column_stack((spans.tail, spans.head, spans.least // 60, spans.most // 60))
    assert found.tolist() == [[0, 4, 5, 9], [3, 4, -5, -1]]


def test_extra_vehicles_pool_the_blocks_that_are_safe_on_all_dates(tmp_path):
    trips = {
        "out": trip("b1", "B 08:00, A 08:10", block="k"),
        "back": trip("b1", "A 08:20, B 08:30", block="k"),
        "saturday": trip("b1", "A 08:00, B 08:10", "end", "k"),
        "across": trip("b1", "N 08:25, B 08:35", block="l"),
        "far": trip("b1", "B 09:00, A 09:10", block="m"),
        "mixed": trip("b1", "A 10:00, B 10:10", block="n"),
        "daily": trip("b1", "B 10:20, A 10:30", "all", "n"),
        "shown": trip("b1", "A 11:00, B 11:10", block="o"),
        "hidden": trip("b2", "B 11:20, A 11:30", block="o"),
    }
    start = started(tmp_path, trips, routes=["b1"])
    own = names(start, trips)
    assert (day_rules(start, NO_FORM).pool == -1).all()
    rules = day_rules(start, NO_FORM, extra_vehicles=1)
    pooled = {name for name, pool in zip(own, rules.pool, strict=True) if pool >= 0}
    assert pooled == {"out", "back", "across", "far"}
    onward = np.array([own.index(name) for name in ("across", "far", "mixed")])
    constraints = Constraints(start, Limits(extra_vehicles=1), rules)
    across, far, mixed = constraints.least_turnaround(np.full(3, own.index("out")), onward)
    assert 180 < across < 240 and far == mixed == NO_PATH


def test_pools_links_and_blank_times(tmp_path):
    trips = {
        "blocked": trip("b1", "A 07:00, B 07:10", block="k"),
        "in": trip("b1", "A 08:00, B 08:10"),
        "on": trip("b1", "B 08:10, A 08:20"),
        "daily": trip("b1", "A 09:00, B, C 09:20, D 09:30", "all"),
    }
    start = started(tmp_path, trips, ",,4,,,,in,on", timepoints="B,C")
    rules, own, day = day_rules(start, NO_FORM), names(start, trips), start.plan.day
    pool = dict(zip(own, rules.pool, strict=True))
    assert pool["blocked"] == -1 and -1 < pool["in"] == pool["on"] != pool["daily"] > -1
    assert [name for name, linked in zip(own, rules.linked, strict=True) if linked] == ["in"]
    daily = own.index("daily")
    for event, binds in enumerate([False, True, True, True, False, False]):
        time = day.time.copy()
        time[day.first_event[daily] + event : day.last_event[daily] + 1] += 60
        assert broken(rules, time) == ({Rule.RUNNING_TIME} if binds else set())


def test_assumed_vehicles_keep_a_longer_turnaround_that_is_set(tmp_path):
    trips = {"out": trip("b1", "A 08:00, B 08:10"), "back": trip("b1", "B 08:20, A 08:30")}
    longer = OperatingRules(where=[{"station": "B", "turnaround_minutes": 8}])._for_single_trips()
    start = started(tmp_path, trips)
    rules, out = day_rules(start, longer), start.plan.day.time < 8 * 3600 + 900
    assert sorted(rules.turnaround) == [180, 480]
    assert broken(rules, start.plan.day.time + 120 * out) == set()
    assert broken(rules, start.plan.day.time + 180 * out) == {Rule.BLOCK}
    joined = {name: in_block(one, "k") for name, one in trips.items()}
    found = breaches(tmp_path, trips, joined | {"out": moved(joined["out"], 3)}, longer)
    assert named(found) == [("block", "back", "B", "08:20")]


def test_nothing_is_inferred_without_a_feed(town):
    time = town.plan.day.time
    free = day_rules(town, OperatingRules())
    assert not len(free.spans.head) and not free.inferred and (free.unit == 1).all()
    assert free.form.on(np.arange(len(time))).start.shape == (0, 2)
    held = day_rules(town, OperatingRules(largest_shift_minutes=2))
    assert broken(held, time + 121) == {Rule.LARGEST_SHIFT} and not broken(held, time + 120)


def test_a_feed_that_changed_since_loading_is_refused(tmp_path):
    trips = {"out": trip("b1", "A 08:00, B 08:10")}
    start = started(tmp_path, trips)
    feed_of(tmp_path / "start.zip", {"out": moved(trips["out"], 1)})
    with pytest.raises(ValueError, match="has changed since it was read"):
        day_rules(start, NO_FORM)
