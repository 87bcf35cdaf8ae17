"""The planned journeys as the scenario kernel reads them, and finding those a delay hits."""

from typing import NamedTuple

import numpy as np

from ..network.arrays import grouped
from .heap import heap_push
from .instance import Instance, free_places
from .kernel import Flat, inlined
from .settings import seconds

# Columns of Riders.alighting.
LEG, JOURNEY, ONWARD, CHANGE = range(4)


class Riders(NamedTuple):
    """`alighting[first_alighting[d]:first_alighting[d + 1]]` are the legs that end with drive d.

    ONWARD is the departure event that a leg changes to, or -1 at the destination. A journey's
    `cost` is its arrival plus the penalty for each leg. `last_cost` is what the router last found
    after a leg's transfer broke; threads share it, as it is only a guess.
    """

    first_alighting: Flat
    alighting: Flat
    first_leg: Flat
    board: Flat
    alight: Flat
    passengers: Flat
    destination: Flat
    cost: Flat
    last_cost: Flat
    room: Flat
    compete: bool
    stranded_delay: int


class Hits(NamedTuple):
    """A thread's buffers. `broken` is a heap of journeys, and `arriving` lists late last legs."""

    broken_leg: Flat
    broken: Flat
    arriving: Flat


def riders(instance: Instance) -> Riders:
    journeys, plan = instance.journeys, instance.plan
    legs = len(journeys.board)
    onward = np.full(legs, -1)
    onward[journeys.feeders] = instance.transfers[1]
    change = plan.change_time[plan.day.station[2 * journeys.alight + 1]]
    first, order = grouped(journeys.alight, plan.day.drive_count)
    alighting = np.column_stack((np.arange(legs), journeys.leg_journey, onward, change))
    cost = instance.perceived + instance.groups.departure[journeys.group]
    cost += plan.rules.transfer_penalty
    arrays = (
        first,
        alighting[order],
        journeys.first_leg,
        journeys.board,
        journeys.alight,
        journeys.passengers,
        instance.groups.destination[journeys.group],
        cost,
        cost[journeys.leg_journey] + 420,
        free_places(plan, instance.loads),
    )
    return Riders._make(
        (
            *(array.astype(np.int32) for array in arrays),
            plan.rules.capacity is not None,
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
