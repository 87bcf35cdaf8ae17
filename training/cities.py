"""Made-up cities to train the built-in oracle on. City number n is the same whoever makes it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree

from ..common.arrays import Array, numbered, offsets, owners
from ..common.pair_keys import pair_key
from ..delays.models import U1, DelayModel, EverydayDelays, TreeOnTrack, UsualDelays
from ..loading.load import complete
from ..network.day import Day, Headways, Vehicles, identified
from ..network.demand import Groups, ODMatrix
from ..network.network import Line, Network, Rules, Walks, with_sections
from ..network.plan import Plan, Source
from ..network.tracks import Tracks
from ..planning.vehicles.schedule import schedule_vehicles
from ..settings.settings import Settings
from ..settings.waiting import Waiting
from ..simulation.instance import Instance, rerouted, route

_MOST_DRIVES = 20_000
_PLANNED_EVERY = 3
# The shares of the other cities whose timetable has headways (rail only), and that are like a feed.
_WITH_HEADWAYS, _LIKE_A_FEED = 0.3, 0.6


class _Kind(NamedTuple):
    """The ranges of a kind of network's stations and of its seconds a drive, and its headways."""

    stations: tuple[int, int]
    drive: tuple[int, int]
    headway_minutes: tuple[int, ...]
    is_rail: bool


_KINDS = (
    _Kind((40, 400), (50, 200), (10, 15, 20, 30, 60), False),
    _Kind((15, 150), (120, 400), (10, 20, 30, 60), False),
    _Kind((15, 120), (90, 300), (4, 6, 10, 15, 20), True),
    _Kind((12, 130), (240, 1500), (20, 30, 60, 120), True),
)


class _Route(NamedTuple):
    """One direction of a line: its stations, and by event the least and the planned seconds."""

    line: int
    stations: Array
    lower: Array
    elapsed: Array
    headway: int


def city(number: int) -> Instance:
    """A random network with a timetable, vehicles, passengers and settings."""
    random = np.random.default_rng([16, number])
    if number % _PLANNED_EVERY == _PLANNED_EVERY - 1:
        return _planned(number, random)
    kind = _KINDS[random.integers(len(_KINDS))]
    xy, paths = _lines(kind, random)
    change = int(random.choice([0, 60, 120, 180, 180, 180, 300]))
    day = _day(_routes(kind, xy, paths, random), change, random)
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
    kind = _KINDS[random.integers(len(_KINDS))]
    xy, paths = _lines(kind._replace(stations=(15, 90)), random)
    served = np.unique(np.concatenate(paths))
    xy, paths = xy[served], [served.searchsorted(path) for path in paths]
    pairs = [np.sort(np.column_stack((path[:-1], path[1:]))) for path in paths]
    ends, section = np.unique(np.vstack(pairs), axis=0, return_inverse=True)
    length = np.linalg.norm(xy[ends[:, 0]] - xy[ends[:, 1]], axis=1)
    minutes = _between(random, *kind.drive) / 60 * (0.4 + 0.6 * length / length.mean())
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
    matrix = ODMatrix.of(origin, to, pull * _between(random, 2000, 200_000) / pull.sum())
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
        places = np.quantile(instance.loads[instance.loads > 0], 1 - _between(random, 0.003, 0.3))
        places *= random.uniform(1, 1.2)
    rules = replace(instance.plan.rules, capacity=max(int(places), 1))
    return rerouted(instance, replace(instance.plan, rules=rules), 1)


def _between(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _lines(kind: _Kind, random: Generator) -> tuple[Array, list[Array]]:
    """Stations about a unit apart, and lines on short paths that tend to share sections."""
    count = int(_between(random, *kind.stations))
    xy = random.normal(0, count**0.5 / 3, (count, 2)) * (1, _between(random, 0.15, 1))
    corners = Delaunay(xy).simplices
    left, right = np.unique(np.sort([corners.ravel(), np.roll(corners, 1, 1).ravel()], 0), axis=1)
    cost = np.linalg.norm(xy[left] - xy[right], axis=1) ** 2 + 0.05
    centre, sharing = int(np.linalg.norm(xy, axis=1).argmin()), random.uniform(0.4, 1.2)
    paths, covered, radial = [], np.zeros(count), random.random()
    ending = random.choice([0, 0.3, 0.9])
    for _ in range(int(np.clip(count * _between(random, 0.06, 0.5), 2, 45))):
        weights = np.exp(-2 * covered) * (0.3 + np.linalg.norm(xy, axis=1))
        start, end = random.choice(count, 2, replace=False, p=weights / weights.sum())
        via = centre if random.random() < radial else int(end)
        graph: Any = coo_array(
            (cost * random.lognormal(0, 0.3, len(cost)), (left, right)), (count, count)
        )
        before: Any = dijkstra(graph.tocsr(), False, via, return_predecessors=True)[1]
        halves = []
        for at in (start, end):
            halves.append([int(at)])
            while halves[-1][-1] != via:
                halves[-1].append(int(before[halves[-1][-1]]))
        path = halves[0] + halves[1][::-1][1:]
        path = np.array(path if len(set(path)) == len(path) else max(halves, key=len))
        covered[path] += 1
        cost[np.isin(left, path) & np.isin(right, path)] *= sharing
        # Lines that end in the centre make more passengers change.
        cut = len(path) // 2 if len(path) > 4 and random.random() < ending else 0
        paths += [path[: cut + 1], path[cut:]] if cut else [path]
    return xy, paths


def _routes(kind: _Kind, xy: Array, paths: list[Array], random: Generator) -> list[_Route]:
    usual, grain = _between(random, *kind.drive), int(random.choice([1, 6, 60, 60]))
    share = 0 if random.random() < 0.35 else _between(random, 0.01, 0.25)
    dwell, gaps = int(random.choice([0, 0, 30, 60])), random.choice(kind.headway_minutes, 2)
    lengths = np.concatenate([np.linalg.norm(np.diff(xy[path], axis=0), axis=1) for path in paths])
    routes = []
    for line, path in enumerate(paths):
        if kind.is_rail and len(path) > 5 and random.random() < 0.2:
            path = path[np.union1d(np.arange(0, len(path), 2), len(path) - 1)]
        length = np.linalg.norm(np.diff(xy[path], axis=0), axis=1) / lengths.mean()
        drive = np.maximum(np.rint(usual * (0.4 + 0.6 * length) / grain), 1) * grain
        headway = 60 * int(random.choice(gaps if random.random() < 0.8 else kind.headway_minutes))
        for way in (1, -1):
            lower = np.column_stack((np.full(len(drive), dwell), drive[::way])).ravel()
            places = random.random(len(lower)) < 0.4
            slack = random.exponential(share * lower.mean() / 0.4, len(lower)) * places
            slack = np.floor(slack / grain + random.random(len(lower))) * grain
            lower[0] = slack[0] = 0
            elapsed = (lower + slack).cumsum().astype(np.int64)
            routes.append(_Route(line, path[::way], lower.astype(np.int64), elapsed, headway))
    return routes


def _day(routes: list[_Route], change: int, random: Generator) -> Day:
    """Each route at its headway, or unevenly. Some are timed to a transfer from an earlier one."""
    an_hour = sum(3600 / one.headway * (len(one.stations) - 1) for one in routes)
    hours = int(np.clip(_MOST_DRIVES / an_hour, 5, random.integers(8, 20)))
    timed, spare = random.choice([0, 0.5, 1, 1]), int(random.choice([0, 0, 60, 180]))
    uneven, arrivals, trips = random.choice([0, 0, 0.1, 0.4]), dict[int, int](), []
    for one in routes:
        first = 60 * int(random.integers(one.headway // 60))
        met = [at for at, station in enumerate(one.stations[:-1].tolist()) if station in arrivals]
        if met and random.random() < timed:
            at = met[random.integers(len(met))]
            first = (
                arrivals[int(one.stations[at])] + change + spare - one.elapsed[2 * at]
            ) % one.headway
        arrivals |= dict(
            zip(one.stations[1:].tolist(), (first + one.elapsed[1::2]).tolist(), strict=True)
        )
        starts = np.arange(first, 3600 * hours, one.headway)
        starts = starts + 60 * np.rint(
            uneven * one.headway / 60 * random.uniform(-1, 1, len(starts))
        )
        trips += [(one, 6 * 3600 + int(start)) for start in starts]
    lower = np.concatenate([one.lower for one, _ in trips])
    line = np.array([one.line for one, _ in trips])
    return Day(
        line_ids=tuple(map(str, range(line.max() + 1))),
        trip_line=line,
        trip_identity=line,
        first_drive=offsets([len(one.stations) - 1 for one, _ in trips]),
        section=lower[1::2],
        station=np.concatenate([one.stations.repeat(2)[1:-1] for one, _ in trips]),
        time=np.concatenate([start + one.elapsed for one, start in trips]),
        lower=lower,
        upper=lower + 86400,
        periodic_event=np.full(len(lower), -1),
    )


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
    timed = random.random(day.station.max() + 1) < _between(random, 0.05, 0.5)
    ends = np.append(day.first_event, day.last_event)
    lower = day.lower.copy()
    lower[1::2] = np.rint(lower[1::2] * (1 - _between(random, 0.02, 0.2)))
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
        pull *= np.where(on_line.T @ on_line > 0, 1, _between(random, 0.01, 0.3))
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
    return Groups.of(origin, destination, departure, np.full(count, int(_between(random, 1, 200))))


def _settings(number: int, random: Generator) -> Settings:
    models: list[DelayModel] = [
        *[EverydayDelays()] * 5,
        EverydayDelays(
            random.uniform(0, 0.6),
            _between(random, 1, 6),
            random.uniform(0.02, 0.4),
            _between(random, 0.3, 3),
        ),
        TreeOnTrack(_between(random, 0.02, 0.4), _between(random, 30, 240)),
        U1(random.uniform(0.05, 0.4)),
        UsualDelays("rail"),
        UsualDelays("bus"),
    ]
    sizes: dict[str, Any] = {
        name: usual * (_between(random, 0.4, 2) if random.random() < 0.3 else 1)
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
