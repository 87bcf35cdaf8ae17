"""One whole pass: a plan and its passengers in, all that the evaluator knows of them out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, nothing, owners
from ...common.vectors import WIDTH
from ...delays.draws import Sample
from ...delays.holding import waiting_events
from ...delays.lanes.days import DayLanes
from ...delays.lanes.passing import passed
from ...delays.lanes.sources import RANDOM_DAYS, Sizes, Sources, one_to_a_lane, sources_of
from ...delays.lanes.state import Lanes
from ...delays.precedence import Precedence, precedence
from ...network.day import Vehicles
from ...network.plan import Plan
from ...settings.settings import Settings, seconds
from ...settings.waiting import Waiting, kept_connections
from ...simulation.instance import Instance
from ...simulation.replay.tally import LOST
from ...simulation.robustness_tests import block_starts
from .losses import LATE, MISSED, Travel, losses_of, totals_of, watched_events
from .prices import Prices

# A small network needs more random days, as one late vehicle counts for more in it. Their number
# times that of its drives and groups is about the first figure, and never above the last.
_USUAL_WORK, _FEWEST_DAYS, _MOST_DAYS, _MOST_WORK = 480_000, 64, 2048, 20_000_000
# So that the days are not the simulation's, and the two are independent.
_OTHER_SEED = 0x5EED


class EvaluatedPlan(NamedTuple):
    """All that is known of a plan. `order.planned` has its times.

    losses (legs, tests, quantities): as from `losses_of`. totals (tests, quantities): their sum.
    taken (journeys): the route in `travel` that has each journey's passengers.
    longer (journeys + 1): the seconds that the changes so far have added to one passenger's planned
        journey, and last their sum over all passengers.
    """

    order: Precedence
    sources: Sources
    lanes: Lanes
    travel: Travel
    prices: Prices
    losses: Array
    totals: Array
    taken: Array
    longer: Array


def sizes_of(settings: Settings) -> Sizes:
    """The sizes of RT-1 to RT-3 in seconds."""
    minutes = settings.late_start_minutes, settings.slow_section_minutes, settings.block_minutes
    return Sizes(*map(seconds, minutes))


def own_sample(instance: Instance) -> Sample:
    """The stratified random days that stand for RT-4's expectation: a power of 2 of them."""
    size = instance.plan.day.drive_count + len(instance.groups)
    days = min(max(_USUAL_WORK // size, _FEWEST_DAYS), _MOST_DAYS)
    days = max(min(days, _MOST_WORK // size), WIDTH)
    return Sample(instance.settings.seed ^ _OTHER_SEED, 1 << days.bit_length() - 1, True)


def evaluated(
    instance: Instance, plan: Plan, travel: Travel, prices: Prices, days: DayLanes, watching: Array
) -> tuple[EvaluatedPlan, Array]:
    """Evaluate a plan of the instance's trips. Also gives the passenger-seconds lost in each lane.

    The lanes keep the events that the journeys depend on, and those in `watching`.
    """
    settings, count = instance.settings, len(instance.journeys)
    kept = _kept_connections(settings.waiting, plan, travel)
    order = precedence(plan, kept, seconds(settings.very_late_minutes))
    disruptions = one_to_a_lane(plan, sizes_of(settings), block_starts(instance))
    waits = waiting_events(settings.delays, plan.day, settings.hold)
    sources = sources_of(plan, disruptions, days, settings.delays, waits)
    lanes = passed(order, sources, np.append(watched_events(travel, sources.early), watching))
    losses, by_lane = losses_of(order.planned, sources, lanes, travel, prices)
    now = EvaluatedPlan(
        order=order,
        sources=sources,
        lanes=lanes,
        travel=Travel._make(array.copy() for array in travel),
        prices=prices,
        losses=losses,
        totals=totals_of(travel, prices, losses),
        taken=np.arange(count, dtype=np.int32),
        longer=np.zeros(count + 1, np.int64),
    )
    return now, by_lane


def _kept_connections(waiting: Waiting, plan: Plan, travel: Travel) -> Array:
    """The `kept_connections` among the transfers that passengers make and can make."""
    if waiting == Waiting():
        return kept_connections(waiting, plan, nothing(), nothing())
    route, time = owners(travel.first_leg), plan.day.time
    onward = 1 + np.flatnonzero((route[1:] == route[:-1]) & (travel.passengers[route[1:]] > 0))
    tail = travel.arrives[onward - 1].astype(np.int64)
    head = travel.departs[onward].astype(np.int64)
    possible = time[tail] + travel.lead_time[onward] <= time[head]
    return kept_connections(waiting, plan, tail[possible], head[possible])


def plan_of(now: EvaluatedPlan, start: Plan) -> Plan:
    """The plan of the start's trips with the evaluation's times and turnarounds."""
    order, day = now.order, start.day
    onward = order.after[day.last_event]
    next_trip = np.where(onward >= 0, day.drive_trip[onward >> 1], -1)
    needed = np.where(onward >= 0, order.lower[onward], 0).astype(np.int64)
    day = replace(day, time=order.planned.astype(np.int64))
    return replace(start, day=day, vehicles=Vehicles(next_trip, needed), timetable=None)


def lost_by_leg(now: EvaluatedPlan) -> Array:
    """What one passenger loses in seconds, as (legs, tests, 2): LOST, and of that AT_TRANSFER.

    As in a simulation's tally, a missed transfer counts at the leg before it.
    """
    missed, first = now.losses[..., MISSED] * now.prices.factor, now.travel.first_leg[:-1]
    onward = np.delete(np.arange(len(missed)), first)
    by_leg = np.zeros((*missed.shape, 2))
    by_leg[onward - 1] = missed[onward, :, None]
    by_leg[first, :, LOST] += missed[first]
    by_leg[..., LOST] += now.losses[..., LATE]
    return by_leg


def lost_by_cause(now: EvaluatedPlan) -> list[Array]:
    """For RT-1 to RT-3, the passenger-seconds lost through each vehicle, section and station."""
    lost = losses_of(now.order.planned, now.sources, now.lanes, now.travel, now.prices)[1]
    disruptions, ends = now.sources.disruptions, now.sources.first_bundle[:RANDOM_DAYS]
    _, starts, slow, blocks = np.split(lost * now.sources.weight, ends)
    blocks = blocks.reshape(-1, disruptions.block_bundles * WIDTH).sum(axis=0)
    by_vehicle = starts.ravel()[: np.count_nonzero(now.order.before < 0)]
    return [by_vehicle, slow.ravel()[disruptions.slow_lane], blocks[disruptions.block_lane]]
