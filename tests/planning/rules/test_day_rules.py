from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
from timetables import NO_FORM, breaches, feed_of, moved, named, trip
from transit_oracle import OperatingRules, Settings, load
from transit_oracle.network.day_rules import Rule
from transit_oracle.planning.rules.infer import day_rules

PATHS = {"m1": "ABCD", "m2": "ACD", "b1": "ABE", "b2": "EBC"}
TIMED = "B,B,1,,,,,\nC,C,1,60,,,,\n"
TURN = {"turnaround_minutes": 6}


def started(folder, trips, transfers="", **settings):
    feed = feed_of(folder / "start.zip", trips, transfers)
    return load(feed, Settings(date="2024-01-02", groups=10, **settings), workers=1)


def names(start, trips):
    return np.array(list(trips))[start.source.feed.row[start.plan.day.trip_key]].tolist()


def random_trips(random):
    """Each route's vehicle goes to and fro, on varied dates."""
    trips = {}
    for route, path in PATHS.items():
        for number in range(10):
            leaves = 8 * 3600 + 60 * (25 * number + 4 * list(PATHS).index(route))
            times = leaves + 60 * np.append(0, random.integers(5, 8, len(path) - 1)).cumsum()
            calls = list(zip(path[:: -1 if number % 2 else 1], times.tolist(), strict=True))
            service = random.choice(["week", "all", "all", "end"]) if number > 1 else "all"
            trips[f"{route}-{number}"] = route, service, route * (route != "m2"), calls
    return trips


def test_day_rules_and_check_agree_on_random_edits(tmp_path):
    seen, passed = set(), 0
    for seed in range(2):
        random = np.random.default_rng(seed)
        trips = random_trips(random)
        start = started(tmp_path, trips, TIMED, routes=["m1", "b1"] if seed % 2 else None, **TURN)
        given = OperatingRules(
            even_gaps_percent=0,
            running_time_sets_percent=0,
            where=[{"section": list(ends), "single_track": True} for ends in ("AB", "BE", "CD")],
        )
        rules, day, own = day_rules(start, given), start.plan.day, names(start, trips)
        assert rules.broken(day.time) == set()
        for _ in range(15):
            changes, time = {}, day.time.copy()
            for one in random.choice(day.trip_count, random.integers(1, 4), replace=False):
                minutes = random.choice([-6, -2, -1, -1, 0.5, 1, 1, 2, 6])
                since = int(random.integers(3))
                changes[own[one]] = moved(trips[own[one]], max(minutes, -2 if since else -6), since)
                calls = [at for _, at in changes[own[one]][3]]
                time[day.first_event[one] : day.last_event[one] + 1] = np.repeat(calls, 2)[1:-1]
            found = {one.rule for one in breaches(tmp_path, trips, changes, given, TIMED, **TURN)}
            broken = {rule.name.lower() for rule in rules.broken(time)}
            # The day's rules leave out those that only too large a shift can break.
            assert broken <= found if "largest_shift" in broken else broken == found
            seen, passed = seen | found, passed + (not found)
    assert seen == {rule.name.lower() for rule in Rule} and passed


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
            sets[line].add((*day.station[own], *(time[own] - time[first])))
            for event in range(first, last, 2):
                leaving[line, day.station[event], day.station[event + 1]].append(time[event])
        for (line, *_), times in leaving.items():
            even[line] += sum(a == b for a, b in pairwise(np.diff(sorted(times))))
        return even, np.array([len(sets[line]) for line in range(4)])

    time = day.time + 60 * random.integers(2, size=len(day.time))
    (even, sets), (new_even, new_sets) = counts(day.time), counts(time)
    assert np.array_equal(rules.form.lost(time), (even - new_even, new_sets - sets))
    drives = rules.spans.take(rules.spans.rule == Rule.RUNNING_TIME)
    assert len(drives.tail) == day.drive_count
    leaves, lasts = day.time[::2], np.diff(day.time)[::2]
    is_bus = np.char.startswith(names(start, trips), "b")[day.drive_trip]
    ways = np.column_stack((day.station.reshape(-1, 2), is_bus))
    for drive, least in zip(drives.tail // 2, drives.least, strict=True):
        near = (ways == ways[drive]).all(axis=1) & (abs(leaves - leaves[drive]) <= 5400)
        assert least == lasts[near].min()


def test_pools_links_and_blank_times(tmp_path):
    trips = {
        "blocked": trip("b1", "A 07:00, B 07:10", block="k"),
        "in": trip("b1", "A 08:00, B 08:10"),
        "on": trip("b1", "B 08:10, A 08:20"),
        "daily": trip("b1", "A 09:00, B, C 09:20, D 09:30", "all"),
    }
    start = started(tmp_path, trips, ",,4,,,,in,on")
    rules, own, day = day_rules(start, NO_FORM), names(start, trips), start.plan.day
    pool = dict(zip(own, rules.pool, strict=True))
    assert pool["blocked"] == -1 and -1 < pool["in"] == pool["on"] != pool["daily"] > -1
    assert [name for name, linked in zip(own, rules.linked, strict=True) if linked] == ["in"]
    daily = own.index("daily")
    for event, broken in enumerate([False, True, True, True, False, False]):
        time = day.time.copy()
        time[day.first_event[daily] + event : day.last_event[daily] + 1] += 60
        assert rules.broken(time) == ({Rule.RUNNING_TIME} if broken else set())


def test_assumed_vehicles_keep_a_longer_turnaround_that_is_set(tmp_path):
    trips = {"out": trip("b1", "A 08:00, B 08:10"), "back": trip("b1", "B 08:20, A 08:30")}
    longer = OperatingRules(where=[{"station": "B", "turnaround_minutes": 8}])._for_single_trips()
    start = started(tmp_path, trips)
    rules, out = day_rules(start, longer), start.plan.day.time < 8 * 3600 + 900
    assert sorted(rules.turnaround) == [180, 480]
    assert rules.broken(start.plan.day.time + 120 * out) == set()
    assert rules.broken(start.plan.day.time + 180 * out) == {Rule.BLOCK}
    joined = {name: (*one[:2], "k", one[3]) for name, one in trips.items()}
    found = breaches(tmp_path, trips, joined | {"out": moved(joined["out"], 3)}, longer)
    assert named(found) == [("block", "back", "B", "08:20")]


def test_nothing_is_inferred_without_a_feed(town):
    time = town.plan.day.time
    free = day_rules(town, OperatingRules())
    assert not len(free.spans.head) and not free.inferred and not free.broken(time + 7)
    held = day_rules(town, OperatingRules(largest_shift_minutes=2))
    assert held.broken(time + 121) == {Rule.LARGEST_SHIFT} and not held.broken(time + 120)


def test_a_feed_that_changed_since_loading_is_refused(tmp_path):
    trips = {"out": trip("b1", "A 08:00, B 08:10")}
    start = started(tmp_path, trips)
    feed_of(tmp_path / "start.zip", {"out": moved(trips["out"], 1)})
    with pytest.raises(ValueError, match="has changed since it was read"):
        day_rules(start, NO_FORM)
