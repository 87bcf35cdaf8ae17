"""The planned journeys as the scenario kernel reads them, and finding those a delay hits."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, grouped
from ...common.compiling import NEVER, inlined
from ...common.heap import heap_push
from ...delays.precedence import Precedence
from ...delays.scenarios import Running
from ...settings.settings import seconds
from ..instance import Instance
from ..routing.connections import free_places

# Columns of Riders.alighting.
LEG, JOURNEY, ONWARD, CHANGE = range(4)
# Columns of Riders.inbound.
EVENT, ON_TIME_UNTIL = range(2)
# What a missed transfer is guessed to cost at first, in seconds. It affects speed only.
_FIRST_GUESS = 420


class Riders(NamedTuple):
    """The planned journeys as arrays of 32 bits. Times are in seconds.

    alighting (legs, 4): the LEG, its JOURNEY, the ONWARD departure event (-1 at the destination)
        and the CHANGE time. Those that end with drive d begin at `first_alighting[d]` (drives + 1).
    first_leg (journeys + 1), passengers (journeys), board, alight (legs): as in `Journeys`.
    origin, destination, departure, arrival, last_walk (journeys): the stations; when they set out,
        when the last leg is to arrive, and the walk after it.
    lead_time (legs): the walk or change before the leg.
    inbound (legs, 2): the EVENT that ends the vehicle's trip before, and its latest time that lets
        the leg's trip start on time.
    last_delay (legs): what missing the transfer last cost. Threads share it, as it is a guess.
    room (drives): the free places, which count only if passengers `compete`.
    unserved (legs): 1 if the vehicle skips the stop where the leg begins or ends.
    `early` says whether vehicles may be, so that any boarding can be missed.
    """

    first_alighting: Array
    alighting: Array
    first_leg: Array
    board: Array
    alight: Array
    passengers: Array
    origin: Array
    destination: Array
    departure: Array
    arrival: Array
    last_walk: Array
    lead_time: Array
    inbound: Array
    last_delay: Array
    room: Array
    unserved: Array
    compete: bool
    foresight: bool
    early: bool
    stranded_delay: int


class Hits(NamedTuple):
    """A thread's buffers for the journeys that a scenario affects, each of shape (journeys).

    `missed_leg` is the first leg that cannot be boarded, or -1. `broken` is a heap of such
    journeys, and `arriving` lists those whose last leg is late.
    """

    missed_leg: Array
    broken: Array
    arriving: Array


def riders(instance: Instance, order: Precedence, running: Running | None) -> Riders:
    """An instance's journeys as the scenario kernels read them, for vehicles that run so."""
    journeys, plan = instance.journeys, instance.plan
    legs = len(journeys.board)
    onward = np.full(legs, -1)
    onward[journeys.feeders] = instance.transfers[1]
    change = np.roll(instance.lead_times, -1)
    first, by_drive = grouped(journeys.alight, plan.day.drive_count)
    alighting = np.column_stack((np.arange(legs), journeys.leg_journey, onward, change))
    start = plan.day.first_event[plan.day.drive_trip[journeys.board]]
    latest = np.where(order.before[start] < 0, NEVER, order.planned[start] - order.lower[start])
    skipped = np.zeros(len(plan.day.time), bool)
    if running:
        skipped[running.skipped] = True
    arrays = (
        first,
        alighting[by_drive],
        journeys.first_leg,
        journeys.board,
        journeys.alight,
        journeys.passengers,
        instance.groups.origin[journeys.group],
        instance.groups.destination[journeys.group],
        instance.groups.departure[journeys.group],
        plan.day.time[2 * journeys.alight[journeys.last_leg] + 1],
        instance.last_walks,
        instance.lead_times,
        np.column_stack((np.maximum(order.before[start], 0), latest)),
        np.full(legs, _FIRST_GUESS),
        free_places(plan, instance.loads),
        skipped[2 * journeys.board] | skipped[2 * journeys.alight + 1],
    )
    return Riders._make(
        (
            *(array.astype(np.int32) for array in arrays),
            plan.rules.capacity is not None,
            instance.settings.foresight,
            running is not None,
            seconds(instance.settings.stranded_minutes),
        )
    )


def new_hits(riders: Riders) -> Hits:
    """Empty buffers for one thread."""
    count = len(riders.passengers)
    return Hits(np.full(count, -1, np.int32), np.empty(count, np.int32), np.empty(count, np.int32))


@inlined
def find_hits(riders: Riders, hits: Hits, time: Array, late: Array, count: int) -> tuple[int, int]:
    """Fill `hits` from the actual `time` (events; seconds) and the first `count` events in `late`.

    Returns how many journeys break, and how many last legs arrive late.
    """
    if riders.early:
        return _check_all(riders, hits, time)
    broken = arriving = 0
    for index in range(count):
        event = late[index]
        if event % 2 == 0:
            continue
        for row in range(
            riders.first_alighting[event // 2], riders.first_alighting[event // 2 + 1]
        ):
            onward, journey = riders.alighting[row, ONWARD], riders.alighting[row, JOURNEY]
            if onward < 0:
                hits.arriving[arriving] = journey
                arriving += 1
            elif time[onward] < time[event] + riders.alighting[row, CHANGE]:
                leg = riders.alighting[row, LEG] + 1
                if hits.missed_leg[journey] < 0:
                    heap_push(hits.broken, broken, journey)
                    broken += 1
                elif hits.missed_leg[journey] < leg:
                    continue
                hits.missed_leg[journey] = leg
    return broken, arriving


@inlined
def _check_all(riders: Riders, hits: Hits, time: Array) -> tuple[int, int]:
    """`find_hits` where an early departure can break any journey. All count as arriving."""
    broken = 0
    for journey in range(len(riders.passengers)):
        hits.arriving[journey], ready = journey, riders.departure[journey]
        for leg in range(riders.first_leg[journey], riders.first_leg[journey + 1]):
            has_left = time[2 * riders.board[leg]] < ready + riders.lead_time[leg]
            if has_left or riders.unserved[leg]:
                hits.missed_leg[journey] = leg
                heap_push(hits.broken, broken, journey)
                broken += 1
                break
            ready = time[2 * riders.alight[leg] + 1]
    return broken, len(riders.passengers)
