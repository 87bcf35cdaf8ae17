"""Writing rotations: as a table, and each day as a plan that can be simulated."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.clock import WEEK, WEEKDAYS, clock
from ...formats.files import check_writable, write_csv
from ...formats.folders import check_names, whole_folder
from ...formats.outputs import check_plan_folder, plan_files, write_plan_files
from ...network.day import Headways, Vehicles
from ...network.plan import Source
from ...network.week import ServiceDay
from .links import Links

TABLE = "rotations.csv"


class Duty(NamedTuple):
    """A vehicle's trip, in a `week` of its rotation. Each such week takes one vehicle."""

    rotation: int
    week: int
    link: int


def duties(links: Links) -> Iterator[Duty]:
    """Yield every trip of every rotation in running order, numbering both from 1."""
    for rotation, cycle in enumerate(links.rotations(), 1):
        passed = links.turns.weeks[cycle]
        for week, link in zip((passed.cumsum() - passed).tolist(), cycle, strict=True):
            yield Duty(rotation, week + 1, link)


def check_rotations_folder(folder: Path, inputs: tuple[Path, ...]) -> None:
    """Raise InputError unless the table and each day's plan may be written to `folder`."""
    check_writable(folder, folder=True, inputs=inputs)
    check_writable(folder / TABLE, folder=False, inputs=inputs)
    for name in WEEKDAYS:
        check_plan_folder(folder / name, inputs)
    check_names(folder, [TABLE], _unlisted)


def _unlisted(folder: Path) -> list[str]:
    plans = [name for weekday in WEEKDAYS for name in plan_files(folder, weekday)]
    return [*plans, TABLE] if plans else []


def save_rotations(links: Links, inherited: Array, folder: Path, inputs: tuple[Path, ...]) -> None:
    """Write rotations.csv and a plan for each day. `inherited` is minutes of delay by trip."""
    check_rotations_folder(folder, inputs)
    with whole_folder(folder, _unlisted) as draft:
        first = 0
        for one in links.problem.week.days:
            write_plan_files(draft / WEEKDAYS[one.weekday], _with_vehicles(links, one, first))
            first += len(one.trips)
        _write_table(links, inherited, draft / TABLE)


def _write_table(links: Links, inherited: Array, path: Path) -> None:
    problem, week = links.problem, links.problem.week
    names, rows = week.network.station_names, []
    for rotation, number, link in duties(links):
        trip = int(links.tail[link])
        start = int(week.time_of_day[trip])
        rows.append(
            {
                "rotation": rotation,
                "week": number,
                "type": problem.fleet.types[links.type[link]],
                "trip": week.names[trip],
                "day": WEEKDAYS[week.weekday[trip]],
                "origin": names[week.origin[trip]],
                "departure": clock(start),
                "destination": names[week.destination[trip]],
                "arrival": clock(start + week.arrival[trip] - week.departure[trip]),
                "configuration": problem.fleet.name(links.configuration[trip]),
                "inherited_minutes": round(inherited[trip], 3),
                "then_empty_km": round(links.turns.km[link], 1),
                "then_slack_minutes": round(links.turns.slack[link] / 60, 2),
            }
        )
    write_csv(path, list(rows[0]), (list(row.values()) for row in rows))


def _with_vehicles(links: Links, one: ServiceDay, first: int) -> Source:
    """Return a day's source with the links as its vehicles; `first` is its first trip.

    A day's trip has one next trip, so further links of coupled trips become headways.
    """
    week, day = links.problem.week, one.day
    next_trip, needed = np.full(day.trip_count, -1), np.zeros(day.trip_count, np.int64)
    more, fed = list(zip(*vars(day.headways).values(), strict=True)), set()
    for link in links.distinct[links.turns.slack[links.distinct].argsort(kind="stable")]:
        ends = links.tail[link], links.head[link]
        if not all(first <= trip < first + len(one.trips) for trip in ends):
            continue
        tail, head = (one.trips[trip - first] for trip in ends)
        events = day.last_event[tail], day.first_event[head]
        gap = week.departure[ends[1]] + WEEK * links.turns.weeks[link] - week.arrival[ends[0]]
        if gap != day.time[events[1]] - day.time[events[0]]:
            continue
        if next_trip[tail] < 0 and head not in fed:
            next_trip[tail], needed[tail] = head, gap - links.turns.slack[link]
            fed.add(head)
        else:
            more.append((*events, gap - links.turns.slack[link]))
    day = replace(day, headways=Headways(*np.array(more, np.int64).reshape(-1, 3).T))
    return replace(one.source, day=day, vehicles=Vehicles(next_trip, needed))
