"""transfers.txt against a router that reads the reference's rules row by row."""

import math
from functools import cache
from itertools import product

import numpy as np
import transit_oracle as to
from feeds import CALLS, write_feed
from hypothesis import given, settings
from hypothesis import strategies as st
from naive import journeys_of
from transit_oracle.common.clock import full_clock

# Stations P and Q have two platforms each. R is a walk of 100 s from Q.
PARENT = {"P1": "P", "P2": "P", "Q1": "Q", "Q2": "Q", "R": "R", "S": "S", "T": "T"}
EAST = {"P": 0.0, "Q": 0.1, "R": 0.1 + 110.9 / 111_195, "S": 0.2, "T": 0.3}
COLUMNS = "from_stop_id,from_route_id,from_trip_id,to_stop_id,to_route_id,to_trip_id"
PENALTY, CHANGE = 300, 180


def random_feed(seed):
    random, trips = np.random.default_rng(seed), {}
    for number in range(14):
        stops = [
            f"{s}{random.integers(1, 3)}" if s in "PQ" else str(s)
            for s in random.permutation(list(EAST))
        ]
        times = 8 * 3600 + 60 * (random.integers(25) + random.integers(1, 6, 4).cumsum())
        trips[f"t{number}"] = (
            str(number % 3),
            list(zip(stops, times.tolist(), strict=False))[: random.integers(2, 5)],
        )

    def side(station):
        stop = str(random.choice([station, *(s for s in PARENT if PARENT[s] == station)]))
        trip, how = f"t{random.integers(14)}", int(random.integers(4))
        return stop, trips[trip][0] * (how == 1), trip * (how == 2)

    rules = []
    for _ in range(random.integers(1, 25)):
        here = str(random.choice(list(EAST)))
        there = {"Q": "R", "R": "Q"}.get(here, here) if random.random() < 0.4 else here
        kind = int(random.integers(4))
        rules.append(
            (side(here), side(there), kind, 60 * int(random.integers(9)) if kind == 2 else "")
        )
    return trips, rules


def needed(rules, trips, walks, off, on):
    """The seconds from alighting to boarding, each given as (stop, trip)."""

    def fits(side, stop, trip):
        return (
            side[0] in (stop, PARENT[stop])
            and side[1] in ("", trips[trip][0])
            and side[2] in ("", trip)
        )

    def rank(rule):
        sides = rule[:2]
        single = sum(side[0] in PARENT for side in sides)
        return sum(bool(side[2]) for side in sides), sum(bool(side[1]) for side in sides), single

    fitting = [rule for rule in rules if fits(rule[0], *off) and fits(rule[1], *on)]
    _, _, kind, seconds = max(fitting, key=rank, default=(0, 0, 0, 0))
    usual = max(CHANGE, walks.get((PARENT[off[0]], PARENT[on[0]]), math.inf))
    return [usual, 0, seconds, math.inf][kind]


def least_cost(rules, trips, walks, origin, destination, start):
    @cache
    def aboard(trip, board):
        best = math.inf
        for stop, time in trips[trip][1][board + 1 :]:
            best = min(best, time + walks.get((PARENT[stop], destination), math.inf))
            for other, (_, calls) in trips.items():
                for at, (there, leaves) in enumerate(calls[:-1]):
                    if PARENT[there] != destination and leaves >= time + needed(
                        rules, trips, walks, (stop, trip), (there, other)
                    ):
                        best = min(best, PENALTY + aboard(other, at))
        return best

    return min(
        (
            aboard(trip, at) - start
            for trip, (_, calls) in trips.items()
            for at, (stop, leaves) in enumerate(calls[:-1])
            if PARENT[stop] != destination
            and leaves >= start + walks.get((origin, PARENT[stop]), math.inf)
        ),
        default=math.inf,
    )


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), foresight=st.booleans())
def test_random_rules_agree_with_a_naive_router(tmp_path_factory, seed, foresight):
    folder, (trips, rules) = tmp_path_factory.mktemp("rules"), random_feed(seed)
    stops = [(s, s, "") for s in EAST] + [(s, p, p) for s, p in PARENT.items() if s != p]
    feed = write_feed(
        folder / "feed.zip",
        stops="stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
        + "".join(f"{stop},{stop},0,{5 + EAST[at]:.7f},{parent}\n" for stop, at, parent in stops),
        routes="route_id,route_type\n0,3\n1,3\n2,3\n",
        trips="route_id,service_id,trip_id\n"
        + "".join(f"{r},week,{t}\n" for t, (r, _) in trips.items()),
        stop_times=CALLS
        + "".join(
            f"{trip},{full_clock(time)},{full_clock(time)},{stop},{at}\n"
            for trip, (_, calls) in trips.items()
            for at, (stop, time) in enumerate(calls)
        ),
        transfers=f"{COLUMNS},transfer_type,min_transfer_time\n"
        + "".join(f"{','.join((*a, *b))},{kind},{seconds}\n" for a, b, kind, seconds in rules),
    )
    journeys = [(a, b, 8 * 3600 + 60 * m) for a, b, m in product(EAST, EAST, (0, 9, 18)) if a != b]
    rows = "".join(f"{a},{b},{full_clock(time)},1\n" for a, b, time in journeys)
    (folder / "od.csv").write_text("origin,destination,departure,passengers\n" + rows)
    how = to.Settings(foresight=foresight, random_days=3, block_at="08:10")
    instance = to.load(feed, how, demand=folder / "od.csv", workers=1)
    ids, groups, walks = (
        instance.plan.network.station_ids,
        instance.groups,
        instance.plan.network.walks,
    )
    walks = {(ids[a], ids[b]): s for a, b, s in zip(*vars(walks).values(), strict=True)}
    assert set(walks) == {("Q", "R"), ("R", "Q")}
    walks |= {(station, station): 0 for station in EAST}
    found = dict(zip(instance.journeys.group.tolist(), instance.perceived.tolist(), strict=True))
    for group, (a, b, start) in enumerate(
        zip(groups.origin, groups.destination, groups.departure, strict=True)
    ):
        assert found.get(group, math.inf) == least_cost(rules, trips, walks, ids[a], ids[b], start)
    assert (instance.transfers[2] >= 0).all()
    to.save_plan(instance, folder / "plan")
    again = to.load(folder / "plan", how)
    assert journeys_of(again) == journeys_of(instance)
    assert to.simulate(again, workers=1).values == to.simulate(instance, workers=1).values


def test_waiting_at_timed_transfers_saves_most_of_bart_s_missed_ones(data):
    def missed(**how):
        feed, demand = data / "gtfs" / "bart.zip", data / "gtfs" / "bart_od.csv"
        instance = to.load(feed, to.Settings(**how), demand=demand)
        return to.simulate(instance, ["rt4"]).tests["rt4"].missed_transfers

    assert missed(headways=False) < missed(headways=False, waiting=to.Waiting()) / 3
    # Knock-on makes more feeders too late to wait for, but waiting still saves most.
    assert missed() < missed(waiting=to.Waiting()) / 2
