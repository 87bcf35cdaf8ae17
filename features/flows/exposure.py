"""A plan's perceived travel time and exposure, from flows and lanes, in a few milliseconds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, ranges, sums
from ...common.compiling import Flat, in_place
from ...delays.lanes.costs import Weights, block_weight
from ...delays.lanes.passing import NO_TRACE, pass_along, passed
from ...delays.lanes.sources import (
    BLOCK_EVERY,
    DAYS,
    FIRST_DAY,
    FIRST_SECTION,
    FIRST_STATION,
    LANES,
    STARTS,
    draw_sources,
)
from ...delays.lanes.state import Lanes
from ...delays.precedence import HEAD, LOWER, TAIL, Precedence, precedence
from ...network.day import Day, Vehicles
from ...planning.editing.edits import made_to_fit
from ...settings.settings import seconds
from ...settings.waiting import Waiting, kept_connections
from ...simulation.instance import Instance
from ...simulation.punctuality import frequent_gaps, judged_early_at
from .assignment import LATEST_SECOND, MOST_DEPARTURES, Flows, assign, new_flows
from .hops import hops_of
from .slopes import Slopes, Stakes, sweep_back

_FIRST_LANES = np.array([0, FIRST_SECTION, FIRST_STATION, FIRST_DAY])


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
        sizes = settings.late_start_minutes, settings.slow_section_minutes, settings.block_minutes
        alone = settings.waiting == Waiting() and not day.tracks and not len(day.headways.tail)
        self._sources = draw_sources(
            instance.plan, list(map(seconds, sizes)), settings.delays, settings.hold, alone, random
        )
        self._repeats = np.array([STARTS if alone else 1, 1, 1, DAYS])
        # Blocks come when passengers set out, so each hour's count by its share of them.
        by_hour = np.append(np.diff(np.append(hops.share_by[::3600], 1)), 0)
        self._block_weight = (by_hour * BLOCK_EVERY / 3600).astype(np.float32)
        self._settings, self._idle, self._space = settings, [], len(hops.trip)
        self._idle_rows = list[Array]()
        self._on_time = 60 * np.array(settings.on_time, np.float32)
        self._irregular = np.zeros(day.drive_count * measuring, np.float32)
        if measuring:
            self._irregular[frequent_gaps(day)[0] // 2] = 1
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
        lanes = self._passed(order, self._weights(self._everyone or flows), transfers)
        if self._everyone:
            planned += float(np.einsum("e,e", self._by_time, time - self._plan.day.time))
        totals = np.vstack((lanes.total, np.zeros(LANES)))
        _missed(transfers, order.planned, self._block_weight, self._sources.alone, lanes, totals[1])
        self._idle.append(flows)
        self._idle_rows.append(lanes.kept)
        late, missed = np.add.reduceat(totals, _FIRST_LANES, axis=1) / self._repeats / 60
        return Assigned(planned / 60, late, missed, lanes.measures)

    def slopes(self, time: Array, vehicles: Vehicles, worth: Array, step: int) -> Slopes:
        """The slopes for a `step` of seconds.

        `worth` is that of a passenger-minute by test, then of the first two `measures`.
        """
        day, (flows, _, count) = self._plan.day, self._assigned(time.astype(np.int32))
        transfers, riders = flows.transfers[:count], self._everyone or self._riders(flows)
        order = self._precedence(time, vehicles, transfers)
        # The sweep prices punctuality itself, so the passes need not measure it.
        weights = self._weights(riders)._replace(irregular=self._irregular[:0])
        lanes = self._passed(order, weights, transfers)
        slack = order.planned - order.planned[order.before] - order.lower
        slopes = Slopes(np.zeros(len(time)), np.zeros(len(time)), riders.load)
        stakes, buffer = self._stakes(worth, riders), np.empty((3, LANES), np.float32)
        for trip in vehicles.first_trips:
            trips = [trip]
            while vehicles.next_trip[trips[-1]] >= 0:
                trips.append(vehicles.next_trip[trips[-1]])
            events = ranges(day.first_event[trips], day.last_event[trips] + 1).astype(np.int32)
            late = np.empty((len(events), LANES), np.float32)
            pass_along(order, events, self._sources, weights, lanes, late)
            blocks = self._block_weight.take(time[events] // 3600, mode="clip")
            sweep_back(events, slack[events], late, blocks, stakes, step, buffer, slopes)
        self._idle.append(flows)
        self._idle_rows.append(lanes.kept)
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
        by_event = riders.alighting, riders.boarding
        punctuality = self._irregular, self._plan.day.at_timepoint, self._on_time
        return Weights(*by_event, self._block_weight, *punctuality)

    def _passed(self, order: Precedence, weights: Weights, transfers: Array) -> Lanes:
        try:
            space = self._idle_rows.pop()
        except IndexError:
            space = NO_TRACE
        wanted = np.append(transfers["arrival"], transfers["departure"])
        return passed(order, self._sources, weights, wanted, space)

    def _stakes(self, worth: Array, riders: Riders) -> Stakes:
        day, by_lane = self._plan.day, np.zeros((3, LANES), np.float32)
        by_lane[0] = np.repeat(worth[:-2] / self._repeats / 60, np.diff(_FIRST_LANES, append=LANES))
        by_lane[1:, FIRST_DAY:] = worth[-2:, None]
        judged = np.zeros((len(day.time), 2), np.float32)
        judged[judged_early_at(day), 0] = judged[1::2, 1] = day.at_timepoint[1::2]
        by_event = riders.alighting, riders.boarding, self._sources.early, judged
        return Stakes(by_lane, self._on_time, *by_event)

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


@in_place
def _missed(
    transfers: Flat, time: Flat, blocks: Flat, alone: bool, lanes: Lanes, total: Flat
) -> None:
    """Add the passenger-seconds that missed `transfers` cost to `total` (lanes).

    A feeder that is too late costs the transfer's price, and each further gap as much again. `time`
    (events) is the planned one in seconds, `blocks` is as in `Weights`, and `alone` as in
    `Sources`.
    """
    for index in range(len(transfers)):
        transfer = transfers[index]
        feeder = lanes.kept[lanes.row[transfer["arrival"]]]
        onward = lanes.kept[lanes.row[transfer["departure"]]]
        slack, price, gaps = np.float32(transfer["slack"]), transfer["price"], transfer["gap"]
        per_gap = transfer["passengers"] / gaps
        for_blocks = block_weight(blocks, time[transfer["arrival"]])
        for lane in range(LANES):
            on_time = alone and lane < STARTS
            too_late = feeder[lane] - slack - (np.float32(0) if on_time else onward[lane])
            lost = price + gaps * np.floor(too_late * per_gap)
            lost *= for_blocks if FIRST_STATION <= lane < FIRST_DAY else np.float32(1)
            total[lane] += lost if too_late > 0 else np.float32(0)
