"""A Netzgrafik as a periodic timetable."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.checked import MOST_MINUTES, checked
from ...common.messages import InputError, naming, notice
from ...network.network import Network, Rules, with_sections
from ...network.periodic import Activity, PeriodicNetwork, Timetable, on_one_track, with_transfers
from ...network.plan import Source
from ..gtfs.minimum_times import drive_bounds
from ..reading import MORE_DRIVE, MORE_DWELL, TURNAROUND_MINUTES, Reading
from .hours import start_seconds
from .trains import Chain, Json, chains, in_seconds

_MOST_EVENTS = 200_000
# The editor's drawing has no scale. This one keeps its nodes too far apart to walk.
_METRES_A_PIXEL = 30


@contextmanager
def naming_faults(path: Path) -> Iterator[None]:
    """Turn errors from malformed Netzgrafik JSON into an InputError that names the file."""
    try:
        with naming(path):
            yield
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not valid JSON: {error.msg}") from None
    except KeyError as error:
        raise InputError(f"{path}: is no whole Netzgrafik: it lacks {error}") from None
    except (TypeError, ValueError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: is no Netzgrafik: a value is of the wrong kind ({error})"
        ) from None


def read_netzgrafik(path: Path, text: str, reading: Reading) -> Source:
    """Return a Netzgrafik's JSON text as a source with a periodic timetable."""
    with naming_faults(path):
        graph = json.loads(text, parse_float=_whole_if_it_is)
        if not (found := list(chains(graph))):
            raise InputError("has no train run with a section")
        network = _stations(graph)
        network, timetable = _timetable(graph, found, network, reading)
        net = timetable.network
        limits = 0, MOST_MINUTES, Rules.change_time / 60
        minutes = [_of_node(node, "connectionTime", *limits) for node in graph["nodes"]]
        change = np.array([round(60 * one) for one in minutes])
        categories = _by_id(graph, "trainrunCategories")
        turns = [
            _given(categories[c.train["categoryId"]], "minimalTurnaroundTime", TURNAROUND_MINUTES)
            for c in found
        ]
        turnaround = max(in_seconds(min(turns)), 0)
    unit = math.gcd(60, *timetable.time.tolist(), *net.lower.tolist())
    rules = Rules(net.period, unit, min_dwell=0, min_turnaround=turnaround)
    net = with_transfers(net, change, unit)
    notice(
        "A Netzgrafik has no vehicles: assumed unlimited places, and that all trains run all day."
    )
    stages = {"periodic": net, "timetable": Timetable(net, timetable.time)}
    return Source(str(path), network, rules, change, **stages, paths=(path,), format="netzgrafik")


def _whole_if_it_is(text: str) -> float:
    """Some programs write the id 7 as 7.0."""
    return int(number) if (number := float(text)).is_integer() else number


def _of_node(
    node: Json, key: str, least: float, most: float, default: float | None = None
) -> float:
    return checked(f"node {node['id']}: {key}", _given(node, key, default), least, most)


def _given(entry: Json, key: str, default: float | None) -> Any:
    """A field's value. The editor writes null for one that was left empty."""
    return default if entry.get(key) is None else entry[key]


def _by_id(graph: Json, part: str) -> dict[object, Json]:
    return {entry["id"]: entry for entry in graph["metadata"][part]}


def _stations(graph: Json) -> Network:
    nodes = graph["nodes"]
    ids = tuple(str(node["id"]) for node in nodes)
    if len(set(ids)) < len(ids):
        raise InputError(f"two nodes have the id {Counter(ids).most_common(1)[0][0]}")
    codes = tuple(" ".join(str(node.get("betriebspunktName") or "").split()) for node in nodes)
    names = (" ".join(str(node.get("fullName") or "").split()) for node in nodes)
    names = tuple(name or code or id for name, code, id in zip(names, codes, ids, strict=True))
    xy = [[_of_node(node, f"position{axis}", -(10**9), 10**9) for axis in "XY"] for node in nodes]
    return Network.of_stations(ids, codes, names, np.array(xy) * (1.0, -1.0) * _METRES_A_PIXEL)


def _line_names(graph: Json, found: list[Chain]) -> dict[object, str]:
    categories = _by_id(graph, "trainrunCategories")
    trains = {c.train["id"]: c.train for c in found}
    names = {
        id: " ".join(
            f"{categories[train['categoryId']]['shortName']} {train.get('name') or ''}".split()
        )
        for id, train in trains.items()
    }
    count = Counter(names.values())
    return {
        id: name if count[name] == 1 and name else f"{name} [{id}]".strip()
        for id, name in names.items()
    }


def _timetable(
    graph: Json, found: list[Chain], network: Network, reading: Reading
) -> tuple[Network, Timetable]:
    """Return the network with its sections, and the chains' timetable without transfers.

    Events are ordered by chain, then by run within the period, then along the run.
    """
    frequencies = _by_id(graph, "trainrunFrequencies")
    categories = _by_id(graph, "trainrunCategories")
    nodes = {node["id"]: (index, node) for index, node in enumerate(graph["nodes"])}
    rhythms = [frequencies[chain.train["frequencyId"]] for chain in found]
    gaps = [60 * checked("a frequency", one["frequency"], 1, MOST_MINUTES, True) for one in rhythms]
    period, names = math.lcm(3600, *gaps), _line_names(graph, found)
    size = sum(2 * len(chain.hops) * period // gap for chain, gap in zip(found, gaps, strict=True))
    if period > 86400 or size > _MOST_EVENTS:
        raise InputError(f"is past the limit of a period of one day, or of {_MOST_EVENTS:,} events")
    rows: list[tuple[int, ...]] = []
    for at, (chain, rhythm, gap) in enumerate(zip(found, rhythms, gaps, strict=True)):
        category, one_way = (
            categories[chain.train["categoryId"]],
            chain.train.get("direction") == "one_way",
        )
        other = None if one_way else found[at - 1 if chain.is_return else at + 1]
        start = start_seconds(chain, other, graph, rhythm)
        facts = (
            list(names).index(chain.train["id"]),
            chain.is_return,
            list(categories).index(category["id"]),
        )
        for run in range(period // gap):
            time, before = start + run * gap, 2 * len(chain.hops) * bool(run)
            for index, hop in enumerate(chain.hops):
                (here, node), there = nodes[hop.nodes[0]], nodes[hop.nodes[1]][0]
                dwell, least, passes = -1, 0, (False, *chain.passes, False)[index : index + 2]
                if index:
                    dwell = (
                        in_seconds(hop.departure["time"])
                        - in_seconds(chain.hops[index - 1].arrival["time"])
                    ) % 3600
                    halt = (node.get("trainrunCategoryHaltezeiten") or {}).get(
                        category.get("fachCategory"), {}
                    )
                    least = (
                        0
                        if passes[0]
                        else min(dwell, max(in_seconds(_given(halt, "haltezeit", 0)), 0))
                    )
                time += max(dwell, 0)
                rows.append((here, time, dwell, least, passes[0], run + 1, before, gap, *facts))
                time += hop.seconds()
                rows.append((there, time, hop.seconds(), 0, passes[1], run + 1, 0, gap, *facts))
    station, time, lasts, lower, closed, run, before, gap, line, is_return, kind = np.array(
        rows
    ).T.copy()
    lower[1::2] = drive_bounds(
        (station[::2], station[1::2]), kind[1::2], lasts[1::2], network, reading
    )
    is_arrival = np.arange(len(rows)) % 2 == 1
    upper = np.minimum(
        lasts + np.where(is_arrival, MORE_DRIVE, MORE_DWELL * (1 - closed)), lower + period - 60
    )
    if (lasts > upper).any():
        raise InputError("a train takes a whole period longer than the fastest on its section")
    # A line's runs stay alike, so that the result can be drawn again.
    before[1::2] = before[::2]
    rides, alike = np.flatnonzero(lasts >= 0), np.flatnonzero(before)
    net = PeriodicNetwork(
        period=period,
        line_ids=tuple(names.values()),
        event_ids=np.arange(1, len(rows) + 1),
        is_arrival=is_arrival,
        station=station,
        line=line,
        is_return=is_return.astype(bool),
        repetition=run,
        activity_ids=np.arange(1, len(rides) + len(alike) + 1),
        kind=np.append(
            np.where(is_arrival[rides], Activity.DRIVE, Activity.DWELL), 0 * alike + Activity.SYNC
        ),
        tail=np.append(rides - 1, alike - before[alike]),
        head=np.append(rides, alike),
        lower=np.append(lower[rides], gap[alike]),
        upper=np.append(upper[rides], gap[alike]),
        passengers=np.zeros(len(rides) + len(alike)),
    )
    headways = np.array([in_seconds(one.get("sectionHeadway") or 0) for one in categories.values()])
    net = _with_headways(net, time % period, headways[kind])
    network = with_sections(network, station, lower[1::2], upper[1::2])[0]
    return network, Timetable(replace(net, closed=np.flatnonzero(closed)), time % period)


def _with_headways(net: PeriodicNetwork, time: Array, headway: Array) -> PeriodicNetwork:
    """Trains enter and leave a section the longer of their events' `headway` seconds apart.

    Two that are closer in the drawing only get no closer.
    """
    tail, head = (np.append(ends, ends + 1) for ends in on_one_track(net))
    wanted, apart = np.maximum(headway[tail], headway[head]), (time[head] - time[tail]) % net.period
    least = np.min([wanted, apart, net.period - apart], axis=0)
    if closer := int((least < wanted).sum()):
        notice(f"{closer:,} times, two trains are closer than their category's sectionHeadway.")
    some = least > 0
    return net.with_activities(
        Activity.HEADWAY, tail[some], head[some], least[some], net.period - least[some]
    )
