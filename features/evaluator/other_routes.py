"""The routes that passengers would switch to after a small change, found once for all changes.

Few have any. They show up when everybody is routed on timetables that are a minute off.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...common.arrays import Array, numbered, ranges
from ...network.plan import Plan
from ...simulation.instance import Instance, route
from ...simulation.routing.journeys import Journeys

_STEP = 60
# So many timetables have each direction of each line a step sooner, later or as it is, by lot.
_SHUFFLES = 8
_MIXING = np.uint64(0x9E3779B97F4A7C15)


def other_routes(instance: Instance) -> tuple[Instance, Array]:
    """The instance with the other routes as its journeys, and the journey that each stands in for.

    They are in the order of those, and may have a connection that only a change makes possible.
    """
    own, day = instance.journeys, instance.plan.day
    found = Journeys.of(*map(np.concatenate, zip(*_routed_askew(instance), strict=True)))
    # Of those on the same lines, the first to arrive is kept: the others follow from it.
    found = found.take(np.argsort(day.time[2 * found.alight[found.last_leg] + 1], kind="stable"))
    keys, first = np.unique(_route_keys(instance.plan, found), return_index=True)
    found = found.take(first)
    begin, end = (own.group.searchsorted(found.group, side) for side in ("left", "right"))
    owner, other = ranges(begin, end), np.repeat(np.arange(len(found)), end - begin)
    differs = np.flatnonzero(keys[other] != _route_keys(instance.plan, own)[owner])
    differs = differs[owner[differs].argsort(kind="stable")]
    journeys = replace(found.take(other[differs]), passengers=own.passengers[owner[differs]])
    others = replace(instance, journeys=journeys)
    for name in ("connections", "loads"):
        others._share_cached(instance, name)
    return others, owner[differs]


def _routed_askew(instance: Instance) -> Iterator[tuple[Array, Array]]:
    """The journeys, as rows, of quicker and of slower passengers, and on shuffled timetables."""
    plan, groups, day = instance.plan, instance.groups, instance.plan.day
    settings = replace(instance.settings, capacity_model="central")

    def routed(plan: Plan, later: int) -> tuple[Array, Array]:
        moved = replace(groups, departure=(groups.departure + later).clip(0))
        return route(instance.source, plan, moved, settings, 1).journeys.as_rows()

    for step in (-_STEP, _STEP):
        yield routed(replace(plan, change_time=(plan.change_time + step).clip(0)), step)
    # Trips between which passengers stay aboard move together.
    through = plan.first_through_drive
    direction = numbered(day.trip_line[day.drive_trip[through[:-1]]], day.station[2 * through[:-1]])
    random = np.random.default_rng(settings.seed)
    for steps in random.integers(3, size=(_SHUFFLES, direction.max() + 1)):
        time = day.time + _STEP * steps[direction].repeat(2 * np.diff(through))
        yield routed(replace(plan, day=replace(day, time=time)), _STEP)


def _route_keys(plan: Plan, journeys: Journeys) -> Array:
    """A hash for each journey, equal for those of one group whose legs differ only in the trips."""
    day, board, alight = plan.day, journeys.board, journeys.alight
    parts = day.station[2 * board], day.section[board], day.station[2 * alight + 1], alight - board
    key = journeys.group[journeys.leg_journey].astype(np.uint64)
    for part in parts:
        key = (key + np.uint64(1)) * _MIXING
        key = (key ^ key >> np.uint64(29)) + part.astype(np.uint64)
    key = key * _MIXING
    sums = np.append(np.uint64(0), np.cumsum(key ^ key >> np.uint64(32)))
    return np.diff(sums[journeys.first_leg])
