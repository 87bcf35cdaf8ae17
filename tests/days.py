"""Small inputs for tests: random days full of ties, and a town to plan."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from transit_oracle import Settings
from transit_oracle.common.messages import unheard
from transit_oracle.formats.inputs import read_input
from transit_oracle.loading.tracks import with_tracks
from transit_oracle.network.day import Day, Headways, Vehicles
from transit_oracle.network.demand import Groups
from transit_oracle.network.network import Network, Rules, Walks
from transit_oracle.network.plan import Plan, Source
from transit_oracle.simulation.instance import route

EIGHT = 8 * 3600
STORED = Path(__file__).parent / "data" / "stored"


def full_network(count, random):
    ends = np.array([(a, b) for a in range(count) for b in range(a + 1, count)])
    names = tuple(str(station + 1) for station in range(count))
    lower = 60 * random.integers(1, 6, len(ends))
    ids = tuple(str(section + 1) for section in range(len(ends)))
    xy = np.zeros((count, 2))
    return Network(names, names, names, xy, ids, ends, lower / 60, lower, lower + 600, False)


def random_plan(seed, capacity=None, headways=False, most_vehicles=7, most_stations=7):
    """Times are coarse, so that ties and durations of zero are common."""
    random = np.random.default_rng(seed)
    stations, grain = (
        int(random.integers(3, most_stations + 1)),
        int(random.choice([20, 60, 60, 180])),
    )
    network = full_network(stations, random)
    least_drive = 1 if headways else int(random.integers(2))
    station, time, lower, first_drive, next_trip, turnaround = [], [], [], [0], [], []
    for _ in range(random.integers(2, most_vehicles + 1)):
        now, trips = EIGHT + grain * int(random.integers(15)), int(random.integers(1, 5))
        for trip in range(trips):
            here = int(random.integers(stations))
            for drive in range(random.integers(1, 5)):
                dwell = grain * int(random.integers(2)) if drive else 0
                now += dwell + (grain * int(random.integers(2)) if drive else 0)
                ride = grain * int(random.integers(least_drive, 5))
                there = (here + int(random.integers(1, stations))) % stations
                station += [here, there]
                time += [now, now := now + ride + grain * int(random.integers(2))]
                lower += [dwell, ride]
                here = there
            first_drive.append(len(time) // 2)
            last = trip == trips - 1
            next_trip.append(-1 if last else len(next_trip) + 1)
            turnaround.append(0 if last else grain * int(random.integers(3)))
            now += turnaround[-1] + grain * int(random.integers(3))
    station, time, lower = np.array(station), np.array(time), np.array(lower)
    trip_line = random.integers(3, size=len(next_trip))
    sections = [network.section_between[tuple(ends)] for ends in station.reshape(-1, 2).tolist()]
    tail, head = random.integers(len(time), size=(2, 25 if headways else 0))
    tail, head = (ends[time[tail] < time[head]] for ends in (tail, head))
    gap = np.maximum(time[head] - time[tail] - grain * random.integers(3, size=len(tail)), 0)
    day = Day(
        ("1", "2", "3"),
        trip_line,
        np.arange(len(trip_line)),
        np.array(first_drive),
        np.array(sections),
        station,
        time,
        lower,
        lower + 3600,
        np.full(len(time), -1),
        Headways(tail, head, gap),
    )
    rules = Rules(transfer_penalty=grain * int(random.integers(4)), capacity=capacity)
    change_time = grain * random.integers(1 if headways else 0, 3, stations)
    vehicles = Vehicles(np.array(next_trip), np.array(turnaround))
    return Plan(network, rules, change_time, (), day, vehicles).check()


def with_walks(plan, seed):
    """Also with events where nobody gets on or off, and with places by line."""
    random, day = np.random.default_rng([seed, 2]), plan.day
    ends = random.integers(plan.network.station_count, size=(2, 7))
    network = replace(plan.network, walks=Walks.of(*ends, 60 * random.integers(5, size=7)))
    closed = np.flatnonzero(random.random(len(day.time)) < 0.15)
    places = random.integers(1, (plan.rules.capacity or 1) + 1, 3)
    return replace(plan, network=network, day=replace(day, closed=closed, line_places=places))


def as_from_a_feed(plan, seed):
    """Two lines are trains, with expresses by chance. The third's buses have few timepoints."""
    random, day = np.random.default_rng([seed, 3]), plan.day
    network = replace(plan.network, station_xy=random.random((plan.network.station_count, 2)))
    modes = ("rail", "bus", ["rail", "bus"][seed % 4 == 0])
    day = replace(day, line_modes=modes, headways=day.headways if seed % 3 == 0 else Headways())
    leaving = day.within_trip[day.within_trip % 2 == 0]
    leaving = leaving[day.trips_by(("bus",))[day.drive_trip[leaving // 2]]]
    leaving = leaving[random.random(len(leaving)) < 0.7]
    day = replace(day, untimed=np.sort(np.append(leaving - 1, leaving)))
    loose = [{"station": "1", "headway_minutes": False}, {"route": "1", "headway_minutes": 0.5}]
    headways = {"where": loose[: seed % 5 % 3]}
    with unheard():
        return with_tracks(replace(plan, network=network, day=day), Settings(headways=headways))


def random_instance(
    seed, capacity=None, headways=False, workers=1, walks=False, feed=False, **settings
):
    plan = random_plan(seed, capacity, headways)
    plan = as_from_a_feed(random_plan(seed, capacity, True, 14, 4), seed) if feed else plan
    plan = with_walks(plan, seed) if walks else plan
    random, stations = np.random.default_rng([seed, 1]), plan.network.station_count
    origin = random.integers(stations, size=25)
    destination = (origin + random.integers(1, stations, 25)) % stations
    departure = EIGHT + 60 * random.integers(-3, 20, 25)
    groups = Groups.of(origin, destination, departure, random.integers(1, 9, 25))
    source = Source("random", plan.network, plan.rules, plan.change_time)
    chosen = {"seed": seed, "random_days": 4, "block_at": ("08:03", "08:12")} | settings
    return route(source, plan, groups, Settings(**chosen), workers)


def write_town(folder):
    """A bare network of 4 by 3 stations with an OD matrix. Nothing in it is random."""
    basis = folder / "basis"
    basis.mkdir(parents=True)
    config = "period_length; 60\ngen_passengers_per_vehicle; 400\nvs_turn_over_time; 2\n"
    (basis / "Config.cnf").write_text(config)
    stops = [f"{s + 1}; S{s + 1}; Stop {s + 1}; {s % 4}; {s // 4}" for s in range(12)]
    pairs = [(s, s + 1) for s in range(12) if s % 4 < 3] + [(1, 5), (5, 9), (2, 6), (6, 10)]
    edges = [
        f"{e}; {a + 1}; {b + 1}; 1; {4 + e * 3 % 5}; {8 + e * 3 % 5}"
        for e, (a, b) in enumerate(pairs, 1)
    ]
    od = [f"{a}; {b}; {5 + a * b % 11}" for a in range(1, 13) for b in range(1, 13) if a != b]
    for name, rows in (("Stop.giv", stops), ("Edge.giv", edges), ("OD.giv", od)):
        (basis / name).write_text("\n".join(rows) + "\n")
    return folder


def replace_text(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def read_source(path):
    return read_input(path, Settings(), None)[0]
