"""The planned journeys as the scenario kernel reads them, and finding those a delay hits."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import grouped
from ...common.compiling import NEVER, Flat, inlined
from ...common.heap import heap_push
from ...delays.propagation import Precedence
from ...settings.settings import seconds
from ..instance import Instance
from ..routing.connections import free_places

# Columns of Riders.alighting.
LEG, JOURNEY, ONWARD, CHANGE = range(4)


class Riders(NamedTuple):
    """`alighting[first_alighting[d]:first_alighting[d + 1]]` are the legs that end with drive d.

    ONWARD is the departure event that a leg changes to, or -1 at the destination. `inbound` is the
    event that ends the trip before a leg's, and its latest time for an on-time start. `last_delay`
    is what missing a leg's transfer last cost; threads share it, as it is only a guess.
    """

    first_alighting: Flat
    alighting: Flat
    first_leg: Flat
    board: Flat
    alight: Flat
    passengers: Flat
    destination: Flat
    departure: Flat
    arrival: Flat
    last_walk: Flat
    lead_time: Flat
    inbound: Flat
    last_delay: Flat
    room: Flat
    compete: bool
    foresight: bool
    stranded_delay: int


class Hits(NamedTuple):
    """A thread's buffers. `broken` is a heap of journeys, and `arriving` lists late last legs."""

    broken_leg: Flat
    broken: Flat
    arriving: Flat


def riders(instance: Instance, order: Precedence) -> Riders:
    journeys, plan = instance.journeys, instance.plan
    legs = len(journeys.board)
    onward = np.full(legs, -1)
    onward[journeys.feeders] = instance.transfers[1]
    change = np.roll(instance.lead_times, -1)
    first, by_drive = grouped(journeys.alight, plan.day.drive_count)
    alighting = np.column_stack((np.arange(legs), journeys.leg_journey, onward, change))
    start = plan.day.first_event[plan.day.drive_trip[journeys.board]]
    latest = np.where(order.before[start] < 0, NEVER, order.planned[start] - order.lower[start])
    arrays = (
        first,
        alighting[by_drive],
        journeys.first_leg,
        journeys.board,
        journeys.alight,
        journeys.passengers,
        instance.groups.destination[journeys.group],
        instance.groups.departure[journeys.group],
        plan.day.time[2 * journeys.alight[journeys.last_leg] + 1],
        instance.last_walks,
        instance.lead_times,
        np.column_stack((np.maximum(order.before[start], 0), latest)),
        np.full(legs, 420),
        free_places(plan, instance.loads),
    )
    return Riders._make(
        (
            *(array.astype(np.int32) for array in arrays),
            plan.rules.capacity is not None,
            instance.settings.foresight,
            seconds(instance.settings.stranded_minutes),
        )
    )


def new_hits(riders: Riders) -> Hits:
    count = len(riders.passengers)
    return Hits(np.full(count, -1, np.int32), np.empty(count, np.int32), np.empty(count, np.int32))


@inlined
def find_hits(riders: Riders, hits: Hits, time: Flat, late: Flat, count: int) -> tuple[int, int]:
    """How many journeys break, each at `broken_leg`, and how many last legs arrive late."""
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
                leg = riders.alighting[row, LEG]
                if hits.broken_leg[journey] < 0:
                    heap_push(hits.broken, broken, journey)
                    broken += 1
                elif hits.broken_leg[journey] < leg:
                    continue
                hits.broken_leg[journey] = leg
    return broken, arriving
