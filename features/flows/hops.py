"""A day reduced to the stations that a demand needs, in the form that flows are assigned on."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, find_keys, offsets, owners, ranges, sums
from ...common.compiling import Flat
from ...network.demand import ODMatrix
from ...simulation.instance import Instance

# Hops times destinations: what one assignment reads and writes. More than this is sampled.
_MOST_CELLS = 1_200_000
_FEWEST_DESTINATIONS = 64


class Hops(NamedTuple):
    """A hop is a trip's way from one kept station to the next. Stations are numbered anew.

    By hop: its departure event `leaves` and arrival event `arrives`, its stations `origin` and
    `to`, its `trip`, whether one `boards` and `alights`, and where its ways begin, `first_entry`.
    Station s has the rows from `first_row[s]`: one for each hop that leaves it, and an empty one.
    Its transfers are `first_way[s]:first_way[s + 1]`, each to `way_to`. From a hop's end they take
    `entry_seconds`, from its `first_entry` on.
    `demand` (stations, destinations) is in passengers a day, and `column` is each station's place
    among the destinations, or -1. By second of the day, `share_by` is the share of passengers who
    have set out, and `seconds_by` the sum of their shares times their departure times. Both end
    when all have, whatever the vehicles' times.
    """

    leaves: Flat
    arrives: Flat
    origin: Flat
    to: Flat
    trip: Flat
    boards: Flat
    alights: Flat
    first_entry: Flat
    first_row: Flat
    first_way: Flat
    way_to: Flat
    entry_seconds: Flat
    demand: Flat
    column: Flat
    share_by: Flat
    seconds_by: Flat
    penalty: int
    stranded: int


def is_sampled(instance: Instance) -> bool:
    """Whether the demand has too many destinations for one assignment."""
    return len(np.unique(_between_stops(instance).destination)) > _most_destinations(instance)


def _most_destinations(instance: Instance) -> int:
    return max(_MOST_CELLS // instance.plan.day.drive_count, _FEWEST_DESTINATIONS)


def hops_of(instance: Instance, stranded_seconds: int, random: np.random.Generator) -> Hops:
    """The hops for the instance's demand or, if that is too large, for a sample of destinations."""
    plan, day, count = instance.plan, instance.plan.day, instance.plan.network.station_count
    matrix = _between_stops(instance)
    whole = not is_sampled(instance)
    matrix = matrix if whole else matrix.sampled(_most_destinations(instance), random)
    kept = np.full(count, whole)
    kept[matrix.origin] = kept[matrix.destination] = True
    for events in instance.transfers[:2]:
        kept[day.station[events]] = True
    number, stations = np.cumsum(kept) - 1, int(kept.sum())
    # A call is a trip's first departure or an arrival; a hop leaves where the one before ended.
    through = plan.first_through_drive
    ride = owners(through)
    calls = np.union1d(2 * through[:-1], np.arange(1, len(day.time), 2))
    calls = calls[kept[day.station[calls]]]
    joined = ride[calls[:-1] // 2] == ride[calls[1:] // 2]
    leaves, arrives = (calls[:-1] + calls[:-1] % 2)[joined], calls[1:][joined]
    origin, to = number[day.station[leaves]], number[day.station[arrives]]
    walks, here = plan.network.walks, np.flatnonzero(kept)
    some = kept[walks.origin] & kept[walks.destination]
    if not whole:
        changes = walks.find(*(day.station[events] for events in instance.transfers[:2]))
        some &= np.isin(np.arange(len(some)), changes)
    way_from, way_to = (np.append(here, ends[some]) for ends in (walks.origin, walks.destination))
    seconds = np.maximum(plan.change_time[way_from], np.append(0 * here, walks.seconds[some]))
    order = way_from.argsort(kind="stable")
    first_way = offsets(np.bincount(number[way_from], minlength=stations))
    destinations, column = np.unique(matrix.destination, return_inverse=True)
    demand = np.zeros((stations, -(-len(destinations) // 8) * 8), np.float32)
    demand[number[matrix.origin], column] = matrix.passengers
    columns_of = np.full(stations, -1)
    columns_of[number[destinations]] = np.arange(len(destinations))
    way = order[ranges(first_way[to], first_way[to + 1])]
    alighting = arrives.repeat(np.diff(first_way)[to])
    indexes = (
        *(leaves, arrives, origin, to, ride[leaves // 2]),
        *(~np.isin(events, day.closed) for events in (leaves, arrives)),
        offsets(np.diff(first_way)[to]),
        offsets(np.bincount(origin, minlength=stations) + 1),
        *(
            first_way,
            number[way_to][order],
            _as_planned(instance, alighting, way_to[way], seconds[way]),
        ),
    )
    return Hops._make(
        (
            *(array.astype(np.int32) for array in indexes),
            *(demand, columns_of.astype(np.int32), *_departure_shares(instance)),
            *(int(plan.rules.transfer_penalty), stranded_seconds),
        )
    )


def _as_planned(instance: Instance, arrival: Array, station: Array, usual: Array) -> Array:
    """The seconds from arrivals to stations' departures, as planned transfers under a rule need.

    Flows tell no platforms apart, so the least of them stands for all.
    """
    rules, (tail, head, _) = instance.plan.day.transfers, instance.transfers
    if not len(rules):
        return usual
    needed = instance.plan.transfer_seconds(tail, head)
    order = np.flatnonzero(rules.place[tail] >= 0)
    order = order[needed[order].argsort(kind="stable")]
    keys = rules.place[tail[order]] << 32 | instance.plan.day.station[head[order]]
    at = find_keys(keys, rules.place[arrival] << 32 | station)
    return np.where(at >= 0, np.append(needed[order], 0)[at], usual)


def _between_stops(instance: Instance) -> ODMatrix:
    """The demand from where it boards to where it alights, so that flows need walk only between."""
    journeys, day = instance.journeys, instance.plan.day
    if instance.matrix is not None and not len(instance.plan.network.walks.origin):
        matrix = instance.matrix.for_the_day()
        scale = instance.passengers / matrix.passengers.sum()
        return ODMatrix(matrix.origin, matrix.destination, matrix.passengers * scale)
    ends = 2 * journeys.board[journeys.first_leg[:-1]], 2 * journeys.alight[journeys.last_leg] + 1
    return ODMatrix.of(*(day.station[events] for events in ends), journeys.passengers)


def _departure_shares(instance: Instance) -> tuple[Array, Array]:
    """`share_by` and `seconds_by`, with each hour's passengers spread evenly over it."""
    groups = instance.groups
    first, last = int(groups.departure[0]), int(groups.departure[-1])
    second = np.arange(last + 1)
    hour, within = second // 3600, first <= second
    by_hour = sums(groups.departure // 3600, groups.passengers, int(hour[-1]) + 1)
    share = within * (by_hour / np.maximum(np.bincount(hour, within), 1))[hour] / by_hour.sum()
    return share.cumsum(), (share * second).cumsum()
