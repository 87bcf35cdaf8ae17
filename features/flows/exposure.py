"""A plan's perceived travel time and exposure, from flows and lanes, in a few milliseconds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, sums
from ...common.vectors import WIDTH
from ...delays.draws import Sample
from ...delays.lanes.days import drawn_days
from ...delays.lanes.passing import passed
from ...delays.lanes.sources import BLOCK_EVERY, sharing_lanes, sources_of
from ...delays.precedence import HEAD, LOWER, TAIL, Precedence, precedence
from ...network.day import Day, Vehicles
from ...planning.editing.edits import made_to_fit
from ...settings.settings import seconds
from ...settings.waiting import Waiting, kept_connections
from ...simulation.instance import Instance
from ...simulation.punctuality import frequent_gaps, judged_early_at
from ..evaluator.evaluation import sizes_of
from ..evaluator.prices import TESTS
from .assignment import LATEST_SECOND, MOST_DEPARTURES, Flows, assign, new_flows
from .costs import IRREGULARITY, Judging, Weights, add_late, add_measures, add_missed
from .hops import hops_of
from .slopes import Slopes, Stakes, sweep_back


class Assigned(NamedTuple):
    """A day's passenger-minutes: `planned`, and by test those `late` or of `missed` transfers.

    `measures` are in proportion to the vehicles' punctuality, if that was asked for.
    """

    planned: float
    late: Array
    missed: Array
    measures: Array


class Riders(NamedTuple):
    """Passengers by event: `alighting` for good, `boarding` first, and the `load` before it."""

    alighting: Array
    boarding: Array
    load: Array

    @staticmethod
    def of(instance: Instance) -> "Riders":
        """Those of an instance's planned journeys."""
        journeys, count = instance.journeys, len(instance.plan.day.time)
        board, alight = 2 * journeys.board, 2 * journeys.alight + 1
        ends = alight[journeys.last_leg], board[journeys.first_leg[:-1]]
        alighting, boarding = (
            sums(at, journeys.passengers, count).astype(np.float32) for at in ends
        )
        on, off = (sums(at + 1, journeys.leg_passengers, count + 1) for at in (board, alight))
        return Riders(alighting, boarding, (on - off).cumsum()[:-1])


def fits_flows(day: Day) -> bool:
    """Whether the day is within what the keys of an assignment can hold."""
    departures = np.bincount(day.station[::2]).max()
    return _within_the_clock(day.time) and bool(departures < MOST_DEPARTURES)


def _within_the_clock(time: Array) -> bool:
    return bool(time.min() >= 0 and time.max() < LATEST_SECOND)


class FlowExposure:
    """Scores any times and vehicles for the instance's trips, on one draw of delays and sizes.

    Places are unlimited and scenarios share lanes, so what it gives is an estimate. Where
    destinations are sampled, the sample stands only for the waits and transfers of `everyone`.
    """

    def __init__(
        self,
        instance: Instance,
        random: np.random.Generator,
        measuring: bool = False,
        everyone: Riders | None = None,
    ) -> None:
        self._plan, settings, day = instance.plan, instance.settings, instance.plan.day
        self._hops = hops = hops_of(instance, seconds(settings.stranded_minutes), random)
        alone = settings.waiting == Waiting() and not day.tracks and not len(day.headways.tail)
        days = drawn_days(settings.delays, day, Sample(int(random.integers(2**32)), WIDTH))
        disruptions = sharing_lanes(instance.plan, sizes_of(settings), alone, random)
        self._sources = sources_of(instance.plan, disruptions, days, settings.delays, settings.hold)
        self._alone, self._measuring = alone, measuring
        # Blocks come when passengers set out, so each hour's count by its share of them.
        by_hour = np.append(np.diff(np.append(hops.share_by[::3600], 1)), 0)
        self._block_weight = (by_hour * BLOCK_EVERY / 3600).astype(np.float32)
        self._settings, self._idle, self._space = settings, [], len(hops.trip)
        self._judging = _judging(day, settings.on_time, measuring)
        self._everyone, self._by_time = None, np.zeros(0)
        if everyone:
            flows = self._assigned(day.time.astype(np.int32))[0]
            lacking = everyone.load - self._riders(flows).load
            self._everyone, self._by_time = everyone, -np.diff(lacking, append=0).astype(np.float64)
            self._idle.append(flows)

    def of(self, time: Array, vehicles: Vehicles) -> Assigned:
        """Safe to call from several threads at once."""
        flows, planned, count = self._assigned(time.astype(np.int32))
        transfers = flows.transfers[:count]
        order = self._precedence(time, vehicles, transfers)
        sources, weights = self._sources, self._weights(self._everyone or flows)
        wanted = (weights.alighting != 0) | (weights.boarding != 0) & sources.early
        wanted[transfers["arrival"]] = wanted[transfers["departure"]] = True
        if self._measuring:
            wanted |= self._judging.too_early | self._judging.too_late | self._judging.irregular
        lanes = passed(order, sources, wanted)
        if self._everyone:
            planned += float(np.einsum("e,e", self._by_time, time - self._plan.day.time))
        late, missed, measures = np.zeros(TESTS), np.zeros(TESTS), np.zeros(IRREGULARITY + 1)
        add_late(order.planned, sources, lanes, weights, late)
        add_missed(transfers, order.planned, sources, lanes, weights.blocks, self._alone, missed)
        if self._measuring:
            add_measures(sources, lanes, self._judging, measures)
        self._idle.append(flows)
        return Assigned(planned / 60, late / 60, missed / 60, measures)

    def slopes(self, time: Array, vehicles: Vehicles, worth: Array, step: int) -> Slopes:
        """The slopes for a `step` of seconds.

        `worth` is that of a passenger-minute by test, then of the first two `measures`.
        """
        flows, _, count = self._assigned(time.astype(np.int32))
        transfers, riders = flows.transfers[:count], self._everyone or self._riders(flows)
        order = self._precedence(time, vehicles, transfers)
        lanes = passed(order, self._sources, np.arange(len(time)))
        slopes = Slopes(np.zeros(len(time)), np.zeros(len(time)), riders.load)
        stakes = Stakes(worth[:TESTS] / 60, worth[TESTS:], self._weights(riders), self._judging)
        sweep_back(order, self._sources, lanes, stakes, int(step), slopes)
        self._idle.append(flows)
        return slopes

    def _precedence(self, time: Array, vehicles: Vehicles, transfers: Array) -> Precedence:
        """What events wait for at these times, with the flows' `transfers` that are kept."""
        plan = replace(self._plan, day=replace(self._plan.day, time=time), vehicles=vehicles)
        if len(plan.day.headways.tail):
            plan = made_to_fit(plan)[0]
        tail, head = (transfers[end].astype(np.int64) for end in ("arrival", "departure"))
        kept = kept_connections(self._settings.waiting, plan, tail, head)
        # Flows tell no platforms apart, so they may plan a transfer that a rule makes too long.
        kept = kept[time[kept[:, TAIL]] + kept[:, LOWER] <= time[kept[:, HEAD]]]
        return precedence(plan, kept, seconds(self._settings.very_late_minutes))

    def _weights(self, riders: Riders | Flows) -> Weights:
        return Weights(riders.alighting, riders.boarding, self._block_weight)

    def _riders(self, flows: Flows) -> Riders:
        hops, change = self._hops, np.zeros(len(flows.load) + 1)
        change[hops.leaves + 1] += flows.load[hops.leaves]
        change[hops.arrives + 1] -= flows.load[hops.leaves]
        return Riders(flows.alighting, flows.boarding, change.cumsum()[:-1])

    def _assigned(self, time: Array) -> tuple[Flows, float, int]:
        if len(time) != len(self._plan.day.time) or not _within_the_clock(time):
            raise ValueError("flows take a time for each event, within what `fits_flows`")
        while True:
            try:
                flows = self._idle.pop()
            except IndexError:
                flows = new_flows(self._hops, len(time), self._plan.day.trip_count, self._space)
            planned, count = assign(self._hops, time, flows)
            if count >= 0:
                return flows, planned, count
            self._space = 2 * len(flows.transfers)


def _judging(day: Day, on_time: tuple[float, float], measuring: bool) -> Judging:
    """Where punctuality counts, within these minutes. Gaps count only when `measuring`."""
    too_early, too_late, irregular = np.zeros((3, len(day.time)), np.bool_)
    too_early[judged_early_at(day)] = too_late[1::2] = True
    if measuring:
        irregular[frequent_gaps(day)[0]] = True
    window = 60 * np.array(on_time, np.float32)
    return Judging(too_early & day.at_timepoint, too_late & day.at_timepoint, irregular, window)
