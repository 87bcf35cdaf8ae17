"""A made-up city's lines, their running times and their trips."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay

from ...common.arrays import Array, offsets
from ...network.day import Day

_MOST_DRIVES = 20_000


class Kind(NamedTuple):
    """The ranges of a kind of network's stations and of its seconds a drive, and its headways."""

    stations: tuple[int, int]
    drive: tuple[int, int]
    headway_minutes: tuple[int, ...]
    is_rail: bool


KINDS = (
    Kind((40, 400), (50, 200), (10, 15, 20, 30, 60), False),
    Kind((15, 150), (120, 400), (10, 20, 30, 60), False),
    Kind((15, 120), (90, 300), (4, 6, 10, 15, 20), True),
    Kind((12, 130), (240, 1500), (20, 30, 60, 120), True),
)


class Route(NamedTuple):
    """One direction of a line: its stations, and by event the least and the planned seconds."""

    line: int
    stations: Array
    lower: Array
    elapsed: Array
    headway: int


def between(random: Generator, low: float, high: float) -> float:
    """A number from `low` to `high` whose logarithm is uniform."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def random_lines(kind: Kind, random: Generator) -> tuple[Array, list[Array]]:
    """Stations about a unit apart, and lines on short paths that tend to share sections."""
    count = int(between(random, *kind.stations))
    xy = random.normal(0, count**0.5 / 3, (count, 2)) * (1, between(random, 0.15, 1))
    corners = Delaunay(xy).simplices
    left, right = np.unique(np.sort([corners.ravel(), np.roll(corners, 1, 1).ravel()], 0), axis=1)
    cost = np.linalg.norm(xy[left] - xy[right], axis=1) ** 2 + 0.05
    centre, sharing = int(np.linalg.norm(xy, axis=1).argmin()), random.uniform(0.4, 1.2)
    paths, covered, radial = [], np.zeros(count), random.random()
    ending = random.choice([0, 0.3, 0.9])
    for _ in range(int(np.clip(count * between(random, 0.06, 0.5), 2, 45))):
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


def random_routes(kind: Kind, xy: Array, paths: list[Array], random: Generator) -> list[Route]:
    """Both directions of each path, with running times, slack and a headway."""
    usual, grain = between(random, *kind.drive), int(random.choice([1, 6, 60, 60]))
    share = 0 if random.random() < 0.35 else between(random, 0.01, 0.25)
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
            routes.append(Route(line, path[::way], lower.astype(np.int64), elapsed, headway))
    return routes


def random_day(routes: list[Route], change: int, random: Generator) -> Day:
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
