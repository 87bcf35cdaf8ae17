"""Made-up cities to train the built-in oracle on. City number n is the same whoever makes it."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from ...common.arrays import Array, numbered, offsets, owners
from ...common.pair_keys import pair_key
from ...delays.models import U1, DelayModel, EverydayDelays, TreeOnTrack, UsualDelays
from ...loading.load import complete
from ...network.day import Day, Headways, Vehicles, identified
from ...network.demand import Groups, ODMatrix
from ...network.network import Line, Network, Rules, Walks, with_sections
from ...network.plan import Plan, Source
from ...network.tracks import Tracks
from ...planning.vehicles.schedule import schedule_vehicles
from ...settings.settings import Settings
from ...settings.waiting import Waiting
from ...simulation.instance import Instance, rerouted, route
from .services import KINDS, between, random_day, random_lines, random_routes

_PLANNED_EVERY = 3
# The shares of the other cities whose timetable has headways (rail only), and that are like a feed.
_WITH_HEADWAYS, _LIKE_A_FEED = 0.3, 0.6


def city(number: int) -> Instance:
    """A random network with a timetable, vehicles, passengers and settings."""
    random = np.random.default_rng([16, number])
    if number % _PLANNED_EVERY == _PLANNED_EVERY - 1:
        return _planned(number, random)
    kind = KINDS[random.integers(len(KINDS))]
    xy, paths = random_lines(kind, random)
    change = int(random.choice([0, 60, 120, 180, 180, 180, 300]))
    day = random_day(random_routes(kind, xy, paths, random), change, random)
    served, station = np.unique(day.station, return_inverse=True)
    ids = tuple(map(str, range(len(served))))
    network = Network.of_stations(ids, ids, ids, xy[served])
    network, section = with_sections(network, station, day.lower[1::2], day.upper[1::2])
    if not kind.is_rail and random.random() < 0.5:
        network = replace(network, walks=_walks(xy[served], random))
    day = identified(replace(day, station=station, section=section), ids)[0]
    if kind.is_rail and random.random() < _WITH_HEADWAYS:
        day = replace(day, headways=_headways(day, random))
    elif random.random() < _LIKE_A_FEED:
        day = _on_tracks(day, random) if kind.is_rail else _with_timepoints(day, random)
    turnaround = int(random.choice([0, 60, 180, 300]))
    vehicles = schedule_vehicles(
        day, network, turnaround, int(random.choice([0, 0, 0, 120, 300, 600]))
    )
    if random.random() < 0.05:
        vehicles = Vehicles.one_each(day.trip_count)
    rules = Rules(transfer_penalty=int(random.choice([0, 180, 300, 300, 300, 600, 900])))
    plan = Plan(network, rules, np.full(len(ids), change), (), day, vehicles)
    source, groups = (
        Source(f"city {number}", network, rules, plan.change_time),
        _groups(plan, random),
    )
    return _crowded(route(source, plan, groups, _settings(number, random), 1), random)


def _planned(number: int, random: Generator) -> Instance:
    """A city whose periodic timetable is planned for least travel time, with tight transfers."""
    kind = KINDS[random.integers(len(KINDS))]
    xy, paths = random_lines(kind._replace(stations=(15, 90)), random)
    served = np.unique(np.concatenate(paths))
    xy, paths = xy[served], [served.searchsorted(path) for path in paths]
    pairs = [np.sort(np.column_stack((path[:-1], path[1:]))) for path in paths]
    ends, section = np.unique(np.vstack(pairs), axis=0, return_inverse=True)
    length = np.linalg.norm(xy[ends[:, 0]] - xy[ends[:, 1]], axis=1)
    minutes = between(random, *kind.drive) / 60 * (0.4 + 0.6 * length / length.mean())
    lower, ids = 60 * np.rint(minutes).clip(1).astype(np.int64), tuple(map(str, range(len(xy))))
    network = replace(
        Network.of_stations(ids, ids, ids, xy),
        section_ids=tuple(map(str, range(len(ends)))),
        section_ends=ends,
        section_length=length,
        section_lower=lower,
        section_upper=lower + int(random.choice([0, 60, 180])),
        directed=False,
    )
    sections, most = (
        np.split(section, offsets(list(map(len, pairs)))[1:-1]),
        random.choice([1, 2, 4, 6]),
    )
    lines = tuple(
        Line(
            str(at), tuple(path.tolist()), tuple(own.tolist()), int(random.choice([1, most, most]))
        )
        for at, (path, own) in enumerate(zip(paths, sections, strict=True))
    )
    people = random.lognormal(0, 0.7, len(xy))
    origin, to = np.nonzero(~np.eye(len(xy), dtype=np.bool_))
    apart = 0.5 + np.linalg.norm(xy[origin] - xy[to], axis=1)
    pull = people[origin] * people[to] / apart ** random.choice([0, 1, 2])
    rules = Rules(
        change_time=int(random.choice([60, 120, 180, 180])),
        min_dwell=int(random.choice([0, 60])),
        min_turnaround=int(random.choice([0, 120, 300])),
    )
    matrix = ODMatrix.of(origin, to, pull * between(random, 2000, 200_000) / pull.sum())
    change = np.full(len(xy), rules.change_time)
    source = Source(f"city {number}", network, rules, change, lines=lines, matrix=matrix)
    settings = replace(_settings(number, random), hours=("06:00", f"{random.integers(13, 23)}:00"))
    return _crowded(complete(source, settings, workers=1), random)


def _crowded(instance: Instance, random: Generator) -> Instance:
    """Most cities get a capacity, which may leave their vehicles empty or full."""
    if random.random() < 0.25:
        return instance
    places = instance.loads.max() * random.uniform(0.7, 3)
    if random.random() < 0.65 and instance.loads.any():
        places = np.quantile(instance.loads[instance.loads > 0], 1 - between(random, 0.003, 0.3))
        places *= random.uniform(1, 1.2)
    rules = replace(instance.plan.rules, capacity=max(int(places), 1))
    return rerouted(instance, replace(instance.plan, rules=rules), 1)


def _walks(xy: Array, random: Generator) -> Walks:
    tree = KDTree(xy)
    reach = np.quantile(tree.query(xy, 2)[0][:, 1], random.uniform(0.3, 0.9))
    near = tree.query_pairs(reach, output_type="ndarray")
    origin, to = np.vstack((near, near[:, ::-1])).T
    return Walks.of(
        origin, to, (225 * np.linalg.norm(xy[origin] - xy[to], axis=1) / reach).astype(int)
    )


def _headways(day: Day, random: Generator) -> Headways:
    """Departures the same way keep their order, and a gap as far as the plan has it."""
    way = pair_key(day.station[::2], day.station[1::2])
    order = 2 * np.lexsort((day.time[::2], way))
    gap = np.diff(day.time[order])
    some = (np.diff(way[order // 2]) == 0) & (gap > 0) & (gap < 1800)
    return Headways(
        order[:-1][some], order[1:][some], gap[some].clip(max=random.choice([120, 180]))
    )


def _on_tracks(day: Day, random: Generator) -> Day:
    """A railway whose trains hold each other up, with a track for each way between two stations."""
    track = numbered(day.station[::2], day.station[1::2]).repeat(2)
    headway = np.full(len(track), random.choice([60, 120, 180]))
    return replace(day, line_modes=("rail",) * len(day.line_ids), tracks=Tracks(track, headway))


def _with_timepoints(day: Day, random: Generator) -> Day:
    """Buses that could drive faster than planned, and wait for their time only at some stops."""
    timed = random.random(day.station.max() + 1) < between(random, 0.05, 0.5)
    ends = np.append(day.first_event, day.last_event)
    lower = day.lower.copy()
    lower[1::2] = np.rint(lower[1::2] * (1 - between(random, 0.02, 0.2)))
    untimed = np.setdiff1d(np.flatnonzero(~timed[day.station]), ends)
    return replace(day, line_modes=("bus",) * len(day.line_ids), lower=lower, untimed=untimed)


def _groups(plan: Plan, random: Generator) -> Groups:
    day, xy = plan.day, plan.network.station_xy
    people = np.bincount(day.station) ** random.random() * random.lognormal(
        0, random.uniform(0.3, 1.2), len(xy)
    )
    count, decay = int(random.choice([600, 1200, 2000, 2000])), random.choice([0, 0.5, 1, 2])
    pull = np.outer(people, people) / (0.5 + np.linalg.norm(xy[:, None] - xy, axis=2)) ** decay
    if random.random() < 0.4:
        # In many cities most journeys need no change.
        on_line = np.zeros((len(day.line_ids), len(xy)))
        on_line[day.trip_line[owners(2 * day.first_drive)], day.station] = 1
        pull *= np.where(on_line.T @ on_line > 0, 1, between(random, 0.01, 0.3))
    np.fill_diagonal(pull, 0)
    origin, destination = np.divmod(
        random.choice(pull.size, count, p=pull.ravel() / pull.sum()), len(xy)
    )
    first, last = day.service_hours()
    span = (last - first) * random.uniform(0.5, 0.97)
    moment = random.random(count)
    if random.random() < 0.5:
        moment = np.where(
            moment < 0.5,
            2 * moment,
            random.choice([0.15, 0.7], count) + random.normal(0, 0.05, count),
        )
    departure = first + (span * moment.clip(0, 1)).astype(np.int64)
    return Groups.of(origin, destination, departure, np.full(count, int(between(random, 1, 200))))


def _settings(number: int, random: Generator) -> Settings:
    models: list[DelayModel] = [
        *[EverydayDelays()] * 5,
        EverydayDelays(
            random.uniform(0, 0.6),
            between(random, 1, 6),
            random.uniform(0.02, 0.4),
            between(random, 0.3, 3),
        ),
        TreeOnTrack(between(random, 0.02, 0.4), between(random, 30, 240)),
        U1(random.uniform(0.05, 0.4)),
        UsualDelays("rail"),
        UsualDelays("bus"),
    ]
    sizes: dict[str, Any] = {
        name: usual * (between(random, 0.4, 2) if random.random() < 0.3 else 1)
        for name, usual in (
            ("late_start_minutes", 5),
            ("slow_section_minutes", 2),
            ("block_minutes", 15),
            ("stranded_minutes", 120),
        )
    }
    return Settings(
        seed=number,
        delays=models[random.integers(len(models))],
        waiting=Waiting([0, 0, 0, 0, 0, 0, 1, 3, 5, 10][random.integers(10)]),
        foresight=bool(random.random() < 0.1),
        capacity_model="random" if random.random() < 0.07 else "central",
        **sizes,
    )
